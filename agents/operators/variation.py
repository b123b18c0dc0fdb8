"""Operators that make bit strings. A bit string is a contiguous uint8 array of 0s and 1s."""

import numpy as np

from agents.jit import inlined, native
from agents.jit.instructions import count_ones, move_bytes, read_block, write_block
from agents.operators.sampling import STRIDE, index_below, mix, word

_LEVEL_DIGITS = 5


@inlined
def _require_same_length(first: np.ndarray, second: np.ndarray) -> None:
    if first.ndim != 1 or second.ndim != 1 or len(first) != len(second):
        raise ValueError("expected one-dimensional arrays of the same length")


@native
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """target[:] = source, which Numba's own slice assignment does many times slower."""
    _require_same_length(source, target)
    move_bytes(source, target, 0, len(source))


@native
def randomize(rng: np.random.Generator, points: np.ndarray) -> None:
    """Fill a bit string, or a matrix of them, uniformly at random."""
    bits = points.reshape(points.size)
    counter, size = word(rng), len(bits)
    if size < 64:
        for i in range(size):
            bits[i] = (counter >> np.uint64(i)) & np.uint64(1)
        return
    for start in range(0, size, 64):
        counter += STRIDE
        write_block(bits, min(start, size - 64), mix(counter))


@native
def mutate(rng: np.random.Generator, parent: np.ndarray, flips: int, child: np.ndarray) -> None:
    """Write `parent` into `child` with `flips` different, uniformly chosen bits flipped.

    This is Algorithm 1. For many flips it first flips each bit with a probability near flips / n,
    and then corrects the count at random positions. No step favours a position, so every set of
    `flips` positions stays as likely.
    """
    _require_same_length(parent, child)
    size = len(parent)
    if not 0 <= flips <= size or abs(np.int64(parent.ctypes.data - child.ctypes.data)) < size:
        raise ValueError("mutate needs 0 to n flips, and a child that is not the parent's array")
    counter, flipped = word(rng), 0
    if size >= 64 and flips > 8 + size // 16:
        level = ((flips << _LEVEL_DIGITS) + size // 2) // size
        flipped, counter = _flip_each(counter, parent, level, child)
    else:
        move_bytes(parent, child, 0, size)
    while flipped < flips:
        i, counter = index_below(counter, size)
        flipped += child[i] == parent[i]
        child[i] = parent[i] ^ 1
    while flipped > flips:
        i, counter = index_below(counter, size)
        flipped -= child[i] != parent[i]
        child[i] = parent[i]


@inlined
def _flip_each(
    counter: np.uint64, parent: np.ndarray, level: int, child: np.ndarray
) -> tuple[int, np.uint64]:
    """Flip each bit with probability level / 2^_LEVEL_DIGITS, and count the flips."""
    size, flipped = len(parent), 0
    # From the end: the last block overlaps its neighbour, which then overwrites the overlap.
    for start in range((size - 1) // 64 * 64, -1, -64):
        mask = ~np.uint64(0)
        if level < 1 << _LEVEL_DIGITS:
            mask = np.uint64(0)
            for digit in range(_LEVEL_DIGITS):
                counter += STRIDE
                coins = mix(counter)
                mask = mask | coins if level >> digit & 1 else mask & coins
        first = min(start, size - 64)
        write_block(child, first, read_block(parent, first)[0] ^ mask)
        flipped += count_ones(mask >> np.uint64(start - first))
    return flipped, counter


@native
def splice(head: np.ndarray, tail: np.ndarray, cut: int, child: np.ndarray) -> None:
    """One child of a one-point crossover (Algorithm 12): head[:cut], then tail[cut:]."""
    _require_same_length(head, child)
    _require_same_length(tail, child)
    if not 0 <= cut <= len(child):
        raise ValueError("splice needs a cut from 0 to n")
    move_bytes(head, child, 0, cut)
    move_bytes(tail, child, cut, len(child))


@native
def differences(first: np.ndarray, second: np.ndarray, positions: np.ndarray) -> int:
    """Write the positions where two bit strings differ into `positions`, and count them."""
    _require_same_length(first, second)
    _require_same_length(first, positions)
    count = 0
    for i in range(len(first)):
        positions[np.uintp(count)] = i
        count += first[i] != second[i]
    return count


@native
def shuffle_first(rng: np.random.Generator, among: np.ndarray, count: int) -> None:
    """Move `count` uniformly chosen entries to the front."""
    counter = word(rng)
    for done in range(count):
        offset, counter = index_below(counter, len(among) - done)
        chosen = np.uintp(done) + offset
        among[done], among[chosen] = among[chosen], among[done]


@native
def sample(rng: np.random.Generator, probabilities: np.ndarray, points: np.ndarray) -> None:
    """Fill each row of `points`, setting bit j with probability `probabilities[j]`.

    A bit compares a uniform number with its probability. The first 16 binary digits nearly always
    settle that, so the others are drawn only on a tie.
    """
    size = len(probabilities)
    if points.shape[1] != size:
        raise ValueError("sample needs a probability for each column")
    limits = np.empty(size, np.uint16)
    for j in range(size):
        limits[j] = np.int32(min(max(probabilities[j], 0.0) * 65536.0, 65535.0))
    words = np.empty((size + 127) // 128 * 32, np.uint64)
    noise, strides = words.view(np.uint16), np.empty_like(words)
    for k in range(len(words)):  # once, as AVX2 multiplies whole words slowly
        strides[k] = np.uint64(k) * STRIDE
    for row in range(len(points)):
        point, counter, tied = points[row], word(rng), False
        for k in range(len(words)):
            words[k] = mix(counter + strides[k])
        for j in range(size):
            point[j] = noise[j] < limits[j]
            tied |= noise[j] == limits[j]
        if tied:
            for j in range(size):
                if noise[j] == limits[j]:
                    point[j] = rng.random() < probabilities[j] * 65536.0 - limits[j]


@native
def frequencies(points: np.ndarray, rows: np.ndarray, margin: float, shares: np.ndarray) -> None:
    """Each column's share of ones in the given rows, kept `margin` away from 0 and 1."""
    counts, recent = np.zeros(len(shares), np.int32), np.zeros(len(shares), np.uint8)
    for done in range(len(rows)):
        point = points[rows[done]]
        for j in range(len(recent)):  # bytes add up four times as fast, but only to 255
            recent[j] += point[j]
        if done % 255 == 254 or done == len(rows) - 1:
            for j in range(len(counts)):
                counts[j], recent[j] = counts[j] + recent[j], 0
    for j in range(len(counts)):
        shares[j] = min(max(counts[j] / len(rows), margin), 1.0 - margin)
