"""Agents by name, and from whatever else a user may give."""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from agents.adapters.forms import FORMS, WithProblem, form_of, say_if_it_seeds_itself
from agents.adapters.function import Search
from agents.adapters.wrapper import PerDimension
from agents.core.base import Agent
from agents.core.loading import load
from agents.core.notices import say_once
from agents.core.rates import built_at, has_rates, parameters_of, with_rates
from agents.core.validation import unknown
from agents.eda.ant_system import MaxMinAntSystem
from agents.eda.compact_ga import CompactGA
from agents.eda.umda import UMDA
from agents.evolutionary.fast_ga import FastGA
from agents.evolutionary.frequency_fitness import FrequencyEA
from agents.evolutionary.log_normal import LogNormalEA
from agents.evolutionary.normalized import NormalizedEA, VarianceEA
from agents.evolutionary.static_rate import EA, EA10
from agents.evolutionary.two_rate import TwoRateEA
from agents.genetic.configurable import ConfigurableGA
from agents.genetic.heavy_tailed import FastLambdaLambdaGA
from agents.genetic.one_plus_lambda_lambda import LambdaLambdaGA
from agents.genetic.vanilla import VanillaGA
from agents.genetic.vanilla_2019 import VanillaGA2019
from agents.grammar.options import single_agent
from agents.local_search.annealing import SimulatedAnnealing
from agents.local_search.greedy_hill_climber import GreedyHillClimber
from agents.local_search.learned import Learned
from agents.local_search.random_search import RandomSearch
from agents.local_search.randomized_local_search import RandomizedLocalSearch
from agents.local_search.stagnation_detection import StagnationDetection
from agents.model_based.gomea import GOMEA
from agents.model_based.p3 import P3
from agents.portfolio.auto import Auto

_PAPER: dict[str, type] = {
    "ghc": GreedyHillClimber,
    "rls": RandomizedLocalSearch,
    "ea": EA,
    "fga": FastGA,
    "ea10": EA10,
    "two-rate-ea": TwoRateEA,
    "norm-ea": NormalizedEA,
    "var-ea": VarianceEA,
    "lognormal-ea": LogNormalEA,
    "ll-ga": LambdaLambdaGA,
    "vga": VanillaGA,
    "umda": UMDA,
}
_MODERN: dict[str, type] = {
    "ga": ConfigurableGA,
    "sd-rls": StagnationDetection,
    "fast-ll-ga": FastLambdaLambdaGA,
    "cga": CompactGA,
    "fea": FrequencyEA,
    "gomea": GOMEA,
    "sa": SimulatedAnnealing,
    "mmas": MaxMinAntSystem,
}
BUILT_IN = _PAPER | {"random": RandomSearch, "p3": P3, "learned": Learned} | _MODERN
BUILT_IN |= {"vga-2019": VanillaGA2019, "auto": Auto}
# A package may have had one of the other names before we did, and then keeps it.
_RESERVED = {*_PAPER, "random", "p3"}
_BUILT_IN_CLASSES = tuple(BUILT_IN.values())
_ENTRY_POINTS = "ioh_env.agents"
_METHODS = ("reset", "ask", "tell")

PAPER, MODERN = tuple(_PAPER), tuple(_MODERN)


def names() -> tuple[str, ...]:
    """The built-in agents, then those of installed packages, less any that cannot be imported."""
    working = [name for name in BUILT_IN if name not in installed()]
    for name in installed():
        with suppress(ImportError):
            source_of(name)
            working.append(name)
    return tuple(working)


GROUPS: dict[str, Callable[[], tuple[str, ...]]] = {
    "paper": lambda: PAPER,
    "modern": lambda: MODERN,
    "all": names,
}


def installed() -> dict[str, Any]:
    """Other packages' entry points by name. None can take a reserved name."""
    return _entry_points(tuple(sys.path))


@lru_cache(maxsize=1)
def _entry_points(path: tuple[str, ...]) -> dict[str, Any]:
    from importlib.metadata import distributions

    found: dict[str, Any] = {}
    for package in distributions(path=list(path)):
        with suppress(TypeError, ValueError):  # a malformed entry_points.txt
            for point in package.entry_points.select(group=_ENTRY_POINTS):
                found.setdefault(canonical(point.name), point)
    return {name: found[name] for name in sorted(found.keys() - _RESERVED)}


