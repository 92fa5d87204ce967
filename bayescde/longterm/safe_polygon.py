"""Searching a family of fixed polygons for the smallest that is safe for a structure."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.iform import iform
from bayescde.errors import InputError
from bayescde.estimate import Estimate
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.ladder import Ladder
from bayescde.protocols import HsMargin
from bayescde.seastate import Array

FIRST_STEP = 1.05  # in the period, while the polygon that the ladder found is not quite safe enough
BAND_DRAWS = 400


class Search(NamedTuple):
    """The safe `polygon`, or None and the `reason`. `periods` has, for each draw, where safety starts."""

    polygon: Contour | None
    periods: Array
    reason: str = ""


def search(extremes: LongTermResponse, polygon_at: Callable[[float], Contour], probability: float) -> Search:
    """The first of these nested polygons, by return period in years, that has ζ ≥ 0 with `probability`."""

    def zeta_at(period: float) -> Array:
        return extremes.zeta(polygon_at(period)).draws

    ladder = Ladder(zeta_at, extremes.environment.storms_per_year, extremes.return_period)
    periods = ladder.solve([0.5, probability])
    period = max(Estimate(periods).quantile(probability), ladder.shortest)
    step = FIRST_STEP
    # The ladder interpolates, so the polygon that it points to is assessed before it is called safe.
    while period < np.inf:
        period = min(_rounded_up(period), ladder.longest)
        polygon = polygon_at(period)
        if np.mean(extremes.zeta(polygon).draws >= 0) >= probability:
            # It has the doubts of the CDE that it was measured against, and none from its own period.
            return Search(replace(polygon, warnings=extremes.warnings), periods)
        if period == ladder.longest:
            break
        period *= step
        step = step**2
    return Search(None, periods, _why_unsafe(extremes, polygon_at(ladder.longest)))


def search_band(extremes: LongTermResponse, probability: float, plane: Plane) -> Search:
    """`search` among the outer edges of the 90% band of the environment's own contour.

    A median contour cannot pass the median end of the tail of Hs, or a candidate's bound on steepness. These
    edges can, as they come from the same draws as the CDE.
    """
    environment = cast(HsMargin, extremes.environment)

    def edge_at(period: float) -> Contour:
        contour = iform(environment, return_period=period, draws=BAND_DRAWS, plane=plane)
        edge = contour.outer_edge()
        if edge is None:
            raise InputError(f"the {period:g}-year contour has no band: choose another period")
        return replace(edge.polygon(), name=f"{contour.name} band")

    return search(extremes, edge_at, probability)


def _rounded_up(period: float) -> float:
    """To two figures, as it is only a label."""
    unit = 10.0 ** (np.floor(np.log10(period)) - 1)
    return float(f"{np.ceil(period / unit) * unit:.2g}")


def _why_unsafe(extremes: LongTermResponse, widest: Contour) -> str:
    """Whether the CDE escapes the widest polygon over its top or at its sides."""
    unsafe = extremes.zeta(widest).draws < 0
    top = widest.largest_hs.median
    above = extremes.share_above(top)[unsafe].mean() if unsafe.any() else 0.0
    if above > 0.25:
        cause = f"their seas are higher than its {top:.1f} m"
    else:
        cause = "their seas are steeper or longer than it allows"
    return f"even the widest is unsafe in {unsafe.mean():.1%} of the draws, because {cause}"
