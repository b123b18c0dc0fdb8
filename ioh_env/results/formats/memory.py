"""Keeps what `load` builds in proportion to what it reads."""

from dataclasses import dataclass

GROWTH = 8  # bytes of memory for each byte that is read
# Small files may pass that ratio. Packed ones get less room, as their size on disk hides the rest.
SPARE, SPARE_IF_PACKED = 512 * 2**20, 64 * 2**20
# What a run's record takes until the tables are built, and what a column takes without its cells.
RUN_BYTES, COLUMN_BYTES = 1000, 4000


@dataclass
class Memory:
    """Readers count a file's rows, cells and runs, and ask here before they parse them."""

    left: int = 0

    def earn(self, size: int) -> None:
        self.left += GROWTH * size

    def keep(self, size: int) -> None:
        self.left -= size

    def check(self, size: int, what: str, *, packed: bool) -> None:
        if size > self.left + (SPARE_IF_PACKED if packed else SPARE):
            advice = "if you trust it, unpack it and load that" if packed else "load it in parts"
            raise ValueError(
                f"{what} would take about {size / 2**20:,.0f} MiB of memory, past the limit of "
                f"{GROWTH} times the unpacked size; {advice}"
            )
