"""The statistical test of XOR and permutation invariance.

Each run is on an instance with a uniformly random mask, or permutation. Mapped back through it,
an invariant agent's points do not depend on that choice. So its points, and the same points under
a second random mask or permutation, are exchangeable, and the difference d of any statistic
between the two is symmetric about 0. Whatever the agent and the number of runs, Hoeffding's
inequality for the signs then gives P(|Σd| ≥ t·√Σd²) ≤ 2·exp(-t²/2).
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from agents.global_rng import seed_globals
from ioh_env._usercode.tracebacks import one_line
from ioh_env.problems.problem import get_problem
from ioh_env.testing import _statistics
from ioh_env.testing._verdict import Verdict
from ioh_env.testing.playing import Factory, by_runner, recording_env

# Slopes, plateaus, ties and local optima, so that an agent takes each of its branches.
_PROBLEMS = ("OneMax", "LeadingOnes", "OneMaxEpistasis", "IsingRing", "LABS")


class _Symmetry(NamedTuple):
    draw: Callable[[np.random.Generator, int], np.ndarray]
    apply: Callable[[np.ndarray, np.ndarray], np.ndarray]
    statistics: Callable[[np.ndarray, np.ndarray], _statistics.Statistics]
    plural: str


_SYMMETRIES = {
    "xor": _Symmetry(
        lambda rng, n: rng.integers(2, size=n, dtype=np.uint8),
        np.bitwise_xor,
        _statistics.of_bit_values,
        "masks",
    ),
    "permutation": _Symmetry(
        lambda rng, n: rng.permutation(n),
        lambda points, order: points.take(order, axis=1),
        _statistics.of_positions,
        "permutations",
    ),
}


def judge_symmetry(
    name: str,
    factory: Factory,
    rng: np.random.Generator,
    *,
    dimension: int,
    budget: int,
    runs: int,
    false_alarm_rate: float,
) -> Verdict:
    symmetry = _SYMMETRIES[name]
    pairs: dict[str, list[Any]] = defaultdict(list)
    total = 0
    for run in range(runs):
        transform: dict[str, Any] = {name: symmetry.draw(rng, dimension)}
        problem = get_problem(_PROBLEMS[run % len(_PROBLEMS)], dimension, **transform)
        env, seed = recording_env(problem, budget), int(rng.integers(2**63))
        seed_globals(int(rng.integers(2**32)))
        try:
            points = by_runner(factory(), env, seed)
        except Exception as error:
            where = f"{problem.name} at dimension {dimension}"
            raise RuntimeError(f"the agent fails on {where}: {one_line(error)}") from error
        total += len(points)
        parents = _statistics.parents_of(points)
        twin = symmetry.apply(points, symmetry.draw(rng, dimension))
        fair = symmetry.statistics(twin, parents)
        for statistic, value in symmetry.statistics(points, parents).items():
            pairs[statistic].append((value, fair[statistic]))

    findings = (_strongest(statistic, np.array(rows)) for statistic, rows in pairs.items())
    log_bound, finding = min(findings)
    p_value = min(float(np.exp(log_bound)) * len(pairs), 1.0)
    sample = f"{total:,} points of {runs} runs under random {symmetry.plural}"
    if p_value > false_alarm_rate:
        evidence = f"no bias in {sample} (p = {p_value:.2g}, above {false_alarm_rate:g})"
        return Verdict(True, evidence, p_value)
    return Verdict(False, f"{finding} (p = {p_value:.1g}; {sample})", p_value)


def _strongest(statistic: str, pairs: np.ndarray) -> tuple[float, str]:
    """The log of a bound on the p-value of a statistic's most telling entry, and what that is."""
    seen, fair = pairs.reshape(len(pairs), 2, -1).transpose(1, 0, 2)
    differences = np.round(seen - fair, 12)  # sums in another order must count as equal
    spread = (differences**2).sum(axis=0)
    t_squared = differences.sum(axis=0) ** 2 / np.where(spread > 0, spread, 1.0)
    entry = int(t_squared.argmax())
    finding = (
        f"{statistic.format(entry)} is {seen[:, entry].mean():.3g}, "
        f"where an invariant agent has about {fair[:, entry].mean():.3g}"
    )
    return float(np.log(2 * len(t_squared)) - t_squared[entry] / 2), finding
