"""Bit strings packed into 64-bit words, bit i of the string at bit i % 64 of word i // 64.

Unused bits are zero, and one more word of zeros follows, so that a window may pass the end.
"""

import numpy as np

from agents.jit import inlined
from agents.jit.instructions import count_ones, read_block, shift_pair, write_block

ONE = np.uint64(1)
ZERO = np.uint64(0)
FULL = np.uint64(2**64 - 1)


def blank(dimension: int) -> np.ndarray:
    return np.zeros((dimension + 63) // 64 + 1, np.uint64)


def packed(bits: np.ndarray) -> np.ndarray:
    words = blank(len(bits))
    octets = np.packbits(bits, bitorder="little")
    words.view(np.uint8)[: len(octets)] = octets
    return words


def unpacked(words: np.ndarray, dimension: int) -> np.ndarray:
    """One bit string, or a matrix of them."""
    return np.unpackbits(words.view(np.uint8), axis=-1, count=dimension, bitorder="little")


@inlined
def pack(bits: np.ndarray, words: np.ndarray) -> bool:
    """Returns whether every entry was 0 or 1."""
    size, faults = len(bits), ZERO
    if size < 64:
        word = ZERO
        for i in range(size):
            word |= np.uint64(bits[i]) << np.uint64(i)
            faults |= np.uint64(bits[i] >> 1)
        words[0] = word
        return bool(faults == ZERO)
    for w in range(size >> 6):
        words[w], fault = read_block(bits, w << 6)
        faults |= fault
    if size & 63:
        word, fault = read_block(bits, size - 64)
        words[size >> 6] = word >> np.uint64(64 - (size & 63))
        faults |= fault
    return bool(faults == ZERO)


@inlined
def unpack(words: np.ndarray, bits: np.ndarray) -> None:
    """`bits` has 64 entries for each word that is wanted."""
    for w in range(len(bits) >> 6):
        write_block(bits, w << 6, words[w])


@inlined
def bit(words: np.ndarray, position: int) -> np.uint64:
    return (words[np.uintp(position >> 6)] >> np.uint64(position & 63)) & ONE


@inlined
def toggle(words: np.ndarray, position: int) -> int:
    """Flip a bit. Returns 1 if it is now set, and -1 if not."""
    w, shift = np.uintp(position) >> np.uintp(6), np.uint64(position) & np.uint64(63)
    words[w] = word = words[w] ^ ONE << shift
    return 2 * np.int64(word >> shift & ONE) - 1  # type: ignore[return-value]


@inlined
def toggle_all(words: np.ndarray, positions: np.ndarray) -> None:
    for k in range(len(positions)):
        toggle(words, positions[k])


@inlined
def window(words: np.ndarray, start: int) -> np.uint64:
    """The 64 bits from `start` on."""
    w = np.uintp(start >> 6)
    return shift_pair(words[w + ONE], words[w], np.uint64(start))


@inlined
def lowest(count: int) -> np.uint64:
    """A mask of `count` ones, from 1 on; 64 at the most."""
    return FULL >> np.uint64(max(64 - count, 0))


@inlined
def merge(words: np.ndarray, start: int, word: np.uint64) -> None:
    """OR a word into the bits from `start` on."""
    w, shift = np.uintp(start >> 6), np.uint64(start & 63)
    words[w] |= word << shift
    words[w + ONE] |= (word >> ONE) >> (np.uint64(63) - shift)


@inlined
def ones(words: np.ndarray) -> int:
    total = 0
    for w in range(len(words) - 1):
        total += count_ones(words[w])
    return total


@inlined
def ones_between(words: np.ndarray, start: int, stop: int) -> int:
    total = 0
    for first in range(start, stop, 64):
        total += count_ones(window(words, first) & lowest(stop - first))
    return total


@inlined
def distance(first: np.ndarray, second: np.ndarray) -> int:
    total = 0
    for w in range(len(first) - 1):
        total += count_ones(first[w] ^ second[w])
    return total


@inlined
def assign(source: np.ndarray, target: np.ndarray) -> None:
    for w in range(len(target)):
        target[w] = source[w]


@inlined
def clear(words: np.ndarray) -> None:
    for w in range(len(words)):
        words[w] = 0
