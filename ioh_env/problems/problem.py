"""One instance of a problem at one dimension."""

import math
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.core.validation import whole
from agents.jit import Mirror, Mirrored
from agents.jit.candidate_reader import BATCH, candidate_reader
from agents.jit.instructions import check_signals
from ioh_env.problems import _instances, stream
from ioh_env.problems.bits import convert_and_retry
from ioh_env.problems.callbacks import failure
from ioh_env.problems.catalog import find
from ioh_env.problems.definition import FIRST_USER_ID, Definition
from ioh_env.problems.function import Function
from ioh_env.problems.status import AFTER_END, NO_VALUE, RUNNING
from ioh_env.problems.words import blank, pack, unpacked

MAX_DIMENSION = 2**21


class _Evaluator(Mirrored):
    _compiling = "a problem"

    def __init__(self, function: Function, scale: float, offset: float) -> None:
        self.kernel: Any = function.kernel()
        self.scale, self.offset = scale, offset
        self.words = blank(function.dimension)

    def fill(self, points: np.ndarray, values: np.ndarray) -> int:
        for i in range(len(points)):
            pack(points[i], self.words)
            values[i] = self.scale * self.kernel.call(self.words) + self.offset
            if not math.isfinite(values[i]):
                return NO_VALUE
            if i & 15 == 15:
                check_signals()
        return RUNNING


def _evaluating(function: Function, name: str, scale: float, offset: float) -> Any:
    evaluator, n, lock = _Evaluator(function, scale, offset), function.dimension, threading.RLock()
    evaluate = candidate_reader(Mirror(evaluator).link(_Evaluator.fill, BATCH), n, AFTER_END)

    def values_of(x: ArrayLike) -> Any:
        with lock:  # kernels keep state, and a user's function lets other threads in
            values = evaluate(x, 2)
            if type(values) is int:
                values = convert_and_retry(evaluate, values, x, n)
            if type(values) is int:
                raise failure(unpacked(evaluator.words, n), name, scale)
        return values

    return values_of


class Problem:
    """A function of bit strings under an instance's transforms. `get_problem` makes one.

    `id`, `name`, `dimension`, `instance` and `maximize` describe it. Calling it counts nothing.
    """

    def __init__(
        self,
        definition: Definition,
        function: Function,
        instance: int,
        transform: _instances.Transform,
    ) -> None:
        self.id, self.name, self.maximize = definition.id, definition.name, definition.maximize
        self.dimension, self.instance = function.dimension, instance
        self._function = transform.around(function)
        # Agents always maximise.
        self._scale = transform.scale if self.maximize else -transform.scale
        self._offset = transform.offset

    def __call__(self, x: ArrayLike) -> Any:
        """What an agent receives, a·f + b: a float for one point, an array for a matrix."""
        return self._transformed(x)

    def raw(self, x: ArrayLike) -> Any:
        """f itself, which logs and targets use."""
        return self._raw(x)

    @property
    def optimum(self) -> float | None:
        """The best raw value, or None where it is unknown."""
        return self._function.optimum

    @property
    def solution(self) -> np.ndarray | None:
        """A point that reaches the optimum on this instance, or None."""
        solution = self._function.solution
        return None if solution is None else solution.astype(np.uint8)

    @cached_property
    def _raw(self) -> Callable[[ArrayLike], Any]:
        return _evaluating(self._function, self.name, 1.0, -0.0)  # adding -0 changes no float

    @cached_property
    def _transformed(self) -> Callable[[ArrayLike], Any]:
        return _evaluating(self._function, self.name, self._scale, self._offset)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: item for name, item in vars(self).items() if name not in ("_raw", "_transformed")
        }

    def __repr__(self) -> str:
        where = f"dimension {self.dimension}, instance {self.instance}"
        return f"<F{self.id} {self.name}, {where}, {'maximised' if self.maximize else 'minimised'}>"


def function_of(problem: Problem) -> Function:
    """f behind the instance's mask and permutation."""
    return problem._function


def scale_and_offset(problem: Problem) -> tuple[float, float]:
    """a and b of the fitness a·f + b. Where f is minimised, a is negative."""
    return problem._scale, problem._offset


def fitness_scale(problem: Problem) -> tuple[float, float]:
    """|a| and b: equal for two instances if a policy of the fitness carries over between them."""
    return abs(problem._scale), problem._offset


def get_problem(
    problem: int | str | Definition,
    dimension: int | None = None,
    instance: int = 1,
    *,
    xor: ArrayLike | None = None,
    permutation: ArrayLike | None = None,
    scale: float | None = None,
    offset: float | None = None,
) -> Problem:
    """A problem to call. Calling it counts nothing; an environment from `make` does.

    In place of a numbered instance, you may give any of the four transforms. The agent then
    receives `scale * f((x ^ xor)[permutation]) + offset`, and the problem's `instance` is 0.

    Args:
        problem: An id (18), a name ("F18", "LABS", "Jump(k=3)") or a definition.
        dimension: The number of bits, up to 2²¹. A graph or a file has its own.
        instance: The number that picks the transforms.
        xor: n bits.
        permutation: The numbers from 0 to n - 1, in any order.
        scale: From 10⁻²⁹⁰ to 10²⁹⁰, so that no value overflows.
        offset: Within ±10²⁹⁰.
    """
    definition = find(problem)
    if dimension is None and (dimension := definition.dimension) is None:
        raise TypeError(f"the problem {definition.name!r} needs a dimension")
    dimension = whole("dimension", dimension, high=MAX_DIMENSION)
    instance = whole("instance", instance, high=stream.MAX_SEED)
    try:
        built_in = definition.id < FIRST_USER_ID
        function = _built_in(definition.id, dimension) if built_in else definition._build(dimension)
    except ValueError as error:
        raise ValueError(f"F{definition.id} {definition.name}: {error}") from None
    if all(part is None for part in (xor, permutation, scale, offset)):
        return Problem(definition, function, instance, _numbered(instance, dimension))
    if instance != 1:
        raise ValueError(f"instance {instance} has its own transforms; give it or yours, not both")
    transform = _instances.given(dimension, xor, permutation, scale, offset)
    return Problem(definition, function, 0, transform)


@lru_cache(maxsize=64)
def _built_in(problem_id: int, dimension: int) -> Function:
    return find(problem_id)._build(dimension)


_numbered = lru_cache(maxsize=64)(_instances.numbered)
