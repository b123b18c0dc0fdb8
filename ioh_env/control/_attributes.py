"""Reads and writes an agent's attributes by name, from Python and from compiled code.

A `Steering` holds the names as text. Text is part of a mirror's type, so the compiled versions
know where each attribute lies when they are compiled.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

_OPTIONS = {"jit_options": {"forceinline": True}, "strict": False}


def write_controls(steering: Any) -> None:
    """Set the agent's `controlled` attributes to `values`."""
    names = steering.controlled.split()
    for name, value, whole in zip(names, steering.values.tolist(), steering.whole, strict=True):
        setattr(steering.agent, name, int(value) if whole else value)


def watched(steering: Any, index: int) -> float:
    """The value of one of the agent's `watched` attributes."""
    return getattr(steering.agent, steering.watched.split()[index])


def tracked(steering: Any) -> dict[str, float]:
    """The agent's own parameters, then its `tracked` attributes. Compiled, it is the values."""
    agent = steering.agent
    chosen = {name: getattr(agent, name) for name in steering.tracked.split()}
    return {**(getattr(agent, "parameters", None) or {}), **chosen}


def is_mid_generation(agent: Any) -> bool:
    return getattr(agent, "mid_generation", False)


def each(fitness: Any) -> Any:
    """The values that `tell` got: an array, or one number where the agent asked for one point."""
    return fitness if getattr(fitness, "ndim", 0) else (fitness,)


@overload(write_controls, **_OPTIONS)
def _compile_write_controls(steering: Any) -> Any:
    return lambda steering: _write(steering, steering.agent, steering.values)


@overload(watched, **_OPTIONS)
def _compile_watched(steering: Any, index: Any) -> Any:
    if not _names(steering, "watched"):
        return lambda steering, index: 0.0
    return lambda steering, index: _read_watched(steering, steering.agent)[index]


@overload(tracked, **_OPTIONS)
def _compile_tracked(steering: Any) -> Any:
    return lambda steering: steering.agent.parameters + _read_tracked(steering, steering.agent)


@overload(is_mid_generation, **_OPTIONS)
def _compile_is_mid_generation(agent: Any) -> Any:
    return lambda agent: agent.mid_generation


@overload(each, **_OPTIONS)
def _compile_each(fitness: Any) -> Any:
    if isinstance(fitness, types.Array):
        return lambda fitness: fitness
    return lambda fitness: (fitness,)


def _names(steering: Any, which: str) -> list[str]:
    return steering.layout.fields[which].literal_value.split()


def _reader(which: str) -> Any:
    @intrinsic
    def read(_: Any, steering: Any, agent: Any) -> Any:
        names = _names(steering, which)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = []
            for name in names:
                value = context.get_getattr(agent, name)(
                    context, builder, agent, arguments[1], name
                )
                values.append(
                    context.cast(builder, value, agent.layout.fields[name], types.float64)
                )
            return context.make_tuple(builder, signature.return_type, values)

        return types.Tuple([types.float64] * len(names))(steering, agent), generate

    return read


_read_watched, _read_tracked = _reader("watched"), _reader("tracked")


@intrinsic
def _write(_: Any, steering: Any, agent: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[2]).data
        for index, name in enumerate(_names(steering, "controlled")):
            kind = agent.layout.fields[name]
            value = builder.load(builder.gep(data, [ir.IntType(64)(index)]))
            store = context.get_setattr(name, types.none(agent, kind))
            store(builder, (arguments[1], context.cast(builder, value, types.float64, kind)))
        return context.get_dummy_value()

    return types.none(steering, agent, values), generate
