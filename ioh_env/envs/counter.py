"""The one place that counts evaluations, ends a run and writes the log."""

import math
from typing import Any

import numpy as np

from agents.jit import Mirrored, inlined, rarely
from agents.jit.instructions import check_signals
from ioh_env.envs.task import Task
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


def sized_for(dimension: int, log_points: bool) -> dict[str, Any]:
    """The attributes of a counter that depend on the dimension."""
    words = blank(dimension)
    logged_words = len(words) if log_points else 0
    return {
        "dimension": dimension,
        "words": words,
        "best_words": blank(dimension),
        "last_words": np.zeros(logged_words, np.uint64),
        "points": np.zeros((64, logged_words), np.uint64),
        # The flips that lead from the best point to the last. Once it is full, a copy is cheaper.
        "trail": np.zeros(len(words) // 8, np.uint32),
        "row_limit": min(2**16, 2**24 // dimension) if log_points else 2**16,
    }


class Counter(Mirrored):
    """The budget and the log. What a point earns is up to `problem`, a `ProblemConstants`."""

    _compiling = "the environment"
    dimension: int
    row_limit: int
    words: np.ndarray
    best_words: np.ndarray
    last_words: np.ndarray
    points: np.ndarray
    trail: np.ndarray

    def __init__(
        self,
        task: Task,
        budget: int,
        stop_at_optimum: bool,
        whole_generations: bool,
        interval: int,
        log_points: bool,
    ) -> None:
        vars(self).update(sized_for(task.dimension, log_points))
        self.stop_at_optimum, self.whole_generations = stop_at_optimum, whole_generations
        self.interval, self.rows = interval, np.zeros((64, len(FIXED_COLUMNS)))
        # The tracked parameters as last told, and as they were at the last evaluation.
        self.pending_parameters, self.parameters = np.zeros(0), np.zeros(0)
        self.interruptible, self.signal_interval = False, 2**62
        self.by_fitness = False  # whether a gain must survive the rounding of a·f + b
        self.restart(task.mirror, budget)

    def restart(self, problem: Any, budget: int) -> None:
        """Python has to keep the mirror of `problem` alive."""
        self.problem, self.budget = problem, budget
        self.evaluations = self.logged = self.last_logged = self.empty_batches = 0
        self.value = self.best = math.nan
        self.solved = self.done = self.failed = False
        self.next_log = 1 if self.interval == LOGARITHMIC else self.interval
        self.countdown = self.fault = self.improved_at = self.since_best = 0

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
                self.since_best, value = len(self.trail), self.problem.kernel.call(self.words)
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
        return self.count(self.problem.kernel.call(self.words))

    def count(self, value: float) -> float:
        problem = self.problem
        fitness = problem.feedback(value)
        self.failed = not math.isfinite(fitness)
        if self.failed:
            return math.nan
        self.evaluations += 1
        self.value = progress = problem.progress(value)
        assign(self.pending_parameters, self.parameters)
        assign(self.words, self.last_words)
        improved = problem.improves(progress, self.best)
        if improved and self.by_fitness:
            improved = fitness != problem.feedback(self.best)
        if improved:
            self.best, self.improved_at = progress, self.evaluations
            self.solved = problem.solves(progress)
            self.keep_best()
        self.done = self.evaluations >= self.budget or (self.solved and self.stop_at_optimum)
        if improved or self.done or self.evaluations >= self.next_log:
            self.log()
        return fitness

    @rarely
    def log(self) -> None:
        if self.logged == len(self.rows):
            self.rows = _doubled(self.rows)
        if self.logged == len(self.points):
            self.points = _doubled(self.points)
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
            self.countdown = min(self.signal_interval, self.problem.signal_interval)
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
