"""Figures of the storms themselves."""

import numpy as np
from matplotlib.figure import Figure

from bayescde.errors import InputError
from bayescde.longterm.whole_storms import require_evolution
from bayescde.records.peaks import StormPeaks
from bayescde.report import style
from bayescde.report.plots.plane import draw_storms


@style.styled
def storms(peaks: StormPeaks, variable: str = "steepness") -> Figure:
    """Each storm peak's Hs with its "steepness", "t2", "time", or another column of `peaks.data`."""
    if variable not in peaks.data:
        raise InputError(f"the storms have no '{variable}': choose from {', '.join(peaks.data)}")
    figure, (axes,) = style.column()
    if variable in ("time", "direction"):
        along = peaks.data[variable]
        if variable == "time":
            along = along.dt.year + (along.dt.day_of_year - 1) / 366
            axes.locator_params("x", integer=True, nbins=6)
        else:
            axes.set(xlim=(0, 360), xticks=range(0, 361, 90))
        axes.plot(along, peaks.hs, ".", color=style.BLUE, markersize=3, markeredgewidth=0)
        axes.set(xlabel="Year" if variable == "time" else style.axis_label(variable))
        axes.set(ylabel=style.axis_label("hs"))
    else:
        draw_storms(axes, peaks, peaks.data[variable].to_numpy(float), style.BLUE)
        axes.set(xlabel=style.axis_label("hs"), ylabel=style.axis_label(variable))
    axes.set_title(f"{len(peaks):,} storm peaks")
    return style.mark_doubts(figure, peaks.warnings)


@style.styled
def storm_shapes(peaks: StormPeaks, *, largest: int = 60) -> Figure:
    """For the `largest` storms, how long Hs stays above each share of its peak."""
    states, order = require_evolution(peaks), np.argsort(-peaks.hs)[:largest]
    shares = np.linspace(0.7, 0.995, 60)
    hours = np.array(
        [
            (own["hs"].to_numpy() >= shares[:, None] * peaks.hs[storm]) @ own["hours"].to_numpy(float)
            for storm in order
            for own in [states[states["storm"] == storm]]
        ]
    )
    figure, (axes,) = style.column()
    axes.plot(shares, hours.T, color=style.GREY, linewidth=0.4, alpha=0.5)
    axes.plot(shares, np.median(hours, axis=0), color=style.BLUE, linewidth=2, **style.keyed("Median"))
    axes.set(xlabel="Hs over the storm's peak Hs (–)", ylabel="Time at or above it (hours)")
    axes.set(title=f"The {len(order)} largest storms", ylim=(0, 1.2 * np.quantile(hours[:, 0], 0.9)))
    style.legend(axes, "upper right")
    return style.mark_doubts(figure, peaks.warnings)
