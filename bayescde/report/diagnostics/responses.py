"""The structures' long-term responses, and their probabilities of failure."""

from typing import Any

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.analysis.structure import StructureResult
from bayescde.estimate import in_units
from bayescde.report.common import MOST_DRAWN, by_structure, drawn, figure_of_each, table_of, years
from bayescde.report.document import Document
from bayescde.report.plots import cde, conditions, record, responses, seeds
from bayescde.report.values import shown
from bayescde.response.own.maxima.surface import SeedsResponse


def write(page: Document, analysis: Analysis) -> None:
    page.heading("Responses")
    _return_values(page, analysis)
    _conditions(page, analysis)
    _solver_runs(page, analysis)
    if analysis.study.failure.capacity:
        _failure(page, analysis)
    for covariate in analysis.study.environment.covariates:
        _sectors(page, analysis, covariate)
    if analysis.study.whole_storms:
        _whole_storms(page, analysis)


def _return_values(page: Document, analysis: Analysis) -> None:
    def row(result: StructureResult) -> dict[str, Any]:
        level = result.return_value
        return {
            "Response": result.extremes.response.quantity,
            f"{years(analysis.return_period)} r_P": level,
            "Predictive r_P": result.design.load_text,
            "Monte Carlo error of r_P": level.mc_error and f"{level.mc_error / level.median:.2%}",
            "Monte Carlo error of ζ": result.zeta.mc_error and f"{result.zeta.mc_error:.3f}",
        }

    page.table(
        by_structure(analysis, row),
        caption="The predictive r_P comes from the annual distribution averaged over the posterior: one "
        "number that carries the uncertainty, and the design load. The simulator's Monte Carlo error is not "
        "part of any interval.",
    )
    if analysis.study.further_return_periods:
        page.table(
            _further_periods(analysis),
            caption="Further return periods. ζ tests the method, with the best candidate's contour.",
        )
    figure_of_each(
        page,
        analysis,
        lambda result: responses.return_levels(result.extremes),
        what="Return values with their 90% interval",
        look="The black bar is r_P. The predictive curve rises above the median as the uncertainty grows.",
    )


def _further_periods(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for name, result in analysis.structures.items():
        for period, (level, zeta) in result.further_return_periods.items():
            row = {
                "Structure": name,
                "Return period (years)": f"{period:,.10g}",
                "Design load": in_units(result.extremes.predictive_level(period), level),
                "r_P": level,
                "ζ": shown(zeta, ".2f"),
            }
            rows.append(row)
    return pd.DataFrame(rows)


def _conditions(page: Document, analysis: Analysis) -> None:
    extremes = {name: result.extremes for name, result in drawn(analysis).items()}
    if varying := {name: each for name, each in extremes.items() if each.response.conditions}:
        page.heading("Direction, wind and current", level=3)
        page.figure(
            map(conditions.cde_conditions, varying.values()),
            caption="The conditions in which the design load happens. Few storms stand behind each bar.",
            alt=[f"The CDE of {name} by direction, wind or current" for name in varying],
        )


def _solver_runs(page: Document, analysis: Analysis) -> None:
    for name, result in drawn(analysis).items():
        if not isinstance(surface := result.extremes.model, SeedsResponse):
            continue
        p_values = ", ".join(f"{check} {p:.2f}" for check, p in surface.p_values.items())
        page.heading(f"The surface through the maxima of {name}", level=3)
        page.figure(
            seeds.solver_runs(result.extremes),
            caption="The dots should follow the line, and the rings should cover the blue CDE. A ring grows "
            f"with its number of seeds. The residuals' checks have these p-values: {p_values}.",
            alt=f"Quantiles of the residuals of {name}, and its sea states on the CDE",
        )


def _failure(page: Document, analysis: Analysis) -> None:
    failure = analysis.study.failure
    rows: dict[str, dict[str, Any]] = {}
    for name in failure.capacity:
        result = analysis.structures[name]
        rows[name] = {}
        for span, words in (("year", "a year"), ("service_life", f"{failure.service_life:g} years")):
            rows[name][f"In {words}"] = shown(result.failure[span], ".1e")
    page.heading("Probability of failure", level=3)
    page.table(
        table_of(rows, "Structure"),
        caption="Medians with 90% intervals. report.html has the means, which are the ones to decide by.",
    )
    names = list(rows)[:MOST_DRAWN]
    page.figure(
        (
            cde.failure_map(analysis.extremes[name], failure.capacity[name], analysis.polygon)
            for name in names
        ),
        caption="The probability of failure in one sea state, from the waves alone and with no factor for "
        "direction. Look at how dark it is along the contour.",
        alt=[f"The probability of failure by Hs and steepness, for structure {name}" for name in names],
    )


def _sectors(page: Document, analysis: Analysis, covariate: str) -> None:
    page.heading(f"Where the load comes from, by {covariate}", level=3)
    figure_of_each(
        page,
        analysis,
        lambda result: responses.sectors(result.extremes, covariate),
        what=f"The share of the CDE and the return value of each {covariate}, with 90% intervals",
        look="The dashed line is r_P from all storms. Designing each sector to its own value would give a "
        "shorter return period overall.",
    )
    rows = []
    for name, result in drawn(analysis).items():
        for label, sector in result.extremes.by_sector(covariate).items():
            row = {
                "Structure": name,
                covariate.capitalize(): label,
                "Share of the CDE": shown(sector["share"], ".0%"),
                "Its own return value": sector["return_value"],
            }
            rows.append(row)
    page.table(pd.DataFrame(rows))


def _whole_storms(page: Document, analysis: Analysis) -> None:
    def row(result: StructureResult) -> dict[str, Any]:
        return {
            "r_P from whole storms": result.return_value,
            "r_P from peaks alone": result.peak_only,
            "Ratio": shown(result.whole_storm_ratio, ".3f"),
        }

    page.heading("Whole storms", level=3)
    page.table(
        by_structure(analysis, row),
        caption="The largest response can fall in any sea state of a storm. The ratio is taken draw by draw. "
        "It is below 1 if storms stay near their peak for less time than the one sea state that a peak alone "
        "is given.",
    )
    page.figure(
        record.storm_shapes(analysis.peaks),
        caption="How long the largest storms last. The longer a storm stays near its peak, the more waves "
        "have a chance to give the largest response.",
        alt="The hours for which each of the largest storms stays above a share of its peak Hs",
    )
