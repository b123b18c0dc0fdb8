"""PackWhileTravel: a knapsack that slows its carrier down."""

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Function, Incremental


class PackWhileTravel(Function):
    """The profit of the chosen items, less the time of a closed tour through the cities in order.

    The speed falls evenly with the load, from the greatest when empty to the least when full. An
    overweight choice gets the capacity less its weight, less the rent for the slowest tour.
    """

    whole_values = never_negative = False
    solution = None

    def __init__(
        self,
        places: np.ndarray,
        items: np.ndarray,
        capacity: float,
        speeds: tuple[float, float],
        rent: float,
    ) -> None:
        super().__init__(len(items))
        self.profits, self.weights, self.cities = (items - [0, 0, 1]).T.copy()
        self.legs = np.ceil(np.sqrt(((np.roll(places, -1, axis=0) - places) ** 2).sum(axis=1)))
        self.capacity, self.fastest = capacity, speeds[1]
        self.slowing = (speeds[1] - speeds[0]) / capacity
        self.penalty = rent * float(self.legs.sum()) / speeds[0]

    def __call__(self, x: np.ndarray) -> float:
        loads = np.bincount(self.cities, x * self.weights, len(self.legs)).cumsum()
        if loads[-1] > self.capacity:
            return self.capacity - loads[-1] - self.penalty
        return x @ self.profits - (self.legs / (self.fastest - self.slowing * loads)).sum()

    def kernel(self) -> Link:
        return _TravelKernel(self).link()

    @property
    def effort(self) -> int:
        return 3 * (self.dimension + len(self.legs))

    @property
    def usual_seconds(self) -> float:
        return 1e-9 * len(self.legs)


class _TravelKernel(Incremental):
    def __init__(self, problem: PackWhileTravel) -> None:
        super().__init__(problem.dimension)
        self.profits, self.weights, self.cities = problem.profits, problem.weights, problem.cities
        self.capacity, self.fastest = problem.capacity, problem.fastest
        self.slowing, self.penalty = problem.slowing, problem.penalty
        self.legs = np.pad(problem.legs, (0, -len(problem.legs) % 4))
        self.picked, self.times = np.zeros(len(self.legs), np.int64), np.zeros(len(self.legs))
        self.profit = self.weight = 0

    def flipped(self, position: int, change: int) -> None:
        self.profit += change * self.profits[position]
        self.weight += change * self.weights[position]
        self.picked[self.cities[position]] += change * self.weights[position]

    def current(self) -> float:
        if self.weight > self.capacity:
            return self.capacity - self.weight - self.penalty
        # Three loops, so that the divisions are done four at a time, and no sum waits for another.
        times, legs, picked, load = self.times, self.legs, self.picked, 0
        fastest, slowing = self.fastest, self.slowing
        for i in range(len(times)):
            times[i] = load = load + picked[i]
        for i in range(len(times)):
            times[i] = legs[i] / (fastest - slowing * times[i])
        a = b = c = d = 0.0
        for i in range(len(times) // 4):
            a, b, c, d = (
                a + times[4 * i],
                b + times[4 * i + 1],
                c + times[4 * i + 2],
                d + times[4 * i + 3],
            )
        return self.profit - (a + b + (c + d))
