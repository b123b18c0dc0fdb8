"""What a worker does: play some jobs, and hand back what became of each."""

import math
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from agents.core.global_rng import globals_restored
from agents.core.registry import installed
from agents.jit import CompileError
from agents.operators.sampling import STREAM_VERSION
from ioh_env._usercode.serialization import Surroundings
from ioh_env._usercode.tracebacks import one_line
from ioh_env.envs.limits import Limits
from ioh_env.envs.watch import RunHung, Watch, aside
from ioh_env.execution.muting import muted
from ioh_env.version import __version__

# A batch starts no job after this long: about the most work that `kill -9` can undo.
BATCH_SECONDS = 1.0
_SECONDS_BETWEEN_RUNS, _SECONDS_TO_FREE = 300.0, 2.0  # under limits
RELEASE = (__version__, STREAM_VERSION)


class Player(ABC):
    """Plays the jobs of one batch, and sums each up. It is pickled before it starts."""

    fatal_errors: tuple[type[Exception], ...] = ()  # these end everything, and not just one job
    place: Any = None  # for a job of several runs, the problem of the one under way

    @abstractmethod
    def play(self, job: Any) -> Any: ...

    def where(self) -> str:
        return "" if self.place is None else repr(self.place)[1:-1]

    @contextmanager
    def playing(self, outcome: "Outcome") -> Iterator[None]:
        """Surrounds the jobs. It may add `files` to the outcome."""
        yield


class Failed(NamedTuple):
    """What a job gives in place of its result."""

    error: str  # one line
    traceback: str = ""
    is_uncompilable: bool = False
    has_hung: bool = False
    place: str = ""


@dataclass(frozen=True)
class Batch:
    jobs: list[Any]
    player: Player
    surroundings: Surroundings
    limits: Limits
    mute: bool
    release: tuple[str, int] = RELEASE


@dataclass
class Outcome:
    results: dict[int, Any] = field(default_factory=dict)  # by position; others were not reached
    files: Any = field(default_factory=dict)
    seconds: float = 0.0
    interrupted: bool = False


def run_batch(
    batch: Batch,
    report: Callable[..., None] = lambda *_: None,
    interrupt: type[BaseException] = KeyboardInterrupt,
) -> Outcome:
    """Under limits, `report` gets the position and the place of a job, and its `Status`.

    `interrupt` ends the batch. Any other exception fails its job.
    """
    if batch.release != RELEASE:
        raise RuntimeError(
            "a worker has ioh-env {} with random streams {}, but the experiment has {} with "
            "streams {}; install the same version everywhere".format(*RELEASE, *batch.release)
        )
    if batch.limits:
        installed()  # looking for other packages' agents must not count against the first run
    outcome, player, start = Outcome(), batch.player, time.monotonic()
    watch = Watch(batch.limits, lambda status: report(len(outcome.results), player.where(), status))
    with (
        globals_restored(),
        batch.surroundings.adopted(),
        muted(batch.mute),
        watch if batch.limits else nullcontext(),
        player.playing(outcome),
    ):
        for position, job in enumerate(batch.jobs):
            try:
                result = _result_of(job, player, batch.limits, interrupt)
            except interrupt:
                outcome.interrupted = True
                break
            outcome.results[position], outcome.seconds = result, time.monotonic() - start
            is_uncompilable = isinstance(result, Failed) and result.is_uncompilable
            if is_uncompilable or outcome.seconds > BATCH_SECONDS:
                break
    return outcome


def _result_of(job: Any, player: Player, limits: Limits, interrupt: type[BaseException]) -> Any:
    try:
        if limits.seconds < math.inf:  # a user's code may also hang between runs, as in a problem
            return aside(partial(player.play, job), _SECONDS_BETWEEN_RUNS)
        return player.play(job)
    except (interrupt, *player.fatal_errors):
        raise
    except BaseException as error:
        kinds = isinstance(error, CompileError), isinstance(error, RunHung)
        failed, held = (
            Failed(one_line(error), traceback.format_exc(), *kinds, player.where()),
            [error],
        )
    with suppress(RunHung):  # the error holds the run's objects, whose `__del__` may block
        aside(held.clear, _SECONDS_TO_FREE)
    return failed
