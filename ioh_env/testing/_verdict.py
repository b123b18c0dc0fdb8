"""What a check returns."""

import html
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ioh_env.testing._picture import Picture


@dataclass(frozen=True)
class Verdict:
    """True where the property holds. `evidence` says why, either way.

    A statistical verdict has a `p_value`: a fair agent gets one as small with at most that
    probability. A failed exact one has a `counterexample`, the settings of the run that shows it;
    so has one that an error cut short. `coverage` counts the runs behind a verdict of invariance.
    """

    holds: bool
    evidence: str
    p_value: float | None = None
    counterexample: dict[str, Any] | None = None
    coverage: dict[str, Any] | None = None
    _picture: "Picture | None" = field(default=None, compare=False)

    def plot(self) -> Any:
        """An Altair chart of what was measured, such as flips by position beside the fair band."""
        if self._picture is None:
            raise ValueError(f"this verdict has nothing to plot ({self!r})")
        return self._picture.chart()

    @property
    def _word(self) -> str:
        return "holds" if self.holds else "FAILS"

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return f"{self._word}: {self.evidence}"


class Skipped(Verdict):
    """The check met another fault, or covered too little. It is false all the same."""

    _word = "skipped"


class Verdicts(dict[str, Verdict]):
    """Verdicts by name. True only if all hold, so that `assert` on it means something."""

    @property
    def failed(self) -> set[str]:
        """The names of those that do not hold, which includes the skipped ones."""
        return {name for name, verdict in self.items() if not verdict}

    @property
    def skipped(self) -> set[str]:
        """The names of those that could not be judged, as after an error in the agent."""
        return {name for name, verdict in self.items() if isinstance(verdict, Skipped)}

    def __bool__(self) -> bool:
        return not self.failed

    def __repr__(self) -> str:
        """One short line, since pytest cuts the middle out of a long one."""
        groups: dict[str, list[str]] = {"FAILS": [], "skipped": [], "holds": []}
        for name, verdict in self.items():
            groups[verdict._word].append(name)
        parts = (f"{word}: {', '.join(names)}" for word, names in groups.items() if names)
        return f"<{'; '.join(parts)}>"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))  # a notebook has room for the evidence

    def _repr_html_(self) -> str:
        def row(tag: str, *cells: str) -> str:
            start = f'<{tag} style="text-align: left; white-space: pre-wrap">'
            return f"<tr>{''.join(f'{start}{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        head = row("th", "check", "verdict", "evidence")
        body = "".join(row("td", name, each._word, each.evidence) for name, each in self.items())
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def __str__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{name:<{width}}  {verdict!r}" for name, verdict in self.items())
