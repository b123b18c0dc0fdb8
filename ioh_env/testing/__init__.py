"""Checks and Hypothesis strategies for your own agents, to use in your own pytest files."""

from ioh_env.testing._contract import contract
from ioh_env.testing._invariance import invariance
from ioh_env.testing._strategies import (
    affine_maps,
    bit_strings,
    increasing_maps,
    instances,
    problems,
    wmodel_stacks,
)
from ioh_env.testing._verdict import Verdict, Verdicts

__all__ = [
    "Verdict",
    "Verdicts",
    "affine_maps",
    "bit_strings",
    "contract",
    "increasing_maps",
    "instances",
    "invariance",
    "problems",
    "wmodel_stacks",
]
