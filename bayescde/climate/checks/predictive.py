"""Checks of the fitted environment against its storms, as tables to read or draw. Intervals are 90% ones."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import kendalltau, rankdata

from bayescde.causes import Cause, Severity
from bayescde.climate.checks.pointwise import replicated_given, replicated_tail
from bayescde.climate.dependence.regression import regression_data
from bayescde.climate.environment import Environment
from bayescde.errors import InputError
from bayescde.estimate import TAILS
from bayescde.seastate import Array

PROBABILITIES = (0.1, 0.5, 0.9)
BAND_STORMS, MOST_BANDS = 25, 6
CURVE_DRAWS, CURVE_POINTS = 400, 25
SURPRISE = 0.01  # low, because a report makes a dozen of these tests
TRENDS = {"level": "{} drifts", "spread": "the scatter of {} changes", "curvature": "{} bends"}
SELDOM_REPRODUCED = Cause(
    Severity.MISFIT,
    "The fitted climate does not match some features of the recorded storms",
    "Look for faulty storms, and at the checks in diagnostics.html.",
)
TREND_IN_RESIDUALS = Cause(
    Severity.MISFIT,
    "The largest storms follow a trend that the model lacks, so it may misjudge the seas beyond them",
    "Try a higher dependence_quantile.",
)


def tail_quantiles(environment: Environment, name: str, *, seed: int = 0) -> pd.DataFrame:
    """A Q–Q table: the values above the threshold in order, and the same order statistics of replicas.

    The band is pointwise. With sectors, each storm is replicated in its own, and all are then pooled.
    """
    _require(name, environment.variables)
    sample = environment.sample
    observed = np.sort(sample.values[name][sample.in_tail(name)])
    margins = environment.joint.margins_of_peaks[name]
    rng = np.random.default_rng([seed, 4])
    replicas = np.sort(replicated_tail(sample, name, margins, rng))
    probability = np.arange(1, len(observed) + 1) / (len(observed) + 1)
    return pd.DataFrame({"probability": probability, "observed": observed, **_interval(replicas)})


def tail_statistics(environment: Environment, *, seed: int = 0) -> pd.DataFrame:
    """Statistics of each tail and each regression, against their posterior predictive distribution.

    `p_value` is the share of replicated records in which the statistic is larger, counting ties as half.
    """
    sample = environment.sample
    rng = np.random.default_rng([seed, 5])
    rows = []

    def add(part: str, values: Array, statistics: Mapping[str, Callable[[Array], Array]]) -> None:
        for statistic, function in statistics.items():
            observed, replicas = function(values[:1])[0], function(values[1:])
            p_value = (1 + np.sign(replicas - observed).mean()) / 2
            about = {"part": part, "statistic": statistic, "observed": observed}
            rows.append({**about, **_interval(replicas), "p_value": p_value})

    spread: dict[str, Callable[[Array], Array]] = {
        "median": lambda values: np.median(values, axis=1),
        "0.9 quantile": lambda values: np.quantile(values, 0.9, axis=1),
        "mean of the five largest": lambda values: np.sort(values)[:, -5:].mean(axis=1),
        "largest": lambda values: values.max(axis=1),
    }
    for name, values in sample.values.items():
        replicas = replicated_tail(sample, name, environment.joint.margins_of_peaks[name], rng)
        add(name, np.vstack([values[sample.in_tail(name)], replicas]), spread)
    for name, given in environment.settings.pairs:
        storms = sample.in_regression(name, given)
        values = np.vstack([sample.values[name][storms], replicated_given(environment, name, given, rng)])
        in_order = values[:, np.argsort(sample.values[given][storms], kind="stable")]
        highest = {f"mean in the ten highest {given}": lambda values: values[:, -10:].mean(axis=1)}
        add(f"{name} given {given}", in_order, spread | highest)
    table = pd.DataFrame(rows)
    surprises = [row for row in rows if min(row["p_value"], 1 - row["p_value"]) < SURPRISE / 2]
    table.attrs["warnings"] = tuple(map(_seldom_reproduced, surprises))
    return table


def _seldom_reproduced(row: Mapping[str, Any]) -> str:
    numbers = f"{row['observed']:.3g}, against {row['lower']:.3g} to {row['upper']:.3g}"
    return SELDOM_REPRODUCED.touching(f"for {row['part']},", f"the {row['statistic']} ({numbers})")


def dependence_residuals(
    environment: Environment, name: str = "steepness", given: str = "hs"
) -> pd.DataFrame:
    """Each storm's standardised Heffernan–Tawn residual, in order of `given`, on which it should not depend.

    `attrs["trend"]` holds Kendall's τ and its p-value for a trend in the median residuals' `level`, in their
    `spread`, and for `curvature`. α and β absorb most of the first two, so those tests are lenient.
    """
    _require(given, environment.settings.conditioning)
    _require(name, environment.settings.others(given))
    sample, joint = environment.sample, environment.joint
    storms = sample.in_regression(name, given)
    dependence = joint.regressions[name, given]
    y1, y2, sector = regression_data(joint.tails, sample, name, given)
    residuals = _interval(dependence.standardised(y1, y2, sector))
    labels = [sample.sectors[each].label for each in sector]
    about = {"storm": sample.rows[storms], "sector": labels, given: sample.values[given][storms]}
    table = pd.DataFrame(about | {"laplace": np.median(y1, axis=0)} | residuals)
    rank = rankdata(table["laplace"])
    z = residuals["median"]
    tests = {
        "level": kendalltau(rank, z),
        "spread": kendalltau(rank, np.abs(z - np.median(z))),
        "curvature": kendalltau(np.abs(rank - rank.mean()), z),
    }
    table = table.sort_values(given, kind="stable", ignore_index=True)
    table.attrs["trend"] = {key: {"tau": float(tau), "p_value": float(p)} for key, (tau, p) in tests.items()}
    trends = [TRENDS[key].format(name) for key, (_, p) in tests.items() if p < SURPRISE]
    against = f"against {'Hs' if given == 'hs' else given},"
    table.attrs["warnings"] = tuple(TREND_IN_RESIDUALS.touching(against, trend) for trend in trends)
    return table


def conditional_quantiles(
    environment: Environment, name: str = "steepness", *, seed: int = 0
) -> pd.DataFrame:
    """The quantiles of `name` in bands of Hs above the dependence threshold: observed, and replicated."""
    _require(name, environment.settings.others("hs"))
    sample = environment.sample
    storms = sample.in_regression(name, "hs")
    hs, values = sample.values["hs"][storms], sample.values[name][storms]
    replicas = replicated_given(environment, name, "hs", np.random.default_rng([seed, 6]))
    count = np.clip(len(hs) // BAND_STORMS, 1, MOST_BANDS)
    rows = []
    for band in np.array_split(np.argsort(hs, kind="stable"), count):
        about = {
            "hs": np.median(hs[band]),
            "hs_from": hs[band[0]],
            "hs_to": hs[band[-1]],
            "storms": len(band),
        }
        for probability in PROBABILITIES:
            observed = np.quantile(values[band], probability)
            replicated = _interval(np.quantile(replicas[:, band], probability, axis=1))
            rows.append({**about, "probability": probability, "observed": observed, **replicated})
    return pd.DataFrame(rows)


def steepness_curves(environment: Environment, *, return_period: float = 1000) -> pd.DataFrame:
    """The model's quantiles of steepness given Hs, from the dependence threshold to the P-year Hs."""
    top = max(environment.hs_return_value(return_period).median, float(environment.peaks.hs.max()))
    hs = np.linspace(environment.sample.dependence_thresholds["hs"].min(), top, CURVE_POINTS)
    probability, hs = (values.ravel() for values in np.meshgrid(PROBABILITIES, hs, indexing="ij"))
    draws = np.arange(min(CURVE_DRAWS, len(environment.storms_per_year)))
    steepness = environment.steepness_at(ndtri(probability), hs, draws)
    return pd.DataFrame({"hs": hs, "probability": probability, **_interval(steepness)})


def _interval(draws: Array) -> dict[str, Array]:
    lower, median, upper = np.quantile(draws, TAILS, axis=0)
    return {"median": median, "lower": lower, "upper": upper}


def _require(name: str, choices: tuple[str, ...]) -> None:
    if name not in choices:
        raise InputError(f"this check cannot take '{name}': choose from {', '.join(choices)}")
