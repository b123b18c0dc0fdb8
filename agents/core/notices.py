"""What ioh-env tells a user besides its results."""

import sys
from functools import cache


def say(text: str) -> None:
    """On stderr, and not as a warning, since no result is in doubt."""
    # While agents are muted, `sys.stderr` is a stand-in that knows the real one.
    print(f"ioh-env: {text}", file=getattr(sys.stderr, "unmuted", sys.stderr), flush=True)


say_once = cache(say)
