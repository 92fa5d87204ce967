"""Figures, each as a function of the result that it draws.

Each returns a matplotlib `Figure`, or for ArviZ's own plots a `PlotCollection`; both have `savefig`.
None is left open in pyplot, and a figure of a doubtful result carries its warning at the foot.
Those that end in `_page` give a study's whole page, as a `Document`.
"""

from bayescde.report.coverage import coverage_page
from bayescde.report.coverage import plot_coverage as coverage
from bayescde.report.coverage import plot_ranks as coverage_ranks
from bayescde.report.hold_out import hold_out_page
from bayescde.report.hold_out import plot_hold_out as hold_out
from bayescde.report.plots.cde import cde, cde_interval, cde_pairs, exceedance_map, failure_map
from bayescde.report.plots.conditions import cde_conditions, load_by_bow
from bayescde.report.plots.contours import calibration, contours, design_sea_states, zeta
from bayescde.report.plots.diagnostics import compare, loo_pit, pareto_k, predictive_density, rank, trace
from bayescde.report.plots.environment import (
    dependence_residuals,
    hs_return_levels,
    storm_density,
    tail_quantiles,
    tails,
)
from bayescde.report.plots.headings import rao
from bayescde.report.plots.hindcast import hindcast_calibration
from bayescde.report.plots.quantiles import conditional_quantiles
from bayescde.report.plots.record import storm_shapes, storms
from bayescde.report.plots.record_check import record_check
from bayescde.report.plots.responses import budget, response_distribution, return_levels, sectors
from bayescde.report.plots.sea_states import sea_state_contours
from bayescde.report.plots.seeds import solver_runs
from bayescde.report.plots.thresholds import dependence_stability, gpd_stability, mean_residual_life
from bayescde.report.sensitivity import plot_prior_sensitivity as prior_sensitivity
from bayescde.report.sensitivity import plot_record_length as record_length
from bayescde.report.sensitivity import sensitivity_page
from bayescde.report.sites import plot_sites as sites
from bayescde.report.sites import sites_page

__all__ = [
    "budget",
    "calibration",
    "cde",
    "cde_conditions",
    "cde_interval",
    "cde_pairs",
    "compare",
    "conditional_quantiles",
    "contours",
    "coverage",
    "coverage_page",
    "coverage_ranks",
    "dependence_residuals",
    "dependence_stability",
    "design_sea_states",
    "exceedance_map",
    "failure_map",
    "gpd_stability",
    "hindcast_calibration",
    "hold_out",
    "hold_out_page",
    "hs_return_levels",
    "load_by_bow",
    "loo_pit",
    "mean_residual_life",
    "pareto_k",
    "predictive_density",
    "prior_sensitivity",
    "rank",
    "rao",
    "record_check",
    "record_length",
    "response_distribution",
    "return_levels",
    "sea_state_contours",
    "sectors",
    "sensitivity_page",
    "sites",
    "sites_page",
    "solver_runs",
    "storm_density",
    "storm_shapes",
    "storms",
    "tail_quantiles",
    "tails",
    "trace",
    "zeta",
]
