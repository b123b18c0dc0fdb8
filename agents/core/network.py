"""The arithmetic of a small policy network: from observations to a share for each control."""

import math
from collections.abc import Sequence

import numpy as np

from agents.core.observations import OBSERVATIONS
from agents.jit import Mirrored, inlined

# What is done to an observation before it is centred and scaled.
PLAIN, ROOT, PER_BIT, LOGARITHM = range(4)
_FORMS = dict.fromkeys(OBSERVATIONS, PLAIN) | {
    "success_rate": ROOT,
    "tie_rate": ROOT,
    "stagnation": PER_BIT,
    "evaluations": PER_BIT,
    "dimension": LOGARITHM,
}
# An input that cycles through these lets a policy mix its actions, with no random numbers. They
# are quantiles of the exponential distribution, less its mean. 39/64 is near the golden ratio, so
# any few in a row are well spread.
TICKS = -np.log((np.arange(64) * 39 % 64 + 0.5) / 64) - 1


def form_of(observation: str) -> int:
    return _FORMS.get(observation, LOGARITHM)  # any other name is a control


@inlined
def transformed(form: int, value: float, dimension: int) -> float:
    if form == ROOT:
        return math.sqrt(value)
    if form == PER_BIT:
        return math.log(0.1 + value / dimension)
    return math.log(max(value, 1e-12)) if form == LOGARITHM else value


class Forward(Mirrored):
    """The inputs are 1, the observations and the tick. Each hidden unit is a ReLU of those.

    An output is a weighted sum of the inputs and the hidden units, cut to the range from -1 to 1.
    """

    def __init__(
        self,
        observations: Sequence[str],
        centres: np.ndarray,
        scales: np.ndarray,
        hidden: np.ndarray,
        weights: np.ndarray,
        dimension: int,
    ) -> None:
        self.forms = np.array([form_of(name) for name in observations], np.int64)
        self.centres, self.scales, self.hidden, self.weights = centres, scales, hidden, weights
        self.units, self.ticks = np.ones(weights.shape[1]), TICKS
        self.dimension, self.decisions = dimension, 0

    def take(self, observation: np.ndarray) -> None:
        units, count = self.units, len(observation)
        for i in range(count):
            value = transformed(self.forms[i], observation[i], self.dimension)
            units[1 + i] = (value - self.centres[i]) / self.scales[i]
        units[1 + count] = self.ticks[self.decisions & 63]
        self.decisions += 1
        for unit in range(len(self.hidden)):
            units[2 + count + unit] = max(self.total(self.hidden, unit), 0.0)

    def share(self, output: int) -> float:
        """From 0 to 1: where this output lies in its control's range or portfolio."""
        total = self.total(self.weights, output)
        if math.isnan(total):
            raise ValueError("a policy network's output is no number; its weights are too large")
        return (min(max(total, -1.0), 1.0) + 1.0) / 2.0

    def total(self, weights: np.ndarray, row: int) -> float:
        total = 0.0
        for i in range(weights.shape[1]):
            total += weights[row, i] * self.units[i]
        return total
