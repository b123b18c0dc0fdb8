"""The operators of the built-in agents, for your own. They give the same draws compiled or not."""

from agents._random import binomial, positive_binomial, roulette, uniform_index
from agents._selection import best_indices, first_best, last_best, random_best
from agents._variation import copy, mutate, randomize, sample, splice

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
