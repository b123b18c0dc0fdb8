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
from agents.jit._hints import Mirrored
from agents.jit._layout import (
    FOUND_FLOATS,
    GENERATOR,
    Layout,
    Link,
    LinkType,
    declared_floats,
    layout_of,
    type_of,
)
from agents.jit._offsets import DATA, word_at
from agents.jit._records import dispatcher_for
from agents.jit.bytecode import constants_of, is_ours, members_named, names_in
from agents.jit.cache import DiskCache

_PLAIN = frozenset({bool, int, float, np.ndarray})
_SHARED = frozenset({np.ndarray, np.random.Generator, Link})  # they bring no new part
_UNCLEAR = object()
# By class: its constants, and its layouts by the outlines of the attributes.
_KNOWN_LAYOUTS: dict[type, tuple[dict[str, Any], dict[Any, Layout]]] = {}
_release = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(_nrt_python.c_helpers["MemInfo_release"])
_in_capsule = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_FOUR_SLOTS: Any = ctypes.c_int64 * 4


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
        self.layout, values = _laid_out(source)
        self.fields = self.layout.struct()
        self.address = ctypes.addressof(self.fields)
        fields, numbers = self.fields, self.layout.numbers
        for name in self.layout.fields:
            if type(value := values[name]) is numbers.get(name):
                setattr(fields, name, value)
            else:
                self._store(name, value)
        self._replaceable = self.layout.replaceable
        self._note_state()
        self._find_parts()

    def bind(self, function: Any, signature: Any, *, nogil: bool = False) -> Callable[..., Any]:
        """Compile `function(source, ...)`. The arguments must be exactly of `signature`'s types.

        A tuple of types leaves the result's type open.
        """
        compiled = self._compile(function, signature, nogil=nogil, no_cpython_wrapper=False)
        bound = partial(compiled.entry_point, self.address)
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
        setattr(self.source, name, value)
        if type(value) is self.layout.numbers.get(name):
            setattr(self.fields, name, value)
        elif type(value) in _SHARED:
            self._store(name, value)
        else:
            self._store(name, _mirrored(value))
            self._find_parts()

    def set_item(self, name: str, index: int, mirror: "Mirror") -> None:
        """Put another mirror of the same layout into a list. The caller has to `pull` it."""
        mirrors, addresses = self._held[name]
        getattr(self.source, name)[index] = mirrors[index] = mirror
        addresses[index] = mirror.address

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

    def push(self, source: Mirrored | None = None) -> bool:
        """Take over the attributes of the source, or of another object that becomes the source.

        Returns false if they do not fit the struct. The mirror is then of no further use.
        """
        source = self.source if source is None else source
        if type(source) is not type(self.source) or len(vars(source)) != len(self._attributes):
            return False
        self.source, fields = source, self.fields
        for name, number in self.layout.python_types:
            value: Any = getattr(source, name, self)
            if type(value) is number and (number is not int or abs(value) < 2**63):
                setattr(fields, name, value)
            elif not self._take(name, value):
                return False
        self._note_state()
        return True

    def _take(self, name: str, value: Any) -> bool:
        held = self._held.get(name, self)
        if type(value) is np.ndarray is type(held) and _is_alike(value, held):
            self._point(name, value, _array_slots(value))
        elif type(value) is np.random.Generator is type(held):
            self._point(name, value, _generator_slots(value))
        elif value is None:
            return held is None
        elif type(value) is str:
            return value == held
        elif isinstance(value, Mirrored):
            return isinstance(held, Mirror) and held is not self and held.push(value)
        elif type(value) is int and self.layout.numbers.get(name) is float:
            setattr(self.fields, name, value)
        elif value is not held or name in self._lists:
            kind, value = self.layout.fields[name], _mirrored(value)
            given = _lists.list_type(value) if name in self._lists else _kind(value)
            fits = given == kind or (given, kind) == (types.int64, types.float64)
            if value is self or not fits or _is_strided_view(value, vars(self.source)):
                return False
            self._store(name, value)
            self._find_parts()
        return True

    def is_unedited(self) -> bool:
        """Whether it runs only our own code, and no method was replaced since it was compiled."""
        layout = self.layout
        return (
            not layout.own_functions
            and members_named(layout.cls, layout.functions) == layout.members
            and all(map(Mirror.is_unedited, self._parts))
        )

    def _is_replaced(self, name: str) -> bool:
        return name in self._replaceable and (*getattr(self.fields, name),) != self._slots[name]

    def _note_state(self) -> None:
        self._last = self.layout.read_changeable(self.fields)
        self._attributes = list(vars(self.source).values())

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

    def _point(self, name: str, value: Any, slots: tuple[int, ...]) -> None:
        """Fill the slots of a field, and keep alive what they point at."""
        if name in self._replaceable:
            self._let_go(name)
        self._held[name], self._slots[name] = value, slots
        write, offset = self.layout.writers[name]
        write(self.fields, offset, *slots)

    def _store(self, name: str, value: Any) -> None:
        kind = self.layout.fields[name]
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                value = vars(self.source)[name] = np.ascontiguousarray(value)
            self._point(name, value, _array_slots(value))
        elif name in self.layout.numbers:
            setattr(self.fields, name, float(value) if kind == types.float64 else int(value))
        elif kind is GENERATOR:
            self._point(name, value, _generator_slots(value))
        elif type(kind) is types.List:
            self._let_go(name)
            self._lists[name] = _lists.put(self.address + self.layout.offset(name), kind, value)
            self._held[name] = value
        elif isinstance(value, list):
            addresses = np.array([mirror.address for mirror in value], np.int64)
            self._point(name, (value, addresses), _array_slots(addresses))
        elif isinstance(value, Link):
            compiled = value.mirror._compile(value.function, value.signature)
            pointer = _pointer_to(compiled.library, compiled.fndesc)
            self._point(name, value, (pointer, value.mirror.address))
        elif isinstance(value, Mirror):
            self._point(name, value, (value.address,))
        else:  # text and None are part of the type
            self._held[name] = value

    def _compile(self, function: Any, signature: Any, **options: bool) -> Any:
        layout, key = self.layout, (function, _name_of(signature), *options.values())
        if key not in layout.dispatchers:
            entry = dispatcher_for(layout, function, **options)
            label = self.source._compiling or layout.cls.__name__
            entry._cache = DiskCache(function, label, *options.items())
            if isinstance(signature, tuple):
                entry.compile((layout.type, *signature))
            else:
                entry.compile(signature.return_type(layout.type, *signature.args))
            layout.dispatchers[key] = entry
        return next(iter(layout.dispatchers[key].overloads.values()))


