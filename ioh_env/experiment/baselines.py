"""Runs known agents on the same terms as some results, and joins the two."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from agents.core.notices import warn
from agents.core.registry import BUILT_IN, installed
from agents.jit.cache import cache_folder
from ioh_env.execution.backends import Where
from ioh_env.execution.batch import RELEASE
from ioh_env.experiment.agent_specs import AgentSpec, agent_specs
from ioh_env.experiment.grid import check_size
from ioh_env.experiment.jobs import Job, job_of
from ioh_env.experiment.storing import Design, complete, failure_report, store_folder
from ioh_env.problems.catalog import built_in, find
from ioh_env.problems.problem import get_problem
from ioh_env.results.caveats import failure_of, printable, with_crashes
from ioh_env.results.store.reader import read_trace, runs_table
from ioh_env.results.tables import CELL, Results, failure_table

_TRAP, _TRAP_BLOCK = 24, 5


class _Held(NamedTuple):
    """What the results hold of one instance."""

    problem_id: int
    problem: str
    dimension: int
    instance: int
    repetitions: int
    budget: int


class Baselines:
    def __init__(self, agents: Any) -> None:
        self._specs = agent_specs(agents, check_size)
        self.labels = list(self._specs)

    def join(
        self,
        theirs: Results,
        *,
        budget: Callable[[int], int] | None,
        workers: int | None,
    ) -> Results:
        """The results with the baselines among them."""
        guessed = theirs.guessed_budgets
        runs = theirs.runs if budget is None else _with_budget(theirs.runs, guessed, budget)
        theirs = replace(theirs, runs=runs)
        instances = list(_held_instances(with_crashes(theirs), budget))
        if not instances:
            raise ValueError("the results have no built-in problem that baselines could run on")
        check_size(len(self._specs) * sum(each.repetitions for each in instances))
        _note_budgets(runs, guessed, instances, stated=budget is not None)
        names = _names(runs, self._specs)
        design = Design(self._specs, {each.problem_id: find(each.problem) for each in instances})
        # The results may be a store that already has some of these very runs.
        held = set(runs[["agent", *CELL, "instance"]].itertuples(index=False, name=None))
        jobs = [
            _job(design, label, each, repetition)
            for label, each in product(self._specs, instances)
            if (names[label], *each[:4]) not in held
            for repetition in range(each.repetitions)
        ]
        if not jobs:
            return theirs
        failures: list[dict[str, Any]] = []
        with store_folder(self._folder()) as folder:
            index = complete(folder, design, jobs, Where(workers), failures, progress=True)
            ours = Results(runs_table(index), read_trace(index))
        if failures:
            warn(failure_report(failures), RuntimeWarning)
        return _joined(theirs, ours, failure_table(map(failure_of, failures)), names)

    def _folder(self) -> Path | None:
        """Apart from the results, which may be read-only and must load as they did before."""
        # Any other agent may differ next time under the same label, so it picks its own folder.
        others = {
            label: spec.definition
            for label, spec in self._specs.items()
            if label not in BUILT_IN.keys() - installed()
            or spec.recipe != {"agent": label, "options": {}}
        }
        key = hashlib.sha256(json.dumps([RELEASE, others], sort_keys=True).encode()).hexdigest()
        folder = cache_folder() / "baselines" / key[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
        except OSError:
            pass
        warn(f"the baselines' runs cannot be kept in {folder}; set IOH_ENV_CACHE to another folder")
        return None


def _job(design: Design, label: str, each: _Held, repetition: int) -> Job:
    problem = design.problems[each.problem_id]
    job = job_of(
        design.seed, label, problem, each.dimension, each.instance, repetition, each.budget
    )
    # The seed is that of `ioh-env run`. The id differs, as this store holds many budgets.
    hashed = hashlib.sha256(f"{job.run_id} {job.budget}".encode()).digest()
    return job._replace(run_id=int.from_bytes(hashed[:8]) >> 1)


def _is_guessed(runs: pd.DataFrame, guessed: frozenset[tuple]) -> Any:
    return pd.MultiIndex.from_frame(runs[["agent", *CELL]]).isin(list(guessed))


def _with_budget(
    runs: pd.DataFrame, guessed: frozenset[tuple], budget: Callable[[int], int]
) -> pd.DataFrame:
    """Give the budget to logs that state none, and whose runs all ended at the optimum.

    Other runs keep their length as their budget, so that the report notes where it is shorter.
    """
    solved = runs.groupby(["agent", *CELL])["solved"].transform("all")
    stated = runs["dimension"].map({n: budget(n) for n in runs["dimension"].unique().tolist()})
    raised = stated.clip(lower=runs["budget"])
    return runs.assign(budget=runs["budget"].mask(solved & _is_guessed(runs, guessed), raised))


def _held_instances(runs: pd.DataFrame, budget: Callable[[int], int] | None) -> Iterator[_Held]:
    left_out: dict[str, None] = {}
    for (problem_id, problem, dimension), cell in runs.groupby(CELL):
        n, where = int(dimension), (int(problem_id), problem, int(dimension))
        counts = cell.groupby(["instance", "agent"]).size().groupby("instance").max()
        evaluations = int(cell["budget"].max()) if budget is None else budget(n)
        for instance, count in counts.items():
            if reason := _obstacle(*where, int(instance), bool(cell["maximize"].all())):
                left_out[reason] = None
            else:
                yield _Held(*where, int(instance), int(count), evaluations)
    if left_out:
        listing = printable("; ".join(left_out))
        warn(f"baselines are left out on: {listing}")


def _obstacle(problem_id: int, name: str, dimension: int, instance: int, maximize: bool) -> str:
    if not (maximize and built_in(problem_id, name)):
        return f"F{problem_id} {name} (not built in)"
    try:
        get_problem(name, dimension, instance)
    except (ValueError, ImportError) as error:
        return f"F{problem_id} {name} at n = {dimension} ({error})"
    return ""


def _note_budgets(
    runs: pd.DataFrame, guessed: frozenset[tuple], instances: list[_Held], *, stated: bool
) -> None:
    budgets = {each[:3]: each.budget for each in instances}
    cells = runs[_is_guessed(runs, guessed)].groupby(CELL)["solved"].all()
    cells = cells[cells.index.isin(list(budgets))]
    if len(cells) and not stated:
        low, high = (pick(budgets[cell] for cell in cells.index) for pick in (min, max))
        solved = (
            f" On {cells.sum()} of the {len(cells)}, every run reached the optimum, so the true "
            "budget may be larger, and this one may cut baselines short."
        )
        warn(
            "the logs state no budget, so the baselines get that of the longest run on each "
            f"problem and dimension ({low:,}{f' to {high:,}' * (high > low)} evaluations)."
            f"{solved * bool(cells.any())} State it as in --baseline-budget 10000 or '10*n^2'"
        )
    if any(cell[0] == _TRAP and cell[2] % _TRAP_BLOCK for cell in cells.index):
        warn(
            f"unless {_TRAP_BLOCK} divides n, F{_TRAP} of ioh 0.4.2 is another function than the "
            "one that the baselines run on"
        )


def _names(runs: pd.DataFrame, specs: dict[str, AgentSpec]) -> dict[str, str]:
    """Each baseline's label in the report. It yields its own to another agent that has it."""
    names, taken = {}, set(runs["agent"])
    for label, spec in specs.items():
        name = label
        while name in taken and not _is_same(runs[runs["agent"] == name], spec):
            name += " (baseline)"
        names[label] = name
    if renamed := [label for label, name in names.items() if name != label]:
        warn(
            f"the results have their own {', '.join(renamed)}; the baselines of those names are "
            f"shown as in {names[renamed[0]]!r}"
        )
    return names


def _is_same(runs: pd.DataFrame, spec: AgentSpec) -> bool:
    """Only a store's recipe shows that runs under a baseline's name are that baseline's."""
    try:
        recipes = [json.loads(text) for text in runs["recipe"].unique()]
        return bool(spec.recipe) and all(spec.recipe.items() <= each.items() for each in recipes)
    except (KeyError, TypeError, ValueError, AttributeError):
        return False


def _joined(theirs: Results, ours: Results, failed: pd.DataFrame, names: dict[str, str]) -> Results:
    first = int(theirs.runs["run_id"].max()) + 1
    runs = ours.runs.assign(run_id=ours.runs["run_id"] + first, agent=ours.runs["agent"].map(names))
    trace = ours.trace.assign(run_id=ours.trace["run_id"] + first)
    failures = failed.assign(agent=failed["agent"].map(names))
    return replace(
        theirs,
        runs=pd.concat([theirs.runs, runs], ignore_index=True),
        trace=pd.concat([theirs.trace, trace], ignore_index=True),
        failures=pd.concat([theirs.failures, failures], ignore_index=True),
    )
