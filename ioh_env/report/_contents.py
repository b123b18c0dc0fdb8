"""Everything that the page shows, worked out beforehand and packed small."""

import base64
import gzip
import json
import warnings
from collections.abc import Callable
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import debug_mode

import ioh_env.analysis as analysis
from ioh_env.analysis.runs import CELL, NoSharedProblemError, Runs
from ioh_env.analysis.targets import (
    ECDF_TARGETS,
    Budgets,
    Probes,
    Targets,
    budget_probes,
    hardest,
    probe_table,
    target_probes,
)
from ioh_env.report._caveats import uneven_terms
from ioh_env.report._charts import Canvas, ValueAxis
from ioh_env.report._curves import CURVE_POINTS, both_ways, curve_targets, label, value_axis
from ioh_env.report._style import styles_of
from ioh_env.results.failures import failure_notes
from ioh_env.results.tables import Results

Tables = dict[str, pd.DataFrame]
_AXES = [ValueAxis(maximize, symlog) for maximize in (True, False) for symlog in (True, False)]
_EXACT = ("target", "best")


def contents(results: Results, targets: Targets, budgets: Budgets) -> dict[str, Any]:
    runs = Runs(results)
    own_targets = {} if targets is None else target_probes(runs, targets)
    own_budgets = {} if budgets is None else budget_probes(runs, budgets)
    ladder = probe_table(runs, target_probes(runs, None, ECDF_TARGETS) | own_targets, "target")
    goals = hardest(runs, ladder)
    limits = {cell: given.max(keepdims=True) for cell, given in own_budgets.items()}
    limits = budget_probes(runs, None) | limits
    curve_budgets = _joined(budget_probes(runs, None, CURVE_POINTS), own_budgets)
    of_cells = {
        "fixed_target": analysis.fixed_target(
            results, probe_table(runs, _joined(curve_targets(runs), own_targets, goals), "target")
        ),
        "fixed_budget": analysis.fixed_budget(
            results, probe_table(runs, curve_budgets, "evaluations")
        ),
        "final_values": analysis.final_values(results),
        "best": analysis.parameters(results, against="best", points=CURVE_POINTS),
        "evaluations": analysis.parameters(results, points=CURVE_POINTS),
        **_tests(results, "time", probe_table(runs, goals, "target"), None),
        **_tests(results, "value", None, probe_table(runs, limits, "evaluations")),
    }
    described = runs.cells.assign(label=label, maximize=runs.sign > 0).to_dict("records")
    tables = _split(runs, of_cells)
    cells = [
        {
            **described[cell],
            "axis": _axis_name(value_axis(runs, cell)),
            "finalAxis": _axis_name(value_axis(runs, cell, final=True)),
            "target": json.dumps(goal.item()),  # as text, since it may be infinite
            "budget": limits[cell].item(),
            "tables": _pack(tables[cell]),
        }
        for cell, goal in goals.items()
    ]
    used = {cell[key] for cell in cells for key in ("axis", "finalAxis")}

    styles = styles_of(runs.agents)
    dimensions = sorted(ladder["dimension"].unique().tolist())
    canvas = Canvas(alt.NamedData("rows"), styles, legend=False)
    return {
        "runs": len(runs.table),
        "evaluations": int(runs.table["evaluations"].sum()),
        "ownTargets": targets is not None,
        "agents": [{"name": name, **style._asdict()} for name, style in styles.items()],
        "failures": [{"agent": a, "note": note} for a, note in failure_notes(results).items()],
        "uneven": uneven_terms(runs),
        "cells": cells,
        "overall": _overall(results, ladder),
        "dimensions": [_dimension(results, ladder, dimension) for dimension in dimensions],
        "specs": _specs(canvas, [axis for axis in _AXES if _axis_name(axis) in used], dimensions),
    }


def _joined(*sets: Probes) -> Probes:
    cells = sorted({cell for probes in sets for cell in probes})
    return {
        cell: np.unique(np.concatenate([probes[cell] for probes in sets if cell in probes]))
        for cell in cells
    }


def _tests(results: Results, measure: str, targets: Targets, budgets: Budgets) -> Tables:
    with warnings.catch_warnings():
        # The aggregates meet the same unequal budgets, and note them on the page.
        warnings.simplefilter("ignore", analysis.ComparisonWarning)
        tables = {
            test: both_ways(analysis.pairwise(results, targets, budgets=budgets, test=test))
            for test in ("mann-whitney", "ks")
        }
        tables["kruskal-wallis"] = analysis.kruskal_wallis(results, targets, budgets=budgets)
    return {f"{test} {measure}": table for test, table in tables.items()}


def _split(runs: Runs, tables: Tables) -> list[Tables]:
    groups = {name: table.groupby(CELL, observed=True).indices for name, table in tables.items()}
    bare = {name: table.drop(columns=CELL) for name, table in tables.items()}
    return [
        {name: table.iloc[groups[name].get(cell, [])] for name, table in bare.items()}
        for cell in runs.cells.itertuples(index=False, name=None)
    ]


