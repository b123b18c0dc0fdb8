"""How twins are declared. Each is a function of its arguments' types that returns its body."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import (
    intrinsic,
    make_attribute_wrapper,
    models,
    overload,
    overload_method,
    register_model,
)

FUNCTIONS: dict[Any, Any] = {}
METHODS: dict[str, tuple[type, ...]] = {}


def by_type(choose: Callable[..., Any]) -> Any:
    """A function for compiled code alone, whose body `choose` picks."""

    def stub(*arguments: Any, **options: Any) -> Any:
        raise NotImplementedError("only compiled code calls this")

    stub.__name__ = stub.__qualname__ = choose.__name__.lstrip("_")
    overload(stub, strict=False)(choose)
    return stub


def twin_of(*originals: Any) -> Callable[[Any], Any]:
    def register(choose: Any) -> Any:
        FUNCTIONS.update(dict.fromkeys(originals, stub := by_type(choose)))
        return stub

    return register


class _Twinned(types.Type):
    """Holds an array or a generator as `value`, and has our versions of its methods."""

    def __init__(self, held: Any) -> None:
        self.held = held
        super().__init__(f"twinned {held}")


@register_model(_Twinned)
class _TwinnedModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Twinned) -> None:
        super().__init__(manager, kind, [("value", kind.held)])


make_attribute_wrapper(_Twinned, "value", "value")


@intrinsic
def _twinned(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.nrt.incref(builder, value, arguments[0])
        holder = context.make_helper(builder, signature.return_type)
        holder.value = arguments[0]
        return holder._getvalue()

    return _Twinned(value)(value), generate


def method_of(kind: type, name: str) -> Callable[[Any], Any]:
    """The body finds the array or the generator in `self.value`."""

    def register(choose: Any) -> Any:
        METHODS[name] = (*METHODS.get(name, ()), kind)
        overload_method(_Twinned, name, strict=False)(choose)

    return register


@by_type
def with_twins(value: Any, name: Any) -> Any:
    """`with_twins(x, "f").f` is our method if we have one for that type, and else `x.f`."""
    if not isinstance(name, types.StringLiteral):
        return None  # Numba then tries again with the literal
    if isinstance(value, METHODS[name.literal_value]):
        return lambda value, name: _twinned(value)
    return lambda value, name: value


def is_given(kind: Any) -> bool:
    """Whether an optional argument is neither left out nor None."""
    return not (kind is None or isinstance(kind, types.NoneType | types.Omitted))
