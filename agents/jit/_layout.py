"""Which attributes of an object compiled code can see, as Numba types, and where they lie."""

import ctypes
import inspect
import random
import struct
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import FunctionType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import from_dtype, types

from agents.jit._fingerprint import fingerprint, users_functions, users_overloads
from agents.jit._hints import Mirrored
from agents.jit.bytecode import assigned_by, functions_of, is_ours, members_named, referred_to

GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
# The type of each in Python, and the code by which `struct` reads its slot.
_NUMBERS = {types.boolean: (bool, "?7x"), types.int64: (int, "q"), types.float64: (float, "d")}


@dataclass(frozen=True)
class Link:
    """A compiled function bound to a mirror, which compiled code calls through a pointer.

    The caller's code does not depend on the callee's, so each is compiled once and they combine
    freely.
    """

    mirror: Any
    function: Any
    signature: Any

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, since the object may come back as another class, one that suits that CPU.
        return _relinked, (self.mirror, self.function.__name__, self.signature)


def _relinked(mirror: Any, method: str, signature: Any) -> Link:
    return Link(mirror, getattr(type(mirror.source), method), signature)


class RecordType(types.Type):
    """A pointer to the struct of one layout. It holds only a name, as it is cached on disk."""

    @property
    def layout(self) -> "Layout":
        return _LAYOUTS[self.name]

    def may_keep(self, dtype: Any) -> bool:
        """Whether a method of this object, or of one in it, may store an array of this dtype."""
        for name, field in self.layout.fields.items():
            inner = getattr(field, "dtype", field)
            if isinstance(inner, RecordType) and inner.may_keep(dtype):
                return True
            if isinstance(field, types.List):
                if not isinstance(inner, types.Number):
                    return True
            elif name in self.layout.assigned and inner == dtype and inner is not field:
                return True
        return False


class LinkType(types.Type):
    def __init__(self, signature: Any) -> None:
        self.signature = signature
        super().__init__(f"link {signature}")


class Layout:
    """The struct for one class with one set of attribute types. Each slot is 8 bytes."""

    cls: type[Mirrored]
    functions: dict[str, FunctionType]

    def __init__(self, cls: type[Mirrored], fields: dict[str, Any], name: str) -> None:
        self.serve(cls)
        self.fields = fields
        self.type = RecordType(name)
        self.assigned = assigned_by(cls, *self.functions)
        members = [(name, _ctype(kind)) for name, kind in fields.items()]
        self.struct: Any = type(name, (ctypes.Structure,), {"_fields_": members})
        self.numbers = {
            name: _NUMBERS[kind][0] for name, kind in fields.items() if kind in _NUMBERS
        }
        self.python_types: list[Any] = [(name, self.numbers.get(name)) for name in fields]
        # Several times quicker than assigning a tuple to a field.
        self.writers = {
            name: (struct.Struct(f"{ctypes.sizeof(ctype) // 8}q").pack_into, self.offset(name))
            for name, ctype in members
        }
        # What compiled code can change: numbers, and the arrays that a method replaces.
        self.replaceable = [
            n for n, kind in fields.items() if n in self.assigned and _is_data(kind)
        ]
        self.changeable = [n for n in fields if n in self.numbers or n in self.replaceable]
        codes = (_code(kind, name in self.replaceable) for name, kind in fields.items())
        self.read_changeable = struct.Struct("=" + "".join(codes)).unpack
        self.dispatchers: dict[Any, Any] = {}

    def serve(self, cls: type[Mirrored]) -> None:
        self.cls, self.functions = cls, functions_of(cls)
        self.members = members_named(cls, self.functions)
        vars(self).pop("own_functions", None)

    @cached_property
    def own_functions(self) -> list[FunctionType]:
        return users_functions(
            *(f for f in self.functions.values() if not (is_ours(self.cls) and is_ours(f)))
        )

    @cached_property
    def _parts(self) -> list["Layout"]:
        kinds = (getattr(kind, "dtype", kind) for kind in self.fields.values())
        return [kind.layout for kind in kinds if isinstance(kind, RecordType)]

    @property
    def users_functions(self) -> list[FunctionType]:
        """Those that this object's methods, and those of the objects in it, may call."""
        inner = (function for part in self._parts for function in part.users_functions)
        return list(dict.fromkeys([*self.own_functions, *inner]))

    @property
    def draws_globally(self) -> bool:
        """Whether one of those uses `random` or `np.random`."""
        return any(map(_draws_globally, self.users_functions))

    def offset(self, name: str) -> int:
        return getattr(self.struct, name).offset


