"""A function that owns its loop, as an agent."""

import copy
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from queue import Empty, SimpleQueue
from types import FrameType
from typing import Any, NoReturn

import numpy as np

from agents.adapters.forms import WithProblem
from agents.core.base import Finished
from agents.core.global_rng import globals_restored, python_state, set_python_state
from agents.core.notices import say_once
from agents.core.rates import at_dimension

_IGNORED_STOPS = 20


class Stop(BaseException):
    """Unwinds the function at the end of a run. `except Exception` does not catch it."""


class Search:
    """`ioh_env.run` calls `drive`. For `ask` and `tell`, the function waits in a thread."""

    def __init__(self, function: Callable[..., Any], name: str, options: dict[str, Any]) -> None:
        self.function, self.__name__, self.options = function, name, options
        self.parameters: dict[str, float] = {}
        self._dimension = 0
        self._paused: _Paused | None = None

    def __repr__(self) -> str:
        return f"<the function {self.__name__}, as an agent>"

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        if self._paused is not None:
            self._paused.close()
        self._dimension, self._rng, self._paused = dimension, rng, None
        self.parameters = {}
        # A waiting function cannot be pickled, so a copy plays the run again from these.
        self._first_rng = copy.deepcopy(rng)
        self._answers: list[Any] = []
        self._asked: np.ndarray | None = None

    def drive(self, evaluate: Callable[[Any], Any], track: Callable[..., None]) -> None:
        """Call the function, until it returns or `evaluate` raises `Stop`."""
        with globals_restored() if self.takes_problem else nullcontext():
            _call(self.function, self._dimension, self._rng, self._options(), evaluate, track)

    def _options(self) -> dict[str, Any]:
        return at_dimension(self.options, self._dimension)

    def to_compile(self) -> tuple[Any, dict[str, Any]] | None:
        """The function under `@agents.compiled` and its options, if it has that decorator."""
        function: Any = self.function
        function, options = function.algorithm if self.takes_problem else function, self._options()
        if isinstance(function, partial) and not function.args:
            options, function = function.keywords | options, function.func
        if not hasattr(function, "__compiled__"):
            return None
        if function.__wrapped__ is not function.compiled_as:  # another decorator copied the mark
            say_once(f"{self.__name__} runs as Python, as it has a decorator on top of ours")
            return None
        return function.compiled_as, options

    @property
    def takes_problem(self) -> bool:
        return isinstance(self.function, WithProblem)

    def ask(self) -> np.ndarray:
        if not self._dimension:
            raise RuntimeError(f"call reset before you ask {self.__name__} for candidates")
        if self._asked is None:
            self._asked = np.array(self._advance())
        return np.atleast_2d(self._asked).copy()

    def tell(self, fitness: Any) -> None:
        if self._asked is None:
            raise RuntimeError(f"{self.__name__} has asked for nothing; call ask before tell")
        values = np.array(fitness, ndmin=1)
        self._answers.append(values.item() if self._asked.ndim == 1 else values)
        self._asked = None

    def _advance(self) -> Any:
        answers = self._answers[-1:]
        if self._paused is None or not answers:
            answers = [None, *self._answers]
        if self._paused is None:
            if self.to_compile():
                say_once(f"{self.__name__} runs as Python while it is driven by ask and tell")
            self._paused = _Paused(self.function, self._dimension, self._rng, self._options())
        for answer in answers:
            candidates, self.parameters = self._paused.resume(copy.copy(answer))
        return candidates

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_paused": None}
        return state | {"_rng": copy.deepcopy(self._first_rng)} if self._dimension else state


