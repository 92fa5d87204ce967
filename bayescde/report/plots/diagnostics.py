"""ArviZ's own plots of a fit. Each returns an `arviz_plots.PlotCollection`, which `savefig` writes."""

import math
from collections.abc import Callable, Iterable
from functools import partial, wraps
from types import SimpleNamespace
from typing import Any
from warnings import catch_warnings, filterwarnings

import arviz_plots as azp
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayescde.analysis.summary import PARAMETERS
from bayescde.candidates.checks import predictive_tree
from bayescde.candidates.loo import Loo
from bayescde.candidates.posterior import CandidateFit
from bayescde.candidates.ranking import CandidateRanking
from bayescde.climate.checks import observations
from bayescde.climate.environment import Environment
from bayescde.errors import InputError
from bayescde.memory import remembered
from bayescde.report import names, style

type Fit = Environment | CandidateFit

PREDICTIVE_DRAWS = 100  # from each chain
COLUMNS = 4  # of parameters


def _detached[**P](draw: Callable[P, Any]) -> Callable[P, Any]:
    """ArviZ draws through pyplot, which would show its figures and hold them for ever."""

    @wraps(draw)
    def without_pyplot(*args: P.args, **kwargs: P.kwargs) -> Any:
        # This loads the backend. Inside `ioff`, a notebook's would never show the user's own figures again.
        pyplot.draw_if_interactive()
        before = set(pyplot.get_fignums())
        try:
            with pyplot.ioff(), catch_warnings():
                # ArviZ's use of xarray is nothing that our user can change.
                filterwarnings("ignore", category=FutureWarning, module="arviz")
                return style.styled(draw)(*args, **kwargs)
        finally:
            for number in set(pyplot.get_fignums()) - before:
                pyplot.close(number)

    return without_pyplot


def _options(size: tuple[float, float]) -> dict[str, Any]:
    figure = {"figsize": size, "figsize_units": "inches", "layout": "none"}
    return {"backend": "matplotlib", "figure_kwargs": figure}


def _finished(
    plot: Any, title: str, warnings: Iterable[str], *, left: float = style.LEFT, top: float = style.TOP
) -> Any:
    """Give the plot its margins, in inches, its title and its footnote."""
    figure = plot.viz["figure"].item()
    style.set_margins(figure, left=left, top=top)
    figure.subplots_adjust(wspace=0.3, hspace=0.8)
    heading = figure.suptitle(style.plain(names.readable(title)), x=0.02, ha="left")
    style.mark_warnings(figure, warnings)
    heading.set_y(1 - 0.05 / figure.get_figheight())
    # ArviZ leaves it to pyplot to show a plot in a notebook, and pyplot does not hold this one.
    plot._repr_png_ = partial(style.png_of, figure)
    plot.show = partial(_show, figure)
    return plot


def _show(figure: Figure) -> None:
    """Lend the figure a window of pyplot's, or its place in a notebook."""
    canvas = pyplot.figure(figsize=tuple(figure.get_size_inches())).canvas
    canvas.figure = figure
    figure.set_canvas(canvas)
    pyplot.show()


def _label(plot: Any, *, x: str, y: str) -> None:
    axes = plot.viz["figure"].item().axes[0]
    axes.set(title="", xlabel=x, ylabel=y)


def parameters(fit: Fit) -> list[str]:
    """All of a candidate's coefficients; of the environment, those that the answers turn on."""
    variables = fit.posterior["posterior"].data_vars
    scalars = [str(name) for name, draws in variables.items() if draws.ndim == 2]
    if not isinstance(fit, Environment):
        return scalars
    wanted = list(PARAMETERS)
    for variable in fit.variables[2:]:
        wanted += [f"{variable}_scale", f"{variable}_shape"]
    return [name for name in wanted if name in scalars]


def _by_parameter(draw: Callable[..., Any], fit: Fit, **options: Any) -> Any:
    drawn = parameters(fit)
    rows = math.ceil(len(drawn) / COLUMNS)
    size = (11, 0.6 + 1.45 * rows)
    plot = draw(fit.posterior, var_names=drawn, col_wrap=COLUMNS, **options, **_options(size))
    return _finished(plot, fit.name, fit.warnings, top=2 * style.TOP)