_LAYOUTS: dict[str, Layout] = {}


def layout_of(cls: type[Mirrored], fields: dict[str, Any]) -> Layout:
    # A user may edit a class or a constant between two runs; of ours, only replace a method.
    code = tuple(functions_of(cls).items())
    name = (_cached_name if is_ours(cls) else _name)(cls, tuple(fields.items()), code)
    if name not in _LAYOUTS:
        _LAYOUTS[name] = Layout(cls, fields, name)
    elif _LAYOUTS[name].cls is not cls:
        # A twin, as from a cell that ran again. The first one's globals may have changed since.
        _LAYOUTS[name].serve(cls)
    return _LAYOUTS[name]


def _name(cls: type[Mirrored], fields: tuple[tuple[str, Any], ...], code: Any) -> str:
    overloads = () if is_ours(cls) else users_overloads()
    return f"{cls.__name__}_{fingerprint(cls._boundscheck, str(fields), code, overloads)}"


_cached_name: Any = lru_cache(maxsize=None)(_name)


# For each class, the attributes that start whole and that its methods then give a float.
FOUND_FLOATS: WeakKeyDictionary[type, set[str]] = WeakKeyDictionary()


@lru_cache(maxsize=1024)
def declared_floats(cls: type) -> frozenset[str]:
    hints = (hint for base in cls.__mro__ for hint in inspect.get_annotations(base).items())
    return frozenset(name for name, kind in hints if kind in (float, "float"))


def type_of(value: Any) -> Any:
    """The Numba type of a plain attribute, or None where compiled code cannot use it."""
    if isinstance(value, bool | np.bool_):
        return types.boolean
    if isinstance(value, int | np.integer):
        return types.int64 if -(2**63) <= value < 2**63 else None
    if isinstance(value, float | np.floating):
        return types.float64
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.char in "?bBhHiIlLqQfd":
        return _array_type(value.dtype, value.ndim, value.flags.writeable)
    if isinstance(value, np.random.Generator):
        return GENERATOR
    if isinstance(value, str):
        return types.literal(value)
    return types.none if value is None else None


@lru_cache(maxsize=256)
def _array_type(dtype: np.dtype[Any], dimensions: int, writeable: bool) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C", readonly=not writeable)


def _ctype(kind: Any) -> Any:
    if kind == types.float64:
        return ctypes.c_double
    if isinstance(kind, types.Array):
        return ctypes.c_int64 * (2 + kind.ndim)  # owner, data, shape
    if kind == GENERATOR:
        return ctypes.c_int64 * 4  # state, and the three functions that draw from it
    if isinstance(kind, LinkType | types.List):
        return ctypes.c_int64 * 2  # function and record; or Numba's two pointers for a list
    return ctypes.c_int64


def _is_data(kind: Any) -> bool:
    return isinstance(kind, types.Array) and not isinstance(kind.dtype, RecordType)


def _code(kind: Any, wanted: bool) -> str:
    """How `struct` reads a field: as a number, as bytes, or not at all."""
    if kind in _NUMBERS:
        return _NUMBERS[kind][1]
    return f"{ctypes.sizeof(_ctype(kind))}{'s' if wanted else 'x'}"


@lru_cache(maxsize=256)
def _draws_globally(function: FunctionType) -> bool:
    owners = (getattr(value, "__self__", None) for value in referred_to(function))
    return any(isinstance(owner, random.Random | np.random.RandomState) for owner in owners)
