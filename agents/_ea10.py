"""The (1+10) EA: section 4.1.3."""

from agents._ea import EA


class EA10(EA):
    """The EA with a static rate and ten offspring a generation (Algorithm 4)."""

    def __init__(self, *, offspring_count: int = 10, mutation_rate: float | None = None) -> None:
        super().__init__(offspring_count=offspring_count, mutation_rate=mutation_rate)
