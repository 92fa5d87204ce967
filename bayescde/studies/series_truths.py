"""A synthetic sea, hour by hour, and what a hindcast and a buoy would make of it."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

from bayescde.seastate import HOURS_PER_YEAR, Array, period_of

STEP = 3  # hours between the values that are simulated; the sea is straight between them
START = np.datetime64("1980-01-01T00:00:00")


def smooth_noise(rng: np.random.Generator, count: int, hours: float) -> Array:
    """Standard normal values, one every `STEP`, that change smoothly over about twice this many hours."""
    keep, run_in = np.exp(-STEP / hours), 500
    values = lfilter([1], [1, -2 * keep, keep**2], rng.standard_normal(count + run_in))[run_in:]
    return values / np.sqrt((1 + keep**2) / (1 - keep**2) ** 3)


def true_hs(years: float, rng: np.random.Generator) -> Array:
    """In metres, every `STEP`: a Weibull whose scale follows the seasons."""
    count = round(years * HOURS_PER_YEAR / STEP)
    scale = 2.1 + 0.6 * np.cos(2 * np.pi * STEP / HOURS_PER_YEAR * np.arange(count))
    return 0.5 + scale * (-log_ndtr(smooth_noise(rng, count, 12))) ** (1 / 1.5)


def true_sea(years: float, rng: np.random.Generator) -> pd.DataFrame:
    """`time`, `hs` and `t2`, every `STEP`. Higher seas are steeper."""
    hs = true_hs(years, rng)
    steepness = 0.04 * (hs / 4) ** 0.25 * np.exp(0.1 * smooth_noise(rng, len(hs), 12))
    time = START + np.arange(len(hs)) * np.timedelta64(STEP, "h")
    return pd.DataFrame({"time": time, "hs": hs, "t2": period_of(hs, steepness)})


@cache
def true_return_value(return_period: float) -> float:
    """Of Hs, in metres, from 20,000 simulated years."""
    rng, a_year = np.random.default_rng(0), round(HOURS_PER_YEAR / STEP)
    maxima = [true_hs(1000, rng).reshape(-1, a_year).max(axis=1) for _ in range(20)]
    return float(np.quantile(maxima, 1 - 1 / return_period))


def hindcast_of(
    sea: pd.DataFrame, rng: np.random.Generator, *, factor: float = 0.85, noise: float = 0.1
) -> pd.DataFrame:
    """Hs is off by `factor` and T2 is 5% short, with errors that last about a storm. `noise` is in logs."""
    hs = sea["hs"] * factor * np.exp(noise * smooth_noise(rng, len(sea), 12))
    t2 = sea["t2"] * 0.95 * np.exp(noise / 2 * smooth_noise(rng, len(sea), 12))
    return sea.assign(hs=hs, t2=t2)


def buoy_of(
    sea: pd.DataFrame, rng: np.random.Generator, *, noise: float = 0.06, hours_ahead: int = 0
) -> pd.DataFrame:
    """Hourly values, each with its own error. `noise` is in logs."""
    hours = np.arange(STEP * (len(sea) - 1))
    buoy = pd.DataFrame({"time": sea["time"].iloc[0] + pd.to_timedelta(hours + hours_ahead, "h")})
    for name, sd in (("hs", noise), ("t2", noise / 2)):
        buoy[name] = np.interp(hours / STEP, np.arange(len(sea)), sea[name]) * np.exp(
            rng.normal(0, sd, len(hours))
        )
    return buoy
