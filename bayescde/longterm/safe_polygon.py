"""Searching a family of fixed polygons for the smallest that is safe for a structure."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from bayescde.contours.contour import Contour
from bayescde.contours.polygon import joined_rings
from bayescde.errors import InputError
from bayescde.estimate import Estimate
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.ladder import Ladder
from bayescde.seastate import Array

FIRST_STEP = 1.05  # in the period, while the polygon that the ladder found is not quite safe enough


class Search(NamedTuple):
    """The safe `polygon`, or None and the `reason`. `periods` has, for each draw, where safety starts."""

    polygon: Contour | None
    periods: Array
    reason: str = ""


def search(
    extremes: LongTermResponse, polygon_at: Callable[[float], Contour], standard: Contour, probability: float
) -> Search:
    """The first of these nested polygons, by return period in years, that has ζ ≥ 0 with `probability`.

    It holds the `standard` polygon. A response that scatters widely has its CDE in common seas, and a small
    polygon would hold those, but give the load only at a quantile that no solver's runs can reach.
    """

    def zeta_at(period: float) -> Array:
        return extremes.zeta(polygon_at(period)).draws

    ladder = Ladder(zeta_at, extremes.environment.storms_per_year, extremes.return_period)
    periods = ladder.solve([0.5, probability])
    period = max(Estimate(periods).quantile(probability), extremes.return_period)
    step = FIRST_STEP
    # The ladder interpolates, so the polygon that it points to is assessed before it is called safe.
    while period < np.inf:
        period = period if period == extremes.return_period else min(_rounded_up(period), ladder.longest)
        polygon = _holding(polygon_at(period), standard)
        if np.mean(extremes.zeta(polygon).draws >= 0) >= probability:
            # It has the doubts of the CDE that it was measured against, and none from its own period.
            return Search(replace(polygon, warnings=extremes.warnings), periods)
        if period == ladder.longest:
            break
        period *= step
        step = step**2
    return Search(None, periods, _why_unsafe(extremes, polygon_at(ladder.longest)))


def search_band(
    extremes: LongTermResponse, contour_at: Callable[[float], Contour], standard: Contour, probability: float
) -> Search:
    """`search` among the outer edges of these contours' 90% bands, each joined to the `standard` polygon.

    A median contour cannot pass the median end of the tail of Hs, or a candidate's bound on steepness. These
    edges can, if they come from the same draws as the CDE.
    """

    def edge_at(period: float) -> Contour:
        contour = contour_at(period)
        edge = contour.outer_edge()
        if edge is None:
            raise InputError(f"the {period:g}-year contour has no band: choose another period")
        return replace(edge.polygon(), name=f"{contour.name} band")

    return search(extremes, edge_at, standard, probability)


def _holding(polygon: Contour, standard: Contour) -> Contour:
    """The polygon, widened wherever the `standard` one lies outside it."""
    if polygon.further:  # Such contours are nested, and their Hs and steepness enclose nothing.
        return polygon
    hs, steepness = joined_rings(
        (polygon.hs[0], polygon.steepness[0]), (standard.hs[0], standard.steepness[0])
    )
    about = {each.name: getattr(polygon, each.name) for each in fields(Contour)}
    return replace(Contour(**about), hs=hs[None], steepness=steepness[None])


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
