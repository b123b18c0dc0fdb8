"""An object's attributes as a C struct, on which its compiled methods work."""

import ctypes
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numba import types
from numba.core.runtime import _nrt_python

from agents.jit._cache import DiskCache
from agents.jit._layout import (
    FOUND_FLOATS,
    GENERATOR,
    Link,
    LinkType,
    Mirrored,
    declared_floats,
    layout_of,
    type_of,
)
from agents.jit._records import dispatcher_for
from agents.jit.bytecode import members_of

_release = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(_nrt_python.c_helpers["MemInfo_release"])


class Mirror:
    """The live state of `source` while compiled code runs it.

    Arrays and generators are shared with the source. Numbers are copied: read and write them on
    `fields`, and `pull` copies them back. An attribute may also hold another `Mirrored` object, a
    `Mirror`, a list of either with one layout, or a `Link`. A mirror can be pickled at any time.
    """

    def __init__(self, source: Mirrored) -> None:
        self._held: dict[str, Any] = {}  # whatever the struct points at must stay alive
        self._replaced: list[Any] = []
        self._replaceable: list[str] = []
        self.source = source
        cls: Any = type(source)
        values = _class_constants(cls) | vars(source)
        kinds, floats = {}, declared_floats(cls) | FOUND_FLOATS.get(cls, set())
        for name in sorted(values):
            value = values[name] = _mirrored(values[name])
            kind = _kind(value)
            if kind == types.int64 and name in floats:
                kind = types.float64
            if kind is not None and not _is_strided_view(value, values):
                kinds[name] = kind
        self.layout = layout_of(cls, kinds)
        self.fields = self.layout.struct()
        self.address = ctypes.addressof(self.fields)
        for name in kinds:
            self._store(name, values[name])
        arrays = (name for name in kinds if isinstance(values[name], np.ndarray))
        self._replaceable = [name for name in arrays if name in self.layout.assigned]

    def bind(self, function: Any, signature: Any, *, nogil: bool = False) -> Callable[..., Any]:
        """Compile `function(source, ...)`. The arguments must be exactly of `signature`'s types."""
        bound = partial(self._compile(function, signature, nogil).entry_point, self.address)
        vars(bound)["mirror"] = self  # keeps the struct at that address alive
        return bound

    def link(self, function: Any, signature: Any) -> Link:
        """The same for compiled callers: as an attribute, it is called by `.call(...)`."""
        return Link(self, function, signature)

    def array(self, name: str) -> np.ndarray:
        """The array that an attribute holds now; compiled code may have replaced it."""
        held = self._held[name]
        _, data, *shape = getattr(self.fields, name)
        if (data, *shape) != (held.ctypes.data, *held.shape):
            copy = np.empty(shape, held.dtype)
            ctypes.memmove(copy.ctypes.data, data, copy.nbytes)
            self._replaced.append(held)  # another attribute may have taken it over
            self.set(name, copy)
        return self._held[name]

    def set(self, name: str, value: Any) -> None:
        """Give an attribute a new value of the same type."""
        if name in self._replaceable:
            self._let_go(name)
        setattr(self.source, name, value)
        self._store(name, _mirrored(value))

    def pull(self) -> None:
        """Bring the source up to date."""
        for name in self._replaceable:
            self.array(name)
        self._replaced.clear()
        for name, kind in self.layout.fields.items():
            if isinstance(kind, types.Number | types.Boolean):
                value = getattr(self.fields, name)
                if name in vars(self.source) or value != getattr(self.source, name):
                    vars(self.source)[name] = bool(value) if kind == types.boolean else value
            elif isinstance(self._held.get(name), tuple):
                for mirror in self._held[name][0]:
                    mirror.pull()
            elif isinstance(self._held.get(name), Mirror):
                self._held[name].pull()

    def __reduce__(self) -> tuple[Any, ...]:
        self.pull()
        return Mirror, (self.source,)

    def __del__(self) -> None:
        for name in self._replaceable:
            self._let_go(name)

    def _let_go(self, name: str, release: Any = _release) -> None:
        slots = getattr(self.fields, name)
        if slots[0]:
            release(slots[0])
            slots[0] = 0

    def _store(self, name: str, value: Any) -> None:
        kind = self.layout.fields[name]
        slots: Any
        if isinstance(kind, types.Number | types.Boolean):
            setattr(self.fields, name, float(value) if kind == types.float64 else int(value))
            return
        if isinstance(value, list):
            addresses = np.array([mirror.address for mirror in value], np.int64)
            value, slots = (value, addresses), (0, addresses.ctypes.data, len(addresses))
        elif isinstance(kind, types.Array):
            if not value.flags.c_contiguous:
                value = vars(self.source)[name] = np.ascontiguousarray(value)
            slots = (0, value.ctypes.data, *value.shape)
        elif kind == GENERATOR:
            bits = value.bit_generator.ctypes
            draws = (bits.next_uint64, bits.next_uint32, bits.next_double)
            slots = (bits.state_address, *(ctypes.cast(f, ctypes.c_void_p).value for f in draws))
        elif isinstance(value, Link):
            compiled = value.mirror._compile(value.function, value.signature, False)
            pointer = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
            slots = (pointer, value.mirror.address)
        elif isinstance(value, Mirror):
            slots = value.address
        else:
            return  # text and None are part of the type
        self._held[name] = value
        setattr(self.fields, name, slots)

    def _compile(self, function: Any, signature: Any, nogil: bool) -> Any:
        layout, key = self.layout, (function, signature, nogil)
        if key not in layout.dispatchers:
            entry = dispatcher_for(layout, function, nogil=nogil, no_cpython_wrapper=False)
            label = getattr(self.source, "_compiling", layout.cls.__name__)
            entry._cache = DiskCache(function, label)
            entry.compile(signature.return_type(layout.type, *signature.args))
            layout.dispatchers[key] = entry
        return next(iter(layout.dispatchers[key].overloads.values()))


def _mirrored(value: Any) -> Any:
    if isinstance(value, Mirrored):
        return Mirror(value)
    if isinstance(value, list) and value and isinstance(value[0], Mirrored):
        return [_mirrored(item) for item in value]
    return value


def _is_strided_view(value: Any, values: dict[str, Any]) -> bool:
    """Compiled code would get a contiguous copy, and miss writes to the other attribute."""
    if not isinstance(value, np.ndarray) or value.flags.c_contiguous:
        return False
    arrays = (other for other in values.values() if isinstance(other, np.ndarray))
    return sum(np.may_share_memory(value, other) for other in arrays) > 1


def _kind(value: Any) -> Any:
    if isinstance(value, Mirror):
        return value.layout.type
    if isinstance(value, Link):
        return _link_type(value.signature)
    if isinstance(value, list) and value and all(isinstance(item, Mirror) for item in value):
        alike = all(item.layout is value[0].layout for item in value)
        # As an array of their addresses, which Numba can index and loop over.
        return types.Array(value[0].layout.type, 1, "C", readonly=True) if alike else None
    return type_of(value)


_link_type = lru_cache(maxsize=None)(LinkType)


def _class_constants(cls: type) -> dict[str, Any]:
    members = members_of(cls).items()
    return {n: v for n, v in members if n not in ("_boundscheck", "_compiling") and not callable(v)}
