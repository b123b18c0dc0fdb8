"""The one place that counts evaluations, ends a run and writes the log."""

import math
from typing import Any, NamedTuple

import numpy as np

from agents.jit import Mirrored, inlined, rarely
from agents.jit.instructions import check_signals
from ioh_env.problems.problem import Problem
from ioh_env.problems.status import (
    AFTER_END,
    ENDED,
    IDLE,
    LOG_FULL,
    NO_VALUE,
    NOT_BITS,
    RUNNING,
    WRONG_LENGTH,
)
from ioh_env.problems.words import assign, blank, pack, toggle_all

MAX_EMPTY_BATCHES = 1000
LOGARITHMIC = 0  # as an interval: ten counts a decade
FIXED_COLUMNS = ("evaluations", "value", "best")


class Terms(NamedTuple):
    """The attributes of a counter that depend on the problem, apart from its dimension."""

    function: Any
    scale: float
    offset: float
    sign: float
    goal: float
    patience: int  # evaluations between looks for Ctrl-C: a few hundredths of a second at the most


def terms(problem: Problem) -> Terms:
    sign, goal = 1.0 if problem.maximize else -1.0, math.inf
    if (optimum := problem._function.bound) is not None:
        # A user's sum of floats may fall short of the optimum that they state by rounding.
        goal = sign * optimum - min(1e-12 * abs(optimum), 1e-9)
    patience = max(1, min(256, 2**25 // (problem._function.effort + 1)))
    return Terms(problem._function.kernel(), problem._scale, problem._offset, sign, goal, patience)


class Counter(Mirrored):
    """Budget, optimum and log. `ask`, `step`, the compiled loop and control all use it."""

    _compiling = "the environment"

    def __init__(
        self, problem: Problem, budget: int, stop_at_optimum: bool, interval: int, log_points: bool
    ) -> None:
        n = self.dimension = problem.dimension
        self.function, self.scale, self.offset, self.sign, self.goal, self.patience = terms(problem)
        self.budget, self.stop_at_optimum, self.interval = budget, stop_at_optimum, interval
        self.words, self.best_words = blank(n), blank(n)
        # The flips that lead from the best point to the last. Once it is full, a copy is cheaper.
        self.trail, self.since_best = np.zeros(len(self.words) // 8, np.uint32), 0
        # The tracked parameters as last told, and as they were at the last evaluation.
        self.told, self.parameters = np.zeros(0), np.zeros(0)
        self.rows = np.zeros((64, len(FIXED_COLUMNS)))
        self.points = np.zeros((64, len(self.words) * log_points), np.uint64)
        self.last_words = np.zeros(self.points.shape[1], np.uint64)
        self.row_limit = min(2**16, 2**24 // n) if log_points else 2**16
        self.interruptible = False
        self.by_fitness = False  # whether a gain must survive the rounding of a·f + b
        self.restart()

    def restart(self) -> None:
        self.evaluations = self.logged = self.last_logged = self.empty_batches = 0
        self.value = self.best = math.nan
        self.solved = self.done = self.failed = False
        self.next_log = 1 if self.interval == LOGARITHMIC else self.interval
        self.countdown = self.fault = self.improved_at = 0

    def restart_on(self, other: "Counter") -> None:
        """Start a run on another counter's problem, which has the same dimension."""
        self.function, self.scale, self.offset = other.function, other.scale, other.offset
        self.sign, self.goal = other.sign, other.goal
        self.restart()

    def batch(self, candidates: np.ndarray, fitness: np.ndarray) -> int:
        """Evaluate rows until the run ends. A bad row refuses them all."""
        count = len(candidates)
        if self.done:
            return AFTER_END
        if count == 0:
            self.empty_batches += 1
            return IDLE if self.empty_batches >= MAX_EMPTY_BATCHES else RUNNING
        if candidates.shape[1] != self.dimension:
            self.fault = candidates.shape[1]
            return WRONG_LENGTH
        if count > 1:  # a single row is checked as it is packed
            self.fault = _first_faulty_row(candidates)
            if self.fault < count:
                return NOT_BITS
        self.empty_batches = 0
        for row in range(count):
            if self.done:
                fitness[row] = -math.inf
                continue
            self.look_for_interrupt()
            if not pack(candidates[row], self.words):
                self.fault = row
                return NOT_BITS
            fitness[row] = self.evaluate()
            if self.failed:
                return NO_VALUE
        return ENDED if self.done else LOG_FULL if self.logged >= self.row_limit else RUNNING

    def batch_of_flips(self, flips: Any, update: Any, rows: np.ndarray, fitness: np.ndarray) -> int:
        """`batch`, for a `OneParent` agent's `Flips`. `update` is the kernel's `after_flips`."""
        if self.done:
            return AFTER_END
        for row in range(len(rows)):
            if self.done:
                fitness[row] = -math.inf
                continue
            self.look_for_interrupt()
            length = flips.route(row)
            if length >= 0:
                self.note_flips(flips.path[:length])
                value = update.call(self.words, flips.path[:length])
            else:
                flips.write_out(row, rows[row])
                if not pack(rows[row], self.words):
                    self.fault = row
                    return NOT_BITS
                self.since_best, value = len(self.trail), self.function.call(self.words)
            flips.arrive(row)
            fitness[row] = self.count(value)
            if self.failed:
                return NO_VALUE
        return ENDED if self.done else LOG_FULL if self.logged >= self.row_limit else RUNNING

    def note_flips(self, positions: np.ndarray) -> None:
        start = self.since_best
        self.since_best = min(start + len(positions), len(self.trail))
        for k in range(self.since_best - start):
            self.trail[np.uintp(start + k)] = positions[k]

    def keep_best(self) -> None:
        if self.since_best < len(self.trail):
            toggle_all(self.best_words, self.trail[: self.since_best])
        else:
            assign(self.words, self.best_words)
        self.since_best = 0

    def evaluate(self) -> float:
        self.since_best = len(self.trail)
        return self.count(self.function.call(self.words))

    def count(self, value: float) -> float:
        fitness = self.scale * value + self.offset
        self.failed = not math.isfinite(fitness)
        if self.failed:
            return math.nan
        self.evaluations += 1
        self.value = value
        assign(self.told, self.parameters)
        assign(self.words, self.last_words)
        improved = not self.sign * value <= self.sign * self.best  # the first best is NaN
        if improved and self.by_fitness:
            improved = fitness != self.scale * self.best + self.offset
        if improved:
            self.best, self.improved_at = value, self.evaluations
            self.solved = self.sign * value >= self.goal
            self.keep_best()
        self.done = self.evaluations >= self.budget or (self.solved and self.stop_at_optimum)
        if improved or self.done or self.evaluations >= self.next_log:
            self.log()
        return fitness

    @rarely
    def log(self) -> None:
        if self.logged == len(self.rows):
            self.rows, self.points = _doubled(self.rows), _doubled(self.points)
        row = self.rows[self.logged]
        row[0], row[1], row[2] = self.evaluations, self.value, self.best
        assign(self.parameters, row[3:])
        assign(self.words, self.points[self.logged])
        self.logged += 1
        self.last_logged = self.evaluations
        if self.interval != LOGARITHMIC:
            if self.next_log <= self.evaluations:
                self.next_log += self.interval
        else:
            step = int(10 * math.log10(self.next_log))
            while self.next_log <= self.evaluations:
                step += 1
                self.next_log = int(math.pow(10, step / 10) + 0.5)

    def look_for_interrupt(self) -> None:
        self.countdown -= 1
        if self.countdown < 0:
            self.countdown = self.patience
            if self.interruptible:
                check_signals()


@inlined
def _first_faulty_row(candidates: np.ndarray) -> int:
    entries, seen = candidates.ravel(), np.uint8(0)
    for i in range(len(entries)):
        seen = np.uint8(seen | entries[i])
    if seen > 1:
        for i in range(len(entries)):
            if entries[i] > 1:
                return i // candidates.shape[1]
    return len(candidates)


@inlined
def _doubled(table: np.ndarray) -> np.ndarray:
    larger = np.empty((2 * len(table), table.shape[1]), table.dtype)
    for row in range(len(table)):
        assign(table[row], larger[row])
    return larger
