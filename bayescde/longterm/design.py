"""Design sea states: those along a contour, the response that they give, and those that really matter."""

from collections import Counter
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import contourpy
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from bayescde.cautions import Cause, Gravity
from bayescde.contours.contour import Contour
from bayescde.contours.external import as_contour
from bayescde.errors import InputError
from bayescde.estimate import TAILS, Estimate, chance, joined, with_warnings
from bayescde.longterm.directions import worst_direction
from bayescde.longterm.extremes import LongTermResponse
from bayescde.response.model import ResponseModel
from bayescde.response.validity import model_failure
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, period_of, steepness_of
from bayescde.spectrum import period_ratio

LONGEST_EDGE = 0.02  # of a fixed contour's extent: its worst sea state may lie between its corners
LEVELS_AT_ONCE = 16
SEVERE, SEVERE_HS = 0.4, 0.7  # of the median ring's greatest response and Hs
WORST_ON_THE_CUT = Cause(
    Gravity.CONTOUR,
    "The polygon's worst sea state lies where it is cut off, at the edge of the seas that can occur",
    "That edge, and not the record, sets its estimate: use the design load.",
)
WINDLESS = Cause(
    Gravity.CONTOUR,
    "A contour has no wind, so its estimate leaves out the wind load that r_P includes",
    "Add the wind load to it, or use the design load.",
)


def check_probability(name: str, value: float) -> None:
    if not isinstance(value, Real) or not 0 < value < 1:
        raise InputError(f"{name} is {value!r}: give a probability strictly between 0 and 1, such as 0.9")


