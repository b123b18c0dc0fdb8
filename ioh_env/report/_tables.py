"""Tables of ERT and of final values for a paper, with problems down and agents across."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import ioh_env.analysis as analysis
from agents.core.notices import ComparisonWarning, counted, held_back, warn
from agents.core.validation import unknown
from ioh_env.analysis.choices import Agents, Budget, Numbers, Problems, agents_meant, one_agent
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.significance import SIGNIFICANT, behind_the_best
from ioh_env.analysis.targets import Targets, budget_probes, hardest, probe_table, unsolved
from ioh_env.report._caveats import uneven_terms
from ioh_env.report._curves import label
from ioh_env.report._markup import Cell, Table, latex, markdown
from ioh_env.results.tables import CELL, Results

FORMATS = {"markdown": markdown, "latex": latex}
MEASURES = ("ert", "value")
_OUTCOMES = {"loss": "+", "win": "−"}  # of the agent in focus, marked on its rival


def table(
    results: Results,
    measure: str = "ert",
    *,
    format: str = "markdown",
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
    budget: Budget | None = None,
    focus: str | None = None,
) -> str:
    """The "ert" or the final "value" of each agent on each problem, as "markdown" or "latex".

    Each dimension gets a table. ERT is for the hardest of `targets` (default: the best value
    found), and `budget` cuts the runs at that evaluation. Marks show who is significantly worse
    than the best or, with `focus`, who is better or worse than that agent.
    """
    for kind, given, known in (("measure", measure, MEASURES), ("format", format, FORMATS)):
        if given not in known:
            raise unknown(kind, given, list(known))
    if targets is not None and measure == "value":
        raise ValueError("targets are for the measure 'ert'; final values take a budget")
    runs = Runs.of(
        analysis.select(
            results, agents=agents, problems=problems, dimensions=dimension, budget=budget
        )
    )
    own = {} if targets is None else hardest(runs, targets)
    goals = probe_table(runs, hardest(runs, None) | own, "target")
    focus = None if focus is None else one_agent(runs.table, focus)
    order = [] if agents is None else agents_meant(agents, {*runs.agents, *runs.failures["agent"]})
    tables, notes = [], []
    for n in sorted(goals["dimension"].unique().tolist()):
        made, said = tabulated(
            Runs(analysis.select(runs, dimensions=n)), measure, goals, focus, order
        )
        tables.append(made)
        notes += said
    for note in {str(note): note for note in notes}.values():
        warn(note)
    return FORMATS[format](tables)


def tabulated(
    runs: Runs, measure: str, goals: pd.DataFrame, focus: str | None, order: list[str]
) -> tuple[Table, list[ComparisonWarning]]:
    """The table of one dimension, and the warnings of its tests, which its caption ends with."""
    focus = focus if focus in runs.agents else None
    budgets = probe_table(runs, budget_probes(runs, None), "evaluations")
    probes: tuple[Any, Any] = (goals, None) if measure == "ert" else (None, budgets)
    if measure == "ert":
        figures = analysis.fixed_target(runs, goals, confidence=0.95)
    else:
        figures = analysis.fixed_budget(runs, budgets).assign(tried=runs.counts().array)
    with held_back() as notes:
        best = behind_the_best(runs, *probes)
    figures = figures.assign(best=best["best"], mark=np.where(best["p"] < SIGNIFICANT, "†", ""))
    if focus is not None:
        with held_back() as notes:  # only these tests are shown
            duels = analysis.versus(runs, focus, probes[0], budgets=probes[1])
        outcome = duels.set_index([*CELL, "other"])["outcome"]
        marks = outcome.reindex(pd.MultiIndex.from_frame(figures[[*CELL, "agent"]]))
        figures["mark"] = marks.map(_OUTCOMES).fillna("").to_numpy()
    notes += uneven_terms(runs)

    first = [name for name in (focus, *order) if name is not None and name in runs.agents]
    names = list(dict.fromkeys([*first, *runs.agents]))
    missed = runs.cells.loc[list(unsolved(runs))].pipe(label).tolist()
    rows = [
        _row(problem, some, names, measure, problem in missed)
        for problem, some in figures.groupby(label(figures), sort=False)
    ]
    if focus is not None:
        counts = duels.groupby(["other", "outcome"]).size()
        totals = [
            "/".join(str(counts.get((name, kind), 0)) for kind in ("loss", "undecided", "win"))
            for name in names[1:]
        ]
        rows.append([Cell("+ / undecided / −"), Cell(""), *map(Cell, totals)])
    caption = _caption(runs, measure, focus, bool(missed))
    caption += "".join(f" Note: {note}." for note in [*runs.caveats, *notes])
    return Table(caption, ["Problem", *names], rows), notes


def _row(
    problem: str, figures: pd.DataFrame, names: list[str], measure: str, missed: bool
) -> list[Cell]:
    if measure == "ert":
        terms = f"target {figures['target'].iloc[0]:.8g}"
    else:
        terms = f"after {figures['evaluations'].iloc[0]:,}"
    cell = _ert_cell if measure == "ert" else partial(_value_cell, digits=_digits(figures["mean"]))
    cells = {row.agent: cell(row) for row in figures.itertuples()}
    heading = Cell(f"{problem}*" if missed else problem, f"({terms})".replace("-", "−"))
    return [heading, *(cells.get(name, Cell("not run")) for name in names)]


def _ert_cell(row: Any) -> Cell:
    hits = f"{row.successes}/{row.runs}"
    if not row.successes:
        return Cell(f"∞{row.mark}", hits)
    spread = "" if np.isnan(row.std) else f"±{_count(row.std)}"
    if row.successes < row.runs:
        spread = f"{_count(row.ert_low)}–{_count(row.ert_high)} {hits}"
    return Cell(f"{_count(row.ert)}{row.mark}", spread, row.best)


def _digits(means: pd.Series) -> int:
    """At least four, and enough to show how the means differ."""
    known = means[np.isfinite(means)].to_numpy()
    if len(known) < 2 or not np.ptp(known):
        return 4
    gap = np.median(np.diff(np.unique(known)))
    return int(np.clip(np.ceil(np.log10(np.abs(known).max() / gap)) + 1, 4, 10))


def _value_cell(row: Any, digits: int) -> Cell:
    share = f" {row.runs}/{row.tried}" if row.runs < row.tried else ""
    if not row.runs:
        return Cell(f"none{row.mark}", share.strip())
    is_large = 10**digits <= abs(row.mean) < 1e10
    mean = f"{row.mean:,.0f}" if is_large else f"{row.mean:,.{digits}g}"
    spread = "" if np.isnan(row.std) else f"±{float(f'{row.std:.2g}'):,g}"
    return Cell(re.sub("^-", "−", mean) + row.mark, (spread + share).strip(), row.best)


def _count(evaluations: float) -> str:
    """Three significant digits, as in 105, 1.05k and 10.5M."""
    if np.isinf(evaluations):
        return "∞"
    rounded = float(f"{evaluations:.3g}")
    power = min(int(np.log10(max(rounded, 1))) // 3, 3)
    return f"{rounded / 1000**power:g}{['', 'k', 'M', 'G'][power]}"


def _caption(runs: Runs, measure: str, focus: str | None, missed: bool) -> str:
    sizes = runs.counts()
    least = f"{sizes.min()} to " if sizes.min() < sizes.max() else ""
    where = f"at n = {runs.cells['dimension'].iloc[0]}, over {least}{counted(sizes.max(), 'run')}"
    if measure == "ert":
        text = (
            f"Expected running time {where}. ± is the standard deviation. Where runs miss the "
            "target, the 95% interval and the hits follow instead. The lowest is bold."
        )
    else:
        text = f"Mean best value {where}. ± is the standard deviation. The best is bold."
        if runs.crashed.any():
            text += " A share gives the runs that did not crash."
    if focus is None:
        text += " † is significantly worse than the best"
    else:
        text += f" + is significantly better than {focus}, and − worse"
    text += " (Mann-Whitney at 5%, corrected for the comparisons on that problem)."
    return f"{text} * No run reached the known optimum." if missed else text
