"""Design sea states: those along a contour, and the estimate of r_P that they give."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bayescde.causes import Cause, Severity
from bayescde.contours.contour import Contour
from bayescde.contours.external import as_contour
from bayescde.errors import InputError, check_probability
from bayescde.estimate import TAILS, Estimate, chance, joined, with_warnings
from bayescde.longterm.conditions.in_plane import InPlane
from bayescde.longterm.directions import worst_direction
from bayescde.longterm.extremes import LongTermResponse
from bayescde.response.model import ResponseModel
from bayescde.response.validity import model_failure
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, period_of, steepness_of
from bayescde.spectrum import period_ratio

LONGEST_EDGE = 0.02  # of a fixed contour's extent: its worst sea state may lie between its corners
LEVELS_AT_ONCE = 16
TRIAL_RARITIES = np.arange(-2.0, 13.0)  # of the short-term quantile q, as −log(−log q)
SEVERE, SEVERE_HS = 0.4, 0.7  # of the median ring's greatest response and Hs
WORST_ON_THE_CUT = Cause(
    Severity.CONTOUR,
    "The polygon's worst sea state lies where it is cut off, at the edge of the seas that can occur",
    "That edge, and not the record, sets its estimate: use the design load.",
)
WINDLESS = Cause(
    Severity.CONTOUR,
    "A contour has no wind, so its estimate leaves out the wind load that the design load includes",
    "Add the wind load to it, or use the design load.",
)


def design_sea_states(contour: Any, *extremes: LongTermResponse, quantile: float = 0.9) -> pd.DataFrame:
    """The sea states round the contour's `polygon()`, from its largest Hs.

    Parameters
    ----------
    contour
        A `Contour`, or anything that `as_contour` takes.
    *extremes
        Long-term responses. Each adds its structure's response as `response_NAME`, and marks the largest in
        `worst_NAME`. Tp is that of their spectrum, unless their record measured it. Then it is the measured
        kind, and `solver_tp` is the spectrum's.
    quantile
        The short-term quantile of the response in a sea state. Default: 0.9.

    Returns
    -------
    pandas.DataFrame
        With `hs` in metres, `t2` and `tp` in seconds, and `steepness`, and any other variable of the contour.
        Doubts are in `attrs["warnings"]`.

    Examples
    --------
    >>> print(bc.design_sea_states(contour, extremes).head())
    """
    check_probability("quantile", quantile)
    contour = as_contour(contour)
    ratios = {each.response.tp_over_t2 for each in extremes if each.response.convention != "user"}
    if len(ratios) > 1:
        raise InputError("the structures have different conventions, so Tp has two values: list them apart")
    ratios = ratios or {each.response.tp_over_t2 for each in extremes}
    polygon = contour.polygon()
    hs, t2 = (values[0] for values in _sea_states(polygon))
    further = {name: values[0, :-1] for name, values in polygon.further.items()}
    table = pd.DataFrame({"hs": hs, "t2": t2})
    table["tp"] = t2 * (ratios.pop() if len(ratios) == 1 else period_ratio("tp"))
    table["steepness"] = steepness_of(hs, t2)
    peaks = extremes[0].environment.peaks if extremes else None
    if peaks and peaks.peak_periods:
        table = table.assign(tp=peaks.peak_periods.tp(hs, t2), solver_tp=table["tp"])
    if "tp" in further:
        table["solver_tp"] = table.get("solver_tp", table["tp"])
    table = table.assign(**further)
    warnings = list(contour.warnings)
    for long_term in extremes:
        model = long_term.response
        response = _load(long_term, model, quantile, hs, t2, further)
        table[f"response_{model.name}"] = response
        table[f"worst_{model.name}"] = np.arange(len(hs)) == np.argmax(response)
        warnings += _warnings(long_term, contour)
    table.attrs["warnings"] = joined(warnings)
    return table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ContourResponse:
    """The usual contour estimate of r_P, and the sea state that gives it. Made by `contour_response`.

    Attributes
    ----------
    structure, contour
        Their names.
    quantile
        The short-term quantile of the response.
    response
        The estimate, in the structure's units.
    ratio
        The estimate over the true r_P of the same draw.
    hs, t2, steepness
        Of the worst sea state on the contour, with Hs in metres and T2 in seconds.
    probability_short
        The chance that the estimate from the contour's fixed `polygon()` is below r_P.
    warnings
        Why the result is doubtful, if it is.

    Examples
    --------
    >>> estimate = analysis.structures["A"].contour_response
    >>> print(estimate.ratio, estimate.probability_short)
    """

    structure: str
    contour: str
    quantile: float
    response: Estimate
    ratio: Estimate
    hs: Estimate
    t2: Estimate
    steepness: Estimate
    probability_short: float
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The numbers as JSON holds them.

        Returns
        -------
        dict
            With the median and interval of each estimate.

        Examples
        --------
        >>> analysis.structures["A"].contour_response.to_dict()
        """
        names = ("response", "ratio", "hs", "t2", "steepness")
        estimates = {name: getattr(self, name).to_dict() for name in names}
        return {
            "contour": self.contour,
            "quantile": self.quantile,
            **estimates,
            "probability_short": self.probability_short,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return with_warnings(
            f"Structure {self.structure} on contour {self.contour}, at the {self.quantile:g} quantile:"
            f" {replace(self.response, warnings=())}\n"
            f"Over the true return value: {replace(self.ratio, warnings=())}\n"
            f"Worst sea state: Hs {self.hs.median:.3g} m, T2 {self.t2.median:.3g} s\n"
            f"Chance that the fixed polygon's estimate falls short: {chance(self.probability_short)}",
            self.warnings,
        )


def contour_response(extremes: LongTermResponse, contour: Any, *, quantile: float = 0.9) -> ContourResponse:
    """max over the contour of F⁻¹(`quantile` | Hs, T2), beside the r_P of the same draw.

    A ratio below 1 falls short of the true return value. With a ring for each draw the ratio tests the
    method, as if the climate were known; `probability_short` is always that of the fixed polygon.

    Parameters
    ----------
    extremes
        The long-term response of one structure.
    contour
        A `Contour`, or anything that `as_contour` takes.
    quantile
        The short-term quantile of the response in a sea state. Default: 0.9.

    Returns
    -------
    ContourResponse
        The estimate, its ratio to r_P, and the worst sea state.

    Examples
    --------
    >>> print(bc.contour_response(extremes, contour.polygon(), quantile=0.9))
    """
    check_probability("quantile", quantile)
    contour = as_contour(contour)
    model = extremes.response
    truth = _return_values(extremes, contour)
    hs, t2, response = _worst_sea_states(extremes, contour, quantile)
    waves = response / _worst_direction(model)
    warnings = joined(_warnings(extremes, contour), _found_warnings(model, contour, waves, hs, t2))
    fixed = response
    if contour.draws > 1:
        _, _, fixed = _worst_sea_states(extremes, contour.polygon(), quantile)
    return ContourResponse(
        structure=model.name,
        contour=contour.name,
        quantile=float(quantile),
        response=Estimate(response, model.units, warnings=warnings),
        ratio=Estimate(response / truth, warnings=warnings),
        hs=Estimate(hs, "m", warnings=warnings),
        t2=Estimate(t2, "s", warnings=warnings),
        steepness=Estimate(steepness_of(hs, t2), warnings=warnings),
        probability_short=float(np.mean(fixed < extremes.return_value.draws)),
        warnings=warnings,
    )


def matching_quantile(extremes: LongTermResponse, contour: Any) -> Estimate:
    """The quantile at which `contour_response` equals r_P: the least F(r_P | Hs, T2) on the contour."""
    contour = as_contour(contour)
    if contour.further:
        return _matching_by_trial(extremes, contour)
    model = extremes.response
    truth = _return_values(extremes, contour) / _worst_direction(model)
    hs, t2 = _sea_states(contour)
    if contour.draws > 1:  # Only the severe part of the rings can hold their worst sea state.
        along = model.quantile(0.999, np.median(hs, axis=0), np.median(t2, axis=0))
        severe = (along >= SEVERE * along.max()) | (hs.mean(axis=0) >= SEVERE_HS * hs.mean(axis=0).max())
        hs, t2 = hs[:, severe], t2[:, severe]
    log_hazard = np.empty(len(truth))
    for rows, version in model.by_version(np.arange(len(truth)), len(extremes.levels)):
        # Each draw needs only its own level, but one call for several wastes less than a call for each.
        for draws in np.array_split(rows, math.ceil(len(rows) / LEVELS_AT_ONCE)):
            levels, level = np.unique(truth[draws], return_inverse=True)
            rings, ring = np.unique(draws % len(hs), return_inverse=True)
            table = version.log_hazard(levels, hs[rings].ravel(), t2[rings].ravel())
            log_hazard[draws] = table.reshape(len(rings), -1, len(levels))[ring, :, level].max(axis=1)
    return Estimate(np.exp(-np.exp(np.minimum(log_hazard, 50))), warnings=_warnings(extremes, contour))


def _matching_by_trial(extremes: LongTermResponse, contour: Contour) -> Estimate:
    """`matching_quantile`, where each point has its own wind or current, and so its own level to reach."""
    quantiles = np.exp(-np.exp(-TRIAL_RARITIES))
    estimates = np.column_stack([_worst_sea_states(extremes, contour, each)[2] for each in quantiles])
    truth = _return_values(extremes, contour)
    trials = zip(truth, np.broadcast_to(estimates, (len(truth), len(quantiles))), strict=True)
    rarities = np.array([np.interp(level, rising, TRIAL_RARITIES) for level, rising in trials])
    return Estimate(np.exp(-np.exp(-rarities)), warnings=_warnings(extremes, contour))


def _worst_sea_states(
    extremes: LongTermResponse, contour: Contour, quantile: float
) -> tuple[Array, Array, Array]:
    """Hs, T2 and the load at this quantile, in the worst sea state of each ring.

    A fitted response gives even a fixed ring a value for each of the environment's draws.
    """
    model, count = extremes.response, len(extremes.levels)
    hs, t2 = _sea_states(contour)
    if contour.draws == 1 and model.versions():
        hs, t2 = np.repeat(hs, count, axis=0), np.repeat(t2, count, axis=0)
    further = {name: np.broadcast_to(values[:, :-1], hs.shape) for name, values in contour.further.items()}
    along = np.empty(hs.shape)
    for rows, version in model.by_version(np.arange(len(hs)), count):
        of_rows = {name: values[rows].ravel() for name, values in further.items()}
        loads = _load(extremes, version, quantile, hs[rows].ravel(), t2[rows].ravel(), of_rows)
        along[rows] = loads.reshape(len(rows), -1)
    worst = np.arange(len(hs)), along.argmax(axis=1)
    return hs[worst], t2[worst], along[worst]


def _load(
    extremes: LongTermResponse,
    model: ResponseModel,
    quantile: float,
    hs: Array,
    t2: Array,
    further: Mapping[str, Array],
) -> Array:
    """From the worst direction, and with any wind and current among the contour's `further` values."""
    stated = {name: further[name] for name in model.conditions if name in further}
    if stated and isinstance(model, InPlane):
        model = model.given(**(model.conditions_at(hs, t2) | stated))
    load = _worst_direction(model) * model.quantile(quantile, hs, t2)
    if extremes.has_wind_load and "wind" in further:
        return load + model.wind_load(further["wind"])
    return load


def _sea_states(contour: Contour) -> tuple[Array, Array]:
    """Hs and T2 as (draw, point), without the point that closes the ring."""
    hs, steepness = contour.hs, contour.steepness
    if contour.draws == 1 and contour.method == "given":
        points = np.column_stack([hs[0], steepness[0]])
        extent = np.ptp(points, axis=0)
        dense = shapely.segmentize(shapely.LineString(points / extent), LONGEST_EDGE)
        hs, steepness = (shapely.get_coordinates(dense) * extent).T[:, None]
    return hs[:, :-1], period_of(hs, steepness)[:, :-1]


def _return_values(extremes: LongTermResponse, contour: Contour) -> Array:
    """r_P of the draws that the contour belongs to; a fixed contour meets them all."""
    levels = extremes.return_value.draws
    if contour.draws > len(levels):
        raise InputError(
            f"the contour has {contour.draws} draws and the environment {len(levels)}:"
            " draw it from this environment, or pass its median()"
        )
    return levels if contour.draws == 1 else levels[: contour.draws]


def _worst_direction(model: ResponseModel) -> float:
    """A contour has no direction, so its sea states come from the worst."""
    return worst_direction(model)[1]


def _found_warnings(
    model: ResponseModel, contour: Contour, response: Array, hs: Array, t2: Array
) -> tuple[str, ...]:
    """The ways in which the model fails at the worst sea state, often enough to move an interval."""
    counts: Counter[str] = Counter()
    # The model judges one response at a time, so draws with much the same response go together.
    for alike in np.array_split(np.argsort(response), min(len(response), 20)):
        for where, shares in model.doubts(float(np.median(response[alike])), hs[alike], t2[alike]).items():
            counts[where] += int(np.count_nonzero(shares > 0.5))
    warnings = []
    for where, count in counts.items():
        if count > TAILS[0] * len(response):
            share = f" ({count / len(response):.0%} of the draws)" if len(response) > 1 else ""
            failure = model_failure(where)
            warnings.append(failure.touching("the contour's worst sea state for", model.name + share))
    on_the_cut = np.isclose(t2, LONGEST_T2) | np.isclose(steepness_of(hs, t2), STEEPEST)
    if contour.draws == 1 and contour.method != "given" and on_the_cut.all():
        warnings.append(WORST_ON_THE_CUT.touching("that of", f"{model.name} ({hs[0]:.1f} m, {t2[0]:.1f} s)"))
    return tuple(warnings)


def _warnings(extremes: LongTermResponse, contour: Contour) -> tuple[str, ...]:
    windy = extremes.has_wind_load and "wind" not in contour.further
    windless = [WINDLESS.touching("that of", extremes.response.name)] if windy else []
    return joined(extremes.warnings, contour.warnings, windless)
