"""What a reader of the figures should know, in sentences."""

import numpy as np
import pandas as pd

from agents.core.notices import ComparisonWarning
from ioh_env.analysis.runs import Runs


def uneven_terms(runs: Runs) -> list[ComparisonWarning]:
    """Where agents met a problem on unequal terms that no statistic corrects for."""
    notes = []
    counts = runs.counts()
    uneven = counts.groupby(level=0).nunique() > 1
    if (cells := uneven.index[uneven].to_numpy()).size:
        first = counts.loc[cells[0]]
        most, fewest = first.idxmax(), first.idxmin()
        notes.append(
            f"agents have unequal numbers of runs on {runs.names(cells)}: {_there(cells)}"
            f"{runs.agents[most]} has {first[most]:,} and {runs.agents[fewest]} {first[fewest]:,}"
        )

    played = pd.DataFrame({"cell": runs.cell, "agent": runs.agent, "of": runs.table["instance"]})
    distinct = played.drop_duplicates().groupby("cell")
    lacking = distinct.size() < distinct["agent"].nunique() * distinct["of"].nunique()
    if (cells := lacking.index[lacking].to_numpy()).size:
        first = distinct.get_group(cells[0]).groupby("agent")["of"].unique().map(frozenset)
        everything = frozenset().union(*first)
        agent, own = min(first.items(), key=lambda item: len(item[1]))
        notes.append(
            f"agents ran on different instances of {runs.names(cells)}: {_there(cells)}"
            f"{runs.agents[agent]} lacks instance {min(everything - own)}"
        )
    return list(map(ComparisonWarning, notes))


def _there(cells: np.ndarray) -> str:
    return "on the first, " if len(cells) > 1 else ""
