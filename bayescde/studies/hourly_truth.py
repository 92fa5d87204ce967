"""A synthetic hourly sea that is not of the model's shape: a wind sea, a separate swell and a buoy's noise.

Its true return values are known only by brute force, from thousands of its years.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

from bayescde.records.log import SYNTHETIC
from bayescde.records.record import Record
from bayescde.response.model import ResponseModel
from bayescde.response.own.reading import read_response
from bayescde.seastate import HOURS_PER_YEAR, Array, annual_rate, period_of
from bayescde.studies.truths import as_measured

NATURAL_PERIODS = {"short": 5.0, "storm": 12.0, "long": 20.0}  # in seconds
DAMPING = 0.1
YEARS_AT_ONCE = 100
WEEK = 168  # hours: a stretch of the sea that counts as one chance of a large response


def hourly_seas(years: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Hs (m) and T2 (s) of every hour.

    The wind sea is Weibull, is steeper as it grows than as it decays, and is highest in winter. The swell is
    lognormal, knows nothing of it, and is longer when it is higher.
    """
    count = round(years * HOURS_PER_YEAR)

    def wandering(hours: float) -> Array:
        """A smooth series of standard normal values that forgets itself in about twice this time."""
        memory = np.exp(-1 / hours)
        gain = np.sqrt((1 - memory**2) ** 3 / (1 + memory**2))
        warm_up = round(20 * hours)
        return lfilter([gain], [1, -2 * memory, memory**2], rng.standard_normal(count + warm_up))[warm_up:]

    winter = np.cos(2 * np.pi * np.arange(count) / HOURS_PER_YEAR)
    weather = wandering(14)
    wind_hs = 0.2 + (1.5 + 0.4 * winter) * (-log_ndtr(-weather)) ** (1 / 1.45)
    growth = np.tanh(10 * np.gradient(weather))
    steepness = 0.062 * wind_hs / (wind_hs + 0.6) * np.exp(0.1 * growth + 0.08 * wandering(10))
    wind_t2 = period_of(wind_hs, steepness)

    afar = wandering(24)
    swell_hs = (0.9 + 0.2 * winter) * np.exp(0.42 * afar)
    swell_t2 = 9.5 * np.exp(0.06 * afar + 0.1 * wandering(20))

    hs = np.hypot(wind_hs, swell_hs)
    t2 = hs / np.hypot(wind_hs / wind_t2, swell_hs / swell_t2)
    return as_measured(hs, t2, rng)


def hourly_record(years: float, rng: np.random.Generator) -> Record:
    """What a buoy would report of `hourly_seas`, from 1990 on."""
    hs, t2 = hourly_seas(years, rng)
    time = np.datetime64("1990-01-01T00:00:00") + np.arange(len(hs)).astype("timedelta64[h]")
    data = pd.DataFrame({"time": time, "hs": hs.round(2), "t2": t2.round(2), "hours": 1.0})
    return Record(data, notes=(f"{SYNTHETIC}: it describes no real site.",))


def resonance(period: float, name: str) -> ResponseModel:
    """A linear response, in metres, that follows only the waves near this period in seconds."""
    frequency = np.linspace(0.02, 8, 4000)
    ratio = frequency * period / (2 * np.pi)
    amplitude = (2 * DAMPING * ratio) ** 2 / ((1 - ratio**2) ** 2 + (2 * DAMPING * ratio) ** 2)
    return read_response(
        pd.DataFrame({"frequency (rad/s)": frequency, "rao": amplitude}), name=name, units="m"
    )


def true_return_values(
    responses: Iterable[ResponseModel], return_period: float, *, years: int, seed: int = 0
) -> dict[str, float]:
    """From one random largest response in each hour of so many years, with no storms and no lattice."""
    rng = np.random.default_rng([seed, 1])
    weekly: dict[ResponseModel, list[Array]] = {response: [] for response in responses}
    for _ in range(years // YEARS_AT_ONCE):
        hs, t2 = hourly_seas(YEARS_AT_ONCE, rng)
        for response, found in weekly.items():
            largest = _largest_in_each_hour(response, hs, t2, rng)
            found.append(np.maximum.reduceat(largest, np.arange(0, len(hs), WEEK)))
    rank = round(annual_rate(return_period) * years)
    return {response.name: float(np.sort(np.concatenate(found))[-rank]) for response, found in weekly.items()}


def _largest_in_each_hour(response: ResponseModel, hs: Array, t2: Array, rng: np.random.Generator) -> Array:
    """Of a linear response, whose log hazard is straight in the square of the level."""
    often, seldom = (response.quantile(np.exp(-hazard), hs, t2) ** 2 for hazard in (1.0, 1 / np.e))
    hazard = rng.exponential(response.duration, len(hs))  # that the response's own duration would have
    return np.sqrt(np.maximum(often - (seldom - often) * np.log(hazard), 0))
