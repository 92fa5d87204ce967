"""Maps of the sea states that cause the P-year response."""

from itertools import combinations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from bayescde.cautions import without
from bayescde.contours.contour import ZERO_STEEPNESS, Contour
from bayescde.contours.surface import Surface
from bayescde.environment.posterior import Environment
from bayescde.errors import InputError
from bayescde.estimate import joined
from bayescde.longterm.critical import critical_sea_states
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.failure import Fragility, sea_state_failure
from bayescde.report import style
from bayescde.report.plots import plane
from bayescde.seastate import Array, period_of

type Limits = tuple[float, float]

DECADES = 8
MAP = (style.PANEL[0], 3.4)


def _view(extremes: LongTermResponse, contours: tuple[Contour, ...] = ()) -> tuple[Limits, Limits]:
    """Limits of Hs and steepness that hold the CDE's 90% region, and the far end of the first contour."""
    region = critical_sea_states(extremes, shares=(0.9,)).regions[0.9]
    hs, steepness = [*region.hs], [*region.steepness]
    for ring in map(plane.median_of, contours[:1]):
        hs.append(float(ring.hs.max()))
        steepness.append(ring.steepness[0, ring.hs.argmax()])
    return plane.padded(*hs), plane.padded(*steepness, by=0.2)


def _paint(axes: Axes, data: xr.Dataset, values: Array, low: float, high: float) -> QuadMesh:
    edges = data["hs_edges"].to_numpy(), data["steepness_edges"].to_numpy()
    return axes.pcolormesh(*edges, values.T, cmap=style.BLUES, vmin=low, vmax=high, rasterized=True)


def _title(extremes: LongTermResponse) -> str:
    response = extremes.response
    return f"{style.plain(response.name, 17)}: {extremes.return_period:,.10g} years, {response.convention}"


def _doubts(extremes: LongTermResponse, contours: tuple[Contour | Surface, ...]) -> tuple[str, ...]:
    return without(joined(extremes.warnings, *(own.warnings for own in contours)), ZERO_STEEPNESS)


@style.styled
def cde(extremes: LongTermResponse, *contours: Contour) -> Figure:
    """The mean CDE, with its mode and its 50% and 90% regions, under the contours. The first has its band."""
    data, critical = extremes.cde, critical_sea_states(extremes)
    density = data["density"].to_numpy()
    figure, (axes,) = style.column(size=MAP, scale=True)
    style.colour_scale(axes, _paint(axes, data, density, 0, density.max()), "Mean CDE (1/m)")
    for region, dashes in zip(critical.regions.values(), style.DASHES, strict=False):
        axes.contour(
            data["hs"],
            data["steepness"],
            density.T,
            [region.density],
            colors=style.BLACK,
            linestyles=dashes,
            linewidths=0.7,
        )
    axes.plot([], [], color=style.BLACK, linewidth=0.7, **style.keyed("50% and (dashed) 90% of the CDE"))
    plane.overlay(axes, contours)
    axes.plot(critical.hs, critical.steepness, "*", color="white", markersize=8, markeredgewidth=0)
    hs, (low, high) = _view(extremes, contours)
    plane.frame(axes, hs, (max(low - 0.3 * (high - low), 0), high))  # with room for the key
    axes.set_title(_title(extremes))
    style.legend(axes, "lower right", small=True)
    return style.mark_doubts(figure, _doubts(extremes, contours))


@style.styled
def cde_interval(extremes: LongTermResponse) -> Figure:
    """The upper and lower bounds of the CDE's pointwise 90% interval, on one scale."""
    data = extremes.cde
    figure, both = style.column(2, size=MAP, scale=True)
    hs, steepness = _view(extremes)
    for axes, bound in zip(both, ("upper", "lower"), strict=True):
        mesh = _paint(axes, data, data[bound].to_numpy(), 0, float(data["upper"].max()))
        axes.set(xlim=hs, ylim=steepness, ylabel=style.axis_label("steepness"))
        axes.text(0.02, 0.04, f"{bound.capitalize()} bound", transform=axes.transAxes)
    both[0].set(title=_title(extremes), xticklabels=[])
    both[1].set(xlabel=style.axis_label("hs"))
    style.colour_scale(both[1], mesh, "CDE (1/m)", rows=2)
    return style.mark_doubts(figure, extremes.warnings)


