"""Optimal LABS sequences, from an exhaustive search of each length. Bit i is position i."""

import numpy as np

_BEST = {
    2: 0x0, 3: 0x1, 4: 0x1, 5: 0x2, 6: 0x2, 7: 0xD, 8: 0xD, 9: 0x1A, 10: 0x1A, 11: 0xED, 12: 0x65,
    13: 0xCA, 14: 0xCA, 15: 0x335, 16: 0x39A, 17: 0x192B, 18: 0x168C, 19: 0x579B, 20: 0x5D39,
    21: 0x7F356, 22: 0xE54D, 23: 0x72B2, 24: 0x31FAB6, 25: 0x380AD9, 26: 0xE756D,
    27: 0xF1112D, 28: 0x1E2225B, 29: 0x31FD5B2, 30: 0x1F6D5CE, 31: 0xE326A5, 32: 0x14AE326,
}  # fmt: skip


def best_sequence(dimension: int) -> np.ndarray | None:
    return _BEST[dimension] >> np.arange(dimension) & 1 if dimension in _BEST else None
