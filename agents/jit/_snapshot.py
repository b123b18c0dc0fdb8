"""Takes a mirror back to an earlier state, in a fraction of the time that `reset` needs."""

import ctypes
from collections.abc import Iterator

import numpy as np
from numba import carray, types

from agents.jit._hints import Mirrored
from agents.jit._layout import GENERATOR
from agents.jit._mirror import Mirror
from agents.jit.instructions import move_bytes
from agents.jit.objects import peek, pointer_to


class Snapshot:
    """The numbers and arrays of a mirror and of its parts, as they are now.

    Generators go on from where they are, and so do the arrays that a class names in `_kept`. The
    mirror may hold no list.
    """

    def __init__(self, mirror: Mirror, rng: np.random.Generator) -> None:
        mirrors = list(_with_parts(mirror))
        for each in mirrors:
            each.pull()  # now Python owns every array
        held = [(each, name, value) for each in mirrors for name, value in each._held.items()]
        self._rng, self._users = rng, [(each, name) for each, name, value in held if value is rng]
        self._held = held  # the saved structs point at these
        arrays = [
            value
            for each, name, value in held
            if isinstance(value, np.ndarray)
            and value.flags.writeable
            and name not in each.source._kept
        ]
        self._replaceable = [(each, name) for each in mirrors for name in each.layout.replaceable]
        spans = [span for each in mirrors for span in _spans(each)]
        spans += [(array.ctypes.data, array.nbytes) for array in arrays]
        owners = [each.address + each.layout.offset(name) for each, name in self._replaceable]
        self._copy_back = Mirror(_Bytes(spans, owners)).bind(_Bytes.copy_back, types.boolean())

    def restore(self, rng: np.random.Generator) -> None:
        """`rng` takes the place of the generator that was given before."""
        if rng is not self._rng:
            self._rng = rng
            for mirror, name in self._users:
                mirror.set(name, rng)
        while not self._copy_back():
            for mirror, name in self._replaceable:
                mirror._let_go(name)


class _Bytes(Mirrored):
    _compiling = "the environment"

    def __init__(self, spans: list[tuple[int, int]], owners: list[int]) -> None:
        self.spans, self.owners = np.array(spans, np.int64), np.array(owners, np.int64)
        saved = (ctypes.string_at(*span) for span in spans)
        self.saved = np.frombuffer(b"".join(saved), np.uint8)

    def copy_back(self) -> bool:
        """False while a field holds an array of compiled code, which has to be freed first."""
        for i in range(len(self.owners)):
            if peek(self.owners[i], np.int64, 0):
                return False
        start = 0
        for i in range(len(self.spans)):
            size = self.spans[i, 1]
            target = carray(pointer_to(self.spans[i, 0]), size, np.uint8)
            move_bytes(self.saved[start:], target, 0, size)
            start += size
        return True


def _with_parts(mirror: Mirror) -> Iterator[Mirror]:
    yield mirror
    for part in mirror._parts:
        yield from _with_parts(part)


def _spans(mirror: Mirror) -> Iterator[tuple[int, int]]:
    """The address and the size of each stretch of the struct between its generators."""
    layout, start = mirror.layout, 0
    for name, kind in layout.fields.items():
        if kind == GENERATOR:
            field = getattr(layout.struct, name)
            yield mirror.address + start, field.offset - start
            start = field.offset + field.size
    yield mirror.address + start, ctypes.sizeof(layout.struct) - start
