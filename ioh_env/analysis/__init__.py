"""Results in, tidy DataFrames out."""

from agents.core.notices import ComparisonWarning
from ioh_env.analysis._groups import group_agents, group_problems
from ioh_env.analysis._instances import compare_instances, final_values
from ioh_env.analysis._parameters import parameters
from ioh_env.analysis._performance import ert, fixed_budget, fixed_target, scaling
from ioh_env.analysis._ranking import hitting_numbers, performance_profile, ranking
from ioh_env.analysis._select import select
from ioh_env.analysis.anytime import attainment, ecdf, ecdf_area
from ioh_env.analysis.leading import leaders
from ioh_env.analysis.significance import (
    critical_difference,
    friedman,
    kruskal_wallis,
    pairwise,
    versus,
    win_probability,
)
from ioh_env.analysis.targets import best_values, spaced_targets

__all__ = [
    "ComparisonWarning",
    "attainment",
    "best_values",
    "compare_instances",
    "critical_difference",
    "ecdf",
    "ecdf_area",
    "ert",
    "final_values",
    "fixed_budget",
    "fixed_target",
    "friedman",
    "group_agents",
    "group_problems",
    "hitting_numbers",
    "kruskal_wallis",
    "leaders",
    "pairwise",
    "parameters",
    "performance_profile",
    "ranking",
    "scaling",
    "select",
    "spaced_targets",
    "versus",
    "win_probability",
]
