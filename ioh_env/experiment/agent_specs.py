"""Turns the agents that a user names into specs, which build them and tell them apart."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import agents
from agents.core.loading import load
from agents.core.registry import BUILT_IN, GROUPS, canonical, source_of
from agents.core.stored_options import defaults_of, options_of
from agents.core.validation import unknown
from agents.grammar.labels import label_of, labels_meant, spelt_out
from agents.grammar.lists import entries
from agents.grammar.options import agent_choices
from ioh_env._usercode.digest import identity_of, summary
from ioh_env._usercode.origin import is_users
from ioh_env._usercode.serialization import own_copy
from ioh_env._usercode.tracebacks import one_line, users_line
from ioh_env.envs.watch import RunHung, building


@dataclass(frozen=True)
class AgentSpec:
    """`agents.as_agent(source, **options)` builds the agent."""

    source: Any
    options: dict[str, Any]
    definition: dict[str, Any]  # for the manifest: name, options and a digest of the code
    recipe: dict[str, Any]  # for `replay`: the registered name and options, if they are enough
    spellings: tuple[str, ...] = ()  # the text that named it, without its label


def agent_specs(
    sources: Any, check_count: Callable[[int], None] | None = None
) -> dict[str, AgentSpec]:
    """The agents by label. `check_count` learns their number before any is loaded or built."""
    if isinstance(sources, Mapping) and sources:
        labelled = list(sources.items())
    else:
        labelled = [(None, source) for source in entries(sources, "agents")]
    if check_count:
        texts = {
            entry
            for entry in labelled
            if isinstance(entry[0], str | None) and isinstance(entry[1], str)
        }
        objects = sum(not isinstance(source, str) for _, source in labelled)
        check_count(objects + sum(_count(text) for _, text in texts))
    specs: dict[str, AgentSpec] = {}
    for given, source in labelled:
        if given is not None and not (isinstance(given, str) and given.strip()):
            raise TypeError(f"an agent's label must be some text, not {given!r}")
        for label, spec in _expand(given, source):
            if specs.setdefault(label, spec).definition != spec.definition:
                raise ValueError(
                    f"two different agents have the label {label!r}, the second being {source!r}; "
                    "give each its own, as label=agent or in a dictionary {label: agent}"
                )
    return specs


def _expand(label: str | None, source: Any) -> Iterator[tuple[str, AgentSpec]]:
    if not isinstance(source, str):
        spec = _make_spec(source, {}, label)
        yield label or label_of(spec.definition["name"], spec.recipe.get("options")), spec
        return
    inner_label, name, _ = agent_choices(source)
    label = label or inner_label
    for full_label, member, options in spelt_out(label, source):
        try:
            spec = _make_spec(load(member) if ":" in member else member, options, label)
        except (ValueError, TypeError, OverflowError) as error:
            if repr(source) in str(error) or users_line(error):
                raise
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"in {source!r}: {error}") from error
        unlabelled = (source.partition("=")[2] if inner_label else source).strip()
        yield full_label, replace(spec, spellings=(name, unlabelled))


def _count(text: str) -> int:
    _, name, choices = agent_choices(text)
    group = GROUPS.get(name.lower())
    return (len(group()) if group else 1) * math.prod(map(len, choices.values()))


def chosen_labels(given: Any, specs: dict[str, AgentSpec]) -> list[str]:
    """The labels of some of an experiment's agents, given by label or as they were written."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    labels: list[str] = []
    for entry in given if several else [given]:
        if not isinstance(entry, str):
            own = [label for label, spec in specs.items() if spec.source is entry]
            labels += own or agent_specs([entry])
            continue
        for name in labels_meant([entry], specs) or [entry]:
            # `mine.py:search` may have been given a label of its own.
            own = [label for label, spec in specs.items() if name in spec.spellings]
            labels += [name] if name in specs or not own else own
    for label in labels:
        if label not in specs:
            raise unknown("agent to redo:", label, specs)
    return labels


def _build_agent(source: Any, options: dict[str, Any], label: str | None) -> Any:
    try:
        return building(partial(agents.as_agent, source, **options))
    except Exception as error:
        name = label or (source if isinstance(source, str) else _name_of(source))
        name = name or type(source).__name__
        if users_line(error) or isinstance(error, RunHung):
            kind = type(error) if type(error) in (ValueError, TypeError) else RuntimeError
            raise kind(f"the agent {name!r} cannot be built: {one_line(error)}") from error
        from ioh_env.control.policies.controlled import Policy

        if isinstance(source, Policy) or hasattr(source, "predict"):
            raise TypeError(
                f"{name!r} is a control policy, not an agent; wrap it with the agent that it "
                "steers, as in control.Controlled('rls', policy)"
            ) from None
        raise


def _make_spec(source: Any, options: dict[str, Any], label: str | None) -> AgentSpec:
    agent = _build_agent(source, options, label)
    if isinstance(source, str):
        name, source = canonical(source), source_of(source)
        definition = _definition(name, defaults_of(source) | options, source)
        return AgentSpec(name, options, definition, _recipe(name, options))

    built_in = _built_in_name(agent) if agent is source or isinstance(source, type) else None
    if agent is not source:
        name = built_in or _name_of(source) or type(agent).__name__
        definition = _definition(name, defaults_of(source) | options, source)
        return AgentSpec(source, options, definition, _recipe(built_in, options))

    name = built_in or _name_of(agent) or type(agent).__name__
    copy = copy_of(agent, name)  # later changes to the caller's object are no part of this
    if built_in and (given := options_of(agent)) is not None:
        shown = defaults_of(type(agent)) | given
        return AgentSpec(copy, {}, _definition(name, shown, type(agent)), _recipe(name, given))
    return AgentSpec(copy, {}, _definition(name, state_of(agent), type(agent)), {})


def copy_of(agent: Any, name: str) -> Any:
    try:
        return own_copy(agent)
    except Exception as error:
        raise TypeError(
            f"the agent {name!r} cannot be copied ({error}), and each run needs its own; "
            "pass its class, or a function that builds it"
        ) from error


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
    return next((name for name, known in BUILT_IN.items() if type(agent) is known), None)


def _name_of(source: Any) -> str | None:
    name = getattr(getattr(source, "func", source), "__name__", None)
    return name if isinstance(name, str) and name != "<lambda>" else None


def state_of(source: Any) -> dict[str, Any]:
    """An object's attributes, wherever it keeps them."""
    slots = [name for kind in type(source).__mro__ for name in getattr(kind, "__slots__", ())]
    state = {name: getattr(source, name, None) for name in slots} | getattr(source, "__dict__", {})
    return {name: value for name, value in state.items() if not name.startswith("__")}
