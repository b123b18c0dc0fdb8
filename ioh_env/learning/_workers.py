"""Plays the pieces of one search, and shows each distinct error once."""

import re
from collections.abc import Callable
from typing import Any

from agents.core.notices import warn
from ioh_env.execution.backends import Backend
from ioh_env.execution.batch import Failed
from ioh_env.execution.scheduler import execute
from ioh_env.learning._player import Candidate, Piece, PiecePlayer, Played, SearchSetup


class Workers:
    def __init__(self, setup: SearchSetup, backend: Backend) -> None:
        self.setup, self._backend = setup, backend
        self._portable = backend.portable(setup, "the agent or a problem")
        self._shown: set[str] = set()

    def portable(self, candidate: Candidate) -> Any:
        plain = all(isinstance(v, int | float | str | None) for v in candidate.options.values())
        return candidate if plain else self._backend.portable(candidate, "an option's value")

    def play(self, pieces: list[Piece], on_results: Callable[[Any], None]) -> list[Played | Failed]:
        results: dict[Piece, Any] = {}

        def keep(finished: dict[Piece, Any], _: Any) -> None:
            results.update(finished)
            on_results(finished.values())

        execute(pieces, lambda _: PiecePlayer(self._portable), self._backend, keep)
        return [results[piece] for piece in pieces]

    def show_errors(self, candidate: Candidate) -> None:
        for error in candidate.errors:
            # An error counts as the same on another problem, and with other numbers in its text.
            kind = re.sub(r"^on F.*?imised: |(?<!line )\b\d[\d.e-]*", "", error)
            if kind not in self._shown:
                self._shown.add(kind)
                text = f"candidates that fail are dropped. {candidate} failed {error}"
                warn(text)