def _noted(steps: dict[str, Callable[[], pd.DataFrame]]) -> dict[str, Any]:
    """Run each step; what it has to say about unequal terms becomes a note on the page."""
    tables, refusals = {}, []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", analysis.ComparisonWarning)
        for name, step in steps.items():
            try:
                tables[name] = step()
            except NoSharedProblemError as error:
                tables[name] = pd.DataFrame()
                refusals.append(str(error))
    notes = [*refusals, *(str(warning.message) for warning in caught)]
    return {"tables": _pack(tables), "notes": list(dict.fromkeys(notes))}


def _overall(results: Results, ladder: pd.DataFrame) -> dict[str, Any]:
    return _noted(
        {
            "ranking": lambda: analysis.ranking(results, ladder, pooled=True),
            "friedman": lambda: analysis.friedman(results, ladder),
            "scaling": lambda: analysis.scaling(results, ladder),
        }
    )


def _dimension(results: Results, ladder: pd.DataFrame, dimension: int) -> dict[str, Any]:
    part = analysis.select(results, dimensions=dimension)
    goals = probe_table(runs := Runs(part), hardest(runs, ladder), "target")
    steps = {
        "ranking": lambda: analysis.ranking(part, goals),
        "standings": lambda: analysis.hitting_numbers(part, goals).assign(label=label),
        "ecdf": lambda: _ecdf_of_each_problem(part, ladder),
        "area": lambda: analysis.ecdf_area(part, ladder, log=True),
        "profile": lambda: analysis.performance_profile(part, goals),
        "win_probability": lambda: analysis.win_probability(part, goals),
        "agent_groups": lambda: analysis.group_agents(part, goals),
        "problem_groups": lambda: analysis.group_problems(part, goals).assign(label=label),
    }
    return {"dimension": dimension, **_noted(steps)}


def _ecdf_of_each_problem(results: Results, targets: pd.DataFrame) -> pd.DataFrame:
    """The page averages these, weighted by their targets, over the problems that are chosen."""
    reached = analysis.attainment(results, targets)
    curves = reached.groupby([*CELL, "agent", "evaluations"], observed=True)["fraction"]
    table = curves.agg(fraction="mean", targets="size").reset_index()
    return table.assign(label=label).drop(columns=CELL)


def _axis_name(axis: ValueAxis) -> str:
    return ("max" if axis.maximize else "min") + ("-symlog" if axis.symlog else "")


# The tests validate these charts against Vega-Lite's schema; doing so for each page is slow.
@debug_mode(False)
def _specs(canvas: Canvas, axes: list[ValueAxis], dimensions: list[int]) -> dict[str, Any]:
    charts = {
        "ert": canvas.ert(),
        "ecdf": canvas.ecdf(),
        "profile": canvas.profile(),
        "win_probability": canvas.win_probability(),
        "pairwise": canvas.pairwise(),
        "scaling": canvas.scaling(dimensions),
        "evaluations": canvas.parameter("Mean", None),
    }
    for axis in axes:
        name = _axis_name(axis)
        charts[f"fixed_target {name}"] = canvas.fixed_target(axis)
        charts[f"fixed_budget {name}"] = canvas.fixed_budget(axis)
        charts[f"final_values {name}"] = canvas.instances(axis)
        charts[f"best {name}"] = canvas.parameter("Mean", axis)
    with alt.theme.enable("none"):
        return {name: chart.to_dict(validate=False) for name, chart in charts.items()}


def _pack(tables: Tables) -> str:
    """Tables as JSON columns, gzipped, in base64; the page unpacks only those that it shows."""

    def as_object(members: dict[str, str]) -> str:
        return "{" + ",".join(f"{json.dumps(key)}:{text}" for key, text in members.items()) + "}"

    text = as_object(
        {
            name: as_object({column: _as_json(table[column]) for column in table})
            for name, table in tables.items()
        }
    )
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def unpack(packed: str, name: str) -> pd.DataFrame:
    return pd.DataFrame(json.loads(gzip.decompress(base64.b64decode(packed)))[name])


def _as_json(column: pd.Series) -> str:
    if column.dtype.kind != "f":
        return json.dumps(column.tolist(), separators=(",", ":"))
    values = column.to_numpy()
    if column.name not in _EXACT:
        # Eight digits halve the page. Targets keep all of theirs, since they are matched.
        with np.errstate(all="ignore"):
            scale = 10.0 ** np.clip(7 - np.floor(np.log10(np.abs(values))), 0, 300)
            values = np.round(values * scale) / scale
    text = json.dumps(values.tolist(), separators=(",", ":"))
    return text.replace("NaN", "null").replace("Infinity", "1e999")