@_detached
def trace(fit: Fit) -> Any:
    """Each chain's draws of each parameter, for an environment or a candidate.

    Parameters
    ----------
    fit
        The result of `fit_environment`, or one candidate of a ranking.

    Returns
    -------
    arviz_plots.PlotCollection
        A panel for each parameter.

    Examples
    --------
    >>> plot = figures.trace(environment)  # doctest: +SKIP
    """
    return _by_parameter(azp.plot_trace, fit, visuals={"trace": {"width": 0.4, "alpha": 0.8}})


@_detached
def rank(fit: Fit) -> Any:
    """The ranks of each chain's draws among all chains, against the uniform distribution.

    Parameters
    ----------
    fit
        The result of `fit_environment`, or one candidate of a ranking.

    Returns
    -------
    arviz_plots.PlotCollection
        A panel for each parameter.

    Examples
    --------
    >>> plot = figures.rank(candidates.best)  # doctest: +SKIP
    """
    # Its test takes the draws to be independent, and unthinned it condemns sound chains.
    return _by_parameter(azp.plot_rank, fit, thin=True)


@remembered
def _predictions(fit: Fit, storms: int) -> tuple[xr.DataTree, dict[str, str]]:
    """The tree that ArviZ's checks take, cut to the largest storms, and what each of its variables is."""
    if isinstance(fit, CandidateFit):
        largest = np.sort(np.argsort(-fit.storms.hs, kind="stable")[:storms])
        label = f"Steepness of the {len(largest):,} largest storms (–)"
        return predictive_tree(fit, storms=largest), {"steepness": label}

    labels = {
        "hs_tail": "Hs above its threshold (m)",
        "steepness_tail": "Steepness above its threshold (–)",
        "steepness_given_hs": "Steepness of the largest storms (–)",
    }
    tree = observations.predictive_tree(fit, draws_per_chain=PREDICTIVE_DRAWS)
    # Evenly through the record: keeping the largest values of a tail would bias its check.
    every = {}
    for name in labels:
        step = math.ceil(tree["observed_data"][name].size / storms)
        every[f"{name}_storm"] = slice(None, None, step)
    return tree.isel(every), labels


def _predictive(
    draw: Callable[..., Any], fit: Fit, storms: int, **options: Any
) -> tuple[Any, dict[Axes, str]]:
    """The plot, and what each of its axes shows."""
    tree, labels = _predictions(fit, storms)
    size = (style.PANEL[0] * len(labels), style.PANEL[1])
    plot = draw(tree, var_names=list(labels), visuals={"title": False}, **options, **_options(size))
    _finished(plot, fit.name, fit.warnings, top=1.8 * style.TOP)
    return plot, {plot.get_target(name, {}): label for name, label in labels.items()}


@_detached
def loo_pit(fit: Fit, *, storms: int = 300) -> Any:
    """The LOO-PIT less the uniform distribution, over at most this many `storms`.

    For a candidate it is that of steepness in the largest storms, which shape the contour. For an
    environment it is that of both tails, and of steepness given a large Hs.

    Parameters
    ----------
    fit
        The result of `fit_environment`, or one candidate of a ranking.
    storms
        The most storms to check in each panel.

    Returns
    -------
    arviz_plots.PlotCollection
        One panel for a candidate, and three for an environment.

    Examples
    --------
    >>> plot = figures.loo_pit(candidates.best)  # doctest: +SKIP
    """
    plot, labels = _predictive(azp.plot_loo_pit, fit, storms)
    for axes, label in labels.items():
        without_units = label.rpartition(" (")[0]
        axes.set_title(without_units, fontsize=8.5)
        axes.set(xlabel="LOO-PIT (–)", ylabel="ECDF less the uniform (–)")
    return plot


