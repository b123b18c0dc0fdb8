"""Renames that outlast a reader."""

import os
import time
from pathlib import Path

_PAUSES = [0.01 * 2**doubling for doubling in range(9)] if os.name == "nt" else []


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder in one step, replacing a file.

    Windows refuses while either is open, as in `load`, a virus scanner or a backup. So there it
    tries again for five seconds.
    """
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)
