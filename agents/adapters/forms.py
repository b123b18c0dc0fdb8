"""The two forms of a function that owns its loop, and how to tell them from a factory."""

import dis
import functools
import inspect
import random
from collections.abc import Callable
from itertools import pairwise
from types import FunctionType
from typing import Any, TypeVar

import numpy as np

from agents.adapters.black_box import BlackBox
from agents.core.global_rng import seed_globals
from agents.core.notices import say_once
from agents.core.rates import parameters_of
from agents.core.validation import unknown
from agents.jit.bytecode import code_objects, referred_to

F = TypeVar("F", bound=Callable[..., Any])
# Each form, with the number of arguments that we give it.
FORMS = {"problem": 1, "objective": 3}
_OF_A_PROBLEM = {"meta_data", "state", "optimum", "bounds", "reset"}
_PROBLEM_NAMES = {"problem", "prob", "func", "function", "fn", "f", "fun", "ioh_problem"}
_DIMENSION_NAMES = {"dimension", "dim", "n", "d", "size", "length", "n_variables", "bits"}
_SEEDING = (random.seed, np.random.seed, np.random.default_rng, np.random.RandomState)


def compiled(function: F) -> F:
    """Have Numba compile a function that owns its loop, with all that it calls.

    The function is `algorithm(problem, ...)` or `search(objective, dimension, rng, ...)`. A seed
    gives the same run with and without this decorator.
    """
    function = getattr(function, "compiled_as", function)
    if not isinstance(function, FunctionType) or function.__code__.co_varnames[:1] == ("self",):
        raise TypeError(
            f"@agents.compiled takes a plain function that owns its loop, not {function!r}; "
            "a class with ask and tell inherits from agents.Compiled"
        )

    @functools.wraps(function)
    def called_directly(*arguments: Any, **options: Any) -> Any:
        return _call_directly(called_directly, arguments, options)

    vars(called_directly).update(compiled_as=function, __compiled__=True)
    return called_directly  # type: ignore[return-value]


def _call_directly(marked: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    first: Any = arguments[0] if arguments else None
    if hasattr(first, "__run_compiled__"):
        return first.__run_compiled__(marked, arguments[1:], options)
    if hasattr(first, "meta_data") and not isinstance(first, BlackBox):
        say_once(f"{marked.__name__} runs as Python, as its problem is not built into ioh_env.ioh")
    return marked.compiled_as(*arguments, **options)


def say_if_it_seeds_itself(algorithm: Any, name: str) -> None:
    if _seeds_itself(_body_of(algorithm)):
        say_once(
            f"{name} seeds or makes a random generator itself. With a fixed seed all its "
            "repetitions are the same, and with none no run can be replayed. Draw from "
            "np.random or random, which each run seeds"
        )


@functools.lru_cache(maxsize=64)
def _seeds_itself(body: FunctionType | None) -> bool:
    return any(
        value is seeds for value in (referred_to(body) if body else ()) for seeds in _SEEDING
    )


class WithProblem:
    """Gives `algorithm(problem)` the form `search(objective, dimension, rng)`."""

    def __init__(self, algorithm: Any, box: Callable[[Any, int], BlackBox] = BlackBox) -> None:
        self.algorithm, self.box = algorithm, box

    def __call__(self, objective: Any, dimension: int, rng: Any, /, **options: Any) -> None:
        self.seed(rng)
        self.algorithm(self.box(objective, dimension), **options)

    @staticmethod
    def seed(rng: np.random.Generator) -> None:
        seed_globals(int(rng.integers(2**32)))


def form_of(source: Any, name: str, options: dict[str, Any]) -> str | None:
    """ "problem", "objective", or None for a factory. It takes a stated form out of `options`."""
    parameters = parameters_of(source)
    positional = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]
    if "form" in options and all(each.name != "form" for each in parameters):
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
        if options["form"] in tuple(FORMS):
            return options.pop("form")
        if not takes_any:
            raise unknown("form", options["form"], FORMS)
    if not positional or positional[0].name in options:
        return None
    first, *others = positional
    uses = _uses_of(_body_of(source), first.name)
    if uses & _OF_A_PROBLEM:
        return "problem"
    lacking = [
        each.name for each in others if each.default is each.empty and each.name not in options
    ]
    if len(others) > 1 and others[0].name in lacking:
        return "objective"
    if first.default is not first.empty:
        return None
    is_named = first.name.lower() in _PROBLEM_NAMES or "ioh" in str(first.annotation).lower()
    has_dimension = bool(others) and others[0].name.lower() in _DIMENSION_NAMES
    if (is_named and not has_dimension) or (
        first.name == "problem" and len(others) < 2 and not lacking
    ):
        return "problem"
    raise TypeError(
        f"{name} needs a value for {', '.join([first.name, *lacking])}; or, if it owns its loop, "
        'state which form it has: form="problem" for algorithm(problem), or form="objective" for '
        "a function that takes (objective, dimension, rng)"
    )


def _body_of(source: Any) -> FunctionType | None:
    source = inspect.unwrap(getattr(source, "func", source))
    body = (
        source
        if isinstance(source, FunctionType)
        else getattr(source, "__func__", type(source).__call__)
    )
    return body if isinstance(body, FunctionType) else None


@functools.lru_cache(maxsize=64)
def _uses_of(body: FunctionType | None, argument: str) -> set[str]:
    """The attributes that a function takes from one of its arguments."""
    uses = set()
    for code in code_objects(body.__code__) if body else ():
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for step, after in pairwise(steps):
            # One instruction may load two variables.
            loaded = step.argval[-1:] if isinstance(step.argval, tuple) else (step.argval,)
            is_variable = "LOAD_FAST" in step.opname or step.opname == "LOAD_DEREF"
            if (
                is_variable
                and loaded == (argument,)
                and after.opname in ("LOAD_ATTR", "LOAD_METHOD")
            ):
                uses.add(after.argval)
    return uses
