"""The environment model: the fitted climate and its posterior, with the other parts of their section."""

import arviz_stats as azs
import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.convergence import MAX_RHAT, MIN_ESS
from bayescde.estimate import INTERVAL
from bayescde.report.common import only_if
from bayescde.report.diagnostics import checks, tails, thresholds
from bayescde.report.document import Document
from bayescde.report.plots import diagnostics
from bayescde.report.plots import environment as plots
from bayescde.report.reuse import kept


def write(page: Document, analysis: Analysis) -> None:
    environment = analysis.environment
    page.heading("Fits and their checks")
    page.paragraph(
        "Each variable has a tail above a threshold, by default a generalised Pareto (GPD), and the "
        f"Heffernan–Tawn model joins them in the largest storms. The fit is {environment.settings.fit}, with "
        f"{len(environment.storms_per_year):,} posterior draws. Every r_P and CDE rests on it."
    )
    page.figure(
        kept(analysis, plots.storm_density, environment),
        caption="The fitted climate. Above the dependence threshold, the density should carry on the trend "
        "of the storms (black).",
        alt="Map of the density of storm peaks in Hs and steepness",
    )
    tails.write(page, analysis)
    thresholds.write(page, analysis)
    _posterior(page, analysis)
    if "covariates" in analysis.checks:
        _covariates(page, analysis.checks["covariates"])
    checks.write(page, analysis)


def _posterior(page: Document, analysis: Analysis) -> None:
    environment = analysis.environment
    outcome = "converged" if environment.convergence.converged else "did not converge"
    page.heading("Posterior and convergence", level=3)
    page.paragraph(
        f"The fit {outcome}: "
        f"{environment.convergence}. It needs R-hat ≤ {MAX_RHAT}, bulk ESS ≥ {MIN_ESS} and no divergences. "
        f"{environment.keef_share:.0%} of the sampler's draws met the Keef constraints."
    )
    names = diagnostics.parameters(environment)
    summary = azs.summary(
        environment.posterior, var_names=names, ci_prob=INTERVAL, ci_kind="eti", round_to="none"
    )
    labels = ["Mean", "SD", "5%", "95%", "Bulk ESS", "Tail ESS", "R-hat"]
    page.table(
        pd.DataFrame(summary).iloc[:, :7].set_axis(labels, axis=1).rename_axis("Parameter"),
        caption="ArviZ's summary. A scale has its variable's units. A shape above zero is a tail with no end."
        " hs_scale and hs_shape are of the nearest GPD to each draw's tail."
        + only_if(len(environment.sample.sectors) > 1, "These are the centres about which the sectors vary."),
        formats={"R-hat": ".3f"},
    )
    page.figure(
        kept(analysis, diagnostics.trace, environment),
        caption="The chains. They should overlap as level bands of noise, with no drift and no sticking.",
        alt="Trace plots of the environment's parameters, with a colour for each chain",
    )


def _covariates(page: Document, table: pd.DataFrame) -> None:
    page.heading("Do the covariates improve the fit?", level=3)
    page.paragraph(table.attrs.get("verdict", ""))
    labels = {
        "without": "Against a fit without",
        "part": "Part",
        "storms": "Storms",
        "elpd_diff": "Gain in LOO",
        "diff_se": "Standard error",
        "pareto_k": "Largest k",
    }
    page.table(
        table[list(labels)].rename(columns=labels),
        caption="Both fits are scored on the same storms. A gain of more than 4, and more than two standard "
        "errors, favours the covariate.",
        formats={"Gain in LOO": "+.1f", "Standard error": ".1f", "Largest k": ".2f"},
    )
    page.warnings(table.attrs.get("warnings", ()))
