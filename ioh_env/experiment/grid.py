"""The Experiment class: a grid of runs, and the way to get them done and stored."""

import hashlib
import json
import math
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from itertools import chain, islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agents.core.validation import flag, unknown, whole
from agents.grammar.lists import MOST_RUNS, Listing, shard_of
from ioh_env._usercode.serialization import Surroundings, pack
from ioh_env.budgets import budget_at
from ioh_env.envs.log import log_interval
from ioh_env.experiment.agent_specs import agent_specs, chosen_labels
from ioh_env.experiment.execution.backends import Backend, open_backend
from ioh_env.experiment.execution.batch import RELEASE, Batch, Job, Outcome
from ioh_env.experiment.execution.scheduler import Scheduler
from ioh_env.problems.problem import MAX_DIMENSION, get_problem
from ioh_env.problems.specs import problems_of, with_dimensions
from ioh_env.problems.stream import MAX_SEED

if TYPE_CHECKING:
    import pandas as pd

    from ioh_env.results.tables import Results

PRESETS: dict[str, dict[str, Any]] = {
    # Section 5.1 of the paper. Its budgets are the default ones.
    "paper": {
        "agents": "paper",
        "problems": "1-23",
        "dimensions": "16,64,100,625",
        "instances": "1-6,51-55",
    },
}


