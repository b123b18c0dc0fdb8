"""An object's attributes as a C struct, on which its compiled methods work."""

import ctypes
from collections.abc import Callable
from functools import lru_cache, partial
from operator import is_
from typing import Any

import numpy as np
from numba import types
from numba.core.runtime import _nrt_python

from agents.jit import _lists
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
from agents.jit.bytecode import members_of, names_in
from agents.jit.cache import DiskCache

_SETTINGS = ("_boundscheck", "_calls_are_compiled", "_compiling")
_release = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(_nrt_python.c_helpers["MemInfo_release"])


class Mirror:
    """The live state of `source` while compiled code runs it.

    Arrays and generators are shared with the source. Numbers are copied: read and write them on
    `fields`, and `pull` copies them back. An attribute may also hold another `Mirrored` object, a
    `Mirror`, a list of either with one layout, or a `Link`. A mirror can be pickled at any time.
    """

    _last: tuple[Any, ...]  # what compiled code can change, as of the last `pull` or `push`

    def __init__(self, source: Mirrored) -> None:
        self._held: dict[str, Any] = {}  # whatever the struct points at must stay alive
        self._slots: dict[str, Any] = {}  # what the struct was last known to hold for each
        self._replaced: list[Any] = []
        self._replaceable: list[str] = []
        self._lists: dict[str, Any] = {}  # an item of each
        self.source = source
        values = _class_constants(type(source)) | vars(source)
        values = {name: _mirrored(values[name]) for name in sorted(values)}
        self.layout = layout_of(type(source), _kinds(type(source), values))
        self.fields = self.layout.struct()
        self.address = ctypes.addressof(self.fields)
        for name in self.layout.fields:
            self._store(name, values[name])
        self._replaceable = self.layout.replaceable
        self._note_state()

    def bind(self, function: Any, signature: Any, *, nogil: bool = False) -> Callable[..., Any]:
        """Compile `function(source, ...)`. The arguments must be exactly of `signature`'s types.

        A tuple of types leaves the result's type open.
        """
        bound = partial(self._compile(function, signature, nogil).entry_point, self.address)
        vars(bound)["mirror"] = self  # keeps the struct at that address alive
        return bound

    def link(self, function: Any, signature: Any) -> Link:
        """The same for compiled callers: as an attribute, it is called by `.call(...)`."""
        return Link(self, function, signature)

    def array(self, name: str) -> np.ndarray:
        """The array that an attribute holds now; compiled code may have replaced it."""
        if self._is_replaced(name):
            held, (_, data, *shape) = self._held[name], getattr(self.fields, name)
            copy = np.empty(shape, held.dtype)
            ctypes.memmove(copy.ctypes.data, data, copy.nbytes)
            self._replaced.append(held)  # another attribute may have taken it over
            self.set(name, copy)
        return self._held[name]

    def part(self, name: str) -> "Mirror":
        """The mirror of an object that an attribute holds."""
        return self._held[name]

    def set(self, name: str, value: Any) -> None:
        """Give an attribute a new value of the same type."""
        if name in self._replaceable:
            self._let_go(name)
        setattr(self.source, name, value)
        self._store(name, _mirrored(value))
        if not isinstance(value, np.ndarray):
            self._find_parts()

    def pull(self) -> None:
        """Bring the source up to date."""
        now = self.layout.read_changeable(self.fields)
        if now != self._last:
            attributes = self.source.__dict__
            for name, old, new in zip(self.layout.changeable, self._last, now):  # noqa: B905 (slow)
                if old != new:
                    attributes[name] = self.array(name) if type(new) is bytes else new
            self._replaced.clear()
            self._last, self._attributes = now, list(attributes.values())
        for name, example in self._lists.items():
            self._held[name][:] = _lists.take(self.address + self.layout.offset(name), example)
        for part in self._parts:
            part.pull()

    def is_current(self) -> bool:
        """Whether Python has assigned nothing to the source since the last `pull` or `push`."""
        attributes, known = self.source.__dict__.values(), self._attributes
        if len(attributes) != len(known) or not all(map(is_, attributes, known)):
            return False
        return not self._parts or all(part.is_current() for part in self._parts)

    def push(self) -> bool:
        """Take over the source's attributes. Returns false if they no longer fit the struct."""
        source, fields, held = self.source, self.fields, self._held
        if len(vars(source)) != len(self._attributes):
            return False
        for name, kind in self.layout.fields.items():
            value: Any = getattr(source, name, self)
            is_number = type(value) is self.layout.numbers.get(name)
            if is_number and (type(value) is not int or abs(value) < 2**63):
                setattr(fields, name, value)
            elif isinstance(value, Mirrored) and value is getattr(held.get(name), "source", None):
                if not held[name].push():
                    return False
            elif value is not held.get(name, self) or self._is_replaced(name):
                given = _kind(value := _mirrored(value))
                if given != kind and (given, kind) != (types.int64, types.float64):
                    return False
                if name in self._replaceable:
                    self._let_go(name)
                self._store(name, value)
        self._note_state()
        return True

    def _is_replaced(self, name: str) -> bool:
        return name in self._replaceable and getattr(self.fields, name)[:] != self._slots[name]

    def _note_state(self) -> None:
        self._last = self.layout.read_changeable(self.fields)
        self._attributes = list(vars(self.source).values())
        self._find_parts()

    def _find_parts(self) -> None:
        lists = (value[0] if isinstance(value, tuple) else [value] for value in self._held.values())
        self._parts = [part for values in lists for part in values if isinstance(part, Mirror)]

    def __reduce__(self) -> tuple[Any, ...]:
        self.pull()
        return Mirror, (self.source,)

    def __del__(self) -> None:
        for name in (*self._replaceable, *self._lists):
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
        if isinstance(kind, types.List):
            self._let_go(name)
            self._lists[name] = _lists.put(self.address + self.layout.offset(name), kind, value)
            self._held[name] = value
            return
        if isinstance(value, list):
            addresses = np.array([mirror.address for mirror in value], np.int64)
            value, slots = (value, addresses), (0, addresses.ctypes.data, len(addresses))
        elif isinstance(kind, types.Array):
            if not value.flags.c_contiguous:
                value = vars(self.source)[name] = np.ascontiguousarray(value)
            slots = [0, value.ctypes.data, *value.shape]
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
        self._held[name], self._slots[name] = value, slots
        setattr(self.fields, name, tuple(slots) if isinstance(slots, list) else slots)

    def _compile(self, function: Any, signature: Any, nogil: bool) -> Any:
        layout, key = self.layout, (function, signature, nogil)
        if key not in layout.dispatchers:
            entry = dispatcher_for(layout, function, nogil=nogil, no_cpython_wrapper=False)
            label = getattr(self.source, "_compiling", layout.cls.__name__)
            entry._cache = DiskCache(function, label)
            if isinstance(signature, tuple):
                entry.compile((layout.type, *signature))
            else:
                entry.compile(signature.return_type(layout.type, *signature.args))
            layout.dispatchers[key] = entry
        return next(iter(layout.dispatchers[key].overloads.values()))


def _kinds(cls: Any, values: dict[str, Any]) -> dict[str, Any]:
    kinds, floats = {}, declared_floats(cls) | FOUND_FLOATS.get(cls, set())
    for name, value in values.items():
        kind = _kind(value)
        if kind is None and type(value) is list and name in names_in(cls):
            kind = _lists.list_type(value)
        if kind is not None and not _is_strided_view(value, values):
            kinds[name] = types.float64 if kind == types.int64 and name in floats else kind
    return kinds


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
    return {n: v for n, v in members if n not in _SETTINGS and not callable(v)}
