"""One run of an experiment, and the player that turns such runs into rows and traces."""

import hashlib
import json
import shutil
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import agents
from ioh_env._usercode.serialization import own_copy, unpack
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.log import Rows
from ioh_env.envs.runner import IndependentRunner
from ioh_env.envs.task import Task, TaskCache
from ioh_env.execution.batch import Failed, Outcome, Player
from ioh_env.problems.bits import point_text
from ioh_env.problems.definition import FIRST_USER_ID, Definition
from ioh_env.problems.problem import get_problem
from ioh_env.results.store.trace_files import TraceFiles, WriteError, writing


class Job(NamedTuple):
    """One run to be made."""

    run_id: int
    agent: str
    problem_id: int
    problem: str
    dimension: int
    instance: int
    repetition: int
    seed: int
    budget: int

    def fails_like(self, other: "Job", failure: Failed) -> bool:
        # Built-in problems compile, so there the agent is at fault. On a user's, either may be.
        is_alike = other.problem_id < FIRST_USER_ID or other.problem_id == self.problem_id
        return failure.is_uncompilable and is_alike


def job_of(
    seed: int, label: str, problem: Definition, n: int, instance: int, repetition: int, budget: int
) -> Job:
    """A run's id and its seed come from its identity."""
    identity = (label, problem.id, problem.name, n, instance, repetition)
    hashed = hashlib.sha256(json.dumps([seed, *identity]).encode()).digest()
    # 48 bits survive a float, and so a spreadsheet or R.
    return Job(int.from_bytes(hashed[:8]) >> 1, *identity, int.from_bytes(hashed[8:14]), budget)


class _BuiltIn(threading.local):
    def __init__(self) -> None:
        self.tasks = TaskCache(lambda key: get_problem(*key))


_built_in = _BuiltIn()


@dataclass
class StoringPlayer(Player):
    """A job's result is its row of the store. The batch's files hold the traces."""

    agent: Any  # (source, options)
    problems: dict[int, Any]
    settings: dict[str, Any]
    scratch: Path | None  # in the store; None where the worker may not see the store
    is_timed: bool = False

    fatal_errors = (WriteError,)

    @contextmanager
    def playing(self, outcome: Outcome) -> Iterator[None]:
        with writing(self.scratch or "a worker's temporary folder"):
            # Not mkdtemp, whose folders only their owner can read: this one becomes a part.
            folder = (self.scratch or Path(tempfile.gettempdir())) / f"ioh-env-{uuid.uuid4().hex}"
            folder.mkdir(mode=0o777 if self.scratch else 0o700)
        self._trace = TraceFiles(folder)
        self._runner: IndependentRunner | None = None
        try:
            yield
            self._trace.flush()
            outcome.files = (
                folder if self.scratch else {f.name: f.read_bytes() for f in folder.iterdir()}
            )
        finally:
            self._runner = None  # it refers back to this player, and may hold a user's agent
            if not self.scratch:
                shutil.rmtree(folder, ignore_errors=True)

    def play(self, job: Job) -> dict[str, Any]:
        self._run_id, self._best, self._best_at = job.run_id, None, 0
        if job.problem_id < FIRST_USER_ID:
            task = _built_in.tasks[job.problem_id, job.dimension, job.instance]
        else:
            definition = unpack(self.problems[job.problem_id])
            task = Task(get_problem(definition, job.dimension, job.instance))
        runner, self._runner = self._runner or self._new_runner(task), None
        try:
            runner.play(task, job.seed, job.budget)
        except BaseException:
            self._trace.drop_run()
            raise
        self._runner, state = runner, runner.evaluator.state
        return job._asdict() | {
            "evaluations": state.evaluations,
            "best": state.best,
            "solved": bool(state.solved),
            "maximize": task.problem.maximize,
            "best_x": point_text(runner.evaluator.best_point),
            "best_at": self._best_at,
            # That of a built-in problem can be looked up.
            "optimum": task.problem.optimum if job.problem_id >= FIRST_USER_ID else None,
            "timed_out": runner.was_stopped if self.is_timed else None,
            "trace_rows": self._trace.keep_run(),
        }

    def _new_runner(self, task: Task) -> IndependentRunner:
        evaluator = Evaluator(task, 1, **self.settings)
        # Unpacked now, as the imports that this may cause are no part of a run.
        runner = IndependentRunner(partial(fresh_agent, *unpack(self.agent)), evaluator)
        runner.sink, runner.checks_instances = self._store, True
        return runner

    def _store(self, rows: Rows) -> None:
        self._trace.add(self._run_id, columns := rows.columns())
        if len(bests := columns["best"]) and bests[-1] != self._best:
            self._best = bests[-1]
            self._best_at = int(columns["evaluations"][(bests == self._best).argmax()])


def fresh_agent(source: Any, options: dict[str, Any]) -> Any:
    """A new agent for each run, so that no result depends on which runs shared a worker."""
    return agents.as_agent(own_copy(source), **own_copy(options))
