"""Which member of each set an episode gets.

The rule is `rng.spawn(1)[0].integers(sizes)`: a child generator draws, so that the agent's stream
stays the one that `ioh_env.run` gives it. NumPy takes as long for that as for 200 steps. So the
same numbers are also worked out here, many at a time, from the definitions of its `SeedSequence`
and `PCG64`. A test holds the two ways together.
"""

import numpy as np

from agents.jit import inlined, native

_AHEAD = 64
_U = np.uint64
_HALF, _LOW = _U(32), _U(2**32 - 1)
# For each of SeedSequence's two hashes, where its multiplier starts and what advances it.
_ENTROPY_HASH, _STATE_HASH = (0x43B0D7E5, 0x931E8875), (0x8B51F9DD, 0x58F38DED)
_PCG_HIGH, _PCG_LOW = _U(0x2360ED051FC65DA4), _U(0x4385DF649FCCF645)


class Draws:
    """Positions in the flattened product of the sets, from the children of one generator."""

    def __init__(self, rng: np.random.Generator, sizes: list[int], ahead: bool) -> None:
        """With `ahead`, nothing else may spawn from `rng`."""
        self.rng, self._sizes = rng, np.array(sizes, np.int64)
        self._waiting: list[int] = []
        seeds = self._seeds = rng.bit_generator.seed_seq
        plain = type(seeds) is np.random.SeedSequence and type(seeds.entropy) is int
        plain = plain and not seeds.spawn_key and seeds.pool_size == 4  # type: ignore[attr-defined]
        self._ahead = ahead and plain and type(rng.bit_generator) is np.random.PCG64
        self._children = getattr(seeds, "n_children_spawned", 0)

    def next(self) -> int:
        if self._waiting:
            return self._waiting.pop()
        if not self._ahead:
            picks = self.rng.spawn(1)[0].integers(self._sizes)
            return int(np.ravel_multi_index(picks, self._sizes))
        seeds: np.random.SeedSequence = self._seeds  # type: ignore[assignment]
        # The parent has hashed each 32-bit word of its seed four times, and at least four words.
        hashed = 4 * max(4, -(-seeds.entropy.bit_length() // 32))  # type: ignore[union-attr]
        start = _ENTROPY_HASH[0] * pow(_ENTROPY_HASH[1], hashed, 2**32) % 2**32
        self._waiting = _positions(seeds.pool, start, self._children, self._sizes).tolist()[::-1]
        self._children += _AHEAD
        return self._waiting.pop()


@native
def _positions(pool: np.ndarray, start: int, first: int, sizes: np.ndarray) -> np.ndarray:
    positions = np.zeros(_AHEAD, np.int64)
    mixed, seed = np.empty(4, np.uint64), np.empty(4, np.uint64)
    for child in range(_AHEAD):
        multiplier = _U(start)
        for i in range(4):
            word, multiplier = _hash(_U(first + child), multiplier, _U(_ENTROPY_HASH[1]))
            word = (_U(0xCA01F9DD) * _U(pool[i]) - _U(0x4973F715) * word) & _LOW
            mixed[i] = word ^ word >> _U(16)
        multiplier = _U(_STATE_HASH[0])
        for i in range(4):
            low, multiplier = _hash(mixed[2 * i % 4], multiplier, _U(_STATE_HASH[1]))
            high, multiplier = _hash(mixed[2 * i % 4 + 1], multiplier, _U(_STATE_HASH[1]))
            seed[i] = high << _HALF | low
        step = (seed[2] << _U(1) | seed[3] >> _U(63), seed[3] << _U(1) | _U(1))
        state = _advance(_add(step, (seed[0], seed[1])), step)
        word, halves = _U(0), 0
        for size in sizes:
            scaled = _U(0)
            while size > 1:  # Lemire's method, on each half of a word in turn
                if halves == 0:
                    state, halves = _advance(state, step), 2
                    word, turn = state[0] ^ state[1], state[0] >> _U(58)
                    word = word >> turn | word << (_U(64) - turn & _U(63))
                scaled, word, halves = (word & _LOW) * _U(size), word >> _HALF, halves - 1
                if scaled & _LOW >= _U(2**32 % size):
                    break
            positions[child] = positions[child] * size + np.int64(scaled >> _HALF)
    return positions


Wide = tuple[np.uint64, np.uint64]  # the high and the low word of a 128-bit number


@inlined
def _hash(word: np.uint64, multiplier: np.uint64, factor: np.uint64) -> Wide:
    advanced = multiplier * factor & _LOW
    word = (word ^ multiplier) * advanced & _LOW
    return word ^ word >> _U(16), advanced


@inlined
def _add(first: Wide, second: Wide) -> Wide:
    low = first[1] + second[1]
    return first[0] + second[0] + _U(low < first[1]), low


@inlined
def _advance(state: Wide, step: Wide) -> Wide:
    high, low = state
    a, b, c, d = low >> _HALF, low & _LOW, _PCG_LOW >> _HALF, _PCG_LOW & _LOW
    middle = a * d + (b * d >> _HALF)
    carried = a * c + (middle >> _HALF) + (b * c + (middle & _LOW) >> _HALF)
    return _add((high * _PCG_LOW + low * _PCG_HIGH + carried, low * _PCG_LOW), step)
