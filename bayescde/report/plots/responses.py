"""Figures of the long-term response, and of where it and its uncertainty come from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayescde.analysis.structure import StructureResult
from bayescde.errors import InputError
from bayescde.estimate import Estimate, joined, scaled_units
from bayescde.longterm.extremes import LongTermResponse
from bayescde.report import style
from bayescde.seastate import LONGEST_RETURN_PERIOD, Array

SOURCES = {
    "tail_choice": "Choice of tail",
    "hs_tail": "Tail of Hs",
    "steepness_and_dependence": "Steepness and dependence",
    "storm_rate": "Storm rate",
    "candidate": "Choice of candidate",
    "response": "Fitted response",
    "calibration": "Calibration of the hindcast",
    "monte_carlo": "Monte Carlo error",
}
HATCHES = ("\\\\", "", "//", "", "..", "", "xx", "")


def periods_around(return_period: float) -> Array:
    """Return periods from two years, or less if need be, to ten times this one."""
    return np.geomspace(min(2, return_period), min(10 * return_period, LONGEST_RETURN_PERIOD), 30)


def _scale(extremes: LongTermResponse) -> tuple[float, str]:
    """The divisor of the response, and the label of its axis."""
    divisor, units = scaled_units(extremes.return_value.median, extremes.response.units)
    quantity = style.plain(extremes.response.quantity, 26)
    return divisor, f"{quantity[:1].upper()}{quantity[1:]} ({style.plain(units, 12) or '–'})"


def _title(extremes: LongTermResponse) -> str:
    return f"{style.plain(extremes.response.name, 20)}: {extremes.response.convention} convention"


@style.styled
def return_levels(extremes: LongTermResponse) -> Figure:
    """r_P against P with its 90% interval, and the predictive r_P."""
    divisor, label = _scale(extremes)
    periods, level = periods_around(extremes.return_period), extremes.return_value
    table = extremes.return_levels(periods).astype(float) / divisor
    figure, (axes,) = style.column()
    style.band(axes, periods, table[style.BOUNDS].T.to_numpy(), **style.keyed("Median"))
    if len(level.draws) > 1:
        yearly = extremes.distribution["predictive_year"]
        yearly = yearly[yearly > 1e-12]
        axes.plot(
            1 / yearly, yearly["response"] / divisor, **style.line_style(1), **style.keyed("Predictive")
        )
    axes.plot([extremes.return_period] * 2, [level.lower / divisor, level.upper / divisor], color=style.BLACK)
    axes.plot(extremes.return_period, level.median / divisor, "o", color=style.BLACK, markersize=4)
    style.log_axis(axes, "x")
    axes.set(xlim=periods[[0, -1]], ylim=(0, max(1.25 * level.upper / divisor, table["median"].max())))
    axes.set(xlabel="Return period (years)", ylabel=label, title=_title(extremes))
    style.legend(axes, "upper left")
    return style.mark_doubts(figure, extremes.warnings)


@style.styled
def response_distribution(extremes: LongTermResponse) -> Figure:
    """The probability that the largest response of a storm, and of a year, exceeds each level."""
    (divisor, label), data, level = _scale(extremes), extremes.distribution, extremes.return_value
    least = 0.3 / (extremes.return_period * np.median(extremes.environment.storms_per_year))
    figure, (axes,) = style.column()
    for index, span in enumerate(("year", "storm")):
        bounds, line = np.maximum(data[span].to_numpy(), least / 100), style.line_style(index)
        style.band(axes, data["response"] / divisor, bounds, **line, **style.keyed(f"In a {span}"))
    axes.plot(level.median / divisor, 1 / extremes.return_period, "o", color=style.BLACK, markersize=4)
    style.log_axis(axes, "y")
    axes.set(xlim=(0, 1.2 * level.upper / divisor), ylim=(least, 1.5), title=_title(extremes))
    axes.set(xlabel=label, ylabel="Probability of exceedance (–)")
    style.legend(axes, "upper right")
    return style.mark_doubts(figure, extremes.warnings)


def _intervals(axes: Axes, estimates: Sequence[Estimate], divisor: float = 1) -> None:
    lower, median, upper = np.array([[own.lower, own.median, own.upper] for own in estimates]).T / divisor
    axes.hlines(range(len(estimates)), lower, upper, color=style.BLUE)
    axes.plot(median, range(len(estimates)), "o", color=style.BLUE, markersize=4)
    axes.set(ylim=(len(estimates) - 0.5, -0.5), xlim=(0, None))


@style.styled
def sectors(extremes: LongTermResponse, covariate: str = "label") -> Figure:
    """Where the load comes from: each "direction" or "season" has its share of the CDE and its own r_P."""
    found, (divisor, label) = extremes.by_sector(covariate), _scale(extremes)
    figure, (shares, levels) = style.panels(2, size=(2.8, 1.3 + 0.2 * len(found)))
    _intervals(shares, [own["share"] for own in found.values()])
    _intervals(levels, [own["return_value"] for own in found.values()], divisor)
    levels.axvline(extremes.return_value.median / divisor, color=style.GREY, linestyle="--", linewidth=0.8)
    shares.set_yticks(range(len(found)), list(found))
    shares.xaxis.set_major_formatter(PercentFormatter(1))
    shares.set(xlim=(0, 1), xlabel="Share of the CDE", title=style.plain(extremes.response.name, 24))
    levels.set(yticks=[], xlabel=label, title=f"{extremes.return_period:,.10g}-year value by sector")
    return style.mark_doubts(figure, extremes.warnings)


@style.styled
def budget(*results: StructureResult) -> Figure:
    """The shares, by source, of the variance of log r_P and of the stacked contour's ζ."""
    if not results:
        raise InputError("there is no structure to draw: give one or more of analysis.structures")
    figure, both = style.panels(2, size=(4.8, max(1.7, 1.1 + 0.28 * len(results))))
    kinds = {"log r_P": "variance_shares", "ζ of the stacked contour": "zeta_variance_shares"}
    for axes, (title, kind) in zip(both, kinds.items(), strict=True):
        start = np.zeros(len(results))
        for (source, name), colour, hatch in zip(SOURCES.items(), style.COLOURS, HATCHES, strict=False):
            shares = [getattr(own, kind)[source] for own in results]
            look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
            axes.barh(range(len(results)), shares, left=start, **look)[0].set(**style.keyed(name))
            start = start + shares
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set(xlim=(0, 1), ylim=(len(results) - 0.5, -0.5), yticks=[], title=title)
        axes.set_xlabel("Share of the variance")
    both[0].set_yticks(range(len(results)), [style.plain(own.extremes.response.name, 24) for own in results])
    style.legend(both[1], "beside")
    return style.mark_doubts(figure, joined(*(own.extremes.warnings for own in results)))
