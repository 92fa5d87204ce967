"""What the maps of sea states share: their axes, and the contours and storms drawn on them."""

from collections.abc import Sequence
from operator import methodcaller
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.sea_states.contour import DIRECT_IFORM
from bayescde.longterm.critical import critical_sea_states
from bayescde.memory import remembered
from bayescde.records.storms.peaks import StormPeaks
from bayescde.report import names, style
from bayescde.seastate import Array, period_of, steepness_of

STORMS: dict[str, Any] = {
    "marker": "o",
    "markersize": 1.8,
    "markeredgewidth": 0,
    "linestyle": "",
}

critical_of = remembered(critical_sea_states)
_polygon_of = remembered(methodcaller("polygon"))


def median_of(contour: Contour) -> Contour:
    # A given contour is its own polygon, and would keep itself alive if it were remembered.
    return contour if contour.method == "given" else _polygon_of(contour)


@remembered
def band_of(contour: Contour) -> list[Contour]:
    """The outer edge of the band, then the inner, as far as they exist."""
    if contour.draws == 1:
        return []
    inner, outer = contour.band()
    return [edge.polygon() for edge in (outer, inner) if edge]


def key_of(contour: Contour, among: Sequence[Contour]) -> dict[str, Any]:
    """One candidate gives its name to the contours of every method and period, so the key adds those."""
    name = names.readable(contour.name)
    if contour.method not in ("iform", "given", DIRECT_IFORM):
        name = f"{contour.method.replace('_', ' ')}: {name}"
    periods = {other.return_period for other in among if other.name == contour.name}
    if len(periods) > 1 and contour.return_period:
        name = f"{name}, {contour.return_period:,.0f} years"
    return style.keyed(name)


def _ring(polygon: Contour, plane: Plane) -> Array:
    """The corners of a fixed contour, as (point, coordinate)."""
    hs, other = polygon.coordinates(plane)
    return np.column_stack([hs[0], other[0]])


def draw_contour(axes: Axes, contour: Contour, plane: Plane, *, band: bool, **line: Any) -> None:
    """The polygon, and if asked its 90% band."""
    if band and (edges := band_of(contour)):
        outer, *inner = (_ring(edge, plane) for edge in edges)
        holes = [ring[::-1] for ring in inner]  # a ring that runs the other way is a hole
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in (outer, *holes)))
        colours = {"facecolor": (line["color"], 0.12), "edgecolor": (line["color"], 0.6)}
        axes.add_artist(PathPatch(path, linewidth=0.4, **colours))
    axes.plot(*_ring(median_of(contour), plane).T, **line)


def overlay(axes: Axes, contours: Sequence[Contour]) -> None:
    """Contours over a map in (Hs, steepness). Only the first has its band, or none could be seen."""
    for index, contour in enumerate(contours):
        look = style.over_map(index) | key_of(contour, among=contours)
        draw_contour(axes, contour, "steepness", band=index == 0, **look)


def draw_storms(axes: Axes, peaks: StormPeaks, values: Array, color: str = style.GREY) -> None:
    axes.plot(peaks.hs, values, color=color, alpha=0.7, **STORMS)


def extent(edges: Array, mass: Array, shares: tuple[float, float]) -> tuple[float, float]:
    """Where the mass of these cells reaches each share. A grid runs far beyond what is worth seeing."""
    share_below_edge = np.append(0, np.cumsum(mass, dtype=float)) / mass.sum(dtype=float)
    low, high = np.interp(shares, share_below_edge, edges)
    return float(low), float(high)


def padded(*values: float, by: float = 0.08) -> tuple[float, float]:
    """Limits a little wider than these values, and not below zero."""
    low, high = min(values), max(values)
    return max(low - by * (high - low), 0), high + by * (high - low)


def frame(axes: Axes, hs: tuple[float, float], other: tuple[float, float], name: str = "steepness") -> None:
    """Label and limit the axes. In the plane of steepness, dotted lines give the period."""
    axes.set(xlim=hs, ylim=other, xlabel=style.axis_label("hs"), ylabel=style.axis_label(name))
    if name == "steepness":
        _draw_periods(axes, hs, top=other[1])


def _draw_periods(axes: Axes, hs: tuple[float, float], *, top: float) -> None:
    """Lines of a few round values of T2, each labelled where it leaves the top of the axes."""
    along = np.array([0.15, 0.9])
    shortest, longest = period_of(hs[0] + along * np.ptp(hs), top)
    most_lines = 4 if axes.bbox.width / axes.figure.dpi > 3 else 3
    for t2 in MaxNLocator(most_lines, steps=[1, 2, 5, 10]).tick_values(shortest, longest):
        if shortest <= t2 <= longest:
            slope = float(steepness_of(1, t2))
            axes.axline((0, 0), slope=slope, color=style.GREY, linestyle=":", linewidth=0.6)
            axes.text(top / slope, top, f"T2 {t2:g} s", ha="right", va="top", fontsize=6.5, color="#555555")
