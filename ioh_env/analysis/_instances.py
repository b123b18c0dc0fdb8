"""Instance 1 against the transformed instances (section 5.5)."""

import numpy as np
import pandas as pd

from ioh_env.analysis._sample import order_by
from ioh_env.analysis.runs import TRANSFORMS, Runs
from ioh_env.analysis.significance import holm, superiority, two_sample
from ioh_env.results.tables import CELL, Results


def final_values(results: Results) -> pd.DataFrame:
    """Each run's best value within its budget, when it was found, and the instance's transform.

    A crashed run has neither a value nor a time.

    Columns: agent, problem_id, problem, dimension, instance, transform, best, found_at.
    """
    runs = Runs.of(results)
    instance = runs.table["instance"].to_numpy()
    kind = np.where(
        (instance < 1) | runs.is_bbob[runs.cell],
        TRANSFORMS.index("custom"),
        np.searchsorted([1, 50, 100], instance),
    )
    return runs.table[["agent", *CELL, "instance"]].assign(
        transform=np.array(TRANSFORMS)[kind],
        best=runs.final * runs.sign[runs.cell],
        found_at=runs.final_count,
    )


def compare_instances(results: Results) -> pd.DataFrame:
    """Each agent's runs on each kind of transformed instance against its runs on instance 1.

    The better run has the better final value or, if those are equal, found it sooner.
    `superiority` is the chance that a transformed run is the better, a tie counting half; `p` is
    from a two-sided Mann-Whitney test, and `p_holm` corrects for all rows of that agent.

    Columns: agent, problem_id, problem, dimension, transform, runs, plain_runs, mean, plain_mean,
    superiority, p, p_holm.
    """
    runs = Runs.of(results)
    finals = final_values(runs)
    cost, best = order_by(-runs.final, runs.final_count), finals["best"].to_numpy()
    keys = [*CELL, "agent", "transform"]
    members = finals.groupby(keys, observed=True).indices
    rows, pairs = [], []
    for (*where, transform), moved in sorted(members.items()):
        plain = members.get((*where, "none"))
        if transform != "none" and plain is not None:
            pairs.append((cost[moved], cost[plain]))
            means = (pd.Series(best[some]).mean() for some in (moved, plain))
            rows.append((*where, transform, len(moved), len(plain), *means))
    if not rows:
        raise ValueError(
            "no agent has runs on both instance 1 and a transformed instance of one problem"
        )
    table = pd.DataFrame(rows, columns=[*keys, "runs", "plain_runs", "mean", "plain_mean"])
    table.insert(0, "agent", table.pop("agent"))
    p = two_sample("mann-whitney", pairs)[1]
    return table.assign(
        superiority=[superiority(*pair) for pair in pairs],
        p=p,
        p_holm=holm(p, table["agent"].to_numpy()),
    )