def design_sea_states(contour: Any, *extremes: LongTermResponse, quantile: float = 0.9) -> pd.DataFrame:
    """The sea states round the contour's `polygon()` from its largest Hs: `hs`, `t2`, `tp` and `steepness`.

    Each of `extremes` adds its structure's response at the short-term `quantile`, as `response_NAME`,
    and marks the largest in `worst_NAME`. Tp follows their convention. Warnings are in `attrs`.
    """
    check_probability("quantile", quantile)
    contour = as_contour(contour)
    ratios = {each.response.tp_over_t2 for each in extremes if each.response.convention != "user"}
    if len(ratios) > 1:
        raise InputError("the structures have different conventions, so Tp has two values: list them apart")
    hs, t2 = (values[0] for values in _sea_states(contour.polygon()))
    table = pd.DataFrame({"hs": hs, "t2": t2})
    table["tp"] = t2 * (ratios.pop() if ratios else period_ratio("tp"))
    table["steepness"] = steepness_of(hs, t2)
    for own in extremes:
        response = _worst_direction(own.response) * own.response.quantile(quantile, hs, t2)
        table[f"response_{own.response.name}"] = response
        table[f"worst_{own.response.name}"] = np.arange(len(hs)) == np.argmax(response)
    table.attrs["warnings"] = joined(contour.warnings, *(_warnings(own, contour) for own in extremes))
    return table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ContourResponse:
    """The usual contour estimate of r_P, its `ratio` to the true r_P, and the sea state that gives it.

    `probability_short` is the chance that the estimate from the contour's fixed `polygon()` is below r_P.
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
        estimates = {
            name: value.to_dict() for name, value in vars(self).items() if isinstance(value, Estimate)
        }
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
    """
    check_probability("quantile", quantile)
    contour, model = as_contour(contour), extremes.response
    truth = _return_values(extremes, contour)
    count = len(extremes.levels)
    hs, t2, waves = _worst_sea_states(model, contour, quantile, count)
    warnings = joined(_warnings(extremes, contour), _doubts(model, contour, waves, hs, t2))
    response = _worst_direction(model) * waves
    fixed = response
    if contour.draws > 1:
        fixed = _worst_direction(model) * _worst_sea_states(model, contour.polygon(), quantile, count)[2]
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
    contour, model = as_contour(contour), extremes.response
    truth = _return_values(extremes, contour) / _worst_direction(model)
    hs, t2 = _sea_states(contour)
    if contour.draws > 1:  # Only the severe part of the rings can hold their worst sea state.
        along = model.quantile(0.999, np.median(hs, axis=0), np.median(t2, axis=0))
        severe = (along >= SEVERE * along.max()) | (hs.mean(axis=0) >= SEVERE_HS * hs.mean(axis=0).max())
        hs, t2 = hs[:, severe], t2[:, severe]
    log_hazard = np.empty(len(truth))
    for rows, version in model.by_version(np.arange(len(truth)), len(extremes.levels)):
        # Each draw needs only its own level, but one call for several wastes less than a call for each.
        for draws in np.array_split(rows, -(-len(rows) // LEVELS_AT_ONCE)):
            levels, level = np.unique(truth[draws], return_inverse=True)
            rings, ring = np.unique(draws % len(hs), return_inverse=True)
            table = version.log_hazard(levels, hs[rings].ravel(), t2[rings].ravel())
            log_hazard[draws] = table.reshape(len(rings), -1, len(levels))[ring, :, level].max(axis=1)
    return Estimate(np.exp(-np.exp(np.minimum(log_hazard, 50))), warnings=_warnings(extremes, contour))


def _worst_sea_states(
    model: ResponseModel, contour: Contour, quantile: float, count: int
) -> tuple[Array, Array, Array]:
    """Hs, T2 and the waves' response at this quantile, in the worst sea state of each ring.

    A fitted response gives even a fixed ring a value for each of the environment's `count` draws.
    """
    hs, t2 = _sea_states(contour)
    if contour.draws == 1 and model.versions():
        hs, t2 = np.repeat(hs, count, axis=0), np.repeat(t2, count, axis=0)
    along = np.empty(hs.shape)
    for rows, version in model.by_version(np.arange(len(hs)), count):
        along[rows] = version.quantile(quantile, hs[rows].ravel(), t2[rows].ravel()).reshape(len(rows), -1)
    worst = np.arange(len(hs)), along.argmax(axis=1)
    return hs[worst], t2[worst], along[worst]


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


def _doubts(model: ResponseModel, contour: Contour, response: Array, hs: Array, t2: Array) -> tuple[str, ...]:
    """The ways in which the model fails at the worst sea state, often enough to move an interval."""
    counts: Counter[str] = Counter()
    # The model judges one response at a time, so draws with much the same response go together.
    for alike in np.array_split(np.argsort(response), min(len(response), 20)):
        for where, shares in model.doubts(float(np.median(response[alike])), hs[alike], t2[alike]).items():
            counts[where] += int(np.count_nonzero(shares > 0.5))
    doubts = []
    for where, count in counts.items():
        if count > TAILS[0] * len(response):
            share = f" ({count / len(response):.0%} of the draws)" if len(response) > 1 else ""
            doubts.append(
                model_failure(where).touching("the contour's worst sea state for", model.name + share)
            )
    on_the_cut = np.isclose(t2, LONGEST_T2) | np.isclose(steepness_of(hs, t2), STEEPEST)
    if contour.draws == 1 and contour.method != "given" and on_the_cut.all():
        doubts.append(WORST_ON_THE_CUT.touching("that of", f"{model.name} ({hs[0]:.1f} m, {t2[0]:.1f} s)"))
    return tuple(doubts)


def _warnings(extremes: LongTermResponse, contour: Contour) -> tuple[str, ...]:
    windy = extremes.grid.wind is not None and extremes.response.wind_load(np.ones(1))[0] > 0
    windless = [WINDLESS.touching("that of", extremes.response.name)] if windy else []
    return joined(extremes.warnings, contour.warnings, windless)


class Region(NamedTuple):
    """The smallest region with this share of the CDE: where its density is at least `density`.

    `hs`, `t2` and `steepness` are its least and greatest values.
    """

    density: float
    hs: tuple[float, float]
    t2: tuple[float, float]
    steepness: tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CriticalSeaStates:
    """The mode of the mean CDE (`hs`, `t2`, `steepness`), and its `regions` by their share of it."""

    hs: float
    t2: float
    steepness: float
    regions: dict[float, Region]
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "mode": {"hs": self.hs, "t2": self.t2, "steepness": self.steepness},
            "regions": {f"{share:g}": region._asdict() for share, region in self.regions.items()},
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        lines = [
            f"Most likely sea state: Hs {self.hs:.3g} m, T2 {self.t2:.3g} s, steepness {self.steepness:.3g}"
        ]
        for share, (_, hs, t2, steepness) in self.regions.items():
            lines.append(
                f"{share:.0%} region: Hs {hs[0]:.3g} to {hs[1]:.3g} m, T2 {t2[0]:.3g} to {t2[1]:.3g} s,"
                f" steepness {steepness[0]:.3g} to {steepness[1]:.3g}"
            )
        return with_warnings("\n".join(lines), self.warnings)


def critical_sea_states(
    extremes: LongTermResponse, *, shares: tuple[float, ...] = (0.5, 0.9)
) -> CriticalSeaStates:
    """The mode and highest density regions of the CDE in (Hs, steepness), averaged over the draws.

    The regions therefore hold the posterior's uncertainty as well as the spread of storms. They stop
    at the steepest sea and the longest period that can occur.
    """
    cde = extremes.cde
    density = cde["density"].to_numpy()
    row, column = np.unravel_index(density.argmax(), density.shape)
    hs = _peak(cde["hs"].to_numpy(), density[:, column], int(row))
    steepness = float(_possible(hs, _peak(cde["steepness"].to_numpy(), density[row], int(column))))
    return CriticalSeaStates(
        hs=hs,
        t2=float(period_of(hs, steepness)),
        steepness=steepness,
        regions={share: _region(cde, share) for share in shares},
        warnings=extremes.warnings,
    )


def _possible(hs: Array | float, steepness: Array | float) -> Array:
    """The nearest steepness that a sea of this Hs can have."""
    return np.clip(steepness, steepness_of(hs, LONGEST_T2), STEEPEST)


def _peak(centres: Array, density: Array, index: int) -> float:
    """The top of the parabola through the log density of a cell and its neighbours."""
    near = slice(index - 1, index + 2)
    if not 0 < index < len(centres) - 1 or density[near].min() <= 0:
        return float(centres[index])
    curve, slope, _ = np.polyfit(centres[near] - centres[index], np.log(density[near], dtype=float), 2)
    return float(centres[index] - (slope / (2 * curve) if curve < 0 else 0))


def _region(cde: xr.Dataset, share: float) -> Region:
    check_probability("a share", share)
    density = cde["density"].to_numpy()
    order = np.argsort(-density, axis=None)
    held = np.cumsum(cde["probability"].to_numpy().ravel()[order], dtype=float)
    level = float(density.ravel()[order[np.searchsorted(held, share * held[-1])]])
    # The outermost cells run on to the grid's edge, so that a region which reaches it is closed there.
    hs, steepness = (np.r_[cde[f"{n}_edges"][0], cde[n], cde[f"{n}_edges"][-1]] for n in ("hs", "steepness"))
    generator = contourpy.contour_generator(
        steepness, hs, np.pad(density, 1, "edge"), fill_type="OuterOffset"
    )
    outlines = generator.filled(level * (1 - 1e-6), np.inf)[0]
    steepness, hs = np.vstack([points for points in outlines if points is not None]).T
    hs = np.maximum(hs, 1e-3)
    steepness = _possible(hs, steepness)
    t2 = period_of(hs, steepness)
    return Region(level, *((float(values.min()), float(values.max())) for values in (hs, t2, steepness)))
