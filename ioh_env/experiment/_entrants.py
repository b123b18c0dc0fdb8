"""Turn the agents and problems that a user names into things that can be run and recognised."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import agents
from agents._loading import load
from agents._registry import _BUILT_IN, _key, parameters_of, source_of
from ioh_env.experiment._blame import one_line, users_line
from ioh_env.experiment._options import state_of, summary
from ioh_env.experiment._parsing import agent_text, listed
from ioh_env.problems._catalog import find
from ioh_env.problems._identity import identity_of
from ioh_env.problems._origin import is_users


@dataclass(frozen=True)
class Entrant:
    """`agents.as_agent(thing, **options)` builds the agent."""

    thing: Any
    options: dict[str, Any]
    definition: dict[str, Any]  # for the manifest: name, options and a digest of the code
    recipe: dict[str, Any]  # for `replay`: the registered name and options, if they are enough


def entrants_of(things: Any) -> dict[str, Entrant]:
    """The agents by label."""
    if isinstance(things, Mapping) and things:
        labelled = list(things.items())
    else:
        labelled = [(None, thing) for thing in listed(things, "agents")]
    entrants: dict[str, Entrant] = {}
    for given, thing in labelled:
        if given is not None and not (isinstance(given, str) and given.strip()):
            raise TypeError(f"an agent's label must be some text, not {given!r}")
        for label, entrant in _expand(given, thing):
            if entrants.setdefault(label, entrant).definition != entrant.definition:
                raise ValueError(
                    f"two different agents have the label {label!r}; give each its own, as "
                    "label=agent or in a dictionary {label: agent}"
                )
    return entrants


def _expand(label: str | None, thing: Any) -> Iterator[tuple[str, Entrant]]:
    if not isinstance(thing, str):
        entrant = _entrant(thing, {}, label)
        yield label or _label(entrant.definition["name"], entrant.recipe.get("options")), entrant
        return
    inner_label, name, sweep = agent_text(thing)
    label = label or inner_label
    group = {"paper": lambda: agents.PAPER, "all": agents.names}.get(name.lower())
    if group and label:
        raise ValueError(f"{name!r} is several agents, which cannot share the label {label!r}")
    swept = [key for key in sweep[0] if any(other[key] != sweep[0][key] for other in sweep)]
    for member in group() if group else [name]:
        source = load(member) if ":" in member else member
        for options in sweep:
            entrant = _entrant(source, options, label)
            if label:
                yield _label(label, {key: options[key] for key in swept}), entrant
            elif ":" in member:
                yield _label(member.rpartition(":")[2], options), entrant
            else:
                yield _label(entrant.definition["name"], options), entrant


def _label(name: str, options: dict[str, Any] | None) -> str:
    if not options:
        return name
    return f"{name}({', '.join(f'{key}={value}' for key, value in sorted(options.items()))})"


def _built(thing: Any, options: dict[str, Any], label: str | None) -> Any:
    try:
        return agents.as_agent(thing, **options)
    except Exception as error:
        name = label or (thing if isinstance(thing, str) else _name_of(thing))
        name = name or type(thing).__name__
        if users_line(error):
            kind = type(error) if type(error) in (ValueError, TypeError) else RuntimeError
            raise kind(f"the agent {name!r} cannot be built: {one_line(error)}") from error
        from ioh_env.control._controlled import Policy

        if isinstance(thing, Policy) or hasattr(thing, "predict"):
            raise TypeError(
                f"{name!r} is a control policy, not an agent; wrap it with the agent that it "
                "steers, as in control.Controlled('rls', policy)"
            ) from None
        raise


def _entrant(thing: Any, options: dict[str, Any], label: str | None) -> Entrant:
    agent = _built(thing, options, label)
    if isinstance(thing, str):
        name, source = _key(thing), source_of(thing)
        definition = _definition(name, _defaults(source) | options, source)
        return Entrant(name, options, definition, _recipe(name, options))

    built_in = _built_in_name(agent) if agent is thing or isinstance(thing, type) else None
    if agent is not thing:
        name = built_in or _name_of(thing) or type(agent).__name__
        definition = _definition(name, _defaults(thing) | options, thing)
        return Entrant(thing, options, definition, _recipe(built_in, options))

    name = built_in or _name_of(agent) or type(agent).__name__
    try:
        copy = deepcopy(agent)  # later changes to the caller's object are no part of this
    except Exception as error:
        raise TypeError(
            f"the agent {name!r} cannot be copied ({error}), and each run needs its own; "
            "pass its class, or a function that builds it"
        ) from error
    if built_in and (given := _options_of(agent)) is not None:
        shown = _defaults(type(agent)) | given
        return Entrant(copy, {}, _definition(name, shown, type(agent)), _recipe(name, given))
    return Entrant(copy, {}, _definition(name, state_of(agent), type(agent)), {})


def _definition(name: str, options: dict[str, Any], code: Any) -> dict[str, Any]:
    # A library's class stands under its name; the versions in the manifest cover its code.
    library_class = isinstance(code, type) and not is_users(code.__module__)
    return {
        "name": name,
        "options": {key: summary(value) for key, value in options.items()},
        "code": None if library_class else identity_of(code),
    }


def _recipe(name: str | None, options: dict[str, Any]) -> dict[str, Any]:
    plain = all(isinstance(value, bool | int | float | str | None) for value in options.values())
    return {"agent": name, "options": options} if name and plain else {}


def _built_in_name(agent: Any) -> str | None:
    address = f"{type(agent).__module__}:{type(agent).__name__}"
    return next((name for name, known in _BUILT_IN.items() if known == address), None)


def _name_of(thing: Any) -> str | None:
    name = getattr(getattr(thing, "func", thing), "__name__", None)
    return name if isinstance(name, str) and name != "<lambda>" else None


def _defaults(factory: Any) -> dict[str, Any]:
    parameters = parameters_of(factory)
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def _options_of(agent: Any) -> dict[str, Any] | None:
    """The options that build this agent again, or None if it has been changed by other means."""

    def built(**options: Any) -> dict[str, Any]:
        try:
            return state_of(type(agent)(**options))
        except (TypeError, ValueError):
            return {}

    # Only what `__init__` sets counts: the rest is left over from a run, and `reset` replaces it.
    standard, options = built(), {}
    ours = {name: getattr(agent, name, None) for name in standard}
    for name, value in ours.items():
        if isinstance(value, int | float | str) and value != standard[name]:
            # An option may be kept under another name, so find the one that sets this attribute.
            setters = (o for o in _defaults(type(agent)) if built(**{o: value}).get(name) == value)
            options[next(setters, name)] = value
    return options if identity_of(ours) == identity_of(built(**options)) else None


def problems_of(things: Any) -> dict[int, Any]:
    """The problems' definitions by id."""
    problems: dict[int, Any] = {}
    for thing in listed(things, "problems"):
        problem = find(load(thing) if isinstance(thing, str) and ":" in thing else thing)
        for other in problems.values():
            clash = other.id == problem.id or other.name == problem.name
            if clash and (other.name, other.identity) != (problem.name, problem.identity):
                raise ValueError(
                    f"the problems {other.name!r} and {problem.name!r} differ but share a name or "
                    f"an id ({other.id}, {problem.id}); give one another name"
                )
        problems[problem.id] = problem
    return problems
