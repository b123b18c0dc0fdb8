"""The tables that `run` and `report` print. They need the runs only, never their traces."""

import warnings
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from agents.core.notices import CrashWarning, counted, warn
from ioh_env.results.caveats import printable, time_limit_caveats, with_caveats
from ioh_env.results.tables import CELL, Failure, Results, timed_out

_RANKED = 15


def run_table(runs: pd.DataFrame, agents: list[str], failures: Sequence[Failure]) -> str:
    """A line for each problem, dimension and agent. ERT is to the optimum: spent / successes."""
    for caveat in time_limit_caveats(runs):
        warn(caveat)
    ended = timed_out(runs)
    missed = runs["budget"].where(ended, runs["evaluations"])
    groups = (
        runs.assign(spent=runs["best_at"].where(runs["solved"], missed), ended=ended)
        .groupby([*CELL, "agent"])
        .agg(
            runs=("solved", "size"),
            successes=("solved", "sum"),
            spent=("spent", "sum"),
            ended=("ended", "sum"),
            maximize=("maximize", "first"),
            highest=("best", "max"),
            lowest=("best", "min"),
            mean=("best", "mean"),
        )
    )
    failed: Counter[tuple] = Counter()
    lost: Counter[tuple] = Counter()
    for each in failures:
        key = each.problem_id, each.problem, each.dimension, each.agent
        failed[key], lost[key] = failed[key] + 1, lost[key] + each.budget
    figures = {
        group.Index: [
            f"{group.successes}/{group.runs + failed[group.Index]}",
            f"{(group.spent + lost[group.Index]) / group.successes:.1f}"
            if group.successes
            else "inf",
            f"{group.highest if group.maximize else group.lowest:.7g}",
            f"{group.mean:.7g}",
        ]
        for group in groups.itertuples()
    }
    order = {agent: place for place, agent in enumerate(agents)}
    counts = {"timed out": Counter(groups["ended"].to_dict()), "failed": failed}
    counts = {title: count for title, count in counts.items() if count.total()}
    lines = [["problem", "n", "agent", "successes", "ERT", "best", "mean best", *counts]]
    for key in sorted({*figures, *failed}, key=lambda key: (*key[:3], order[key[3]])):
        problem_id, problem, dimension, agent = key
        own = figures.get(key, [f"0/{failed[key]}", "-", "-", "-"])
        own += [str(count[key]) for count in counts.values()]
        lines.append([f"F{problem_id} {problem}", str(dimension), agent, *own])
    return _aligned(lines, left=(0, 2))


def ranking_of(runs: pd.DataFrame, failures: Sequence[Failure]) -> pd.DataFrame:
    """The report's default ranking, which looks only at where and when each run ended up."""
    from ioh_env.analysis import ranking
    from ioh_env.analysis.runs import NoSharedProblemError

    ends = runs[["run_id", "best"]].assign(evaluations=runs["best_at"], value=runs["best"])
    results = with_caveats(Results(runs, ends), failures=failures)
    try:
        # The command lists the failed runs itself.
        with warnings.catch_warnings(action="ignore", category=CrashWarning):
            return ranking(results, pooled=True, confidence=0.95)
    except NoSharedProblemError:
        return pd.DataFrame()


def ranking_table(
    ranking: pd.DataFrame, failures: Sequence[Failure], goal: str = "the best value found"
) -> str:
    failed = Counter(failure.agent for failure in failures)
    lines = [
        ["rank", "agent", "hit rate", "mean rank", "wins", "95% rate", "95% rank", "failed runs"]
    ]
    for row in ranking.head(_RANKED).itertuples():
        figures = [f"{row.hit_rate:.1%}", f"{row.mean_rank:.2f}", str(row.wins)]
        figures += [f"{row.hit_low:.0%}-{row.hit_high:.0%}", f"{row.rank_low}-{row.rank_high}"]
        lines.append([str(row.rank), printable(row.agent), *figures, str(failed[row.agent])])
    pairs = counted(ranking["problems"].iloc[0], "problem-dimension pair")
    return (
        f"Ranking over {pairs}. A hit reaches {goal}; a win is the lowest ERT.\n"
        + _aligned(lines if failures else [line[:-1] for line in lines], left=(1,))
        + (f"\nand {len(ranking) - _RANKED} more" if len(ranking) > _RANKED else "")
    )


def answer_lines(leaders: pd.DataFrame) -> str:
    from ioh_env.report.answer import answers

    lines = (f"{each.names}{each.claim}. {each.evidence}".strip() for each in answers(leaders))
    return "\n".join(map(printable, lines))


def _aligned(lines: list[list[str]], left: tuple[int, ...]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column in left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
