"""Figures of contours, and of how well they stand for a structure."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayescde.analysis.decision import verdict
from bayescde.analysis.structure import StructureResult
from bayescde.contours.contour import Contour, Plane, check_plane, period_factor
from bayescde.errors import InputError
from bayescde.estimate import Estimate, joined
from bayescde.longterm import critical, design
from bayescde.longterm.calibration import Calibration
from bayescde.longterm.extremes import LongTermResponse
from bayescde.records.peaks import StormPeaks
from bayescde.report import style
from bayescde.report.plots import plane as maps

VERDICTS = {"safe": (style.BLUE, "o"), "uncertain": (style.BLACK, "D"), "unsafe": (style.VERMILION, "X")}
METHOD = (style.SKY, "s")
MOST_OTHERS = 20
LONGEST_SHOWN = 0.01  # a steepness: a given polygon's flatter seas may have periods that would fill the axis


def _limits(contours: list[Contour], plane: Plane) -> tuple[tuple[float, float], tuple[float, float]]:
    tops = []
    for contour in contours:
        values = contour.coordinates(plane)[1]
        if plane != "steepness" and contour.method == "given":
            values = values[contour.steepness >= min(LONGEST_SHOWN, float(np.median(contour.steepness)))]
        tops.append(float(values.max()))
    return (0, 1.04 * max(float(contour.hs.max()) for contour in contours)), (0, 1.1 * max(tops))


@style.styled
def contours(
    *contours: Contour, peaks: StormPeaks | None = None, plane: Plane = "steepness", bands: int = 1
) -> Figure:
    """The polygon of each contour, over the storm `peaks`. The first `bands` have their 90% band.

    `plane` is "steepness", "t2", or "tp" with the ratio to T2 of the physical convention.
    """
    check_plane(plane)
    if not contours:
        raise InputError("there is no contour to draw: give one or more")
    several = len(contours) > 1
    figure, (axes,) = style.panels(size=style.WIDE) if several else style.column(size=style.HALF)
    if peaks is not None:
        values = peaks.steepness if plane == "steepness" else period_factor(plane, None) * peaks.t2
        maps.draw_storms(axes, peaks, values)
    for index, own in enumerate(contours):
        maps.draw_contour(axes, own, plane, band=index < bands, **style.line_style(index), **maps.key_of(own))
    outer = [edge for own in contours[:bands] for edge in maps.band_of(own)[:1]]
    hs, other = _limits([*map(maps.median_of, contours), *outer], plane)
    maps.frame(axes, hs, other, plane)
    periods = {own.return_period for own in contours}
    title = f"{periods.pop():,.10g}-year contour" if len(periods) == 1 and all(periods) else "Contour"
    axes.set_title(f"{title}s" if several else f"{title}: {style.plain(contours[0].name)}")
    if several:
        style.legend(axes, "beside")
    return style.mark_doubts(figure, joined(*(maps.median_of(contour).warnings for contour in contours)))


@style.styled
def design_sea_states(extremes: LongTermResponse, contour: Contour, *, quantile: float = 0.9) -> Figure:
    """The response at the short-term `quantile` round the contour's polygon, over the design load."""
    name = extremes.response.name
    table = design.design_sea_states(maps.median_of(contour), extremes, quantile=quantile)
    ratio, mode = (
        table[f"response_{name}"] / extremes.predictive_return_value,
        critical.critical_sea_states(extremes),
    )
    worst = table.loc[ratio.idxmax()]
    figure, (axes,) = style.column(scale=True)
    maps.draw_contour(axes, contour, "t2", band=True, color=style.GREY, linewidth=0.5)
    dots = axes.scatter(table["hs"], table["t2"], c=ratio, s=9, cmap="viridis", vmin=0, zorder=3)
    style.colour_scale(axes, dots, f"{quantile:g} quantile over the design load (–)")
    marks = {"Worst on the contour": (worst, "o", "none"), "Mode of the CDE": (mode, "*", style.VERMILION)}
    for label, (state, marker, fill) in marks.items():
        look: dict[str, Any] = {
            "color": style.VERMILION,
            "markerfacecolor": fill,
            "markersize": 8,
            "zorder": 4,
        }
        axes.plot(state.hs, state.t2, marker, **look, **style.keyed(label))
    hs, t2 = _limits([maps.median_of(contour)], "t2")
    maps.frame(axes, (0, 1.1 * max(hs[1], mode.hs)), (0, max(t2[1], 1.1 * mode.t2)), "t2")
    axes.set_title(style.plain(name, 30))
    style.legend(axes, "lower right")
    return style.mark_doubts(figure, table.attrs["warnings"])


