"""The environment model against its storms."""

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.report.document import Document
from bayescde.report.names import readable
from bayescde.report.plots import diagnostics, quantiles
from bayescde.report.plots import environment as plots
from bayescde.report.reuse import kept
from bayescde.report.values import shown


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Checks of the environment model", level=3)
    page.warnings(analysis.model_checks.warnings)
    _figures(page, analysis)
    _statistics(page, analysis.model_checks.statistics)
    _rivals(page, analysis.model_checks.rivals)


def _figures(page: Document, analysis: Analysis) -> None:
    environment = analysis.environment
    names = environment.variables
    page.figure(
        (kept(analysis, plots.tail_quantiles, environment, name) for name in names),
        caption="Q–Q plots of the tails. About nine storms in ten should lie in the band. Storms above it at "
        "the right mean that the model's tail is too light.",
        alt=[f"Q–Q plot of the tail of {name}" for name in names],
    )
    page.figure(
        [
            *(kept(analysis, plots.dependence_residuals, environment, name) for name in names[1:]),
            kept(analysis, quantiles.conditional_quantiles, environment),
        ],
        caption="The dependence. The residuals should show no trend or funnel, and nine diamonds in ten "
        "should lie on their black bars. Beyond the last storm, the curves are the model's extrapolation.",
        alt=[
            *(f"Heffernan–Tawn residuals of {name} against Hs" for name in names[1:]),
            "Observed and modelled quantiles of steepness against Hs",
        ],
    )
    page.figure(
        [
            kept(analysis, diagnostics.loo_pit, environment),
            kept(analysis, diagnostics.predictive_density, environment),
        ],
        caption="Predictive checks, by ArviZ. Each LOO-PIT should stay near zero, with p above 0.01, and "
        "each observed density (black) should lie among the simulated ones.",
        alt=[f"{kind} of both tails and of steepness given Hs" for kind in ("LOO-PIT", "Predictive density")],
    )


def _statistics(page: Document, statistics: pd.DataFrame) -> None:
    rows = [
        {
            "Storms": str(row.part).replace("hs", "Hs"),
            "Statistic": str(row.statistic).replace(" hs", " Hs"),
            "Observed": row.observed,
            "Drawn from the model": f"{shown(row.median)} ({shown(row.lower)} to {shown(row.upper)})",
            "p": row.p_value,
        }
        for row in statistics.itertuples()
    ]
    page.table(
        pd.DataFrame(rows),
        caption="Statistics of the storms above each threshold, in each variable's units. p is the share of "
        "records drawn from the model in which the statistic is larger. Near 0 or 1, the model misses it.",
        formats={"p": ".2f"},
    )


def _rivals(page: Document, rivals: pd.DataFrame) -> None:
    labels = {
        "name": "Model",
        "elpd": "LOO",
        "elpd_diff": "Gain on Heffernan–Tawn",
        "diff_se": "Standard error",
    }
    table = rivals.assign(name=rivals["name"].map(readable))
    page.table(
        table[list(labels)].rename(columns=labels),
        caption=f"Heffernan–Tawn beside the leading candidates, on the {rivals['storms'][0]} largest "
        "storms. A gain of more than two standard errors means that the candidate predicts steepness better.",
        formats=dict.fromkeys(labels.values(), ".1f"),
    )
    page.warnings(rivals.attrs["warnings"])
