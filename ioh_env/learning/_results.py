"""What `learn` and `tune` return."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ioh_env.learning._arena import Arena

if TYPE_CHECKING:
    import altair as alt

_RIVALS = {"default": "the default agent", "best constant": "the best constant"}
_SETS = {"training": "the training problems", "held out": "what was held out"}


@dataclass
class Findings:
    arena: Arena
    interrupted: bool
    scores: pd.DataFrame
    unbeaten: dict[str, list[str]] = field(default_factory=dict)  # by set
    timed_out: int = 0  # runs
    cut_at: int = 0  # the evaluations at which some scored runs were cut short, if any were

    def verdicts(self) -> list[str]:
        verdicts = [
            f"on {_SETS[label]}, the result is not surely better than "
            + " or ".join(_RIVALS[name] for name in names)
            for label, names in self.unbeaten.items()
            if names
        ]
        if self.cut_at:
            verdicts.append(
                f"some scored runs were cut at {self.cut_at:,} evaluations to keep to the effort; "
                "raise `evaluations` to give them their whole budget"
            )
        if self.timed_out:
            verdicts.append(
                f"the time limit ended {self.timed_out:,} runs, so this depends on the machine"
            )
        return verdicts


class _Result:
    def __init__(self, agent: Any, findings: Findings) -> None:
        arena = findings.arena
        self.agent, self.scores, self.aim = agent, findings.scores, arena.aim.name
        self.interrupted = findings.interrupted
        unscored = len(findings.unbeaten) < 1 + bool(arena.setup.held_out)
        self.gained = not unscored and not any(findings.unbeaten.values())
        self._verdicts, self._unit = findings.verdicts(), arena.aim.unit
        if self.interrupted:
            self._verdicts.append("it was interrupted" + ", before the held-out runs" * unscored)
        points = [(spent, stage, arena.aim.score(loss)) for spent, stage, loss in arena.curve]
        self._curve = pd.DataFrame(points, columns=["evaluations", "stage", "score"])

    def _headline(self) -> list[str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        if self.scores.empty:
            return "\n".join([*self._headline(), "It was interrupted before it was scored."])
        table = self.scores.to_string(
            index=False, float_format="{:,.5g}".format, formatters={"solved": "{:.0%}".format}
        )
        scores = [f"Scores on fresh runs ({self._unit}), with 95% intervals:", table]
        verdicts = [f"{text[0].upper()}{text[1:]}." for text in self._verdicts]
        return "\n".join([*self._headline(), *scores, *verdicts])


class Tuned(_Result):
    """What `tune` returns. Print it for a summary.

    Attributes:
        options (dict): The best values.
        agent (Agent): An ordinary agent that has them.
        scores (DataFrame): The default agent and the result on fresh runs, in training and on what
            was held out. `low` and `high` bound a 95% interval.
        gained (bool): Whether a paired test at that level shows the result to be better everywhere.
        aim (str): The aim that was used.
        interrupted (bool): Whether Ctrl-C ended the search.
    """

    def __init__(
        self, agent: Any, findings: Findings, options: dict[str, Any], tried: pd.DataFrame
    ) -> None:
        super().__init__(agent, findings)
        self.options, self._tried = options, tried

    def _headline(self) -> list[str]:
        return [f"Best options: {_listed(self.options)}"]

    def plot(self) -> "alt.VConcatChart":
        """The score of each candidate, and the learning curve. `.save(path)` writes it."""
        from ioh_env.learning import _plots

        return _plots.stacked(
            _plots.tried(self._tried, self._unit, self.aim), self._curve, self._unit, self.aim
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the options as a JSON object."""
        try:
            text = json.dumps(self.options)
        except TypeError:
            raise TypeError(f"JSON cannot hold the options {_listed(self.options)}") from None
        Path(path).write_text(text + "\n", encoding="utf-8")


class Learned(_Result):
    """What `learn` returns. It also has the `scores`, `gained`, `aim` and `interrupted` of `Tuned`.

    Attributes:
        policy (Table | Network): The policy. It is a constant if nothing did better than that.
        agent (Agent): An ordinary agent that the policy steers.
        constant (dict): The best fixed values, which have a row in the scores too.
        method (str): The method that was used.
    """

    def __init__(
        self,
        agent: Any,
        findings: Findings,
        policy: Any,
        method: str,
        constant: dict[str, Any],
    ) -> None:
        super().__init__(agent, findings)
        self.policy, self.method, self.constant = policy, method, constant
        dimensions = findings.arena.tasks.dimensions
        self._dimension = dimensions[len(dimensions) // 2]

    def _headline(self) -> list[str]:
        return [f"Policy: {self.policy!r}", f"Best constant: {_listed(self.constant)}"]

    def plot(self) -> "alt.VConcatChart":
        """The policy and the learning curve. `.save(path)` writes it."""
        from ioh_env.learning import _plots

        return _plots.stacked(
            _plots.policy(self.policy, self._dimension), self._curve, self._unit, self.aim
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy as JSON, for `control.load_policy`."""
        self.policy.save(path)


def _listed(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())
