"""How much time and memory one run may take."""

import math
import re
from dataclasses import dataclass
from typing import Any

from agents.core.validation import positive
from agents.grammar.lists import whole_number

_SIZE = re.compile(r"\s*(\d[\d_]*\.?\d*|\.\d+)\s*([kmgt])(i?b)?\s*", re.IGNORECASE)
_LEAST_BYTES = 10**6


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    memory: float = math.inf  # in bytes, beyond what the process held when the run started
    hang_seconds: float = math.inf  # the longest time without an evaluation

    def __bool__(self) -> bool:
        return min(self.seconds, self.memory, self.hang_seconds) < math.inf


def limits_of(time_limit: Any, memory_limit: Any) -> Limits:
    """From the arguments of these names. None means no limit."""
    return Limits(seconds_of(time_limit), _bytes_of(memory_limit))


def seconds_of(time_limit: Any) -> float:
    if time_limit is None or time_limit == math.inf:
        return math.inf
    return positive("time_limit, in seconds,", time_limit)


def _bytes_of(limit: Any) -> float:
    if limit is None or limit == math.inf:
        return math.inf
    if not isinstance(limit, str):
        size = positive("memory_limit", limit)
    elif match := _SIZE.fullmatch(limit):
        # As on Slurm, a letter alone stands for a power of 1,024.
        base = 1000 if (match[3] or "").lower() == "b" else 1024
        size = float(match[1]) * base ** (1 + "kmgt".index(match[2].lower()))
    else:
        size = whole_number(limit, "memory_limit") if re.fullmatch(r"[\d_.e+ ]+", limit) else 0
    if size < _LEAST_BYTES:
        raise ValueError(
            f"memory_limit must be a size of at least 1 MB, such as '500MB' or '2GB', or a number "
            f"of bytes, not {limit!r}"
        )
    return size
