"""The table of `analysis.leaders` in sentences that claim no more than it shows."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import pandas as pd

_LONGEST_LIST = 60
_CLAIMS = {"furthest": ("gets furthest", "get furthest"), "fastest": ("is fastest", "are fastest")}
_WINS = {"furthest": "ends better than", "fastest": "reaches the target before"}


class Answer(NamedTuple):
    question: str
    names: str  # empty where the runs show no difference at all
    claim: str  # follows the names
    evidence: str


def listed(names: Sequence[str]) -> str:
    """As many as fit a headline, and the number of the others."""
    fitting = sum(length <= _LONGEST_LIST for length in accumulate(len(name) + 2 for name in names))
    shown = list(names)
    if len(names) > max(fitting, 1) + 1:
        shown[max(fitting, 1) :] = [f"{len(names) - max(fitting, 1)} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def answers(leaders: pd.DataFrame) -> list[Answer]:
    if leaders.empty:
        return [Answer("", "", "No overall ranking: the agents share no problem", "")]
    if leaders["agent"].nunique() == 1:
        return [Answer("", leaders["agent"].iloc[0], " is the only agent", "")]
    return [_answer(name, leaders[leaders["question"] == name]) for name in _CLAIMS]


def _answer(question: str, table: pd.DataFrame) -> Answer:
    one, several = _CLAIMS[question]
    group, behind = table["agent"][table["leading"]].tolist(), table[~table["leading"]]
    if behind.empty:
        who = (
            f"which of {listed(group)}" if len(group) <= 4 else f"which of the {len(group)} agents"
        )
        return Answer(question, "", f"The runs cannot tell {who} {one}", "")
    p = behind["p"].max()
    shown = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    if len(group) == 1:
        share = f"A run of it {_WINS[question]} another agent's in {table['score'].iloc[0]:.0%}"
        evidence = f"{share} of cases, with ties split. Every other agent is behind it ({shown})."
        return Answer(question, group[0], f" {one}", evidence)
    others = f"The other {len(behind)} agents are" if len(behind) > 1 else "The other agent is"
    claim = f" {several}, and cannot be told apart"
    return Answer(question, listed(group), claim, f"{others} behind the best of these ({shown}).")
