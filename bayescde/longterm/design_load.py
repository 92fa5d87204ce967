"""The load to design for, and a sea state in which a solver reproduces it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from bayescde.contours.contour import Contour
from bayescde.longterm.conditions.causes import likeliest
from bayescde.longterm.directions import worst_direction
from bayescde.longterm.extremes import LongTermResponse
from bayescde.response.arguments import CONDITIONS
from bayescde.response.model import ResponseModel
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, period_of, possible_sea, steepness_of

USABLE_QUANTILES = (0.5, 0.95)  # those that a few dozen seeds of a solver can estimate
LEAST_WEIGHT = 0.01  # of the likeliest cell's density: a rarer one does not stand for the load's cause


@dataclass(frozen=True, kw_only=True)
class LoadCase:
    """A sea state, and the quantile of its largest response that is the design load.

    Attributes
    ----------
    hs
        In metres.
    t2
        In seconds. It is the period to enter in a solver.
    tp
        In seconds: as the record measured it in such seas, or else the spectrum's.
    steepness
        2π Hs / (g T2²).
    duration
        Of the sea state, in hours.
    quantile
        Of the largest response in that time.
    direction
        In degrees, coming from. None unless the load depends on it.
    wind
        In m/s. None unless the load depends on it.
    solver_tp
        In seconds: the spectrum's own Tp at this T2, for a solver that takes only Tp. None if that is `tp`.
    current
        In m/s. None unless the load depends on it.
    relative_direction
        `direction`, in degrees clockwise from the bow: 0 is head seas. None unless the response has a bow.

    Examples
    --------
    >>> case = analysis.structures["A"].design.sea_state
    >>> print(case.hs, case.tp, case.quantile)
    """

    hs: float
    t2: float
    tp: float
    steepness: float
    duration: float
    quantile: float
    direction: float | None
    wind: float | None
    solver_tp: float | None = None
    current: float | None = None
    relative_direction: float | None = None

    @property
    def phrases(self) -> list[str]:
        """The case in words, a line at a time."""
        phrases = [f"Hs {self.hs:.2f} m, T2 {self.t2:.2f} s, Tp {self.tp:.2f} s,"]
        if self.solver_tp is not None:
            phrases = [
                f"Hs {self.hs:.2f} m, T2 {self.t2:.2f} s",
                f"(a solver that takes Tp needs {self.solver_tp:.2f} s, not the measured {self.tp:.1f} s),",
            ]
        if self.direction is not None:
            phrases.append(f"from {self.direction:g}°{off_the_bow(self.relative_direction)},")
        if self.wind is not None:
            phrases.append(f"with a wind of {self.wind:.1f} m/s,")
        if self.current is not None:
            phrases.append(f"with a current of {self.current:.2f} m/s,")
        return [*phrases, at_quantile(self.quantile, self.duration)]

    @property
    def conditions(self) -> dict[str, float]:
        """Those of its direction, wind and current that it has, as `ResponseModel.given` takes them."""
        return {name: value for name in CONDITIONS if (value := getattr(self, name)) is not None}

    def __str__(self) -> str:
        return " ".join(self.phrases)


def off_the_bow(relative: float | None) -> str:
    """A direction clockwise from the bow, as words to follow the compass direction."""
    if relative is None:
        return ""
    ends = {0.0: "head seas", 180.0: "following seas"}
    side = f"{min(relative, 360 - relative):g}° to {'starboard' if relative < 180 else 'port'} of the bow"
    return f" ({ends.get(relative, side)})"


def at_quantile(quantile: float, duration: float) -> str:
    """A quantile of the largest response in so many hours, in words."""
    nearer_tail = max(min(quantile, 1 - quantile), 1e-9)
    digits = max(3, 1 - math.floor(math.log10(nearer_tail)))  # two figures of that tail's probability
    return f"at the {quantile:.{digits}f} quantile of the {duration:g} h maximum"


def quantile_on(polygon: Contour, extremes: LongTermResponse, case: LoadCase) -> float:
    """The short-term quantile at which a fixed polygon's worst sea state gives the design load.

    It has the direction, wind and current of this `case`.
    """
    hs, t2 = (values[0] for values in polygon.coordinates("t2"))
    response = extremes.response.given(**case.conditions)
    waves = wave_load(extremes, extremes.predictive_return_value, case.wind)
    return float(quantile_of(waves, response, hs, t2).min())


def wave_load(extremes: LongTermResponse, load: float, wind: float | None) -> float:
    """What the waves alone must give, before the factor of their direction, for this whole load."""
    response = extremes.response
    wind_load = 0.0 if wind is None else float(response.wind_load(np.array([wind]))[0])
    return max(load - wind_load, 1e-6 * load) / worst_direction(response)[1]


def _of_a_structure(extremes: LongTermResponse, load: float) -> tuple[dict[str, float], Array]:
    """Its worst direction and likeliest wind, if it depends on them, and the CDE in that wind."""
    response, grid, cde = extremes.response, extremes.grid, extremes.cde_of(load)
    direction, _ = worst_direction(response)
    conditions = {} if direction is None else {"direction": direction}
    if grid.wind is None or not extremes.has_wind_load:
        return conditions, cde.sum(axis=0)
    layer = int((cde.sum(axis=(1, 2)) / np.diff(grid.wind))[:-1].argmax())
    return conditions | {"wind": round(float(grid.centres("wind")[layer]), 1)}, cde[layer]


def _of_its_causes(extremes: LongTermResponse, load: float) -> tuple[dict[str, float], Array]:
    """The likeliest conditions to give the load, and the CDE near that direction."""
    grid = extremes.grid
    conditions, causes = likeliest(extremes.causes_of(load))
    hs, t2 = causes["hs"].to_numpy(), causes["t2"].to_numpy()
    cde = np.bincount(grid.cells_of(hs, steepness_of(hs, t2)), causes["probability"], grid.areas.size)
    return conditions, gaussian_filter(cde.reshape(grid.areas.shape), 1)  # few storms stand behind each cell


def load_case(extremes: LongTermResponse, load: float | None = None) -> LoadCase:
    """The likeliest sea state to cause a load, among those that give it at a usable quantile.

    By default the load is the predictive r_P.
    """
    load = load or extremes.predictive_return_value
    conditions, cde = (_of_its_causes if extremes.response.conditions else _of_a_structure)(extremes, load)
    response, grid = extremes.response.given(**conditions), extremes.grid
    waves = wave_load(extremes, load, conditions.get("wind"))

    # Rounded as they are shown, so that the quantile belongs to the numbers that the engineer types in.
    hs, t2 = grid.sea_states
    hs, t2 = np.maximum(hs.round(2), 0.01), t2.round(2)
    density = grid.density(cde).ravel()
    possible = possible_sea(hs, steepness_of(hs, t2))
    quantiles = quantile_of(waves, response, hs, t2)
    usable = (quantiles >= USABLE_QUANTILES[0]) & (quantiles <= USABLE_QUANTILES[1])
    likely = density >= LEAST_WEIGHT * density.max()
    preferences = (possible & usable & likely, possible, np.ones_like(possible))
    choices = next(cells for cells in preferences if cells.any())
    cell = int(np.where(choices, density, -1).argmax())

    height = hs[[cell]]
    period = np.clip(t2[[cell]], period_of(height, STEEPEST), LONGEST_T2)
    solver_tp = float(period[0] * response.tp_over_t2)
    peaks = extremes.environment.peaks
    measured = peaks.peak_periods if peaks else None
    direction, bow = conditions.get("direction"), extremes.response.bow
    return LoadCase(
        hs=float(height[0]),
        t2=float(period[0]),
        tp=float(measured.tp(height, period)[0]) if measured else solver_tp,
        solver_tp=solver_tp if measured else None,
        steepness=float(steepness_of(height, period)[0]),
        duration=float(response.duration),
        quantile=float(quantile_of(waves, response, height, period)[0]),
        direction=direction,
        wind=conditions.get("wind"),
        current=conditions.get("current"),
        relative_direction=None if direction is None or bow is None else (direction - bow) % 360,
    )


def quantile_of(level: float, response: ResponseModel, hs: Array, t2: Array) -> Array:
    """F(level | Hs, T2) of each sea state."""
    log_hazard = response.log_hazard(np.array([level]), hs, t2)[:, 0]
    return np.exp(-np.exp(np.minimum(log_hazard, 50)))
