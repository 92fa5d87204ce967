"""Figures of the fitted environment, and the checks of it."""

import numpy as np
from matplotlib.figure import Figure

from bayescde.environment import checks
from bayescde.environment.posterior import Environment
from bayescde.estimate import TAILS, joined
from bayescde.report import style
from bayescde.report.plots import plane
from bayescde.report.plots.responses import periods_around

DENSITY_DRAWS = 250
OUTLINED = 1e-2  # the density, per metre, whose line is drawn with its interval


@style.styled
def storm_density(environment: Environment) -> Figure:
    """The mean density of large storms on a log scale, and the 90% interval of one of its level lines.

    It starts at the dependence threshold. Below that, the model is the storms themselves.
    """
    density, grid, peaks = environment.density, environment.density.grid, environment.peaks
    first = np.searchsorted(grid.hs, environment.sample.dependence_thresholds["hs"].max() * (1 - 1e-9))
    blocks = [draws for draws in density.blocks if draws[0] < DENSITY_DRAWS]
    rates = np.concatenate([density.rates(draws).sum(axis=(1, 2)) for draws in blocks]).astype(float)
    cells = (rates / rates.sum(axis=(1, 2), keepdims=True) / grid.areas)[:, first:] + 1e-30

    figure, (axes,) = style.column(size=style.HALF, scale=True)
    mean = np.log10(cells.mean(axis=0)).T
    mesh = axes.pcolormesh(grid.hs[first:], grid.steepness, mean, cmap=style.BLUES, vmin=-5, vmax=1)
    style.colour_scale(axes, mesh, "Mean density of storm peaks (1/m)", decades=range(-5, 2))
    centres = grid.centres("hs")[first:], grid.centres("steepness")
    for bound, dashes in zip(np.log10(np.quantile(cells, TAILS, axis=0)), ("--", "-", "--"), strict=True):
        axes.contour(
            *centres, bound.T, [np.log10(OUTLINED)], linestyles=dashes, linewidths=0.9, colors=style.VERMILION
        )
    axes.plot([], [], color=style.VERMILION, **style.keyed(f"Density {OUTLINED:g}, and its 90% interval"))
    plane.draw_storms(axes, peaks, peaks.steepness, style.BLACK)
    top = min(1.15 * max(environment.hs_return_value(1000).median, float(peaks.hs.max())), grid.hs[-1])
    plane.frame(axes, (0, top), (0, grid.steepness[-1]))
    axes.set_title("Margins and Heffernan–Tawn dependence")
    style.legend(axes, "lower right")
    return style.mark_doubts(figure, environment.warnings)


@style.styled
def hs_return_levels(environment: Environment, *, return_period: float = 1000) -> Figure:
    """The return value of Hs with its 90% interval, and the largest storms where the record puts them."""
    periods, peaks = periods_around(return_period), environment.peaks
    levels = [environment.hs_return_value(period) for period in periods]
    figure, (axes,) = style.column(size=style.HALF)
    bounds = np.array([[own.lower, own.median, own.upper] for own in levels]).T
    style.band(axes, periods, bounds, **style.keyed("Median and 90% interval"))
    seen = -1 / np.expm1(-(np.arange(len(peaks)) + 0.5) / peaks.years)
    axes.plot(seen, np.sort(peaks.hs)[::-1], "o", color=style.BLACK, markersize=3, **style.keyed("Storms"))
    axes.axvline(return_period, color=style.GREY, linewidth=0.8)
    style.log_axis(axes, "x")
    top = max(1.15 * environment.hs_return_value(return_period).upper, 1.05 * peaks.hs.max())
    axes.set(xlim=periods[[0, -1]], ylim=(0.9 * bounds.min(), top), title="Return value of Hs")
    axes.set(xlabel="Return period (years)", ylabel=style.axis_label("hs"))
    style.legend(axes, "upper left")
    return style.mark_doubts(figure, environment.warnings_for(return_period))


@style.styled
def tails(environment: Environment, *, return_period: float = 1000) -> Figure:
    """The return value of Hs with its 90% interval, for each model of its tail and for their average."""
    table, average = environment.tail_table(return_period), environment.hs_return_value(return_period)
    labels = [
        f"{style.plain(row['family'], 24)} at {row['quantile']:g} ({row['weight']:.0%})"
        for _, row in table.iterrows()
    ]
    figure, (axes,) = style.panels(size=(style.HALF[0], 1.3 + 0.24 * len(table)))
    axes.axvspan(average.lower, average.upper, color=style.GREY, alpha=style.BAND, linewidth=0)
    axes.axvline(average.median, color=style.GREY, linewidth=0.8)
    axes.hlines(table.index, table["lower"], table["upper"], style.BLUE)
    axes.plot(table["median"], table.index, "o", color=style.BLUE, markersize=4)
    axes.set_yticks(table.index, labels)
    axes.set(ylim=(len(table) - 0.5, -0.5), xlabel=f"{return_period:,.10g}-year Hs (m)")
    axes.set_title("Each tail, over the average (grey)")
    return style.mark_doubts(figure, average.warnings)


@style.styled
def tail_quantiles(environment: Environment, variable: str = "hs") -> Figure:
    """A Q–Q plot of the storms above a variable's threshold, with the pointwise 90% predictive band."""
    table, name = checks.tail_quantiles(environment, variable), style.short_name(variable)
    figure, (axes,) = style.column()
    style.band(axes, table["median"], table[style.BOUNDS].T.to_numpy(), linewidth=1)
    axes.plot(table["median"], table["observed"], "o", color=style.BLACK, markersize=2.5)
    units = style.units_of(variable)
    axes.set(xlabel=f"Model's {name} ({units})", ylabel=f"Observed {name} ({units})", title=f"Tail of {name}")
    axes.locator_params(nbins=5)
    return style.mark_doubts(figure, environment.warnings)


@style.styled
def dependence_residuals(environment: Environment, variable: str = "steepness") -> Figure:
    """Each large storm's Heffernan–Tawn residual, with its 90% interval. It should not depend on Hs."""
    table = checks.dependence_residuals(environment, variable)
    figure, (axes,) = style.column()
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.vlines(table["hs"], table["lower"], table["upper"], style.SKY, linewidth=0.7)
    axes.plot(table["hs"], table["median"], "o", color=style.BLUE, markersize=2.5)
    axes.set(xlabel=style.axis_label("hs"), ylabel="Standardised residual (–)")
    axes.set_title(f"Residuals of {style.short_name(variable)} given Hs")
    return style.mark_doubts(figure, joined(table.attrs["warnings"], environment.warnings))
