"""What all of the stand-in's problems share: an evaluator, and the logger that it feeds."""

import dataclasses
import math
import sys
from typing import Any, NoReturn

import numpy as np

from agents.core.notices import say_once
from ioh_env.budgets import MAX_BUDGET
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.task import Task
from ioh_env.ioh._analyzer import Analyzer
from ioh_env.ioh._descriptions import IntegerBounds, IntegerSolution, MetaData
from ioh_env.ioh._gate import OWN_REFERENCES, gate
from ioh_env.ioh._recorder import Recorder
from ioh_env.ioh._refusals import refusal, refused
from ioh_env.ioh._rows import Rows
from ioh_env.problems.problem import Problem


class IntegerSingleObjective:
    """A problem that counts its evaluations. Call it with a point, or with a matrix of points."""

    # Scripts read these at every step, so they are plain attributes. `__call__` is one too.
    __slots__ = (
        "__call__",
        "__dict__",
        "__weakref__",
        "_state",
        "bounds",
        "meta_data",
        "optimum",
        "state",
    )
    __call__: Any

    def __init__(self, *_: Any, **__: Any) -> None:
        raise refusal("subclasses of IntegerSingleObjective (use wrap_problem)")

    def _start(self, problem: Problem, meta_data: MetaData, optimum: IntegerSolution) -> None:
        n = meta_data.n_variables
        self.meta_data, self.optimum = meta_data, optimum
        self.bounds = IntegerBounds(np.zeros(n), np.ones(n))
        self._evaluator = evaluator = Evaluator(
            Task(problem), MAX_BUDGET, stop_at_optimum=False, log_points=True
        )
        self._fields = evaluator.state
        self._row_limit = max(1, min(1024, 2**20 // n))
        self._recorder: Recorder | None = None
        self._watched: list[float | None] = []
        self._sampled = self._delivered = 0  # rows with their attributes; evaluations handed on
        self.__call__, self._gate = gate(evaluator, self._call_in_python, self._after_rows)
        self._show(self._fresh_state())
        self._prepare()

    def _fresh_state(self) -> Any:
        raise NotImplementedError

    def _numbers(self, rows: np.ndarray) -> np.ndarray:
        """The next rows of the counter's log, in the columns of `Rows.numbers`."""
        raise NotImplementedError

    def _show(self, state: Any) -> None:
        self.state = self._state = state
        self._gate.state = id(state)

    def _call_in_python(self, x: Any) -> Any:
        self._prepare()
        try:
            values = self._evaluator.ask(x)
        except ValueError:
            if (values := self._with_wrong_lengths(x)) is None:
                raise
        if type(values) is not float and not len(values):
            return math.nan
        return self._after_rows(values)

    def _with_wrong_lengths(self, x: Any) -> Any:
        """`ioh` gives NaN for a point of another length, and does not count it."""
        n, rows = self.meta_data.n_variables, x if _has_length(x) else ()
        if len(rows) and all(map(_has_length, rows)):
            if any(len(row) != n for row in rows) and all(np.ndim(row) == 1 for row in rows):
                return np.array([self(row) for row in rows])
        elif _has_length(x) and len(x) != n:
            name = self.meta_data.name
            say_once(f"{name} takes {n} bits; as in ioh, a point of another length gets nan")
            return math.nan
        return None

    def _prepare(self) -> None:
        """What must happen before the next evaluation."""
        self._leave_state()
        if self._gate.closed:
            if self._recorder is not None:
                self._recorder.admit(self)
            self._listen()

    def _leave_state(self) -> None:
        if sys.getrefcount(self._state) > OWN_REFERENCES + 1:  # the argument is one more
            self._show(self._state._freeze())

    def _listen(self) -> None:
        """Have the counter log each evaluation that the logger may want."""
        fields, recorder = self._fields, self._recorder
        self._sample = None
        fields.interval = fields.next_log = MAX_BUDGET
        if recorder is not None:
            recorder.listen_to(self)
            # Otherwise a trigger's idea of an improvement may not be the counter's.
            in_step = not fields.evaluations and recorder.problem == self.meta_data
            fields.interval = recorder.interval if in_step else 1
            fields.next_log = fields.evaluations + fields.interval
            self._sample = recorder.sample if recorder.watched else None
        self._gate.quota = 0 if self._sample else self._row_limit
        self._gate.closed = False

    def _after_rows(self, values: Any) -> Any:
        logged = self._fields.logged
        if self._sample and logged > self._sampled:
            self._watched += self._sample() * (logged - self._sampled)
            self._gate.quota = self._sampled = logged
        if logged > self._row_limit:
            self._deliver()
        return values

    def _deliver(self) -> None:
        """Empty the counter's log into the logger."""
        counter, fields, recorder = self._evaluator.counter, self._fields, self._recorder
        if fields.evaluations == self._delivered:
            return
        count, n = fields.logged, fields.dimension
        if self._sample and count > self._sampled:
            self._watched += self._sample() * (count - self._sampled)
        rows, points = counter.array("rows")[:count], counter.array("points")[:count]
        if fields.last_logged < fields.evaluations:  # the logger ends a run with its last one
            last = [fields.evaluations, fields.value, fields.best, *counter.array("parameters")]
            rows, points = np.vstack([rows, last]), np.vstack([points, counter.array("last_words")])
        numbers, watched = self._numbers(rows), self._watched
        self._watched, self._delivered = [], fields.evaluations
        fields.logged = self._sampled = 0
        self._gate.quota = 0 if self._sample else self._row_limit
        if recorder is not None and recorder.source is self:
            columns = np.array(watched, object).reshape(count, len(recorder.watched))
            recorder.receive(Rows(numbers, points, columns, n), count)

    def _catch_up(self) -> None:
        """Bring the state and the logger up to date with evaluations made on the counter.

        Call it before such evaluations too, and whenever the counter says that its log is full.
        """
        self._prepare()
        self._deliver()

    def _pause(self) -> None:
        """The logger is about to change, or to hear from another problem."""
        self._deliver()
        self._gate.closed = True

    def reset(self) -> None:
        """End the run, and start the next."""
        self._deliver()
        self._leave_state()
        state = self._fresh_state()
        self._evaluator.restart(self._evaluator.task, MAX_BUDGET)
        self._delivered = 0
        self._show(state)
        if self._recorder is not None:
            self._recorder.reset()
            self._recorder.begin_run(self.meta_data)
        self._listen()

    def attach_logger(self, logger: Analyzer, /) -> None:
        if not isinstance(logger, Analyzer):
            raise TypeError(f"attach_logger needs a logger.Analyzer, not {logger!r}")
        self._part_from_logger()
        self._recorder = logger._recorder
        self._recorder.begin_run(self.meta_data)
        self._listen()

    def detach_logger(self) -> None:
        if self._recorder is not None:
            self._recorder.reset()
        self._part_from_logger()
        self._listen()

    def _part_from_logger(self) -> None:
        self._deliver()
        if self._recorder is not None and self._recorder.source is self:
            self._recorder.pause()
        self._recorder = None

    def set_id(self, new_problem_id: int) -> None:
        self._describe(problem_id=new_problem_id)

    def set_name(self, new_name: str) -> None:
        self._describe(name=new_name)

    def set_final_target(self, new_target: float) -> None:
        self._describe(final_target=new_target)

    def _describe(self, **changes: Any) -> None:
        self.meta_data = dataclasses.replace(self.meta_data, **changes)
        self._leave_state()
        self._state._target = self.meta_data.final_target
        if self._recorder is not None:
            self.reset()

    def enforce_bounds(self, weight: float = 1.0, how: Any = None, exponent: float = 1.0) -> None:
        """The bounds always hold: a point with anything but bits is refused."""

    add_constraint = refused("a problem's add_constraint")
    remove_constraint = refused("a problem's remove_constraint")
    set_instance = refused("a problem's set_instance")
    invert = refused("a problem's invert")
    constraints = property(refused("a problem's constraints"))
    log_info = property(refused("a problem's log_info"))

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"as in ioh, {self!r} cannot be copied or pickled; call get_problem again")

    def __repr__(self) -> str:
        facts = self.meta_data
        where = f"(iid={facts.instance} dim={facts.n_variables})"
        return f"<IntegerSingleObjectiveProblem {facts.problem_id}. {facts.name} {where}>"


def _has_length(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)
