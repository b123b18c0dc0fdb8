"""The tables that `run` and `report` print. They need the runs only, never their traces."""

import warnings
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from agents.core.notices import CrashWarning, counted, warn
from ioh_env.results.caveats import printable, time_limit_caveats
from ioh_env.results.tables import CELL, Failure, Results, failure_table, timed_out

_RANKED = 15


def run_table(runs: pd.DataFrame, agents: list[str], failures: Sequence[Failure]) -> str:
    """A line for each problem, dimension and agent. ERT is to the optimum: spent / successes."""
    for caveat in time_limit_caveats(runs):
        warn(caveat)
    ended = timed_out(runs)
    missed = runs["budget"].where(ended, runs["evaluations"])
    spent = runs["best_at"].where(runs["solved"], missed)
    finished = runs.assign(spent=spent, timed_out=ended, failed=False)
    crashed = failure_table(failures)
    crashed = crashed.assign(spent=crashed["budget"], solved=False, timed_out=False, failed=True)
    every_run = pd.concat([finished, crashed])
    every_run["agent"] = pd.Categorical(every_run["agent"], agents)  # which sorts them as given
    groups = every_run.groupby([*CELL, "agent"], observed=True).agg(
        runs=("solved", "size"),
        successes=("solved", "sum"),
        spent=("spent", "sum"),
        timed_out=("timed_out", "sum"),
        failed=("failed", "sum"),
        maximize=("maximize", "first"),
        highest=("best", "max"),
        lowest=("best", "min"),
        mean=("best", "mean"),
    )
    counts = [name for name in ("timed_out", "failed") if groups[name].any()]
    lines = [["problem", "n", "agent", "successes", "ERT", "best", "mean best"]]
    lines[0] += [name.replace("_", " ") for name in counts]
    for row in groups.reset_index().itertuples():
        ert = f"{row.spent / row.successes:.1f}" if row.successes else "inf"
        best = row.highest if row.maximize else row.lowest
        figures = [ert, f"{best:.7g}", f"{row.mean:.7g}"] if row.failed < row.runs else ["-"] * 3
        figures += [str(getattr(row, name)) for name in counts]
        names = [f"F{row.problem_id} {row.problem}", str(row.dimension), row.agent]
        lines.append([*names, f"{row.successes}/{row.runs}", *figures])
    return _aligned(lines, left=(0, 2))


def ranking_of(runs: pd.DataFrame, failures: Sequence[Failure]) -> pd.DataFrame:
    """The report's default ranking, which looks only at where and when each run ended up."""
    from ioh_env.analysis import ranking
    from ioh_env.analysis.runs import NoSharedProblemError

    ends = runs[["run_id", "best"]].assign(evaluations=runs["best_at"], value=runs["best"])
    results = Results(runs, ends, failures=failure_table(failures))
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
