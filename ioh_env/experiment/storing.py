"""Makes the runs that a store lacks, and adds them to it."""

import json
import math
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agents.core.notices import warn
from ioh_env.envs.limits import Limits
from ioh_env.execution.backends import Where
from ioh_env.execution.batch import RELEASE, Failed
from ioh_env.execution.scheduler import execute
from ioh_env.experiment.agent_specs import AgentSpec
from ioh_env.experiment.jobs import Job, StoringPlayer
from ioh_env.problems.definition import Definition

if TYPE_CHECKING:
    import pandas as pd

    from ioh_env.results.store.writer import Writer


@dataclass
class Design:
    """What the runs of one experiment share."""

    specs: dict[str, AgentSpec]
    problems: dict[int, Definition]
    seed: int = 0
    settings: dict[str, Any] = field(
        default_factory=lambda: {
            "log": "improvements",
            "log_points": False,
            "stop_at_optimum": True,
        }
    )
    budgets: dict[int, int] = field(default_factory=dict)  # by dimension
    grid: dict[str, Any] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)

    @property
    def time_limit(self) -> float | None:
        return self.limits.seconds if self.limits.seconds < math.inf else None

    def manifest(self) -> dict[str, Any]:
        return {
            "settings": {"seed": self.seed, **self.settings, "random_streams": RELEASE[1]},
            "agents": {label: spec.definition for label, spec in self.specs.items()},
            "problems": {
                problem.name: {
                    "id": key,
                    "maximize": problem.maximize,
                    "identity": problem.identity,
                }
                | ({"suite": problem.suite} if problem.suite else {})
                for key, problem in self.problems.items()
            },
            "budgets": {str(n): budget for n, budget in self.budgets.items()},
            "grid": self.grid,
        }

    def recipe(self, label: str) -> str:
        """What `replay` needs besides the other columns of a row."""
        release = {"version": RELEASE[0], "random_streams": RELEASE[1]}
        limit = {"time_limit": self.time_limit} if self.time_limit else {}
        return json.dumps(self.specs[label].recipe | self.settings | release | limit)


def complete(
    folder: Path,
    design: Design,
    jobs: list[Job],
    where: Where,
    failures: list[dict[str, Any]],
    *,
    progress: bool | None,
    accept_code_changes: bool = False,
    redo: Sequence[str] = (),
    check_redo: Callable[["Writer"], None] = lambda store: None,
) -> "pd.DataFrame":
    """Gives the stored rows of these jobs. Those that fail are added to `failures` as they come."""
    with replace(where, limits=design.limits).open(len(jobs)) as backend:
        # Imported here, so that pandas loads while the workers start.
        from ioh_env.execution.progress import progress_bar
        from ioh_env.results.store.reader import read_index
        from ioh_env.results.store.writer import Writer

        agents = {
            label: backend.portable((spec.source, spec.options), f"the agent {label!r}")
            for label, spec in design.specs.items()
        }
        problems = {
            key: backend.portable(problem, f"the problem {problem.name!r}")
            for key, problem in design.problems.items()
        }
        recipes = {label: design.recipe(label) for label in design.specs}

        def player_for(batch: list[Job]) -> StoringPlayer:
            needed = {job.problem_id: problems[job.problem_id] for job in batch}
            scratch = store.scratch if backend.shares_disk else None
            return StoringPlayer(
                agents[batch[0].agent], needed, design.settings, scratch, bool(design.time_limit)
            )

        def keep(results: dict[Job, Any], traces: Any) -> None:
            rows, failed = [], []
            for job, result in results.items():
                if isinstance(result, Failed):
                    details = {"error": result.error, "traceback": result.traceback}
                    failed.append(job._asdict() | details)
                else:
                    rows.append(result | {"recipe": recipes[job.agent]})
            store.add(rows, traces, failed)
            failures.extend(failed)
            advance(len(results))

        with Writer(folder, design.manifest(), accept_code_changes, redo) as store:
            check_redo(store)
            missing = [j for j in jobs if j.run_id not in store.stored or j.agent in store.redone]
            with progress_bar(len(jobs), len(jobs) - len(missing), progress) as advance:
                execute(missing, player_for, backend, keep)
            kept = store.replace()
    for label in kept:
        warn(f"no new run of {label!r} finished, so its old runs stay")
    index = read_index([folder])
    index = index[index["run_id"].isin([job.run_id for job in jobs if job.agent not in kept])]
    _warn_of_other_time_limits(index, design.time_limit)
    return index


def _warn_of_other_time_limits(index: "pd.DataFrame", limit: float | None) -> None:
    """A stored run stays. It is the run that this limit would give, unless either one cuts it."""
    stated = {recipe: json.loads(recipe).get("time_limit") for recipe in index["recipe"].unique()}
    theirs = index["recipe"].map(stated).astype(float).fillna(math.inf)
    ours, was_cut = limit or math.inf, index.get("timed_out", default=False) == 1
    if len(other := index[(theirs > ours) | ((theirs < ours) & was_cut)]):
        warn(
            f"{len(other):,} stored run(s) of {', '.join(other['agent'].unique())} were made under "
            "another time limit, and stay as they are. Redo those agents to replace them"
        )


def failure_report(failures: list[dict[str, Any]]) -> str:
    return (
        f"{len(failures):,} run(s) failed, and running again will retry them. The first: "
        "{agent} on {problem}, dimension {dimension}, instance {instance}, repetition "
        "{repetition}: {error}".format_map(failures[0])
    )


@contextmanager
def store_folder(folder: str | os.PathLike[str] | None) -> Iterator[Path]:
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="ioh-env-", ignore_cleanup_errors=True) as path:
            yield Path(path)
    else:
        # Absolute, because an agent may change the working directory.
        yield Path(folder).expanduser().absolute()
