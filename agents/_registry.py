"""Agents by name, and from whatever else a user may give."""

import inspect
import sys
from contextlib import suppress
from functools import lru_cache
from typing import Any

from agents._base import Agent
from agents._checks import unknown
from agents._loading import load
from agents._search import Search

_PAPER = {
    "ghc": "agents._ghc:GreedyHillClimber",
    "rls": "agents._rls:RandomizedLocalSearch",
    "ea": "agents._ea:EA",
    "fga": "agents._fga:FastGA",
    "ea10": "agents._ea10:EA10",
    "two-rate-ea": "agents._two_rate_ea:TwoRateEA",
    "norm-ea": "agents._norm_ea:NormalizedEA",
    "var-ea": "agents._var_ea:VarianceEA",
    "lognormal-ea": "agents._lognormal_ea:LogNormalEA",
    "ll-ga": "agents._ll_ga:LambdaLambdaGA",
    "vga": "agents._vga:VanillaGA",
    "umda": "agents._umda:UMDA",
}
_BUILT_IN = _PAPER | {"random": "agents._random_search:RandomSearch", "p3": "agents._p3:P3"}
_GROUP = "ioh_env.agents"
_METHODS = ("reset", "ask", "tell")

PAPER = tuple(_PAPER)


def names() -> tuple[str, ...]:
    """The built-in agents, then those of installed packages, less any that cannot be imported."""
    working = list(_BUILT_IN)
    for name in installed():
        with suppress(ImportError):
            source_of(name)
            working.append(name)
    return tuple(working)


def installed() -> dict[str, Any]:
    """Other packages' entry points by name. None can take the name of a built-in agent."""
    return _entry_points(tuple(sys.path))


@lru_cache(maxsize=1)
def _entry_points(path: tuple[str, ...]) -> dict[str, Any]:
    from importlib.metadata import distributions

    found: dict[str, Any] = {}
    for package in distributions(path=list(path)):
        with suppress(TypeError, ValueError):  # a malformed entry_points.txt
            for point in package.entry_points.select(group=_GROUP):
                found.setdefault(_key(point.name), point)
    return {name: found[name] for name in sorted(found.keys() - _BUILT_IN.keys())}


def _key(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def source_of(name: str) -> Any:
    """The class, function or object that a name stands for."""
    if address := name if ":" in name else _BUILT_IN.get(_key(name)):
        return load(address)
    if name.endswith(".py"):
        raise ValueError(f"say which class or function of {name} is the agent, as {name}:Name")
    if (point := installed().get(_key(name))) is None:
        raise unknown("agent", name, [*_BUILT_IN, *installed()])
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        raise ImportError(
            f"the agent {name!r} ({point.value}) cannot be imported: "
            f"{type(error).__name__}: {error}"
        ) from error


def make(name: str, /, **options: Any) -> Agent:
    """A new agent from a registered name, "file.py:Name" or "module:Name"."""
    if not isinstance(name, str):
        raise TypeError(f"an agent's name is text such as 'rls', not {name!r}")
    return _build(source_of(name), name.rpartition(":")[2], options)


def as_agent(thing: Any, /, **options: Any) -> Agent:
    """An agent from a name, a class, a function that returns one, or an agent itself.

    A function `search(objective, dimension, rng, **options)` that owns its loop becomes one too.
    """
    if isinstance(thing, str):
        return make(thing, **options)
    name = getattr(getattr(thing, "func", thing), "__name__", type(thing).__name__)
    return _build(thing, name, options)


def _build(thing: Any, name: str, options: dict[str, Any]) -> Agent:
    if owns_its_loop(thing, options):
        _check_options(thing, name, options, skip=3)
        return Search(thing, name, options)
    if isinstance(thing, type) or (callable(thing) and not isinstance(thing, Agent)):
        _check_options(thing, name, options)
        thing = thing(**options)
        if owns_its_loop(thing, {}):
            return Search(thing, name, {})
    elif options:
        raise TypeError(f"{name} is already built, so it cannot take {', '.join(options)}")
    missing = [method for method in _METHODS if not callable(getattr(thing, method, None))]
    if missing:
        raise TypeError(f"{name} is not an agent: it has no method {' or '.join(missing)}")
    return thing


def parameters_of(thing: Any) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):  # written in C, so it may take anything
        return [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)]


def owns_its_loop(thing: Any, options: dict[str, Any]) -> bool:
    """Whether it takes three arguments in order, and would lack the first two as a factory."""
    if isinstance(thing, type) or not callable(thing) or isinstance(thing, Agent):
        return False
    first = [each for each in parameters_of(thing) if each.kind <= each.POSITIONAL_OR_KEYWORD][:3]
    return len(first) == 3 and first[1].default is first[1].empty and first[0].name not in options


def _check_options(factory: Any, name: str, options: dict[str, Any], skip: int = 0) -> None:
    parameters = parameters_of(factory)[skip:]
    named = [
        each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    accepted = [each.name for each in named]
    if not any(each.kind is each.VAR_KEYWORD for each in parameters):
        for option in options:
            if option not in accepted:
                raise unknown(f"option of {name}:", option, accepted)
    if needed := [p.name for p in named if p.default is p.empty and p.name not in options]:
        hint = "; a function that owns its loop takes (objective, dimension, rng)"
        hint *= not skip and not isinstance(factory, type)
        raise TypeError(f"{name} needs a value for {', '.join(needed)}{hint}")
