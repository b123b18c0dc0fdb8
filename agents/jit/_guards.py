"""Checks in users' compiled code, where Python raises and Numba would read or compute on."""

import operator
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.lowering import Lower
from numba.extending import register_jitable

_OUT_OF_BOUNDS = "index is out of bounds"
# The names of each function's array, indices and axis, in its order of arguments.
_INDEXING = {
    np.take: ("a", "indices", "axis"),
    np.take_along_axis: ("arr", "indices", "axis"),
}


@register_jitable
def _within(indices: Any, size: int) -> bool:
    entries = np.asarray(indices)
    return entries.size == 0 or (-size <= entries.min() and entries.max() < size)


def _fits_array(array: Any, indices: Any) -> bool:
    return _within(indices, array.size)


def _fits_axis(array: Any, indices: Any, axis: int) -> bool:
    return _within(indices, array.shape[axis])


def _fits_flat(flat: Any, index: int) -> bool:
    return 0 <= index < len(flat)


def _is_whole_power(base: int, exponent: int) -> bool:
    return exponent >= 0


def _is_small_power(base: int, exponent: int) -> bool:
    return exponent < 2 or abs(float(base)) ** exponent < 2.0**63


def _is_small_shift(number: int, count: int) -> bool:
    return 0 <= count < 64


_POWER = [
    (
        _is_whole_power,
        ValueError,
        "compiled, a whole number has no negative power; write float(x) ** y",
    ),
    (
        _is_small_power,
        OverflowError,
        "compiled, a whole number has only 64 bits; write float(x) ** y",
    ),
]
_SHIFT = [(_is_small_shift, OverflowError, "compiled, a whole number shifts by 0 to 63 bits only")]
_OPERATORS: dict[Any, list[Any]] = {
    operator.pow: _POWER,
    operator.ipow: _POWER,
    operator.lshift: _SHIFT,
    operator.ilshift: _SHIFT,
}


class GuardedLower(Lower):
    def require(self, condition: Any, error: type, message: str) -> None:
        with cgutils.if_unlikely(self.builder, self.builder.not_(condition)):
            self.call_conv.return_user_exc(self.builder, error, (message,))

    def holds(self, predicate: Any, *variables: Any) -> Any:
        kinds = [types.unliteral(self.typeof(variable.name)) for variable in variables]
        values = [self._cast_var(*pair) for pair in zip(variables, kinds, strict=True)]
        return self.context.compile_internal(self.builder, predicate, types.boolean(*kinds), values)

    def lower_binop(self, result: Any, expression: Any, function: Any) -> Any:
        operands = expression.lhs, expression.rhs
        if all(types.unliteral(self.typeof(each.name)) == types.int64 for each in operands):
            for predicate, error, message in _OPERATORS.get(function, ()):
                self.require(self.holds(predicate, *operands), error, message)
        if expression.op == "inplace_binop":
            self.check_output(*operands)
        return super().lower_binop(result, expression, function)

    def check_output(self, output: Any, *inputs: Any) -> None:
        """Numba writes into a given array without comparing its shape with the operands'."""
        arrays = [v for v in (output, *inputs) if isinstance(self.typeof(v.name), types.Array)]
        if arrays and arrays[0] is output:
            wanted, *shapes = (
                self.shape_of(self.typeof(v.name), self.loadvar(v.name)) for v in arrays
            )
            for shape in shapes:
                for length, other in zip(shape[::-1], wanted[::-1], strict=False):
                    equal = (
                        self.builder.icmp_signed("==", length, to) for to in (other, length.type(1))
                    )
                    self.require(
                        self.builder.or_(*equal), ValueError, "the operands differ in shape"
                    )

    def lower_getitem(
        self, result: Any, expression: Any, target: Any, index: Any, signature: Any
    ) -> Any:
        self.check_index(target, index)
        return super().lower_getitem(result, expression, target, index, signature)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        self.check_index(target, index)
        return super().lower_setitem(target, index, value, signature)

    def check_index(self, target: Any, index: Any) -> None:
        kind, index_kind = self.typeof(target.name), self.typeof(index.name)
        if isinstance(kind, types.NumpyFlatType):
            message = f"{_OUT_OF_BOUNDS}; compiled, `flat` takes no negative one either"
            self.require(self.holds(_fits_flat, target, index), IndexError, message)
        elif isinstance(kind, types.Array):
            parts = [(index_kind, self.loadvar(index.name))]
            if isinstance(index_kind, types.BaseTuple):
                parts = list(
                    zip(index_kind, cgutils.unpack_tuple(self.builder, parts[0][1]), strict=True)
                )
            self.check_masks(self.shape_of(kind, self.loadvar(target.name)), parts)

    def check_masks(self, shape: list[Any], parts: list[tuple[Any, Any]]) -> None:
        def axes_of(kind: Any) -> int:
            if isinstance(kind, types.Array) and kind.dtype == types.boolean:
                return kind.ndim
            return 0 if kind in (types.none, types.ellipsis) else 1

        axis, spare = 0, len(shape) - sum(axes_of(kind) for kind, _ in parts)
        for kind, value in parts:
            if isinstance(kind, types.Array) and kind.dtype == types.boolean:
                for length, wanted in zip(self.shape_of(kind, value), shape[axis:], strict=False):
                    same = self.builder.icmp_signed("==", length, wanted)
                    self.require(
                        same, IndexError, "a boolean index differs in length from its axis"
                    )
            axis += spare if kind == types.ellipsis else axes_of(kind)

    def shape_of(self, kind: Any, array: Any) -> list[Any]:
        shape = self.context.make_array(kind)(self.context, self.builder, array).shape
        return cgutils.unpack_tuple(self.builder, shape, kind.ndim)

    def lower_call(self, result: Any, call: Any) -> Any:
        callee, given = self.typeof(call.func.name), list(call.args)
        function = getattr(callee, "typing_key", None)
        if function == (types.Array, "take") or function == "array.take":
            function, given = np.take, [self.func_ir.get_definition(call.func).value, *given]
        if isinstance(function, np.ufunc) and len(given) > function.nin:
            self.check_output(given[function.nin], *given[: function.nin])
        elif callable(function) and function in _INDEXING:
            names = _INDEXING[function]
            named = dict(zip(names, given, strict=False)) | dict(call.kws)
            checked = [named[names[0]], named[names[1]]]
            if "axis" in named and self.typeof(named["axis"].name) != types.none:
                checked.append(named["axis"])
            fits = self.holds(_fits_axis if len(checked) == 3 else _fits_array, *checked)
            self.require(fits, IndexError, _OUT_OF_BOUNDS)
        return super().lower_call(result, call)
