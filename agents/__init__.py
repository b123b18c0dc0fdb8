"""The paper's twelve heuristics, as agents that receive only fitness values."""

from agents import operators
from agents._base import Agent, Compiled, Finished
from agents._one_plus_lambda import OnePlusLambda
from agents._registry import PAPER, as_agent, make, names
from agents._unbiased import Unbiased

__all__ = [
    "PAPER",
    "Agent",
    "Compiled",
    "Finished",
    "OnePlusLambda",
    "Unbiased",
    "as_agent",
    "make",
    "names",
    "operators",
]
