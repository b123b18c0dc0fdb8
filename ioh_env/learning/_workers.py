"""Plays pieces on every core, or in this process."""

from collections.abc import Iterator, Sequence
from typing import Any

from agents.core.validation import whole
from ioh_env._usercode.serialization import Surroundings, pack
from ioh_env.experiment.execution.backends import Pool, WorkerDied, core_count
from ioh_env.learning._player import Candidate, Piece, Played, Player, play_piece


class Workers:
    def __init__(self, player: Player, count: int | None) -> None:
        self._count = core_count() if count is None else whole("workers", count)
        self._player = player if self._count == 1 else pack(player, "the agent or a problem")
        self._surroundings = Surroundings()
        self._pool: Pool | None = None

    def prepared(self, candidate: Candidate) -> Any:
        plain = all(isinstance(v, int | float | str | None) for v in candidate.options.values())
        return candidate if plain or self._count == 1 else pack(candidate, "an option's value")

    def play(self, pieces: Sequence[Piece]) -> Iterator[Played]:
        """In the order given."""
        if self._count == 1:
            yield from (play_piece(self._player, None, piece) for piece in pieces)
            return
        self._pool = pool = self._pool or Pool(self._count)
        futures = [pool.submit(play_piece, self._player, self._surroundings, p) for p in pieces]
        try:
            while futures:
                yield futures.pop(0).result()
        except WorkerDied as error:
            raise RuntimeError(f"a run crashed: {error}; workers=1 may show where") from None

    def close(self) -> None:
        """Drop the work under way. The next `play` starts new workers."""
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None
