"""How the return values move with the environment's thresholds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayescde.causes import Cause, Severity
from bayescde.climate.environment import Environment
from bayescde.climate.settings import EnvironmentSettings
from bayescde.climate.storms.sample import Sample
from bayescde.climate.storms.thresholds import automatic_quantile
from bayescde.errors import InputError
from bayescde.estimate import Estimate
from bayescde.inference.fit import refit, require_model
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.forward import long_term_response
from bayescde.response.model import ResponseModel
from bayescde.runtime import Progress, silent

DRAWS, RESOLUTION = 1000, 0.5  # of a refit: the coarser cells err by less than the fewer draws do
MOVES = np.array([1.5, 0.5])  # the storms above a moved threshold, over those above the analysis's own
LOWEST_QUANTILE = {"hs": 0.5, "steepness": 0.5, "dependence": 0.6}
HIGHEST_QUANTILE = 0.99
COLUMNS = (
    *("moved", "quantile", "threshold", "storms", "name", "return_period", "units"),
    *("median", "lower", "upper", "change", "note"),
)

THRESHOLD_MATTERS = Cause(
    Severity.MISFIT,
    "The return values depend on a threshold more than their intervals explain",
    "Believe the higher threshold: diagnostics.html has both.",
)

type Row = dict[str, Any]


def threshold_table(
    environment: Environment,
    responses: Mapping[str, ResponseModel],
    *,
    return_period: float,
    whole_storms: bool | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """The P-year Hs and each r_P, refitted with 1.5 and 0.5 times the storms above each threshold in turn.

    An averaged tail of Hs already holds several thresholds, so their rows come from its own draws.
    `change` is the median over the analysis's own, less one. A row with no numbers says why in `note`.
    `attrs["warnings"]` names each move after which neither fit's median lies in the other's interval.

    Parameters
    ----------
    environment
        The result of `fit_environment`. A changed PyMC model is used in every refit.
    responses
        Response models by name, such as `analysis.responses`.
    return_period
        In years.
    whole_storms
        Whether every sea state of a storm counts. By default they do, wherever the record has them.
    progress
        Called with a line of text before each refit.

    Returns
    -------
    pandas.DataFrame
        A row for each threshold, quantile and return value, with its `median`, `lower` and `upper`.

    Notes
    -----
    If a higher threshold disagrees, the analysis's own is probably too low. If only a lower one does, that
    one may have reached into the body. The thresholds of further variables do not move.

    Examples
    --------
    >>> table = bc.threshold_table(environment, {}, return_period=100)  # doctest: +SKIP
    """
    extremes = {
        name: long_term_response(
            environment, response, return_period=return_period, whole_storms=whole_storms
        )
        for name, response in responses.items()
    }
    return thresholds_moved(environment, extremes, return_period, progress)


def thresholds_moved(
    environment: Environment,
    extremes: Mapping[str, LongTermResponse],
    return_period: float,
    progress: Progress,
) -> pd.DataFrame:
    """`threshold_table`, from the long-term responses of the analysis's own fit."""
    require_model(environment)
    table = _Table(environment, extremes, return_period)
    quantiles = _quantiles(environment)
    if environment.settings.averaged:
        table.rows += _member_rows(environment, table.usual, return_period)
        del quantiles["hs"]
    # "auto" is settled once, and not again in each refit.
    fixed = {f"{name}_quantile": value for name, value in quantiles.items() if name != "dependence"}
    lighter = {"draws": DRAWS, "resolution": min(environment.settings.resolution, RESOLUTION)}
    for moved, used in quantiles.items():
        for quantile in _tried(moved, used):
            if quantile == used:
                table.add(moved, quantile, environment, "the analysis's own")
                continue
            progress(f"Refitting with the {moved} threshold at the {quantile:g} quantile")
            changes = fixed | lighter | {f"{moved}_quantile": quantile}
            table.add(moved, quantile, *_refit(environment, environment.settings.model_copy(update=changes)))
    return table.finished()


def _carried(fitted: Environment, like: LongTermResponse, return_period: float) -> LongTermResponse:
    return long_term_response(
        fitted, like.response, return_period=return_period, whole_storms=like.whole_storms
    )


