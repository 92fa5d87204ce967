"""Working out every answer for one structure, from its long-term response and the contours."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayescde.analysis.air_gap import AirGap
from bayescde.analysis.contour_set import ContourSet
from bayescde.analysis.decision import Design
from bayescde.analysis.structure import StructureResult
from bayescde.causes import at_period, gathered
from bayescde.errors import InputError
from bayescde.estimate import Estimate, Probability, joined
from bayescde.jit import in_threads
from bayescde.longterm.contour_calibration import Calibration, calibrated
from bayescde.longterm.critical import critical_sea_states
from bayescde.longterm.design import ContourResponse, contour_response
from bayescde.longterm.design_load import load_case, quantile_on
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.forward import long_term_response
from bayescde.longterm.safe_polygon import search_band
from bayescde.response.simulator.table import ResponseTable
from bayescde.study import Study

FROM_THE_BAND = (
    "No median contour is safe enough, so the safe polygon follows the outer edge of a contour's band."
)


@dataclass(frozen=True)
class Overlaps:
    """ζ by contour: of each draw's own ring, and of the fixed polygon."""

    rings: dict[str, Estimate]
    polygons: dict[str, Estimate]


def candidate_overlaps(
    contours: ContourSet, extremes: Mapping[str, LongTermResponse]
) -> tuple[dict[str, Overlaps], tuple[str, ...]]:
    """The candidates' ζ by structure, and why any candidate has none."""
    in_threads(lambda response: response.return_value, extremes.values())  # a structure to each thread

    def of_candidate(candidate: str) -> dict[str, list[Estimate]] | InputError:
        try:
            contour = contours.of(candidate)
            both = [contour, contour.polygon()]
        except InputError as error:
            return error
        return {structure: response.zetas(both) for structure, response in extremes.items()}

    fitted = [name for name in contours.ranking.table["name"] if name in contours.ranking]
    overlaps = {structure: Overlaps({}, {}) for structure in extremes}
    missing = []
    for candidate, found in zip(fitted, in_threads(of_candidate, fitted), strict=True):
        if isinstance(found, InputError):
            missing.append(f"There is no ζ for {candidate}: {found}.")
            continue
        for structure, (ring, polygon) in found.items():
            overlaps[structure].rings[candidate] = ring
            overlaps[structure].polygons[candidate] = polygon
    return overlaps, tuple(missing)


def assessed(
    extremes: LongTermResponse, contours: ContourSet, candidates: Overlaps, study: Study
) -> StructureResult:
    """Every answer for this structure. `candidates` is its part of `candidate_overlaps`."""
    others = _other_overlaps(extremes, contours)
    polygon_zetas = candidates.polygons | others.polygons
    estimate = contour_response(extremes, contours.polygon, quantile=study.contours.short_term_quantile)
    calibration = calibrated(extremes, contours.design_at, study.contours.safe_probability)
    design = _design(extremes, polygon_zetas[contours.polygon.name], estimate, calibration, contours)

    structure = {each.name: each for each in study.structures}.get(extremes.response.name)
    failure = _failure(extremes, study)
    by_period = {period: extremes.at(period) for period in study.load_periods}
    by_period[study.return_period] = extremes
    further = _at_further_periods(by_period, contours, study)
    asked = [*failure.values(), *(others.polygons[name] for name in contours.asked)]
    air_gap = None
    if structure and structure.deck_height:
        air_gap = AirGap.of(extremes, structure.deck_height)
        asked.append(air_gap.hit)

    warnings = [*extremes.design_load_warnings, *estimate.warnings]
    for result in asked:
        warnings += result.warnings
    for period, (level, _) in further.items():
        warnings += at_period(level.warnings, period, besides=extremes.warnings)

    stacked = others.rings["stacked"]
    came_from = contours.ranking.stacked.candidate_of(np.arange(len(stacked.draws)))
    return StructureResult(
        extremes=extremes,
        design=design,
        best=contours.best.name,
        zeta=candidates.rings[contours.best.name],
        candidate_zetas=candidates.rings,
        other_zetas=others.rings,
        polygon_zetas=polygon_zetas,
        sea_states=critical_sea_states(extremes),
        contour_response=estimate,
        calibration=calibration,
        variance_shares=extremes.variance_shares(),
        zeta_variance_shares=extremes.variance_shares(stacked, candidates=came_from),
        failure=failure,
        air_gap=air_gap,
        amplification=_amplification(extremes),
        peak_only=_peak_only(extremes),
        further_return_periods=further,
        by_period=by_period,
        doubts=joined(warnings),
    )


