"""Steepness given Hs as a model has it, beside the storms."""

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from bayescde.candidates import checks as candidate_checks
from bayescde.candidates.posterior import CandidateFit
from bayescde.environment import checks as environment_checks
from bayescde.environment.posterior import Environment
from bayescde.report import style
from bayescde.report.plots import plane
from bayescde.seastate import Array

PROBABILITIES = environment_checks.PROBABILITIES


class _Quantile(NamedTuple):
    """One quantile of steepness. `curve` and `replicated` are (lower, median, upper)."""

    hs: Array
    curve: Array
    bin_hs: Array
    observed: Array
    replicated: Array


def _of_candidate(fit: CandidateFit) -> Iterator[_Quantile]:
    data = candidate_checks.conditional_quantiles(fit, probabilities=PROBABILITIES)
    for probability in PROBABILITIES:
        yield _Quantile(*(data.sel(probability=probability)[name].to_numpy() for name in _Quantile._fields))


def _of_environment(environment: Environment) -> Iterator[_Quantile]:
    tables = (
        environment_checks.steepness_curves(environment),
        environment_checks.conditional_quantiles(environment),
    )
    for probability in PROBABILITIES:
        curve, bins = (table[table["probability"] == probability] for table in tables)
        parts = curve["hs"], curve[style.BOUNDS].T, bins["hs"], bins["observed"], bins[style.BOUNDS].T
        yield _Quantile(*(part.to_numpy() for part in parts))


@style.styled
def conditional_quantiles(fit: CandidateFit | Environment) -> Figure:
    """The model's 10%, 50% and 90% steepness against Hs, beside those of the storms in bins of Hs."""
    storms = fit.peaks if isinstance(fit, Environment) else fit.storms
    quantiles = list(_of_environment(fit) if isinstance(fit, Environment) else _of_candidate(fit))
    shown = storms.hs >= quantiles[0].hs[0]
    figure, (axes,) = style.column()
    axes.plot(storms.hs[shown], storms.steepness[shown], color=style.GREY, alpha=0.35, **plane.STORMS)
    for own in quantiles:
        style.band(axes, own.hs, own.curve, linewidth=1)
        axes.vlines(own.bin_hs, own.replicated[0], own.replicated[2], style.BLACK, linewidth=1, zorder=3)
        axes.plot(own.bin_hs, own.observed, "D", color=style.VERMILION, markersize=2.5, zorder=4)
    axes.plot([], [], color=style.BLUE, **style.keyed("Model: 10%, 50%, 90%"))
    axes.plot([], [], "D", color=style.VERMILION, markersize=3, **style.keyed("Storms, by bin"))
    axes.plot([], [], "|", color=style.BLACK, **style.keyed("Expected range"))
    axes.set(
        xlabel=style.axis_label("hs"), ylabel=style.axis_label("steepness"), title=style.plain(fit.name, 42)
    )
    style.legend(axes, "lower right", small=True)
    return style.mark_doubts(figure, fit.warnings)
