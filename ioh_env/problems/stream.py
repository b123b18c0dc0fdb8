"""The random numbers from which `ioh` builds instances: a Lehmer generator with a shuffle table."""

import numpy as np

_MODULUS = 2**31 - 1
MAX_SEED = _MODULUS - 1


def uniform(seed: int, count: int) -> np.ndarray:
    state, table = seed, []
    for _ in range(40):
        state = 16807 * state % _MODULUS
        table.append(state)
    table = table[:7:-1]
    draws = []
    for _ in range(count):
        slot = state // 67108865
        state, table[slot] = table[slot], 16807 * state % _MODULUS
        draws.append(state)
    return np.array(draws) / _MODULUS
