"""What a check returns."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Verdict:
    """True where the property holds. `evidence` says why, either way.

    A statistical verdict has a `p_value`: a fair agent gets one as small with at most that
    probability. A failed exact one has a `counterexample`, the settings of the run that shows it.
    """

    holds: bool
    evidence: str
    p_value: float | None = None
    counterexample: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return f"{'holds' if self.holds else 'FAILS'}: {self.evidence}"


class Verdicts(dict[str, Verdict]):
    """Verdicts by name. True only if all hold, so that `assert` on it means something."""

    @property
    def failed(self) -> set[str]:
        return {name for name, verdict in self.items() if not verdict}

    def __bool__(self) -> bool:
        return not self.failed

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{name:<{width}}  {verdict!r}" for name, verdict in self.items())