class Experiment:
    """Every agent on every problem, dimension and instance, `repetitions` times.

    Text such as `"1-6,51-55"` stands for a list. An experiment has at most 5,000,000 runs.

    Args:
        agents: Names, classes, instances or functions, or a dict of them by label. A name may carry
            options, as in `"ea10(offspring_count={2, 5})"`. Each run gets a new agent, or a deep
            copy of the instance.
        problems: Ids, names, files, "file.py:name", or definitions.
        dimensions: The numbers of bits. A graph or a file keeps its own.
        instances: The instance numbers.
        repetitions: The runs on each instance. They are numbered from 0.
        budget: A number, a formula such as `"100*n^2"` or a function of the dimension, rounded
            down. None means the paper's.
        seed: A run's seed is a hash of this, the agent's label, the problem, the dimension, the
            instance and the repetition.
        log: As for `make`.
        log_points: As for `make`.
        stop_at_optimum: As for `make`.
    """

    def __init__(
        self,
        *,
        agents: Any,
        problems: Any,
        dimensions: int | str | Iterable[int] | None = None,
        instances: int | str | Iterable[int] = 1,
        repetitions: int = 1,
        budget: float | str | Callable[[int], float] | None = None,
        seed: int = 0,
        log: str | int = "improvements",
        log_points: bool = False,
        stop_at_optimum: bool = True,
    ) -> None:
        sizes = (
            None if dimensions is None else Listing(dimensions, "dimensions").numbers(MAX_DIMENSION)
        )
        numbers = Listing(instances, "instances").numbers(MAX_SEED)
        self._repetitions = whole("repetitions", repetitions)
        self._seed = whole("the seed", seed, 0, 2**63 - 1)
        self._settings: dict[str, Any] = {
            "log": log if isinstance(log, str) else whole("log", log),
            "log_points": flag("log_points", log_points),
            "stop_at_optimum": flag("stop_at_optimum", stop_at_optimum),
        }
        log_interval(log)
        # Counted before the ranges and sweeps are spelt out, which could take minutes.
        runs = (sizes.count() if sizes else 1) * numbers.count() * self._repetitions
        check_size(runs)
        self._problems = problems_of(problems)
        self._specs = agent_specs(agents, lambda k: check_size(k * len(self._problems) * runs))
        self._cells = with_dimensions(self._problems.values(), sizes.distinct() if sizes else [])
        self._dimensions = list(dict.fromkeys(n for _, n in self._cells))
        self._instances = numbers.distinct()
        self._budgets = {n: budget_at(budget, n) for n in self._dimensions}
        self._failures: list[dict[str, Any]] = []
        # What every run would refuse is refused now, without loading any compiled code.
        last_instance = max(self._instances)
        for problem, dimension in self._cells:
            get_problem(problem, dimension, last_instance)

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "Experiment":
        """The preset "paper" is the experiment in section 5.1 of the paper, with 12,144 runs.

        `changes` replace its arguments: `instances=1, repetitions=11` gives its second set of runs.
        """
        if name not in PRESETS:
            raise unknown("preset", name, PRESETS)
        return cls(**PRESETS[name] | changes)

    def __len__(self) -> int:
        return self._size()

    def __repr__(self) -> str:
        return f"<Experiment: {len(self):,} runs of {', '.join(self._specs)}>"

    @property
    def failures(self) -> "pd.DataFrame":
        """The runs that failed in the last call of `run`, with their errors and tracebacks."""
        import pandas as pd

        return pd.DataFrame(self._failures, columns=[*Job._fields[1:], "error", "traceback"])

    def run(
        self,
        folder: str | os.PathLike[str] | None = None,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        scheduler: str | None = None,
        shard: str | tuple[int, int] | None = None,
        progress: bool | None = None,
        accept_code_changes: bool = False,
        redo: Any = None,
    ) -> "Results":
        """Make the runs that `folder` lacks, and return the results of this experiment.

        A run that fails is left out with a warning, and listed in `failures`. If all fail,
        RuntimeError is raised.

        Args:
            folder: A store, or a new or empty folder. Without one, nothing is kept.
            workers: Processes. None means one for each core. 1 means this process, so a debugger
                works. With an executor or a scheduler, it is the number of batches under way.
            executor: Any `concurrent.futures.Executor`, or a Dask `Client`.
            scheduler: The address of a Dask scheduler.
            shard: "2/8" makes only the second of eight shares. "0/8" is the same as "8/8".
            progress: Whether to show it on stderr. None means in a terminal or a notebook.
            accept_code_changes: Resume although your code, or an option that is an object, has
                changed since the stored runs.
            redo: Agents, by label or as in `agents`, whose stored runs are replaced by new ones.
        """
        if redo is not None and folder is None:
            raise ValueError("redo replaces stored runs, so it needs their folder")
        with store_folder(folder) as path:
            index = self._complete(
                path, shard, (workers, executor, scheduler), progress, accept_code_changes, redo
            )
            if self._failures and index.empty:
                raise RuntimeError(self._failure_report())
            from ioh_env.results.caveats import failure_of, with_caveats
            from ioh_env.results.store.deferred import results_of

            results = results_of(index, may_wait=folder is not None)
        if self._failures:
            warnings.warn(self._failure_report(), RuntimeWarning, stacklevel=2)
        return with_caveats(results, failures=map(failure_of, self._failures))

    def _complete(
        self,
        folder: Path,
        shard: Any,
        where: tuple[Any, Any, Any],
        progress: bool | None,
        accept_code_changes: bool,
        redo: Any = None,
    ) -> "pd.DataFrame":
        """Do what is missing, and give the stored rows of this shard's runs."""
        jobs = self._jobs(*shard_of(shard))
        redone = [] if redo is None else chosen_labels(redo, self._specs)
        self._failures = []
        with open_backend(*where, runs=len(jobs)) as backend:
            # Imported here, so that pandas loads while the workers start.
            from ioh_env.experiment.execution.progress import progress_bar
            from ioh_env.results.store.reader import read_index
            from ioh_env.results.store.writer import Writer

            batch_of = self._batcher(backend)
            recipes = {label: self._recipe(label) for label in self._specs}
            with Writer(folder, self._definition(), accept_code_changes, redone) as store:
                for label in store.redone:
                    self._check_redo(label, store.run_ids_of(label), jobs)
                if store.redone and (stale := store.left_behind()):
                    warnings.warn(
                        f"the stored runs of {', '.join(stale)} come from the code before your "
                        "edit. To replace them, add them to the agents and redo them too",
                        stacklevel=3,
                    )
                missing = [
                    j for j in jobs if j.run_id not in store.stored or j.agent in store.redone
                ]
                with progress_bar(len(jobs), len(jobs) - len(missing), progress) as advance:

                    def keep(outcome: Outcome) -> None:
                        rows = [row | {"recipe": recipes[row["agent"]]} for row in outcome.rows]
                        store.add(rows, outcome.traces, outcome.failures())
                        self._failures += outcome.failures()
                        advance(len(outcome.rows) + len(outcome.errors))

                    scratch = store.scratch if backend.sees_the_store else None
                    Scheduler(missing, backend, lambda some: batch_of(some, scratch), keep).run()
                kept = store.replace()
        for label in kept:
            warnings.warn(f"no new run of {label!r} finished, so its old runs stay", stacklevel=3)
        index = read_index([folder])
        return index[index["run_id"].isin([job.run_id for job in jobs if job.agent not in kept])]

    def _check_redo(self, label: str, stored: set[int], jobs: list[Job]) -> None:
        """A label stands for one version of an agent, so even old runs that are not redone go."""
        if not (others := stored - {job.run_id for job in jobs}):
            return
        if len(jobs) < len(self) and any(job.run_id in others for job in self._jobs()):
            raise ValueError(
                f"this folder also holds other shards' runs of {label!r}; redo it without a shard"
            )
        warnings.warn(
            f"{len(others):,} stored run(s) of {label!r} lie outside this experiment. They are "
            "deleted, and not made again, once the new runs are done; Ctrl-C keeps them",
            stacklevel=4,
        )

    def _size(self) -> int:
        axes: tuple[Any, ...] = (self._specs, self._cells, self._instances)
        return math.prod(map(len, axes)) * self._repetitions

    def _jobs(self, shard: int = 0, shards: int = 1) -> list[Job]:
        # Sorted, so that shards agree however their lists were written. Dimension is outermost:
        # it decides a run's cost, and dealing in turn then gives each shard its share of each.
        ids: dict[int, list[int]] = {}
        for n, problem_id in sorted((n, problem.id) for problem, n in self._cells):
            ids.setdefault(n, []).append(problem_id)
        labels, instances = sorted(self._specs), sorted(self._instances)
        grid = chain.from_iterable(
            product([n], labels, ids[n], instances, range(self._repetitions)) for n in ids
        )
        return [
            self._job(label, problem_id, n, instance, repetition, self._budgets[n])
            for n, label, problem_id, instance, repetition in islice(grid, shard, None, shards)
        ]

    def _job(
        self, label: str, problem_id: int, n: int, instance: int, repetition: int, budget: int
    ) -> Job:
        identity = (label, problem_id, self._problems[problem_id].name, n, instance, repetition)
        hashed = hashlib.sha256(json.dumps([self._seed, *identity]).encode()).digest()
        # 48 bits survive a float, and so a spreadsheet or R.
        seed = int.from_bytes(hashed[8:14])
        return Job(int.from_bytes(hashed[:8]) >> 1, *identity, seed, budget)

    def _batcher(self, backend: Backend) -> Callable[[list[Job], Path | None], Batch]:
        def ready(value: Any, what: str) -> Any:
            return value if backend.shares_memory else pack(value, what)

        agents = {
            label: ready((spec.source, spec.options), f"the agent {label!r}")
            for label, spec in self._specs.items()
        }
        problems = {
            key: ready(problem, f"the problem {problem.name!r}")
            for key, problem in self._problems.items()
        }

        surroundings = Surroundings()

        def batch_of(jobs: list[Job], scratch: Path | None) -> Batch:
            needed = {job.problem_id: problems[job.problem_id] for job in jobs}
            agent = agents[jobs[0].agent]
            return Batch(jobs, agent, needed, self._settings, scratch, RELEASE, surroundings)

        return batch_of

    def _definition(self) -> dict[str, Any]:
        return {
            "settings": {"seed": self._seed, **self._settings, "random_streams": RELEASE[1]},
            "agents": {label: spec.definition for label, spec in self._specs.items()},
            "problems": {
                problem.name: {
                    "id": key,
                    "maximize": problem.maximize,
                    "identity": problem.identity,
                }
                | ({"suite": problem.suite} if problem.suite else {})
                for key, problem in self._problems.items()
            },
            "budgets": {str(n): budget for n, budget in self._budgets.items()},
            "grid": {
                "agents": list(self._specs),
                "problems": list(self._problems),
                "dimensions": self._dimensions,
                "instances": self._instances,
                "repetitions": self._repetitions,
            },
        }

    def _recipe(self, label: str) -> str:
        """What `replay` needs besides the other columns of a row."""
        release = {"version": RELEASE[0], "random_streams": RELEASE[1]}
        return json.dumps(self._specs[label].recipe | self._settings | release)

    def _failure_report(self) -> str:
        first = self._failures[0]
        return (
            f"{len(self._failures):,} run(s) failed, and running again will retry them. The first: "
            "{agent} on {problem}, dimension {dimension}, instance {instance}, repetition "
            "{repetition}: {error}".format_map(first)
        )


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise ValueError(f"{runs:,} runs or more are too many; the limit is {MOST_RUNS:,}")


@contextmanager
def store_folder(folder: str | os.PathLike[str] | None) -> Iterator[Path]:
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="ioh-env-", ignore_cleanup_errors=True) as path:
            yield Path(path)
    else:
        # Absolute, because an agent may change the working directory.
        yield Path(folder).expanduser().absolute()
