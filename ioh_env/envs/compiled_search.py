"""Runs a function that owns its loop, compiled whole. Its `objective` calls the counter."""

import ctypes
import dis
import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba import types

from agents.adapters.black_box import Ended
from agents.jit import (
    CompileError,
    Mirror,
    Mirrored,
    each_keyword_of,
    rarely,
    users_functions,
    when_compiled,
)
from agents.jit.bytecode import code_objects, name_key
from agents.jit.candidate_reader import BATCH
from agents.jit.everyday import as_array
from agents.jit.instructions import call_pointer
from ioh_env.envs.compiling import call_compiled, compiling
from ioh_env.envs.counter import Counter
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.loop import as_rows
from ioh_env.problems.status import ENDED, LOG_FULL, RUNNING

# What compiled code may ask of Python. Any other number is the key of a new tracked parameter.
EMPTY_LOG, RESET = -1, -2
_ADVICE = "Remove @agents.compiled to run it as plain Python"


class Objective(Mirrored):
    def __init__(self, counter: Mirror, service: int) -> None:
        self.counter: Any = counter
        self.batch: Any = counter.link(Counter.batch, BATCH)
        self.point, self.value = np.zeros((1, counter.fields.dimension), np.uint8), np.zeros(1)
        self.keys = np.zeros(0, np.int64)  # of the tracked parameters, by column
        self.service, self.status, self.has_ended = service, ENDED, False

    def __call__(self, x: Any) -> Any:
        values = self.values_of(x)
        if self.has_ended:
            raise Ended
        return values

    def values_of(self, x: Any) -> Any:
        """It does not raise at the end of the run, or Numba would never free `x`."""
        return _evaluate(self, as_array(x))

    def evaluate(self, rows: np.ndarray, values: np.ndarray) -> None:
        status = self.batch.call(rows, values)
        if status == LOG_FULL:
            self.has_ended = math.isnan(call_pointer(self.service, float(EMPTY_LOG)))
        elif status != RUNNING:
            self.status, self.has_ended = status, True

    @rarely
    def refuse_length(self, length: int) -> None:
        self.evaluate(np.zeros((1, length), np.uint8), self.value)

    @each_keyword_of("track")
    def track_one(self, key: int, value: float) -> None:
        """`track(a=1, b=2)` compiles as one call of this for each name."""
        while True:
            for slot in range(len(self.keys)):
                if self.keys[slot] == key:
                    self.counter.pending_parameters[slot] = value
                    return
            self.ask_python(key)

    def ask_python(self, request: int) -> None:
        if math.isnan(call_pointer(self.service, float(request))):
            raise Ended

    def restart(self) -> None:
        self.ask_python(RESET)

    def end(self) -> None:
        raise Ended


def _evaluate(objective: Any, x: Any) -> Any:
    raise NotImplementedError("only compiled code calls this")


@when_compiled(_evaluate)
def _compile_evaluate(objective: Any, x: Any) -> Any:
    if isinstance(x, types.UniTuple):
        return lambda objective, x: _evaluate(objective, as_array(list(x)))
    if not isinstance(x, types.Array) or x.ndim not in (1, 2):
        return None

    def one(objective: Any, x: Any) -> float:
        bits = objective.point[0]
        if len(x) != len(bits):
            objective.refuse_length(len(x))
            return math.nan
        for i in range(len(x)):
            bits[i] = np.uint8(x[i] != 0) + np.uint8((x[i] != 0) & (x[i] != 1))  # 2 for a non-bit
        objective.evaluate(objective.point, objective.value)
        return objective.value[0]

    def several(objective: Any, x: Any) -> np.ndarray:
        values = np.empty(len(x))
        objective.evaluate(as_rows(objective, x), values)
        return values

    return one if x.ndim == 1 else several


class _Caller(Mirrored):
    def __init__(self, first: Mirrored, rng: np.random.Generator | None) -> None:
        self.first, self.rng = first, rng

    def play(self, arguments: Any) -> Any:
        return self.call(arguments)  # type: ignore[attr-defined]

    def play_and_discard(self, arguments: Any) -> None:
        self.call(arguments)  # type: ignore[attr-defined]


