"""Teaches Numba `self.attribute` and `self.method()`, where `self` points at a mirror's struct."""

from functools import cache, partial, reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, imputils, types
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from agents.jit import _lists
from agents.jit._dispatch import adopt
from agents.jit._layout import GENERATOR, Layout, LinkType, RecordType
from agents.jit._passes import Pipeline

_WORD = ir.IntType(64)
_GENERATOR_SLOTS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")


@register_model(RecordType)
@register_model(LinkType)
class _AddressModel(models.PrimitiveModel):
    """A record is its address. A link is the address of its two slots."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD)


@unbox(RecordType)
def _unbox_address(_: Any, address: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_longlong(address))


def dispatcher_for(layout: Layout, function: Any, **options: Any) -> Any:
    options |= {"boundscheck": True} if layout.cls._boundscheck else {"error_model": "numpy"}
    return adopt(function, layout.type.name[-24:], Pipeline, **options)


def _method(record: RecordType, name: str) -> Any:
    layout = record.layout
    if name not in layout.dispatchers:
        function = layout.functions[name]
        inline = not hasattr(function, "is_rare")
        layout.dispatchers[name] = dispatcher_for(layout, function, forceinline=inline)
    return types.Dispatcher(layout.dispatchers[name])


def _call(context: Any, builder: Any, name: str, signature: Any, arguments: Any) -> Any:
    call = context.get_function(_method(signature.args[0], name), signature)
    result = call(builder, arguments)
    context.add_linking_libs(getattr(call, "libs", ()))
    return imputils.impl_ret_new_ref(context, builder, signature.return_type, result)


@cache
def _method_key(name: str) -> tuple[type, str]:
    @lower_builtin((RecordType, name), RecordType, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(context, builder, name, signature, arguments)

    return RecordType, name


@lower_builtin(RecordType, RecordType, types.VarArg(types.Any))
def _call_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(context, builder, "__call__", signature, arguments)


def _bound(record: RecordType, method_key: Any, resolve: Any) -> Any:
    class Template(templates.AbstractTemplate):
        key = method_key

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return resolve(self.context, (record, *arguments), keywords).as_method()

    return types.BoundFunction(Template, record)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        layout = record.layout
        if name in layout.fields:
            return layout.fields[name]
        if name not in layout.functions:
            raise errors.TypingError(
                f"compiled code cannot use '{name}'. It sees the attributes that `reset` leaves "
                "as numbers, NumPy arrays (no strided view of another), generators, text, None, "
                "other compiled agents, or lists of numbers or arrays of one type; and plain "
                "methods and properties. A list must get an item within the first three rounds."
            )
        method = _method(record, name)
        if isinstance(getattr(layout.cls, name), property):
            return method.get_call_type(self.context, (record,), {}).return_type
        return _bound(record, _method_key(name), method.get_call_type)


def _slot(builder: Any, address: Any, index: int = 0, kind: Any = _WORD) -> Any:
    return builder.inttoptr(builder.add(address, _WORD(8 * index)), kind.as_pointer())


def _load(builder: Any, address: Any, index: int = 0, kind: Any = _WORD) -> Any:
    return builder.load(_slot(builder, address, index, kind))


@lower_getattr_generic(RecordType)
def _get(context: Any, builder: Any, record: RecordType, base: Any, name: str) -> Any:
    layout = record.layout
    if name not in layout.fields:
        signature = _method(record, name).get_call_type(context.typing_context, (record,), {})
        return _call(context, builder, name, signature, [base])
    kind, address = layout.fields[name], builder.add(base, _WORD(layout.offset(name)))
    if isinstance(kind, types.Array):
        array = _load_array(context, builder, kind, address, owned=name in layout.assigned)
        return imputils.impl_ret_borrowed(context, builder, kind, array)
    if isinstance(kind, types.List):
        return _lists.load(context, builder, address, kind)
    if kind == GENERATOR:
        return _load_generator(context, builder, address)
    if isinstance(kind, LinkType):
        return address
    if isinstance(kind, types.StringLiteral | types.NoneType):
        return context.get_dummy_value()
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", _load(builder, address), _WORD(0))
    return _load(builder, address, kind=context.get_value_type(kind))


def _load_array(context: Any, builder: Any, kind: Any, address: Any, *, owned: bool) -> Any:
    """An array that no method replaces has no owner, so its reference counting compiles away."""
    model = context.data_model_manager[kind]
    shape = [_load(builder, address, 2 + axis) for axis in range(kind.ndim)]
    itemsize = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [itemsize]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    members = {
        "data": _load(builder, address, 1, context.get_value_type(model.get_type("data"))),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
        "itemsize": itemsize,
        "nitems": reduce(partial(builder.mul, flags=["nsw"]), shape),
    }
    if owned:
        members["meminfo"] = _load(builder, address, 0, cgutils.voidptr_t)
    return _struct(context, builder, kind, members)


def _load_generator(context: Any, builder: Any, address: Any) -> Any:
    bits_type = context.data_model_manager[GENERATOR].get_type("bit_generator")
    slots = {name: _load(builder, address, index) for index, name in enumerate(_GENERATOR_SLOTS)}
    bits = _struct(context, builder, bits_type, slots)
    return _struct(context, builder, GENERATOR, {"bit_generator": bits})


def _struct(context: Any, builder: Any, kind: Any, members: dict[str, Any]) -> Any:
    """Its other members are zero."""
    model, value = context.data_model_manager[kind], context.get_constant_null(kind)
    for name, member in members.items():
        value = model.set(builder, value, member, name)
    if "meminfo" not in members:
        value.has_no_owner = True
    return value


@lower_setattr_generic(RecordType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (record, kind), (base, value) = signature.args, arguments
    if name not in record.layout.fields:
        setter = _method(record, f"{name}=").get_call_type(
            context.typing_context, (record, kind), {}
        )
        _call(context, builder, f"{name}=", setter, arguments)
        return
    address = builder.add(base, _WORD(record.layout.offset(name)))
    if isinstance(kind, types.List):
        _lists.store(context, builder, address, kind, value)
        return
    if isinstance(kind, LinkType):  # Python has to keep the mirror behind it alive
        for index in range(2):
            builder.store(_load(builder, value, index), _slot(builder, address, index))
        return
    if not isinstance(kind, types.Array):
        value = builder.zext(value, _WORD) if kind == types.boolean else value
        builder.store(value, _slot(builder, address, kind=value.type))
        return
    previous = _load_array(context, builder, kind, address, owned=True)
    context.nrt.incref(builder, kind, value)
    array = context.make_array(kind)(context, builder, value)
    parts = (array.meminfo, array.data, *cgutils.unpack_tuple(builder, array.shape))
    for index, part in enumerate(parts):
        builder.store(part, _slot(builder, address, index, part.type))
    context.nrt.decref(builder, kind, previous)


@templates.infer_getattr
class _LinkAttributes(templates.AttributeTemplate):
    key = LinkType

    @templates.bound_function("link.call")
    def resolve_call(self, link: LinkType, *_: Any) -> Any:
        return link.signature


@lower_builtin("link.call", LinkType, types.VarArg(types.Any))
def _call_link(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention = context.call_conv
    # The link stands in for the record that it is bound to: both are one word.
    kind = convention.get_function_type(signature.return_type, signature.args).as_pointer()
    function = _load(builder, arguments[0], 0, kind)
    bound = [_load(builder, arguments[0], 1), *arguments[1:]]
    status, result = convention.call_function(
        builder, function, signature.return_type, signature.args, bound
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return imputils.impl_ret_new_ref(context, builder, signature.return_type, result)


def _follow(context: Any, builder: Any, record: Any, base: Any, path: str) -> tuple[Any, ...]:
    """For "a.b", the record `a` and its address, and the name and the type of `b`."""
    name, _, rest = path.partition(".")
    kind = context.typing_context.resolve_getattr(record, name)
    if rest:
        return _follow(context, builder, kind, _get(context, builder, record, base, name), rest)
    return record, base, name, kind


@intrinsic(prefer_literal=True)
def read_attributes(_: Any, record: Any, paths: Any) -> Any:
    """A tuple of floats. `paths` is a text attribute, so it is known when this is compiled."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for path in paths.literal_value.split():
            holder, base, name, kind = _follow(context, builder, record, arguments[0], path)
            value = _get(context, builder, holder, base, name)
            values.append(context.cast(builder, value, kind, types.float64))
        return context.make_tuple(builder, signature.return_type, values)

    return types.Tuple([types.float64] * len(paths.literal_value.split()))(record, paths), generate


@intrinsic(prefer_literal=True)
def write_attributes(_: Any, record: Any, paths: Any, values: Any) -> Any:
    """Set the attributes in `paths` from an array of floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[2]).data
        for index, path in enumerate(paths.literal_value.split()):
            holder, base, name, kind = _follow(context, builder, record, arguments[0], path)
            value = builder.load(cgutils.gep(builder, data, index))
            value = context.cast(builder, value, types.float64, kind)
            _set(context, builder, types.none(holder, kind), (base, value), name)

    return types.none(record, paths, values), generate
