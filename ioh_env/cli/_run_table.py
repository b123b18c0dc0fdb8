"""The table that `ioh-env run` ends with. It needs the runs only, never their traces."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = ("problem", "n", "agent", "successes", "ERT", "best", "mean best")
_TEXT_COLUMNS = (0, 2)


def table(runs: "pd.DataFrame", agents: list[str]) -> str:
    """A line for each problem, dimension and agent. ERT is to the optimum: spent / successes."""
    order = {agent: place for place, agent in enumerate(agents)}
    spent = runs["best_at"].where(runs["solved"], runs["evaluations"])
    keys = ["problem_id", "problem", "maximize", "dimension", "order"]
    groups = (
        runs.assign(order=runs["agent"].map(order), spent=spent)
        .groupby(keys, as_index=False)
        .agg(
            runs=("solved", "size"),
            successes=("solved", "sum"),
            spent=("spent", "sum"),
            highest=("best", "max"),
            lowest=("best", "min"),
            mean=("best", "mean"),
        )
    )
    lines = [_HEADINGS] + [
        (
            f"F{group.problem_id} {group.problem}",
            str(group.dimension),
            agents[group.order],
            f"{group.successes}/{group.runs}",
            f"{group.spent / group.successes:.1f}" if group.successes else "inf",
            f"{group.highest if group.maximize else group.lowest:.7g}",
            f"{group.mean:.7g}",
        )
        for group in groups.itertuples()
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column in _TEXT_COLUMNS else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
