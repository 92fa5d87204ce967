"""The engineer's figures: criteria by sector and month, the wave rose, and the CDE in Hs and Tp."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayescde.contours.contour import Contour
from bayescde.longterm.extremes import LongTermResponse
from bayescde.records.storms.peaks import StormPeaks
from bayescde.report import style
from bayescde.report.plots import plane
from bayescde.seastate import LONGEST_T2, Array, period_of

ROSE_CLASSES = 6
MAP = (style.PANEL[0], 3.3)
SHARES = (0.5, 0.9)  # of the CDE, in each of its outlined regions

type ToTp = Callable[[Array, Array], Array]  # from Hs and T2


@style.styled
def by_part(rows: pd.DataFrame, return_period: int, whole: float) -> Figure:
    """Hs in the design basis's rows of one kind of part. `whole` is the best estimate of all storms."""
    figure, (axes,) = style.column(size=style.HALF)
    for period, colour in ((return_period, style.BLUE), (1, style.GREEN)):
        of_period = rows[rows["return_period"] == period]
        lower, median, upper = (of_period[f"hs_{bound}"].to_numpy(float) for bound in style.BOUNDS)
        places = np.arange(len(of_period))
        axes.vlines(places, lower, upper, color=colour)
        axes.plot(places, median, "o", color=colour, markersize=4, **style.keyed(f"{period:,}-year"))
    axes.plot(
        places, of_period["hs_record"], "x", color=style.BLACK, **style.keyed("The record's own 1-year")
    )
    axes.axhline(
        whole, color=style.GREY, linestyle="--", **style.keyed(f"All storms, {return_period:,}-year")
    )
    is_direction = (rows["kind"] == "direction").all()
    axes.set_xticks(places, [f"{30 * place}" for place in places] if is_direction else of_period["sector"])
    axes.set(xlabel="Middle of the sector, waves from (°)" if is_direction else "Month", ylim=(0, None))
    axes.set(ylabel=style.axis_label("hs"), title="Best estimates, with 90% intervals")
    style.legend(axes)
    return figure


@style.styled
def wave_rose(rose: pd.DataFrame) -> Figure:
    """The percent of the time that waves come from each sector, stacked by Hs."""
    heights = rose.columns.to_numpy(float)
    common = heights[rose.sum().cumsum().to_numpy() < 99].max(initial=1)
    width = max(0.5, np.ceil(2 * common / (ROSE_CLASSES - 1)) / 2)
    classes = rose.T.groupby(np.minimum(heights // width, ROSE_CLASSES - 1)).sum()

    figure = style.NotebookFigure(figsize=(4.6, 3.7))
    axes = figure.add_axes(
        (0.08, 0.08, 0.6, 0.76), projection="polar", theta_offset=np.pi / 2, theta_direction=-1
    )
    angles, below = np.radians(30 * np.arange(len(rose))), np.zeros(len(rose))
    for number, (_, percent) in zip(classes.index, classes.iterrows(), strict=True):
        start = width * number
        label = f"Over {start:g} m" if number == ROSE_CLASSES - 1 else f"{start:g}–{start + width:g} m"
        colour = colormaps["viridis_r"](number / (ROSE_CLASSES - 1))
        axes.bar(angles, percent, np.radians(27), below, color=colour, label=label)
        below = below + percent.to_numpy()
    axes.set_xticks(np.radians(np.arange(0, 360, 45)), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_yticks(MaxNLocator(4).tick_values(0, below.max())[1:])
    axes.yaxis.set_major_formatter("{x:g}%")
    figure.legend(loc="center right", title="Hs", fontsize=7.5)
    figure.suptitle("Where the waves come from, as a share of the time", x=0.02, ha="left")
    return figure


@style.styled
def contour_in_tp(contour: Contour, peaks: StormPeaks, to_tp: ToTp) -> Figure:
    """The polygon and its 90% band over the storm peaks, with Hs up and Tp across."""
    figure, (axes,) = style.column(size=style.HALF)
    _draw_storms(axes, peaks, to_tp)
    look: dict[str, Any] = {"color": style.VERMILION}
    for edge, key in zip(plane.band_of(contour), (style.keyed("Its 90% band"), {}), strict=False):
        axes.plot(*_ring(edge, to_tp), linestyle=":", linewidth=0.9, **look, **key)
    axes.plot(*_ring(plane.median_of(contour), to_tp), **look, **style.keyed("Design contour"))
    axes.set(xlabel=style.axis_label("tp"), ylabel=style.axis_label("hs"), xlim=(0, None), ylim=(0, None))
    axes.set_title(f"The {contour.return_period:,.10g}-year contour of storm peaks")
    style.legend(axes)
    return style.mark_warnings(figure, contour.warnings)


@style.styled
def cde_in_tp(extremes: LongTermResponse, polygon: Contour, peaks: StormPeaks, to_tp: ToTp) -> Figure:
    """The regions that hold half and nine tenths of the mean CDE, under a fixed polygon."""
    data, critical = extremes.cde, plane.critical_of(extremes)
    hs, steepness = np.meshgrid(data["hs"], data["steepness"], indexing="ij")
    tp = to_tp(hs, np.minimum(period_of(hs, steepness), 2 * LONGEST_T2))
    density = data["density"].to_numpy()
    edges = np.unique([*(critical.regions[share].density for share in SHARES), 1.01 * density.max()])

    figure, (axes,) = style.column(size=MAP)
    colours = [style.BLUES(0.3), style.BLUES(0.7)]
    axes.contourf(tp, hs, density, edges, colors=colours)
    for colour, words in zip(colours, ("90% of the causes", "50%"), strict=True):
        axes.fill([], [], color=colour, **style.keyed(words))
    _draw_storms(axes, peaks, to_tp)
    ring = _ring(polygon, to_tp)
    axes.plot(*ring, color=style.VERMILION, **style.keyed("Design contour"))

    shown = density >= edges[0]
    up = plane.padded(*map(float, (peaks.hs.min(), ring[1].max())), *hs[shown], by=0.04)
    axes.set(xlim=plane.padded(*ring[0][ring[1] >= up[0]], *tp[shown], by=0.04), ylim=up)
    axes.set(xlabel=style.axis_label("tp"), ylabel=style.axis_label("hs"))
    axes.set_title(f"{style.plain(extremes.response.name, 24)}: {extremes.return_period:,.10g} years")
    style.legend(axes, small=True)
    return style.mark_warnings(figure, extremes.warnings)


def _ring(polygon: Contour, to_tp: ToTp) -> tuple[Array, Array]:
    """Tp and Hs."""
    hs, t2 = (values[0] for values in polygon.coordinates("t2"))
    return to_tp(hs, t2), hs


def _draw_storms(axes: Axes, peaks: StormPeaks, to_tp: ToTp) -> None:
    tp = to_tp(peaks.hs, peaks.t2)
    axes.plot(tp, peaks.hs, color=style.GREY, alpha=0.7, **plane.STORMS, **style.keyed("Storm peaks"))
