"""The options of a built-in agent, in the form in which stores and labels hold them.

As in scikit-learn, `__init__` checks each option and records it in an attribute of the same name.
So an option that was assigned later counts too. The exceptions, which stores fix, are all here.
"""

from typing import Any

from agents.core.rates import parameters_of
from agents.core.registry import BUILT_IN

# The option that an attribute records, where `reset` sets the attribute of the option's own name.
_OPTION_IN = {
    "given_rate": "mutation_rate",
    "initial_rate": "mutation_rate",
    "initial_strength": "strength",
    "initial_size": "population_size",
    "first_size": "population_size",
}


def defaults_of(factory: Any) -> dict[str, Any]:
    """The defaults that a store records, for any class or function."""
    added = _added_options(factory)
    parameters = (each for each in parameters_of(factory) if each.name not in added)
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def _added_options(factory: Any) -> dict[str, Any]:
    """Options that a released agent has gained. Their defaults are in the class, in no store."""
    if not any(factory is known for known in BUILT_IN.values()):
        return {}
    return {p.name: p.default for p in parameters_of(factory) if hasattr(factory, p.name)}


def options_of(agent: Any) -> dict[str, Any] | None:
    """Those that differ from the defaults, or None if no options give this built-in agent."""
    if pending := vars(agent).get("_rates"):
        same = all(getattr(agent, name) == value for name, value in pending.attributes.items())
        return pending.given if same else None
    cls, options = type(agent), {}
    accepted = {each.name for each in parameters_of(cls)}
    # Only what `__init__` sets counts: the rest is left over from a run, and `reset` replaces it.
    standard = _added_options(cls) | vars(cls())
    recorded = {name: getattr(agent, name, None) for name in standard}
    for name, value in recorded.items():
        if isinstance(value, int | float | str) and value != standard[name]:
            options[name if name in accepted else _OPTION_IN.get(name, name)] = value
    try:
        rebuilt = cls(**options)
    except (TypeError, ValueError):
        return None
    # By repr, since an assigned 2.0 or np.int64(2) is not the 2 that `__init__` would record.
    same = all(repr(value) == repr(getattr(rebuilt, name)) for name, value in recorded.items())
    return options if same else None
