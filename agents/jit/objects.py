"""Reads and makes Python objects in compiled code, by their addresses. The GIL must be held.

Numba's own way in needs one compiled function for each type of argument, and takes longer to
unpack an array than a whole evaluation does.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import NativeValue, box, intrinsic, models, register_model, unbox

_WORD = ir.IntType(64)


class _ObjectType(types.Opaque):
    """Any Python object, as an argument or a result. Numba passes it through untouched."""


OBJECT = _ObjectType("object")
register_model(_ObjectType)(models.OpaqueModel)
unbox(_ObjectType)(lambda _, value, c: NativeValue(value))
box(_ObjectType)(lambda _, value, c: value)


@intrinsic
def address_of(_: Any, value: Any) -> Any:
    """`id(value)`, for an argument of the type `OBJECT`."""
    return types.int64(OBJECT), lambda c, builder, s, args: builder.ptrtoint(*args, _WORD)


@intrinsic
def as_object(_: Any, address: Any) -> Any:
    """Hands a reference that compiled code owns over to Python."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return OBJECT(types.int64), generate


@intrinsic
def peek(_: Any, address: Any, kind: Any, index: Any) -> Any:
    """Entry `index` of the C array of the NumPy type `kind` that starts at `address`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.inttoptr(arguments[0], context.get_value_type(kind.dtype).as_pointer())
        return builder.load(builder.gep(start, [arguments[2]]), align=1)

    return kind.dtype(types.int64, kind, types.int64), generate


@intrinsic
def pointer_to(_: Any, address: Any) -> Any:
    """For `numba.carray`."""
    signature = types.voidptr(types.int64)
    return signature, lambda c, builder, s, args: builder.inttoptr(*args, cgutils.voidptr_t)


def _python_function(name: str, result: Any, *parameters: Any) -> Any:
    """A function of Python's C API, with addresses in place of pointers."""
    return types.ExternalFunction(name, result(*parameters))


is_subtype = _python_function("PyType_IsSubtype", types.int32, types.int64, types.int64)
new_float = _python_function("PyFloat_FromDouble", types.int64, types.float64)
new_int = _python_function("PyLong_FromLongLong", types.int64, types.int64)
call_object = _python_function("PyObject_CallOneArg", types.int64, types.int64, types.int64)
release = _python_function("Py_DecRef", types.none, types.int64)
