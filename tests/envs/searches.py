"""Functions that own their loop, in the styles that people write for `ioh`."""

import math
import random
import sys

import numpy as np

BUDGET = 10_000


def annealer(problem, heat=2.0, cooling=0.99):
    n = problem.meta_data.n_variables
    x = np.random.randint(2, size=n)
    f = problem(x)
    while problem.state.evaluations < BUDGET and not problem.state.optimum_found:
        i = np.random.randint(n)
        x[i] = 1 - x[i]
        g = problem(x)
        if g >= f or np.random.rand() < math.exp((g - f) / heat):
            f = g
        else:
            x[i] = 1 - x[i]
        heat = max(heat * cooling, 1e-3)
    return problem.state.current_best


def crossover(a, b):
    cut = np.random.randint(1, len(a))
    return np.concatenate([a[:cut], b[cut:]])


def genetic(func, size=20, budget=None):
    n = func.meta_data.n_variables
    if budget is None:
        budget = 50 * n * n
    population = [np.random.choice([0, 1], size=n) for _ in range(size)]
    fitness = [func(x) for x in population]
    while func.state.evaluations < budget:
        children = []
        for _ in range(size):
            entrants = np.random.choice(len(population), 3, replace=False)
            winner = max(entrants, key=lambda i: fitness[i])
            child = crossover(population[winner], func.state.current_best.x.astype(int))
            children.append(np.where(np.random.rand(n) < 1 / n, 1 - child, child))
        population = population + children
        fitness = fitness + list(func(children))
        best = np.argsort(fitness)[::-1][:size]
        population, fitness = [population[i] for i in best], [fitness[i] for i in best]


def template(problem):
    """Ten runs inside the algorithm, on lists."""
    for _ in range(10):
        problem.reset()
        x, best = [0] * problem.meta_data.n_variables, sys.float_info.min - 1e9
        for _ in range(250):
            y = [1 - bit if random.random() < 0.1 else bit for bit in x]
            f = problem(y)
            if f > best:
                x, best = y, f
            if best >= problem.optimum.y:
                break


def search(objective, dimension, rng, *, rate=1.0):
    x = rng.integers(2, size=dimension)
    best = objective(x)
    while True:
        flips = rng.random(dimension) < rate / dimension
        objective.track(flips=flips.sum(), rate=rate)
        value = objective(x ^ flips)
        if value >= best:
            x, best = x ^ flips, value
            objective.track(late=value)


def wraps_a_byte(problem):
    x = np.zeros(problem.meta_data.n_variables, np.uint8)
    for step in range(BUDGET):
        level = x[0] - np.uint8(step > 40)  # here
        x[1 + int(level > 1000)] ^= 1
        problem(x)


def asks_for_a_two(problem):
    x = np.zeros(problem.meta_data.n_variables, np.int64)
    for _ in range(3):
        problem(x)
        x[0] += 1


def swallows_errors(problem):
    while True:
        try:
            problem(np.zeros(problem.meta_data.n_variables))
        except Exception:
            continue


def prints_a_format(problem):
    f = problem(np.zeros(problem.meta_data.n_variables))
    print(f"{f:.2f}")  # here