def _failure(extremes: LongTermResponse, study: Study) -> dict[str, Probability]:
    """The probability of failure in a year and in the service life, if the study gives a capacity."""
    capacity = study.failure.capacity.get(extremes.response.name)
    if capacity is None:
        return {}
    spans = {"year": 1.0, "service_life": study.failure.service_life}
    return {span: extremes.failure_probability(capacity, years=years) for span, years in spans.items()}


def _at_further_periods(
    by_period: Mapping[float, LongTermResponse], contours: ContourSet, study: Study
) -> dict[float, tuple[Estimate, Estimate]]:
    """r_P, and ζ of the best candidate's contour, at each further return period."""
    further = {}
    for period in study.further_return_periods:
        response = by_period[period]
        contour = contours.of(contours.best.name, period)
        further[period] = (response.return_value, response.zeta(contour))
    return further


def _other_overlaps(extremes: LongTermResponse, contours: ContourSet) -> Overlaps:
    names = list(contours.others)
    rings = dict(zip(names, extremes.zetas(contours.others.values()), strict=True))
    polygons = dict(zip(names, extremes.zetas(contours.other_polygons.values()), strict=True))
    if contours.surface is not None and extremes.has_wind_layers:
        rings["with wind"] = extremes.zeta(contours.surface)
        polygons["with wind"] = extremes.zeta(contours.surface.fixed())
    return Overlaps(rings, polygons)


def _design(
    extremes: LongTermResponse,
    zeta: Estimate,
    estimate: ContourResponse,
    calibration: Calibration,
    contours: ContourSet,
) -> Design:
    level = extremes.return_value
    safe = calibration.safe_contour
    notes = []
    if safe is None:
        for contour_at in contours.banded:
            safe, _, reason = search_band(
                extremes, contour_at, contours.polygon, calibration.safe_probability
            )
            if safe:
                break
        notes.append(FROM_THE_BAND if safe else f"No polygon is safe enough: {reason}. Use the design load.")
    case = load_case(extremes)
    return Design(
        load=extremes.predictive_return_value,
        mc_error=extremes.predictive_mc_error,
        return_value=level,
        median_exceeded=extremes.annual_exceedance(level.median) * extremes.return_period,
        sea_state=case,
        contour=estimate.contour,
        zeta=zeta,
        probability_short=estimate.probability_short,
        safe_probability=calibration.safe_probability,
        safe_contour=safe,
        safe_quantile=None if safe is None else quantile_on(safe, extremes, case),
        response_based_load=extremes.response_based_load,
        notes=tuple(notes),
        warnings=gathered(extremes.design_load_warnings, estimate.warnings),
    )


def _amplification(extremes: LongTermResponse) -> Estimate | None:
    table = extremes.response
    if not isinstance(table, ResponseTable) or table.structure.natural_period is None:
        return None
    rigid = long_term_response(
        extremes.environment,
        table.structure.rigid(),
        return_period=extremes.return_period,
        whole_storms=extremes.whole_storms,
        simulator=table.settings,  # a stored table's own, so that both count their loads alike
        seed=table.seed,
    )
    return Estimate(extremes.levels / rigid.levels, warnings=extremes.warnings)


def _peak_only(extremes: LongTermResponse) -> Estimate | None:
    if not extremes.whole_storms:
        return None
    environment, period = extremes.environment, extremes.return_period
    peaks = long_term_response(environment, extremes.response, return_period=period, whole_storms=False)
    return Estimate(peaks.levels, extremes.response.units, warnings=extremes.warnings)
