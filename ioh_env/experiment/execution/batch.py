"""What a worker does: play some runs of one agent, and hand back their rows and traces."""

import shutil
import tempfile
import time
import traceback
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import agents
from agents.core.global_rng import globals_restored, seed_globals
from agents.jit import CompileError
from agents.operators.sampling import STREAM_VERSION
from ioh_env._usercode.serialization import Surroundings, own_copy, unpack
from ioh_env._usercode.tracebacks import one_line
from ioh_env.envs import Env, make
from ioh_env.envs.play import is_built_in, play
from ioh_env.envs.rerun import Rerun
from ioh_env.problems.bits import point_text
from ioh_env.problems.definition import FIRST_USER_ID
from ioh_env.results.store.trace_files import Columns, TraceFiles, Traces, WriteError, writing
from ioh_env.version import __version__

# A batch starts no run after this long: about the most work that `kill -9` can undo.
BATCH_SECONDS = 1.0
RELEASE = (__version__, STREAM_VERSION)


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


@dataclass(frozen=True)
class Batch:
    jobs: list[Job]
    agent: Any  # (source, options), packed if it has to travel
    problems: dict[int, Any]
    settings: dict[str, Any]
    scratch: Path | None  # in the store; None where the worker may not see the store
    release: tuple[str, int] = RELEASE
    surroundings: Surroundings = field(default_factory=Surroundings)


@dataclass
class Outcome:
    """What became of a batch's first jobs. The others were not reached."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    errors: dict[Job, tuple[str, str]] = field(default_factory=dict)  # one line, and traceback
    traces: Traces = field(default_factory=dict)
    seconds: float = 0.0
    interrupted: bool = False
    uncompilable: Job | None = None  # the run whose CompileError ended the batch

    def failures(self) -> list[dict[str, Any]]:
        return [
            job._asdict() | {"error": error, "traceback": details}
            for job, (error, details) in self.errors.items()
        ]


def run_batch(batch: Batch) -> Outcome:
    if batch.release != RELEASE:
        raise RuntimeError(
            "a worker has ioh-env {} with random streams {}, but the experiment has {} with "
            "streams {}; install the same version everywhere".format(*RELEASE, *batch.release)
        )
    with writing(batch.scratch or "a worker's temporary folder"):
        # Not mkdtemp, whose folders only their owner can read: this one becomes a part.
        folder = (batch.scratch or Path(tempfile.gettempdir())) / f"ioh-env-{uuid.uuid4().hex}"
        folder.mkdir(mode=0o777 if batch.scratch else 0o700)
    try:
        with globals_restored(), batch.surroundings.adopted():
            outcome = _play_all(batch, TraceFiles(folder))
        if batch.scratch is None:
            outcome.traces = {path.name: path.read_bytes() for path in folder.iterdir()}
        else:
            outcome.traces = folder
        return outcome
    finally:
        if batch.scratch is None:
            shutil.rmtree(folder, ignore_errors=True)


def _play_all(batch: Batch, trace: TraceFiles) -> Outcome:
    outcome, start, player = Outcome(), time.monotonic(), _Player(batch, trace)
    for job in batch.jobs:
        try:
            row = player.play(job)
        except WriteError:
            raise
        except KeyboardInterrupt:
            trace.drop_run()
            outcome.interrupted = True
            break
        except (Exception, SystemExit) as error:
            trace.drop_run()
            outcome.errors[job] = one_line(error), traceback.format_exc()
            if isinstance(error, CompileError):
                outcome.uncompilable = job
        else:
            outcome.rows.append(row | {"trace_rows": trace.keep_run()})
        outcome.seconds = time.monotonic() - start
        if outcome.uncompilable or outcome.seconds > BATCH_SECONDS:
            break
    trace.flush()
    return outcome


class _Player:
    """Makes a batch's runs. Those of a built-in agent on built-in problems share their set-up."""

    def __init__(self, batch: Batch, trace: TraceFiles) -> None:
        self._batch, self._trace = batch, trace
        self._rerun: Rerun | None = None

    def play(self, job: Job) -> dict[str, Any]:
        self._run_id, self._best, self._best_at = job.run_id, None, 0
        rerun, self._rerun = self._rerun, None  # after an error it is of no further use
        if rerun and rerun.env.dimension == job.dimension and job.problem_id < FIRST_USER_ID:
            rerun.move_to(job.problem_id, job.instance)
            env = rerun.env
            env._state.budget = job.budget
            rerun.play(job.seed)
        else:
            env, rerun = self._play_afresh(job)
        self._rerun = rerun
        return job._asdict() | {
            "evaluations": env.evaluations,
            "best": env.best,
            "solved": env.solved,
            "maximize": env.problem.maximize,
            "best_x": point_text(env.best_point),
            "best_at": self._best_at,
            # That of a built-in problem can be looked up.
            "optimum": env.problem.optimum if job.problem_id >= FIRST_USER_ID else None,
        }

    def _play_afresh(self, job: Job) -> tuple[Env, Rerun | None]:
        batch = self._batch
        problem = unpack(batch.problems[job.problem_id])
        env = make(problem, job.dimension, job.instance, budget=job.budget, **batch.settings)
        seed_globals(job.seed)
        agent = fresh_agent(*unpack(batch.agent))
        if is_built_in(agent) and job.problem_id < FIRST_USER_ID:
            rerun = Rerun(agent, env, resets_alike=True, sink=self._sink)
            rerun.play(job.seed)
            return env, rerun
        play(agent, env, job.seed, self._sink)
        return env, None

    def _sink(self, columns: Columns) -> None:
        self._trace.add(self._run_id, columns)
        if len(bests := columns["best"]) and bests[-1] != self._best:
            self._best = bests[-1]
            self._best_at = int(columns["evaluations"][(bests == self._best).argmax()])


def fresh_agent(source: Any, options: dict[str, Any]) -> Any:
    """A new agent for each run, so that no result depends on which runs shared a worker."""
    return agents.as_agent(own_copy(source), **own_copy(options))