@lru_cache(maxsize=64)
def _caller_class(function: Any, takes_rng: bool) -> type[_Caller]:
    """A class for each function, as the compiler finds code, and edits to it, by class."""

    def with_problem(self: Any, arguments: Any) -> Any:
        return function(self.first, *arguments)

    def with_rng(self: Any, arguments: Any) -> Any:
        return function(self.first, self.first.counter.dimension, self.rng, *arguments)

    members = {"__module__": function.__module__, "_compiling": function.__name__}
    return type("Caller", (_Caller,), members | {"call": with_rng if takes_rng else with_problem})


class CompiledSearch:
    """`function`, ready to run. `requests` holds what to do for EMPTY_LOG and RESET."""

    def __init__(
        self, function: Any, evaluator: Evaluator, requests: dict[int, Callable[[], None]]
    ) -> None:
        self._function, self._evaluator, self._requests = function, evaluator, requests
        self._error: BaseException | None = None
        self._callback = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(self._serve)
        address: Any = ctypes.cast(self._callback, ctypes.c_void_p).value
        self.objective = Mirror(Objective(evaluator.counter, address))

    @compiling(_ADVICE)
    def compile(
        self,
        first: Any,
        rng: Any,
        options: dict[str, Any],
        given: tuple[Any, ...] = (),
        *,
        returns: bool = False,
    ) -> Mirror:
        """`first` is the objective or a problem. Without `rng`, it is the only argument of ours."""
        function, ours = self._function, 1 if rng is None else 3
        bound = inspect.signature(function).bind(*[None] * ours, *given, **options)
        bound.apply_defaults()
        named = list(bound.arguments.items())[ours:]
        self._given = [value for _, value in named]
        self._arguments = tuple(_as_argument(function, *pair) for pair in named)
        self.caller = Mirror(_caller_class(function, rng is not None)(first, rng))
        for each in self.caller.layout.users_functions:
            _refuse_handlers(each)
        kind = numba.typeof(self._arguments)
        if returns:
            self._play = self.caller.bind(_Caller.play, (kind,), nogil=True)
        else:
            self._play = self.caller.bind(_Caller.play_and_discard, types.none(kind), nogil=True)
        return self.caller

    def play(self) -> Any:
        name = self._function.__name__
        return call_compiled(self._play_once, self.caller, self._evaluator, name, _ADVICE)

    def _play_once(self) -> Any:
        try:
            with suppress(Ended):
                return self._play(self._arguments)
        finally:
            self._callback = None  # type: ignore[assignment]
            for given, array in zip(self._given, self._arguments, strict=True):
                if isinstance(given, list) and not np.array_equal(given, array):
                    given[:] = array.tolist()  # the function has written into it
        if self._error is not None:
            raise self._error
        return self._evaluator.raise_for(self.objective.fields.status)

    def _serve(self, request: float) -> float:
        try:
            if request < 0:
                self._requests.get(int(request), lambda: None)()
            else:
                self._evaluator.log.track([self._name_of(int(request))])
            self.objective.set(
                "keys", np.array([*map(name_key, self._evaluator.log.slots)], np.int64)
            )
        except BaseException as error:  # no exception can pass through compiled code
            self._error = error
            return math.nan
        return 0.0

    def _name_of(self, key: int) -> str:
        codes = (code for f in users_functions(self._function) for code in code_objects(f.__code__))
        keywords = (names for code in codes for names in code.co_consts if isinstance(names, tuple))
        return next(n for names in keywords for n in names if type(n) is str and name_key(n) == key)


def _as_argument(function: Any, name: str, value: Any) -> Any:
    with suppress(ValueError, TypeError, numba.TypingError):
        value = np.array(value) if isinstance(value, list) else value
        numba.typeof(value)
        return value
    raise CompileError(
        f"{function.__name__} is compiled, so {name} must be a number, text, an array, a tuple or "
        f"None, not {value!r}"
    )


@lru_cache(maxsize=256)
def _refuse_handlers(function: Any) -> None:
    for code in code_objects(function.__code__):
        if any(step.opname == "PUSH_EXC_INFO" for step in dis.get_instructions(code)):
            raise CompileError(
                f"{code.co_filename}, line {code.co_firstlineno}: {function.__name__} has `try` or "
                "`with`. Compiled, that would also catch the end of the run; test with `if`."
            )
