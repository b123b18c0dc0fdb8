"""Altair figures and tables of results, and one HTML page with them all."""

from ioh_env.report._plots import (
    plot_attainment,
    plot_attainment_difference,
    plot_critical_difference,
    plot_ecdf,
    plot_ert,
    plot_fixed_budget,
    plot_fixed_target,
    plot_instances,
    plot_pairwise,
    plot_parameters,
    plot_profile,
    plot_ranking,
    plot_scaling,
    plot_win_probability,
)
from ioh_env.report._tables import table
from ioh_env.report.page import write

__all__ = [
    "plot_attainment",
    "plot_attainment_difference",
    "plot_critical_difference",
    "plot_ecdf",
    "plot_ert",
    "plot_fixed_budget",
    "plot_fixed_target",
    "plot_instances",
    "plot_pairwise",
    "plot_parameters",
    "plot_profile",
    "plot_ranking",
    "plot_scaling",
    "plot_win_probability",
    "table",
    "write",
]