def _probability_map(
    extremes: LongTermResponse, probability: Array, contours: tuple[Contour, ...], label: str
) -> Figure:
    data = extremes.cde
    figure, (axes,) = style.column(size=MAP, scale=True)
    mesh = _paint(axes, data, np.log10(np.maximum(probability, 1e-30)), -DECADES, 0)
    style.colour_scale(axes, mesh, label, decades=range(-DECADES, 1, 2))
    if isinstance(extremes.environment, Environment):
        plane.draw_storms(axes, extremes.environment.peaks, extremes.environment.peaks.steepness)
    plane.overlay(axes, contours)
    hs, steepness = _view(extremes, contours)
    tops = [steepness[1], *(1.06 * float(plane.median_of(own).steepness.max()) for own in contours)]
    edges = data["hs_edges"].to_numpy(), data["steepness_edges"].to_numpy()
    plane.frame(axes, (0, min(hs[1], edges[0][-1])), (edges[1][0], min(max(tops), edges[1][-1])))
    axes.set_title(_title(extremes))
    if contours:
        style.legend(axes, "lower right", small=True)
    return style.mark_doubts(figure, _doubts(extremes, contours))


@style.styled
def exceedance_map(extremes: LongTermResponse, *contours: Contour) -> Figure:
    """The probability that a sea state's response exceeds the median r_P, under the storms and contours.

    It is that of the waves alone, with no wind load and no factor for direction.
    """
    label = f"P(response > r_P) in one {'storm' if extremes.whole_storms else 'sea state'} (–)"
    return _probability_map(extremes, extremes.cde["exceedance"].to_numpy(), contours, label)


@style.styled
def failure_map(extremes: LongTermResponse, fragility: Fragility, *contours: Contour) -> Figure:
    """The probability of failure in one sea state, from the waves alone, under the storms and contours."""
    hs, steepness = (extremes.cde[name].to_numpy() for name in ("hs", "steepness"))
    failure = sea_state_failure(
        extremes.response, fragility, hs=hs[:, None], t2=period_of(hs[:, None], steepness)
    )
    figure = _probability_map(extremes, failure, contours, "P(failure) in one sea state (–)")
    figure.axes[0].set_title(f"{style.plain(extremes.response.name, 24)}: {extremes.response.convention}")
    return figure


@style.styled
def cde_pairs(extremes: LongTermResponse, surface: Surface | None = None) -> Figure:
    """The CDE of Hs, steepness and wind, pair by pair, with the outline of the median IFORM `surface`."""
    data = extremes.cde
    if "probability_with_wind" not in data:
        raise InputError("this CDE has no wind: fit with further_variables = ['wind'], or draw it with `cde`")
    mass = data["probability_with_wind"]
    figure, panels = style.panels(3)
    for axes, pair in zip(panels, combinations(("hs", "steepness", "wind"), 2), strict=True):
        edges = [data[f"{name}_edges"].to_numpy() for name in pair]
        cells = mass.sum([name for name in mass.dims if name not in pair]).transpose(*pair).to_numpy()
        density = cells / np.outer(*map(np.diff, edges))
        mesh = axes.pcolormesh(*edges, density.T / density.max(), cmap=style.BLUES, vmin=0, rasterized=True)
        spans = [[*plane.extent(edges[k], cells.sum(axis=1 - k), (0.004, 0.99))] for k in (0, 1)]
        if surface is not None:
            outline = surface.outline(*pair)
            axes.plot(*outline, color=style.VERMILION, **style.keyed("Outline of the IFORM surface"))
            spans = [[*span, *values.tolist()] for span, values in zip(spans, outline, strict=True)]
        if isinstance(extremes.environment, Environment):
            axes.plot(
                *(extremes.environment.peaks.data[name] for name in pair), color=style.GREY, **plane.STORMS
            )
        axes.set(xlim=plane.padded(*spans[0], by=0.04), ylim=plane.padded(*spans[1], by=0.04))
        axes.set(xlabel=style.axis_label(pair[0]), ylabel=style.axis_label(pair[1]))
    panels[0].set_title(_title(extremes))
    if surface is not None:
        style.legend(panels[1], "lower right")
    style.colour_scale(panels[-1], mesh, "Mean CDE over its peak (–)")
    return style.mark_doubts(figure, _doubts(extremes, (surface,) if surface else ()))
