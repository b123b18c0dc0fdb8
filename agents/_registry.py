"""Agents by name."""

import inspect
from typing import Any

from agents._base import Agent
from agents._checks import unknown
from agents._loading import load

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
_BUILT_IN = _PAPER | {"random": "agents._random_search:RandomSearch"}

PAPER = tuple(_PAPER)


def names() -> tuple[str, ...]:
    """Every name that `make` knows."""
    return tuple(_BUILT_IN)


def make(name: str, /, **options: Any) -> Agent:
    """A new agent from a registered name, "file.py:Name" or "module:Name"."""
    if not isinstance(name, str):
        raise TypeError(f"an agent's name is text such as 'rls', not {name!r}")
    address = name if ":" in name else _BUILT_IN.get(name.strip().lower().replace("_", "-"))
    if address is None:
        raise unknown("agent", name, names())
    return _build(load(address), name, options)


def as_agent(thing: Any, /, **options: Any) -> Agent:
    """An agent from a name, a class, a function that returns one, or an agent itself."""
    if isinstance(thing, str):
        return make(thing, **options)
    return _build(thing, getattr(thing, "__name__", type(thing).__name__), options)


def _build(thing: Any, name: str, options: dict[str, Any]) -> Agent:
    if isinstance(thing, type) or (callable(thing) and not isinstance(thing, Agent)):
        _check_options(thing, name, options)
        thing = thing(**options)
    elif options:
        raise TypeError(f"{name} is already built, so it cannot take {', '.join(options)}")
    missing = [m for m in ("reset", "ask", "tell") if not callable(getattr(thing, m, None))]
    if missing:
        raise TypeError(f"{name} is not an agent: it has no method {' or '.join(missing)}")
    return thing


def _check_options(factory: Any, name: str, options: dict[str, Any]) -> None:
    accepted = inspect.signature(factory).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values()):
        return
    for option in options:
        if option not in accepted:
            raise unknown(f"option of {name}:", option, accepted)
