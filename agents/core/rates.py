"""Options that depend on the dimension, such as `mutation_rate="2/n"`.

`with_rates` finds them, and `at_dimension` works them out for each run. Until then they are held by
`Pending` for a built-in agent, `PerDimension` for a user's class, `Search` for a function, and
`_Remade` for an object that owns its loop. Stores know each of these by its name and attributes.
"""

import functools
import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from agents.core.notices import say_once
from agents.grammar.formulas import is_formula, value_of
from agents.jit import users_names

# An agent is built before it knows its dimension. Its options must be valid at one of these.
_USUAL_DIMENSIONS = (100, 10_000, 1_000_000, 10)
_OF_TEXT = {"eval", "sympify", "parse", "match", "fullmatch", "replace", "split", "rsplit", "strip"}
_OF_TEXT |= {"rstrip", "partition", "rpartition", "startswith", "endswith", "removesuffix"}


@dataclass(frozen=True)
class Rate:
    """An option's value as a formula in n."""

    text: str
    whole: bool

    def at(self, dimension: int, name: str) -> float:
        value = value_of(self.text, dimension, name)
        return math.floor(value + 0.5) if self.whole else value


def parameters_of(source: Any) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(source).parameters.values())
    except (TypeError, ValueError):  # written in C, so it may take anything
        return [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)]


def kinds_of(parameter: inspect.Parameter | None) -> set[str]:
    """The names of the types in a parameter's annotation."""
    hint = getattr(parameter, "annotation", None)
    return set(re.findall(r"\b(int|float|str|Literal)\b", str(hint)))


def with_rates(
    factory: Any, options: Mapping[str, Any], are_numbers: bool = False
) -> dict[str, Any]:
    """`options`, with a `Rate` for each formula, unless `factory` takes text there itself."""
    found = dict(options)
    if formulas := [name for name, value in options.items() if is_formula(value)]:
        parameters = {each.name: each for each in parameters_of(factory)}
        for name in formulas:
            kinds = kinds_of(parameters.get(name))
            default = getattr(parameters.get(name), "default", None)
            if isinstance(default, str) or kinds & {"str", "Literal"}:
                continue
            is_number = are_numbers or kinds or isinstance(default, int | float)
            if not is_number and options[name].strip().isalpha():
                continue
            if is_number or not _handles_text(factory):
                found[name] = Rate(options[name], whole=kinds == {"int"})
            else:
                say_once(
                    f"{name} is passed on as the text {options[name]!r}, as the agent's code "
                    f"handles text. To get its value at each dimension, annotate it `{name}: float`"
                )
    return found


def _handles_text(factory: Any) -> bool:
    """An agent may read its own formulas, and then needs them as they were given."""
    factory = getattr(factory, "func", factory)
    owners = factory.__mro__ if isinstance(factory, type) else type(factory).__mro__
    members = [each for owner in owners for each in vars(owner).values()]
    names = users_names(*filter(inspect.isfunction, (factory, *members)))
    is_spelt_out = any(name != "n" and is_formula(name) for name in names)
    return is_spelt_out or bool(names & _OF_TEXT) or {"isinstance", "str"} <= names


def has_rates(options: Mapping[str, Any]) -> bool:
    return any(isinstance(value, Rate) for value in options.values())


def at_dimension(options: Mapping[str, Any], dimension: int) -> dict[str, Any]:
    return {
        name: value.at(dimension, name) if isinstance(value, Rate) else value
        for name, value in options.items()
    }


def built_at(
    build: Callable[..., Any],
    options: Mapping[str, Any],
    dimensions: Iterable[int] = _USUAL_DIMENSIONS,
) -> Any:
    """`build(**options)`, at the first of the dimensions where it takes them."""
    errors = []
    for dimension in dimensions:
        try:
            return build(**at_dimension(options, dimension))
        except ValueError as error:
            rates = (f"{k}={v.text!r}" for k, v in options.items() if isinstance(v, Rate))
            errors.append(ValueError(f"with {', '.join(rates)} at n = {dimension}, {error}"))
    raise errors[0]


@dataclass
class Pending:
    """A call of a built-in agent's `__init__`, which each `reset` makes again for its dimension."""

    owner: type
    options: dict[str, Any]
    attributes: dict[str, Any]  # as the last call set them

    def apply(self, agent: Any, *dimensions: int) -> None:
        """Set what the rates change. Any other attribute may have been assigned since."""
        made = vars(built_at(self.owner, self.options, dimensions or _USUAL_DIMENSIONS))
        known = self.attributes
        vars(agent).update({k: v for k, v in made.items() if k not in known or v != known[k]})
        agent._rates = Pending(self.owner, self.options, made)

    @property
    def given(self) -> dict[str, Any]:
        return {name: getattr(value, "text", value) for name, value in self.options.items()}


def accept_rates(cls: Any) -> None:
    """Let a built-in agent's class take formulas for its options."""

    initialize = cls.__init__

    # Defaults and not a closure, which a digest of code that refers to this method would see.
    @functools.wraps(initialize)
    def __init__(self: Any, *, _cls: Any = cls, _plain: Any = initialize, **options: Any) -> None:
        if options and has_rates(options := with_rates(_cls, options)):
            Pending(_cls, options, {}).apply(self)
        else:
            _plain(self, **options)

    cls.__init__ = __init__
