"""The severe sea state of each wind bin, by which wind turbines are designed."""

import numpy as np
import pandas as pd
import shapely

from bayescde.climate.environment import Environment
from bayescde.contours.sea_states.contour import SeaStateContour
from bayescde.contours.sea_states.request import sea_state_contours
from bayescde.criteria.values import RETURN_PERIODS
from bayescde.errors import InputError
from bayescde.estimate import joined
from bayescde.seastate import Array, period_of
from bayescde.spectrum import period_ratio
from bayescde.study import Study


def severe_sea_states(environment: Environment, study: Study) -> pd.DataFrame | None:
    """For each return period and bin of wind, the highest Hs on the contour of wind and Hs.

    `wind` is the middle of the bin, at the hub if the study gives one. `share` and `mean_hs` are those of all
    the record's hours in the bin. None if the record has too little wind.
    """
    states = environment.peaks.sea_states
    if states is None or "wind" not in states:
        return None
    try:
        contours = sea_state_contours(environment, ("wind", "hs"))
        by_period = {period: contours.at(period) for period in RETURN_PERIODS}
    except InputError:
        return None
    table = pd.concat(
        [_rows(contour, environment, study) for contour in by_period.values()], ignore_index=True
    )
    table = table.merge(_usual(contours.sea_states, study), on="wind", how="left")
    table.attrs["warnings"] = joined(*(contour.warnings for contour in by_period.values()))
    return table


def _rows(contour: SeaStateContour, environment: Environment, study: Study) -> pd.DataFrame:
    width, to_hub = study.criteria.wind_bin, study.criteria.to_hub
    polygon, (inner, outer) = contour.polygon(), contour.band()
    middles = width * np.arange(1, np.rint(polygon.values["wind"].max() * to_hub / width) + 1)
    hs, lower, upper = (_highest(ring, middles / to_hub, width / to_hub) for ring in (polygon, inner, outer))

    known = np.isfinite(hs)
    middles, hs = middles[known], hs[known]
    t2 = period_of(*contour.waves.at(np.array([hs, middles / to_hub])))
    measured = environment.peaks.peak_periods
    tp = measured.tp(hs, t2) if measured else t2 * period_ratio("tp", study.simulator.peak_enhancement)
    heights = {"hs_median": hs, "hs_lower": lower[known], "hs_upper": upper[known]}
    return pd.DataFrame(
        {"return_period": contour.return_period, "wind": middles, **heights, "tp": tp, "t2": t2}
    )


def _highest(ring: SeaStateContour, middles: Array, width: float) -> Array:
    """The highest Hs of a fixed ring in each bin of wind, or NaN if it does not reach the bin."""
    hs, wind = (values[0] for values in ring.coordinates())
    bins = shapely.box(middles - width / 2, 0, middles + width / 2, 2 * hs.max())
    return shapely.bounds(shapely.intersection(shapely.LineString(np.column_stack([wind, hs])), bins))[:, 3]


def _usual(states: pd.DataFrame, study: Study) -> pd.DataFrame:
    width = study.criteria.wind_bin
    middles = width * np.rint(states["wind"] * study.criteria.to_hub / width)
    hours = states["hours"].groupby(middles).sum()
    mean_hs = (states["hs"] * states["hours"]).groupby(middles).sum() / hours
    return pd.DataFrame({"share": hours / hours.sum(), "mean_hs": mean_hs}).reset_index()
