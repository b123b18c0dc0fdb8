"""The labels that an agent's text stands for. No code of a user is loaded.

The registry is imported late: it brings Numba, which choosing agents by label does not need.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from agents.grammar.lists import split
from agents.grammar.options import agent_text


def label_of(name: str, options: dict[str, Any] | None) -> str:
    if not options:
        return name
    return f"{name}({', '.join(f'{key}={value}' for key, value in sorted(options.items()))})"


def spelt_out(label: str | None, text: str) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The label, the name and the options of each agent that a text stands for."""
    from agents.core.registry import GROUPS, canonical

    inner_label, name, sweep = agent_text(text)
    label = label or inner_label
    group = GROUPS.get(name.lower())
    if group and label:
        raise ValueError(f"{text!r} is several agents, which cannot share the label {label!r}")
    swept = [key for key in sweep[0] if any(other[key] != sweep[0][key] for other in sweep)]
    for member in group() if group else [name]:
        short = member.rpartition(":")[2] if ":" in member else canonical(member)
        for options in sweep:
            shown = {key: options[key] for key in swept} if label else options
            yield label_of(label or short, shown), member, options


def labels_meant(words: Iterable[str], known: Collection[str]) -> list[str]:
    """Which `known` labels some words stand for: as labels, or spelt as an experiment takes them.

    What matches no label comes back as it is, for the caller to refuse.
    """
    items = (item for word in words for item in _items(word, known))
    return list(dict.fromkeys(label for item in items for label in _meant(item, known)))


def _items(word: str, known: Collection[str]) -> list[str]:
    try:
        return [word] if word in known else split(word)
    except ValueError:  # a label from another tool may hold half a bracket
        return word.split(",")


def _meant(text: str, known: Collection[str]) -> list[str]:
    if text in known:
        return [text]
    from agents.core.registry import canonical

    alike = [label for label in known if canonical(label) == canonical(text)]
    if len(alike) == 1:
        return alike
    if text.lower() == "all":
        return sorted(known)
    with suppress(ValueError):
        labels = [label for label, _, _ in spelt_out(None, text)]
        if found := [label for label in labels if label in known]:
            # A group chooses among the agents that are there, but a sweep names each of its own.
            return labels if "{" in text else found
    return [text]