def leading_zetas(result: StructureResult, candidates: int) -> dict[str, Estimate]:
    """ζ of the best `candidates`, and of as many other contours as a page can hold."""
    others = [*result.other_zetas.items()]
    # The surface with wind comes last, after any number of given polygons.
    return dict([*result.candidate_zetas.items()][:candidates] + others[:MOST_OTHERS] + others[-1:])


@style.styled
def zeta(*results: StructureResult, candidates: int = 8) -> Figure:
    """ζ with its 50% and 90% intervals, of the best `candidates` and the other contours, by structure.

    Each has two: that of its fixed polygon, marked by its verdict, and under it the test of the method.
    """
    if not results:
        raise InputError("there is no structure to draw: give one or more of analysis.structures")
    zetas = [leading_zetas(own, candidates) for own in results]
    names = list(zetas[0])
    figure, axes = style.panels(len(results), size=(2.3, 1.4 + 0.27 * len(names)))
    figure.set_figwidth(figure.get_figwidth() + 2.8)
    for index, (own, result, estimates) in enumerate(zip(axes, results, zetas, strict=True)):
        own.axvline(0, color=style.BLACK, linewidth=0.8)
        for row, (name, of_method) in enumerate(estimates.items()):
            of_polygon = result.polygon_zetas[name]
            _interval(own, of_polygon, row - 0.17, *VERDICTS[verdict(of_polygon)])
            _interval(own, of_method, row + 0.2, *METHOD)
        labels = [style.plain(name) for name in names] if index % 3 == 0 else []
        own.set_yticks(range(len(labels)), labels)
        own.set(xlim=(-1.03, 1.03), ylim=(len(names) - 0.5, -0.5), xlabel="ζ (–)")
        own.set_title(style.plain(result.extremes.response.name, 24))
    keys = {"Fixed polygon: unsafe below 0": VERDICTS["uncertain"], "Test of the method": METHOD}
    handles = [Line2D([], [], color=colour, marker=marker) for colour, marker in keys.values()]
    figure.legend(handles, list(keys), loc="outside upper right", ncols=2, fontsize=7.5)
    return style.mark_doubts(figure, joined(*(result.design.warnings for result in results)))


def _interval(axes: Axes, estimate: Estimate, row: float, colour: str, marker: str) -> None:
    ends = [estimate.lower, estimate.quantile(0.25)], [estimate.upper, estimate.quantile(0.75)]
    axes.hlines([row, row], *ends, color=colour, linewidth=[1, 2.5])
    axes.plot(estimate.median, row, marker, color=colour, markersize=5.5, markeredgecolor="white")


@style.styled
def calibration(*calibrations: Calibration) -> Figure:
    """For each structure, the probability that a fixed polygon is safe (ζ ≥ 0), against its period."""
    if not calibrations:
        raise InputError("there is no calibration to draw: give one or more results of calibrate")
    figure, (axes,) = style.panels(size=(style.WIDE[0], 3.2))
    target = calibrations[0].target_return_period
    safe = [each.safe_return_period or 1e6 * target for each in calibrations]
    periods = np.geomspace(min(0.1 * target, *safe), min(10 * max(target, *safe), 1e6 * target), 200)
    for index, each in enumerate(calibrations):
        share = np.searchsorted(np.sort(each.polygon_periods), periods) / len(each.polygon_periods)
        axes.plot(periods, share, **style.line_style(index), **style.keyed(each.structure))
    axes.axvline(target, color=style.GREY, linewidth=0.8)
    for level in (0.5, calibrations[0].safe_probability):
        axes.axhline(level, color=style.GREY, linewidth=0.6, linestyle=":")
    style.log_axis(axes, "x")
    axes.set(xlim=periods[[0, -1]], ylim=(0, 1.01), title=f"Calibration to the {target:,.10g}-year response")
    axes.set(xlabel="Return period that labels the polygon (years)", ylabel="Probability that it is safe (–)")
    style.legend(axes, "beside")
    return style.mark_doubts(figure, joined(*(own.warnings for own in calibrations)))
