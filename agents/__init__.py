"""The paper's twelve heuristics, as agents that receive only fitness values."""

from agents import operators
from agents._base import Agent, Compiled
from agents._one_plus_lambda import OnePlusLambda
from agents._registry import PAPER, as_agent, make, names

__all__ = ["PAPER", "Agent", "Compiled", "OnePlusLambda", "as_agent", "make", "names", "operators"]