@_detached
def predictive_density(fit: Fit, *, storms: int = 300) -> Any:
    """The observed density of what `loo_pit` checks, over its density in records drawn from the model.

    Parameters
    ----------
    fit
        The result of `fit_environment`, or one candidate of a ranking.
    storms
        The most storms to check in each panel.

    Returns
    -------
    arviz_plots.PlotCollection
        One panel for a candidate, and three for an environment.

    Examples
    --------
    >>> plot = figures.predictive_density(candidates.best)  # doctest: +SKIP
    """
    rule = {"bw": "silverman"}  # ArviZ's default bandwidth takes a search for each curve
    stats = {"predictive_dist": rule, "observed_dist": rule}
    plot, labels = _predictive(azp.plot_ppc_dist, fit, storms, kind="kde", num_samples=20, stats=stats)
    for axes, label in labels.items():
        axes.set_xlabel(label)
        axes.locator_params("x", nbins=5)
    return plot


@_detached
def compare(ranking: CandidateRanking, *, candidates: int = 15) -> Any:
    """How far each of the best `candidates` is behind in weighted PSIS-LOO, with one standard error.

    Parameters
    ----------
    ranking
        The result of `fit_candidates`.
    candidates
        How many candidates to show, from the best down.

    Returns
    -------
    arviz_plots.PlotCollection
        A row for each candidate.

    Examples
    --------
    >>> plot = figures.compare(candidates)
    """
    table = ranking.table[ranking.table["reason"] == ""].head(candidates)
    if table.empty:
        raise InputError("no candidate converged, so there is none to compare: see the ranking's table")
    scores = pd.DataFrame({"elpd_diff": table["weighted_diff"], "dse": table["weighted_diff_se"]})
    labels = [style.plain(names.readable(name)) for name in table["name"]]
    scores.index = pd.Index(labels)
    left = 0.25 + style.width_of(labels, style.STYLE["ytick.labelsize"])
    size = (left + 3.6, 1.0 + 0.22 * len(scores))
    plot = azp.plot_compare(scores, **_options(size))
    plot.viz["figure"].item().set_size_inches(size)
    _label(plot, x="Weighted PSIS-LOO, less that of the best (–)", y="")
    title = f"The best {len(scores)} of {len(ranking)}" if len(scores) < len(ranking) else "The candidates"
    return _finished(plot, title, ranking.warnings, left=left)


def pareto_k(ranking: CandidateRanking, name: str | None = None) -> Any:
    """Each storm's Pareto k in order of Hs, for the named candidate or else the best.

    Parameters
    ----------
    ranking
        The result of `fit_candidates`.
    name
        The name that a study file takes, or an alias such as "C1".

    Returns
    -------
    arviz_plots.PlotCollection
        A dot for each storm, and a line at the largest k that can be trusted.

    Examples
    --------
    >>> plot = figures.pareto_k(candidates)
    """
    fit = ranking.best if name is None else ranking[name]
    return pareto_k_of(fit, loo_of(ranking, fit))


def loo_of(ranking: CandidateRanking, fit: CandidateFit) -> Loo:
    return next(entry.loo for entry in ranking.entries if entry.fit is fit and entry.loo)


def loo_warnings(fit: CandidateFit, loo: Loo) -> list[str]:
    """A warning, if some storms' scores cannot be trusted."""
    if not loo.doubtful.any():
        return []
    return [f"Candidate {fit.name}: {loo.doubtful.sum()} storms with a high k were not refitted."]


@_detached
def pareto_k_of(fit: CandidateFit, loo: Loo) -> Any:
    """`pareto_k`, from nothing but what it shows."""
    # An infinite k would not be drawn, and it is the worst there is.
    k = np.minimum(loo.pareto_k[np.argsort(fit.storms.hs, kind="stable")], 2)
    # ArviZ reads only these two from its own LOO result, which would take seconds to make.
    scores = SimpleNamespace(good_k=loo.k_limit, pareto_k=xr.DataArray(k, {"storm": np.arange(len(k))}))
    visuals = {"hlines": True, "khat": {"size": 4}}
    plot = azp.plot_khat(scores, hline_values=[loo.k_limit], visuals=visuals, **_options(style.PANEL))
    _label(plot, x="Storms, in order of Hs", y="Pareto k (–)")
    return _finished(plot, fit.name, [*loo_warnings(fit, loo), *fit.warnings], top=1.8 * style.TOP)