class _Paused:
    """The function in a thread that runs only while `resume` waits, and ends with this object."""

    def __init__(self, *arguments: Any) -> None:
        self.answers: SimpleQueue[Any] = SimpleQueue()
        self.questions: SimpleQueue[Any] = SimpleQueue()
        self.ending: tuple[type[Exception], str] | None = None  # what any later turn raises
        # `algorithm(problem)` draws from the global generators, so it gets its own for its turns.
        self.generators = python_state() if isinstance(arguments[0], WithProblem) else None
        thread = threading.Thread(
            target=_serve, args=(self.answers, self.questions, *arguments), daemon=True
        )
        thread.start()
        self.close = weakref.finalize(self, _end, self.answers, thread)

    def resume(self, answer: Any) -> tuple[Any, dict[str, float]]:
        if self.ending is not None:
            raise self.ending[0](self.ending[1])
        question = self._turn(answer)
        if not isinstance(question, BaseException):
            return question
        self.close()
        if isinstance(question, Finished):
            self.ending = Finished, str(question)
        else:
            self.ending = RuntimeError, f"the function has ended with {question!r}; call reset"
        try:
            raise question
        finally:
            del question  # its traceback holds this frame, and all the function's objects

    def _turn(self, answer: Any) -> Any:
        callers = self.generators and python_state()
        if self.generators:
            set_python_state(self.generators)
        try:
            self.answers.put(answer)
            while True:  # a wait without end could not be interrupted by another thread
                with suppress(Empty):
                    return self.questions.get(timeout=0.2)
        finally:
            if callers:
                self.generators = python_state()
                set_python_state(callers)


def _end(answers: SimpleQueue[Any], thread: threading.Thread) -> None:
    answers.put(Stop)
    if thread is not threading.current_thread():  # the collector may run in any thread
        thread.join(timeout=1)  # after Ctrl-C, the function may be in a long computation


def _serve(answers: SimpleQueue[Any], questions: SimpleQueue[Any], *arguments: Any) -> None:
    parameters: dict[str, float] = {}

    def evaluate(candidates: Any) -> Any:
        questions.put((candidates, parameters.copy()))
        if (answer := answers.get()) is Stop:
            raise Stop
        return answer

    try:
        if answers.get() is not Stop:
            function, dimension, rng, options = arguments
            _call(function, dimension, rng, options, evaluate, parameters.update)
        questions.put(Finished("the function has returned"))
    except BaseException as error:
        questions.put(error)


def _call(
    function: Callable[..., Any],
    dimension: int,
    rng: np.random.Generator,
    options: dict[str, Any],
    evaluate: Callable[[Any], Any],
    track: Callable[..., None],
) -> None:
    # No variable may keep an exception beyond this call. Its traceback holds this frame, and that
    # cycle would keep the function's objects alive: one with a thread stops Python from exiting.
    errors: list[BaseException] = []  # what `evaluate` has raised, other than `Stop`
    stops = 0

    def objective(x: Any) -> Any:
        """The fitness of one point, or an array of them for a matrix. Larger is better."""
        if not stops:
            try:
                return evaluate(x)
            except Stop:
                pass
            except BaseException as error:
                # A function that caught a refused point could go on for ever, spending nothing.
                errors.append(error)
        stop()

    def stop() -> NoReturn:
        nonlocal stops
        stops += 1
        if stops >= _IGNORED_STOPS:
            _stop_in_handlers(sys._getframe(2))
        raise Stop

    def end() -> None:
        say_once("problem.reset() ends an agent's run; to get several runs, ask for repetitions")
        stop()

    vars(objective).update(track=track, has_ended=False, end=end, restart=lambda: None)
    tracer = sys.gettrace()
    try:
        function(objective, dimension, rng, **options)
    except Stop as raised:
        if errors:
            errors[0].__traceback__ = raised.__traceback__  # which shows the function's own line
    except BaseException as raised:
        # After a stop, a library may have turned our Stop into an error of its own.
        if not (stops and isinstance(raised, Exception)):
            errors.clear()
            raise
    finally:
        if stops >= _IGNORED_STOPS:
            sys.settrace(tracer)
    if errors:
        raise errors.pop()


def _stop_in_handlers(frame: FrameType | None) -> None:
    """A bare `except:` in a loop swallows every Stop, so raise one more inside the handler."""

    def trace(_: FrameType, event: str, __: Any) -> Any:
        if event == "line":
            raise Stop
        return trace

    while frame is not None and frame.f_code is not _call.__code__:
        frame.f_trace, frame = trace, frame.f_back
    sys.settrace(lambda *_: None)
