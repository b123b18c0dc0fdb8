"""The W-model (section 3.7): four layers that make any base problem harder in a known way."""

from ioh_env._usercode.digest import identity_of
from ioh_env.problems.catalog import check_unused, find
from ioh_env.problems.definition import Definition, builder_of, user_id
from ioh_env.problems.layers.wmodel import (
    Dummy,
    Epistasis,
    Layer,
    Neutrality,
    Ruggedness,
    label_of,
    layered,
    settings_of,
)

__all__ = ["Dummy", "Epistasis", "Neutrality", "Ruggedness", "stack"]


def stack(base: int | str | Definition, *layers: Layer, name: str | None = None) -> Definition:
    """The problem whose points pass through `layers`, in the order given, on their way to `base`.

    Values come back the other way, so of two ruggedness maps the later one applies first. The
    dimension is chosen later, and is that of the points: the base gets what the layers leave.
    """
    definition = find(base)
    for layer in layers:
        if not isinstance(layer, Layer):
            raise TypeError(
                f"a layer is a Dummy, Neutrality, Epistasis or Ruggedness, not {layer!r}"
            )
    if not layers and name is None:
        return definition
    if name is None:
        name = f"{definition.name}+{label_of(layers)}"
    return _Stack(definition, layers, check_unused(name))


class _Stack(Definition):
    _base: Definition
    _layers: tuple[Layer, ...]

    def __init__(self, base: Definition, layers: tuple[Layer, ...], name: str) -> None:
        vars(self).update(id=user_id(name), name=name, maximize=base.maximize)
        vars(self).update(_build=layered(builder_of(base), layers), _base=base, _layers=layers)
        if base.suite is not None:
            vars(self).update(suite=base.suite)

    @property
    def identity(self) -> str:
        """Taken anew each time, since data that the base or a map reads may have changed."""
        return identity_of(self._base.name, self._base.identity, *map(settings_of, self._layers))
