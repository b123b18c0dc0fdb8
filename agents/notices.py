"""Things that a user should hear once: a slower path, or something that is hidden."""

import sys
from functools import cache


@cache
def say_once(text: str) -> None:
    """On stderr, and not as a warning, since no result is in doubt."""
    print(f"ioh-env: {text}", file=sys.stderr)