def _array_slots(array: np.ndarray) -> tuple[int, ...]:
    """No owner, the data and the shape. `array.ctypes` would take five times as long."""
    return 0, word_at(id(array), DATA), *array.shape


def _generator_slots(rng: np.random.Generator) -> tuple[int, ...]:
    """The start of NumPy's `bitgen_t`: the state, and three functions that draw from it."""
    return _FOUR_SLOTS.from_address(_in_capsule(rng.bit_generator.capsule, b"BitGenerator"))[:]


def _is_alike(array: np.ndarray, held: np.ndarray) -> bool:
    flags, same_type = array.flags, array.dtype == held.dtype and array.ndim == held.ndim
    return same_type and flags.c_contiguous and flags.writeable == held.flags.writeable


@lru_cache(maxsize=1024)
def _pointer_to(library: Any, description: Any) -> int:
    return library.get_pointer_to_function(description.llvm_func_name)


def _laid_out(source: Mirrored) -> tuple[Layout, dict[str, Any]]:
    """Numba's types are slow to make and to compare, so our own classes skip that if they can."""
    cls = type(source)
    constants, known = constants_of(cls), _KNOWN_LAYOUTS.get(cls)
    if known is None or known[0] is not constants:
        known = constants, {}
        if is_ours(cls):
            _KNOWN_LAYOUTS[cls] = known
    values = constants | vars(source)
    values = {name: v if type(v) in _PLAIN else _mirrored(v) for name, v in values.items()}
    key = (*values, *map(_outline, values.values()), len(FOUND_FLOATS.get(cls, ())))
    if (layout := known[1].get(key)) is None:
        layout = layout_of(cls, _kinds(cls, dict(sorted(values.items()))))
        if _UNCLEAR not in key:
            known[1][key] = layout
    return layout, values


def _outline(value: Any) -> Any:
    """Equal for two values only if they have the same type in compiled code."""
    kind = type(value)
    if kind is np.ndarray:
        flags = value.flags
        return (value.dtype, value.ndim, flags.writeable) if flags.c_contiguous else _UNCLEAR
    if kind is Mirror:
        return value.layout
    if kind is Link:
        return _name_of(value.signature)
    if kind is float or kind is bool or (kind is int and -(2**63) < value < 2**63):
        return kind
    if isinstance(value, list | np.ndarray) or (
        isinstance(value, int | np.integer) and abs(int(value)) >= 2**63
    ):
        return _UNCLEAR
    return (value,) if isinstance(value, str) else kind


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


def _name_of(signature: Any) -> str:
    """Far quicker to hash than the signature."""
    kinds = signature if isinstance(signature, tuple) else (signature.return_type, *signature.args)
    return ";".join([type(signature).__name__, *(kind.name for kind in kinds)])
