"""The operators of the built-in agents, for your own. They give the same draws compiled or not."""

from agents.operators.sampling import binomial, positive_binomial, roulette, uniform_index
from agents.operators.selection import best_indices, first_best, last_best, random_best
from agents.operators.variation import copy, mutate, randomize, sample, splice

__all__ = [
    "best_indices",
    "binomial",
    "copy",
    "first_best",
    "last_best",
    "mutate",
    "positive_binomial",
    "random_best",
    "randomize",
    "roulette",
    "sample",
    "splice",
    "uniform_index",
]