class _Table:
    """The rows so far, and the moves that matter."""

    def __init__(
        self, environment: Environment, extremes: Mapping[str, LongTermResponse], return_period: float
    ) -> None:
        self.environment, self.extremes, self.return_period = environment, extremes, return_period
        self.usual = self._estimates(environment)
        self.rows: list[Row] = []
        self.touched: list[tuple[str, str]] = []

    def add(self, moved: str, quantile: float, fitted: Environment | None, note: str) -> None:
        about = {"moved": moved, "quantile": quantile, "note": note}
        if fitted is not None:
            about |= _placed(fitted.sample, moved)
        if fitted is None or (fitted is not self.environment and not fitted.convergence.converged):
            self.rows += [about | {"name": name, "units": each.units} for name, each in self.usual.items()]
            return
        estimates = self._estimates(fitted)
        self.rows += _rows(fitted, estimates, self.usual, about)
        move = f"moving the {moved} threshold to the {quantile:g} quantile changes"
        for name, estimate in estimates.items():
            if _apart(estimate, self.usual[name]):
                self.touched.append((move, f"{name} by {estimate.median / self.usual[name].median - 1:+.0%}"))

    def finished(self) -> pd.DataFrame:
        table = pd.DataFrame(self.rows, columns=list(COLUMNS)).assign(return_period=float(self.return_period))
        table.attrs["warnings"] = (THRESHOLD_MATTERS.warning(self.touched),) if self.touched else ()
        return table

    def _estimates(self, fitted: Environment) -> dict[str, Estimate]:
        estimates = {"Hs": fitted.hs_return_value(self.return_period)}
        for name, extremes in self.extremes.items():
            if fitted is not self.environment:
                extremes = _carried(fitted, extremes, self.return_period)
            estimates[name] = Estimate(extremes.levels, extremes.response.units)
        return estimates


def _member_rows(environment: Environment, usual: dict[str, Estimate], return_period: float) -> list[Row]:
    """The rows of each threshold of an averaged tail, from the draws that follow it."""
    rows = []
    for _, members in environment.tail_table(return_period).groupby("quantile"):
        placed = {key: members[key].iloc[0] for key in ("quantile", "threshold", "storms")}
        estimates = {name: environment.of_tail(each, *members.index) for name, each in usual.items()}
        rows += _rows(environment, estimates, usual, {"moved": "hs", "note": "in the average", **placed})
    return rows


def _rows(
    fitted: Environment, estimates: dict[str, Estimate], usual: dict[str, Estimate], about: Row
) -> list[Row]:
    rows = []
    for name, estimate in estimates.items():
        change = estimate.median / usual[name].median - 1
        rows.append(about | {"name": name, "units": estimate.units, "change": change, **estimate.to_dict()})
    if estimates["Hs"].upper > fitted.density.grid.hs[-1]:
        for row in rows[1:]:
            row["note"] = "too low: the interval of Hs passes the top of the grid"
    return rows


def _tried(moved: str, used: float) -> list[float]:
    """The quantile in use, and those that it moves to, in order."""
    others = np.clip(1 - (1 - used) * MOVES, LOWEST_QUANTILE[moved], HIGHEST_QUANTILE).round(3).tolist()
    return sorted({used, *(quantile for quantile in others if abs(quantile - used) > 1e-3)})


def _quantiles(environment: Environment) -> dict[str, float]:
    """The quantile at which each threshold of the analysis stands."""
    settings, sample = environment.settings, environment.sample
    chosen = {name: settings.quantile(name) for name in ("hs", "steepness")}
    quantiles = {
        name: automatic_quantile(sample.values[name]) if q == "auto" else q for name, q in chosen.items()
    }
    below = np.mean(sample.values["hs"] <= sample.dependence_thresholds["hs"][sample.sector])
    return quantiles | {"dependence": settings.dependence_quantile or round(float(below), 2)}


def _refit(environment: Environment, settings: EnvironmentSettings) -> tuple[Environment | None, str]:
    """The new fit if there is one, and what the table says of it."""
    try:
        fitted = refit(environment, settings)
    except InputError as error:
        return None, f"not fitted: {str(error).partition(':')[0]}"
    return fitted, "" if fitted.convergence.converged else f"did not converge: {fitted.convergence}"


def _placed(sample: Sample, moved: str) -> Row:
    """The threshold, unless sectors have several, and the number of storms above it."""
    if moved == "dependence":
        thresholds, storms = sample.dependence_thresholds["hs"], sample.in_regression("steepness", "hs")
    else:
        thresholds, storms = sample.thresholds[moved], sample.in_tail(moved)
    return {"threshold": float(thresholds[0]) if len(thresholds) == 1 else np.nan, "storms": len(storms)}


def _apart(one: Estimate, other: Estimate) -> bool:
    # Half the storms give a noisier answer, so leaving the narrower interval alone is no sign of a fault.
    return not (one.lower <= other.median <= one.upper or other.lower <= one.median <= other.upper)
