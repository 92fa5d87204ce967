"""The first runs, which cover the seas that could cause the r_P of any usual kind of response."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from bayescde.errors import InputError
from bayescde.longterm.climate import Climate
from bayescde.longterm.conditions.recorded import growth_of, lack_of
from bayescde.longterm.forward import long_term_response
from bayescde.longterm.planning.climates import evenly, levels_and_cdes
from bayescde.longterm.storms.choice import sea_state_grid
from bayescde.numerics import GOLDEN
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.own.function import ResponseFunction
from bayescde.seastate import PEAK_HOURS, Array, Indices

# Until there are runs, the response is taken to go as Hs^a T2^b, for each of these (a, b) alike: drag, a
# member far down, a deck, inertia, and a mode that short waves excite.
GUESSED_POWERS = ((2, 0), (2, 2), (3, -2), (1, -1), (1, -3))
GUESSED_SPREAD = 0.12
WIDENING = 0.6  # the power of the guessed CDE that the first runs follow
STEPS = {"direction": np.sqrt(2), "wind": np.sqrt(3), "current": np.sqrt(11)}  # of even sequences, modulo 1
SECTOR, TOP_STORMS = 22.5, 5  # a direction is as severe as the highest storms within so many degrees of it
LEAST_SEVERITY = 0.3  # so that a few runs come from every side
LARGE_STORMS = 100  # whose speeds stand for those of the runs
SPEED_RANGE = (-2.5, 3.5)  # standard deviations from the usual speed: a load comes of the higher ones
LEAST_SCATTER = 0.1  # of the usual speed


def first_runs(
    environment: Climate, count: int, return_period: float, conditions: Sequence[str]
) -> pd.DataFrame:
    """`hs`, `t2` and the `conditions` of each run."""
    peaks = environment.peaks
    for name in conditions:
        if lack := lack_of(name, peaks):
            raise InputError(
                f"the plan cannot vary the {name}, as {lack}: name the record's column with --{name}-column, "
                "or do not vary it"
            )
    cells = np.sort(_first_cells(environment, count, return_period))
    hs, t2 = (values[cells] for values in sea_state_grid(environment).sea_states)
    runs = pd.DataFrame({"hs": hs, "t2": t2})
    for name in conditions:
        assert peaks is not None
        shares = (0.5 + np.arange(count) * STEPS[name]) % 1
        if name == "direction":
            severities = _severities(peaks)
            runs[name] = directions = evenly(severities**2, shares)
            # Seas from a sheltered side are lower, and as steep.
            runs["hs"] *= severities[directions]
            runs["t2"] *= np.sqrt(severities[directions])
        else:
            runs[name] = _speeds(peaks, name, runs["hs"].to_numpy(), shares)
    return runs


def _severities(peaks: StormPeaks) -> Array:
    """For each whole degree, the Hs of the highest storms from there, over the most of any direction."""
    states = peaks.all_states(PEAK_HOURS).dropna(subset="direction")
    highest = np.zeros((360, len(peaks)))
    degrees = states["direction"].to_numpy().round().astype(int) % 360
    np.maximum.at(highest, (degrees, states["storm"].to_numpy()), states["hs"].to_numpy())
    nearby = maximum_filter1d(highest, int(2 * SECTOR), axis=0, mode="wrap")
    heights = np.sort(nearby, axis=1)[:, -TOP_STORMS:].mean(axis=1)
    return np.maximum(heights / heights.max(), LEAST_SEVERITY)


def _speeds(peaks: StormPeaks, name: str, hs: Array, shares: Array) -> Array:
    """These shares of the way through the range of speeds that large storms bring with each Hs."""
    storms = peaks.data.dropna(subset=name).sort_values("hs", kind="stable")
    power, factors = growth_of(storms, name)
    factors = factors[-LARGE_STORMS:]
    scatter = max(factors.std(), LEAST_SCATTER * factors.mean())
    low, high = np.maximum(factors.mean() + scatter * np.array(SPEED_RANGE), 0)
    return (low + shares * (high - low)) * hs**power


def _guessed(hs_power: float, t2_power: float) -> Callable[[Array, Array, Array], Array]:
    def exceedance(level: Array, hs: Array, t2: Array) -> Array:
        # A mode's response falls again once the waves are shorter than it.
        location = hs**hs_power * (np.clip(t2, 4, 20) / 10) ** t2_power
        return -np.expm1(-np.exp((1 - level / location) / GUESSED_SPREAD))

    return exceedance


def _first_cells(environment: Climate, count: int, return_period: float) -> Indices:
    """An even sample of the guessed responses' CDEs, mixed and widened."""
    mixed: Array = np.zeros(1)
    for powers in GUESSED_POWERS:
        guess = ResponseFunction(_guessed(*powers), exceedance=True)
        _, cdes = levels_and_cdes(long_term_response(environment, guess, return_period=return_period))
        mixed = mixed + cdes.sum(axis=0)
    widened = np.where(mixed > 1e-4 * mixed.max(), mixed**WIDENING, 0)
    weights = widened.reshape(sea_state_grid(environment).shape[1:])
    steps = np.arange(count) + 0.5
    rows = evenly(weights.sum(axis=1), steps / count)
    across = np.cumsum(weights[rows], axis=1)
    columns = (across < (steps * GOLDEN % 1)[:, None] * across[:, -1:]).sum(axis=1)
    return rows * weights.shape[1] + columns
