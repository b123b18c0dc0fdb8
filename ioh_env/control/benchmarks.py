"""The two published benchmarks. Any option of `ControlEnv` replaces their own."""

from typing import Any

import numpy as np

from agents.core.validation import flag, unknown, whole
from agents.genetic.one_plus_lambda_lambda import LambdaLambdaGA
from agents.operators import binomial
from ioh_env.control._env import ControlEnv
from ioh_env.control._setup import members
from ioh_env.control._vector import ControlVectorEnv

_PORTFOLIOS = ("powers", "first", "even")


def leading_ones(
    *, dimension: Any = 100, portfolio: str = "powers", portfolio_size: int = 5, **options: Any
) -> Any:
    """RLS with a controlled number of flips (Biedenkapp et al., GECCO 2022)."""
    if portfolio not in _PORTFOLIOS:
        raise unknown("portfolio", portfolio, _PORTFOLIOS)
    if "actions" not in options:
        n = _smallest(dimension)
        most = n.bit_length() if portfolio == "powers" else n
        size = whole(f"portfolio_size, at dimension {n},", portfolio_size, high=most)
        stride = n // size if portfolio == "even" else 1
        flips = [2**j if portfolio == "powers" else 1 + j * stride for j in range(size)]
        options["actions"] = {"flips": flips}
    own = {"agent": "rls", "problem": "LeadingOnes", "dimension": dimension, "budget": _cutoff}
    return _build(own | options)


def one_max(*, dimension: Any = 100, all_parameters: bool = False, **options: Any) -> Any:
    """The (1+(λ,λ)) GA, by the rules of the IOHprofiler paper."""
    sizes = [2**j for j in range(_smallest(dimension).bit_length())]
    actions: dict[str, Any] = {"population_size": sizes}
    if flag("all_parameters", all_parameters):
        factors = np.linspace(0.25, 2, 7).tolist()
        actions |= {"child_count": sizes, "rate_factor": factors, "bias_factor": factors}
    own = {"agent": "ll-ga", "problem": "OneMax", "dimension": dimension, "actions": actions}
    if "agent" not in options:
        options["agent_options"] = {"mutant_competes": True, **(options.get("agent_options") or {})}
    return _build(own | options)


class PlainCrossoverGA(LambdaLambdaGA):
    """A child may take no position from the mutant. It is then the parent, and costs nothing."""

    def flips_taken(self) -> int:
        return binomial(self.rng, self.flips, self.bias)


def published_one_max(**options: Any) -> Any:
    """The same by the rules of Chen et al., FOGA 2023, and Nguyen et al., GECCO 2025."""
    if "agent" not in options:
        options["agent"] = PlainCrossoverGA
        options["agent_options"] = {"mutant_competes": True, **(options.get("agent_options") or {})}
    return one_max(**{"whole_generations": True} | options)


def _cutoff(dimension: int) -> int:
    return max(4 * dimension**2 // 5, 1)


def _smallest(dimension: Any) -> int:
    return min(whole("dimension", n) for n in members("dimension", dimension))


def _build(options: dict[str, Any]) -> Any:
    return ControlVectorEnv(**options) if "num_envs" in options else ControlEnv(**options)
