"""The answers of an analysis as a few lines of text."""

from collections.abc import Mapping

import pandas as pd

from bayescde.analysis.contour_set import ContourSet
from bayescde.analysis.decision import advised_text, load_line, why_not_the_median
from bayescde.analysis.structure import StructureResult
from bayescde.causes import listed_briefly
from bayescde.criteria.load_cases import BEST_ESTIMATE, PREDICTIVE, case_in_words, case_of
from bayescde.estimate import INTERVAL, Estimate
from bayescde.longterm.conditions.in_plane import own_model
from bayescde.longterm.extremes import LongTermResponse
from bayescde.response.model import ResponseModel
from bayescde.response.own.base import UserResponse
from bayescde.response.own.conventions import CONVENTIONS
from bayescde.seastate import storm_rate
from bayescde.spectrum import convention_in_words
from bayescde.study import Study

WHICH_LOAD = (
    "The load to design for is predictive: it allows for what the record leaves unknown. A standard's "
    "characteristic load, on which its load factors go, is the best estimate (the median)."
)


def answer_lines(
    contours: ContourSet, results: Mapping[str, StructureResult], cases: pd.DataFrame, highest_hs: float
) -> list[str]:
    """What was analysed, the decision for each structure at each return period, and what its words mean."""
    study, environment = contours.study, contours.environment
    peaks = environment.peaks
    conventions = dict.fromkeys(result.extremes.response.convention for result in results.values())
    spectra = " and ".join(map(convention_in_words, conventions))
    storms = "whole storms" if study.whole_storms else "storm peaks alone"
    lines = [f"{len(peaks):,} storms in {peaks.years:.1f} years; {spectra}; {storms}."]
    for period in study.contour_periods:
        if storm_rate(period) < environment.storms_per_year.min():
            hs = Estimate(environment.hs_exceeded(storm_rate(period)))
            stated = f"median and {INTERVAL:.0%} interval {_interval(hs, '.1f')} m ({peaks.averaging})"
            doubt = f" Over {highest_hs:g} m is not advised." if hs.median > highest_hs else ""
            lines.append(f"{period:,.10g}-year Hs: {stated}.{doubt}")
    for name, result in results.items():
        for period, extremes in result.by_period.items():
            details = _load(extremes, cases)
            if period == study.return_period:
                details += [*result.design.safety_lines(highest_hs), *result.opinions, *result.remarks]
                details += _failure(result, study)
            lines += ["", f"{name}: {period:,.10g}-year {extremes.response.quantity}"]
            lines += [f"  {line}" for line in details]
    return [
        *lines,
        "",
        *heading_lines([result.extremes.response for result in results.values()]),
        WHICH_LOAD,
        why_not_the_median([result.design for result in results.values()]),
        f"The design contour is {contours.design_in_words}. A polygon is "
        "unsafe if most of the sea states that cause the load lie outside it. "
        f"Its estimate is the {study.contours.short_term_quantile:g} quantile of the load in its worst sea "
        "state.",
    ]


def _load(extremes: LongTermResponse, cases: pd.DataFrame) -> list[str]:
    level = extremes.return_value
    advised = advised_text(extremes.predictive_return_value, extremes.response_based_load, level)
    lines = [load_line(advised, level)]
    for basis, load in ((PREDICTIVE, "it"), (BEST_ESTIMATE, "the best estimate")):
        if pd.notna((case := case_of(cases, extremes, basis)).hs):
            return [*lines, f"Reproduce {load} in {', '.join(case_in_words(case))}."]
        lines.append(f"Only a sea higher than any measured gives {load}.")
    return lines


def heading_lines(responses: list[ResponseModel]) -> list[str]:
    """How the headings were read, which can be wrong with no other sign, and what a contour leaves out."""
    names_by_reading: dict[str, list[str]] = {}
    for response in responses:
        if isinstance(model := own_model(response), UserResponse) and model.labels.heading_convention:
            convention = model.labels.heading_convention
            vessel = "" if model.bow is None else f" The bow points to {model.bow:g}°."
            reading = f"'{convention}': {CONVENTIONS[convention].words}.{vessel}"
            names_by_reading.setdefault(reading, []).append(model.name)
    lines = [
        f"The headings of {listed_briefly(names)} are {words}" for words, names in names_by_reading.items()
    ]
    if any(response.conditions for response in responses):
        lines.append(
            "A contour's estimate takes the worst direction, and the wind and current usual for each Hs."
        )
    return lines


def _failure(result: StructureResult, study: Study) -> list[str]:
    if not result.failure:
        return []
    yearly = result.failure["year"].mean
    in_service = result.failure["service_life"].mean
    life = study.failure.service_life
    return [f"Mean probability of failure: {yearly:.1e} a year, {in_service:.1e} in {life:g} years."]


def _interval(estimate: Estimate, form: str) -> str:
    return f"{estimate.median:{form}} ({estimate.lower:{form}} to {estimate.upper:{form}})"
