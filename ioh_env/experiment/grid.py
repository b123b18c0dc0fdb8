"""The Experiment class: a grid of runs, and the way to get them done and stored."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import nullcontext
from itertools import chain, islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agents.core.notices import warn
from agents.core.validation import flag, unknown, whole
from agents.grammar.lists import MOST_RUNS, Listing, shard_of
from ioh_env.budgets import Budget, budget_at
from ioh_env.envs.limits import limits_of
from ioh_env.envs.log import log_interval
from ioh_env.envs.watch import Watch
from ioh_env.execution.backends import Where
from ioh_env.experiment.agent_specs import agent_specs, chosen_labels
from ioh_env.experiment.jobs import Job, job_of
from ioh_env.experiment.storing import Design, complete, failure_report, store_folder
from ioh_env.problems.problem import MAX_DIMENSION, get_problem
from ioh_env.problems.specs import problems_of, with_dimensions
from ioh_env.problems.stream import MAX_SEED

if TYPE_CHECKING:
    import pandas as pd

    from ioh_env.results.store.writer import Writer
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
        time_limit: The seconds that each run may take, compiling aside. A run that is still
            evaluating then ends, and is marked as `timed_out`. One that hangs fails.
        memory_limit: The memory that each run may add to its worker's, such as "2GB". A run that
            takes more fails.
    """

    def __init__(
        self,
        *,
        agents: Any,
        problems: Any,
        dimensions: int | str | Iterable[int] | None = None,
        instances: int | str | Iterable[int] = 1,
        repetitions: int = 1,
        budget: Budget = None,
        seed: int = 0,
        log: str | int = "improvements",
        log_points: bool = False,
        stop_at_optimum: bool = True,
        time_limit: float | None = None,
        memory_limit: int | str | None = None,
    ) -> None:
        sizes = (
            None if dimensions is None else Listing(dimensions, "dimensions").numbers(MAX_DIMENSION)
        )
        numbers = Listing(instances, "instances").numbers(MAX_SEED)
        self._repetitions = whole("repetitions", repetitions)
        seed = whole("the seed", seed, 0, 2**63 - 1)
        settings = {
            "log": log if isinstance(log, str) else whole("log", log),
            "log_points": flag("log_points", log_points),
            "stop_at_optimum": flag("stop_at_optimum", stop_at_optimum),
        }
        log_interval(log)
        limits = limits_of(time_limit, memory_limit)
        # Counted before the ranges and sweeps are spelt out, which could take minutes.
        runs = (sizes.count() if sizes else 1) * numbers.count() * self._repetitions
        check_size(runs)
        definitions = problems_of(problems)
        with Watch(limits) if limits else nullcontext():  # each agent is built once here
            specs = agent_specs(agents, lambda k: check_size(k * len(definitions) * runs))
        self._cells = with_dimensions(definitions.values(), sizes.distinct() if sizes else [])
        distinct = list(dict.fromkeys(n for _, n in self._cells))
        self._instances = numbers.distinct()
        budgets = {n: budget_at(budget, n) for n in distinct}
        grid = {
            "agents": list(specs),
            "problems": list(definitions),
            "dimensions": distinct,
            "instances": self._instances,
            "repetitions": self._repetitions,
        }
        self._design = Design(specs, definitions, seed, settings, budgets, grid, limits)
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
        return len(self._design.specs) * len(self._cells) * len(self._instances) * self._repetitions

    def __repr__(self) -> str:
        return f"<Experiment: {len(self):,} runs of {', '.join(self._design.specs)}>"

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
        mute: bool = False,
    ) -> "Results":
        """Make the runs that `folder` lacks, and return the results of this experiment.

        A run that fails is left out with a warning, and listed in `failures`. If all fail,
        RuntimeError is raised.

        Args:
            folder: A store, or a new or empty folder. Without one, nothing is kept.
            workers: Processes. None means one for each core. 1 means this process, so a debugger
                works; but with a limit on time or memory, it means one other. With an executor or
                a scheduler, it is the number of batches under way.
            executor: Any `concurrent.futures.Executor`, or a Dask `Client`.
            scheduler: The address of a Dask scheduler.
            shard: "2/8" makes only the second of eight shares. "0/8" is the same as "8/8".
            progress: Whether to show it on stderr. None means in a terminal or a notebook.
            accept_code_changes: Resume although your code, or an option that is an object, has
                changed since the stored runs.
            redo: Agents, by label or as in `agents`, whose stored runs are replaced by new ones.
            mute: Whether to discard what the agents and the problems print.
        """
        if redo is not None and folder is None:
            raise ValueError("redo replaces stored runs, so it needs their folder")
        with store_folder(folder) as path:
            where = Where(workers, executor, scheduler, mute=mute)
            index, _ = fill_store(self, path, where, shard, progress, accept_code_changes, redo)
            if self._failures and index.empty:
                raise RuntimeError(failure_report(self._failures))
            from ioh_env.results.caveats import failure_of, with_caveats
            from ioh_env.results.store.deferred import results_of

            results = results_of(index, may_wait=folder is not None)
        if self._failures:
            warn(failure_report(self._failures), RuntimeWarning)
        return with_caveats(results, failures=map(failure_of, self._failures))

    def _check_redo(self, store: "Writer", jobs: list[Job]) -> None:
        """A label stands for one version of an agent, so even old runs that are not redone go."""
        for label in store.redone:
            if not (others := store.run_ids_of(label) - {job.run_id for job in jobs}):
                continue
            if len(jobs) < len(self) and any(job.run_id in others for job in self._jobs()):
                raise ValueError(
                    f"this folder also holds other shards' runs of {label!r}; redo it without a "
                    "shard"
                )
            warn(
                f"{len(others):,} stored run(s) of {label!r} lie outside this experiment. They are "
                "deleted, and not made again, once the new runs are done; Ctrl-C keeps them"
            )
        if store.redone and (stale := store.left_behind()):
            warn(
                f"the stored runs of {', '.join(stale)} come from the code before your edit. To "
                "replace them, add them to the agents and redo them too"
            )

    def _jobs(self, shard: int = 0, shards: int = 1) -> list[Job]:
        # Sorted, so that shards agree however their lists were written. Dimension is outermost:
        # it decides a run's cost, and dealing in turn then gives each shard its share of each.
        ids: dict[int, list[int]] = {}
        for n, problem_id in sorted((n, problem.id) for problem, n in self._cells):
            ids.setdefault(n, []).append(problem_id)
        design, instances = self._design, sorted(self._instances)
        grid = chain.from_iterable(
            product([n], sorted(design.specs), ids[n], instances, range(self._repetitions))
            for n in ids
        )
        return [
            job_of(
                design.seed, label, design.problems[key], n, instance, repetition, design.budgets[n]
            )
            for n, label, key, instance, repetition in islice(grid, shard, None, shards)
        ]


def fill_store(
    experiment: Experiment,
    folder: Path,
    where: Where,
    shard: Any,
    progress: bool | None,
    accept_code_changes: bool,
    redo: Any,
) -> tuple["pd.DataFrame", list[dict[str, Any]]]:
    """Do what is missing. Gives the stored rows of this shard's runs, and its failures."""
    design, jobs = experiment._design, experiment._jobs(*shard_of(shard))
    experiment._failures = []
    index = complete(
        folder,
        design,
        jobs,
        where,
        experiment._failures,
        progress=progress,
        accept_code_changes=accept_code_changes,
        redo=[] if redo is None else chosen_labels(redo, design.specs),
        check_redo=lambda store: experiment._check_redo(store, jobs),
    )
    return index, experiment._failures


def labels_of(experiment: Experiment) -> list[str]:
    return list(experiment._design.specs)


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise ValueError(f"{runs:,} runs or more are too many; the limit is {MOST_RUNS:,}")