def canonical(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def source_of(name: str) -> Any:
    """The class, function or object that a name stands for."""
    if ":" in name:
        return load(name)
    if (key := canonical(name)) in BUILT_IN:
        if key in _RESERVED or key not in installed():
            return BUILT_IN[key]
        say_once(
            f"{key!r} stands for the installed {installed()[key].value}; for the built-in agent, "
            f"write agents:{BUILT_IN[key].__name__}"
        )
    if name.endswith(".py"):
        raise ValueError(f"say which class or function of {name} is the agent, as {name}:Name")
    if (point := installed().get(key)) is None:
        if key in GROUPS:
            raise ValueError(f"{name!r} is a group of {len(GROUPS[key]())} agents; give one")
        raise unknown("agent", name, [*BUILT_IN, *installed()])
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        raise ImportError(
            f"the agent {name!r} ({point.value}) cannot be imported: "
            f"{type(error).__name__}: {error}"
        ) from error


def make(name: str, /, **options: Any) -> Agent:
    """A new agent from a registered name, "file.py:Name" or "module:Name".

    The text may hold options and a label, as in an experiment: "fast=ea(mutation_rate=2/n)". The
    label has no effect here. A list, a sweep or a group such as "paper" is refused.
    """
    if not isinstance(name, str):
        raise TypeError(f"an agent's name is text such as 'rls', not {name!r}")
    if name not in BUILT_IN:  # parsing takes longer than building
        text, (name, written) = name, single_agent(name)
        if twice := [option for option in written if option in options]:
            raise TypeError(f"{', '.join(twice)} is given both in {text!r} and as a keyword")
        options = written | options
    return _build(source_of(name), name.rpartition(":")[2], options)


def as_agent(source: Any, /, **options: Any) -> Agent:
    """An agent from text as for `make`, a class, a function that returns one, or an agent.

    A function that owns its loop becomes one too: `algorithm(problem, **options)` as written for
    `ioh`, or `search(objective, dimension, rng, **options)`. Where it is unclear which of the two
    it is, state the option `form` as "problem" or "objective".
    """
    if isinstance(source, str):
        return make(source, **options)
    name = getattr(getattr(source, "func", source), "__name__", type(source).__name__)
    return _build(source, name, options)


def _build(source: Any, name: str, options: dict[str, Any]) -> Agent:
    if not options and source in _BUILT_IN_CLASSES:
        return source()  # reading a signature takes longer than a short run
    if form := loop_form(source, name, options):
        return _loop_agent(source, form, name, options)
    if isinstance(source, type) or (callable(source) and not isinstance(source, Agent)):
        return _from_factory(source, name, options)
    if options:
        raise TypeError(f"{name} is already built, so it cannot take {', '.join(options)}")
    return _require_agent(source, name)


def _from_factory(factory: Any, name: str, options: dict[str, Any]) -> Agent:
    """What a class or a function makes. That may be an object that owns its loop."""
    stated = {}
    if options.get("form") in tuple(FORMS) and all(
        p.name != "form" for p in parameters_of(factory)
    ):
        stated["form"] = options.pop("form")
    _check_options(factory, name, options)
    if factory in _BUILT_IN_CLASSES:
        return factory(**options)  # it takes formulas itself
    options = with_rates(factory, options)
    varies = has_rates(options)
    made = built_at(factory, options) if varies else factory(**options)
    if form := loop_form(made, name, stated):
        return _loop_agent(_Remade(factory, options, form) if varies else made, form, name, {})
    _require_agent(made, name)
    return PerDimension(factory, options) if varies else made


def _require_agent(agent: Any, name: str) -> Agent:
    if missing := [method for method in _METHODS if not callable(getattr(agent, method, None))]:
        raise TypeError(f"{name} is not an agent: it has no method {' or '.join(missing)}")
    return agent


@dataclass
class _Remade:
    """An object that owns its loop, built anew for each run as its options depend on n."""

    factory: Any
    options: dict[str, Any]
    form: str

    def __call__(self, *arguments: Any) -> None:
        n = arguments[0].meta_data.n_variables if self.form == "problem" else arguments[1]
        built_at(self.factory, self.options, [n])(*arguments)


def loop_form(source: Any, name: str, options: dict[str, Any]) -> str | None:
    """The form of a function that owns its loop; None for an agent, a class or a factory."""
    if isinstance(source, type) or not callable(source) or isinstance(source, Agent):
        return None
    return form_of(source, name, options)


def _loop_agent(source: Any, form: str, name: str, options: dict[str, Any]) -> Agent:
    _check_options(source, name, options, skip=FORMS[form])
    options = with_rates(source, options)
    if form == "problem":
        say_if_it_seeds_itself(source, name)
        source = WithProblem(source)
    return Search(source, name, options)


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
        raise TypeError(f"{name} needs a value for {', '.join(needed)}")
