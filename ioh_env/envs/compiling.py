"""What surrounds compiled code, whether an agent's loop or a function that owns its own."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from agents.core.base import Compiled, parts_of
from agents.core.global_rng import handed_to_numba
from agents.jit import CompileError, Mirror
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.watch import pause, resume

T = TypeVar("T")
_USERS_SIGNAL_INTERVAL = 16  # evaluations between looks for Ctrl-C, as their `ask` may be slow


@contextmanager
def compiling(advice: str) -> Iterator[None]:
    """Laying an agent out and looking for it in the cache are no part of its run either."""
    pause()
    try:
        yield
    except CompileError as error:
        raise CompileError(f"{error}\n{advice}.") from None
    finally:
        resume()


def call_compiled(
    play: Callable[[], T], mirror: Mirror, evaluator: Evaluator, name: str, advice: str
) -> T:
    """`play` runs the code that `mirror` stands for."""
    state, has_users_code = evaluator.state, bool(mirror.layout.users_functions)
    # Only the main thread gets signals, and looking for one takes the GIL.
    state.interruptible = threading.current_thread() is threading.main_thread()
    state.signal_interval = _USERS_SIGNAL_INTERVAL if has_users_code else 2**62
    evaluator.is_playing = True
    try:
        if has_users_code and mirror.layout.draws_globally:
            with handed_to_numba():
                return play()
        return play()
    except Exception as error:
        error.add_note(f"Raised in compiled {name}. {advice} and debug it.")
        raise
    finally:
        evaluator.is_playing = False


def require_a_tree(agent: Any) -> None:
    """Compiled code would give each mention of one inner agent a state of its own."""
    seen = {id(agent)}
    for holder in parts_of(agent):
        for name, held in vars(holder).items():
            for part in held if isinstance(held, list) else (held,):
                if not isinstance(part, Compiled):
                    break
                if id(part) in seen:
                    raise CompileError(
                        f"{type(holder).__name__}.{name} holds an agent that is also held "
                        "elsewhere, and compiled code needs each in one place only."
                    )
                seen.add(id(part))
