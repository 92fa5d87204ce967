"""Fitting a hindcast's bias on the storms that a buoy also saw."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayescde.causes import Cause, Severity
from bayescde.convergence import Convergence, SamplerSettings
from bayescde.errors import InputError, require
from bayescde.records.hindcast.calibration import HindcastCalibration, PowerLaw
from bayescde.records.hindcast.pairing import LEAST_PAIRS, paired_storms
from bayescde.records.log import Log
from bayescde.records.record import Record
from bayescde.records.storms.declustering import storm_peaks
from bayescde.records.storms.peaks import StormPeaks
from bayescde.sampling import CompiledModel, compiled_once
from bayescde.seastate import PEAK_HOURS, Array, Indices, steepness_of

SAMPLER = SamplerSettings(draws=750, acceptance=0.95)
DRAWS = 3000
SPELLS = 10  # the overlap's years are gathered into at most this many, each with its own bias
POWER_SD = 0.2  # of the prior of the log of the map's power
SPELL_SD = 0.03  # the scale of the prior of the spread between spells, in logs
LARGE_FACTOR = 1.5
TOP_STORMS = 30  # the fewest that give the mean excess at the top of the record
MOST_TILT = 0.06  # in log Hs, at the largest storm
LEAST_AT_TOP = 10  # pairs, where the top tenth would be fewer
MOST_SHORTFALL = 0.06  # of the calibrated values at the top of the Q–Q plot
FALLS_SHORT = Cause(
    Severity.TOO_LOW,
    "The calibrated hindcast stays below the buoy in the largest tenth of their values",
    "A power law cannot mend this: see the Q–Q plot, and compare with a run on the buoy alone.",
)
NOT_CONVERGED = Cause(
    Severity.UNSOUND,
    "The calibration of the hindcast did not converge",
    "Look for faulty storms among the pairs.",
)


class Line(NamedTuple):
    correction: PowerLaw
    convergence: Convergence


def calibrate_hindcast(
    hindcast: Record,
    measured: Record,
    *,
    threshold: float | None = None,
    separation: float = 24,
    average_hours: float | None = None,
    seed: int = 0,
) -> StormPeaks:
    """The storm peaks of a long hindcast, corrected for its bias against a buoy at the same site.

    The peaks have the middle correction. Whatever is fitted to them gives each draw its own.

    Parameters
    ----------
    hindcast, measured
        Results of `read_record` that overlap for a year or more. Their sampling intervals, kinds of period
        and time zones may differ.
    threshold, separation
        As for `storm_peaks`, in metres of the uncorrected hindcast, and hours.
    average_hours
        None or 3, which are the same, as the hindcast is calibrated to the buoy's three-hour means.
    seed
        The same seed gives the same draws.

    Returns
    -------
    StormPeaks
        Its `calibration` has the paired storms and the `factors` on Hs and T2.

    Notes
    -----
    The buoy's clock is moved by the lag at which the two agree best. The pairs are the 30 largest storms a
    year, picked by both records together, as picking by one would favour its errors. The buoy's peak is its
    greatest three-hour mean, less what its noise and its times add, and its period is the reference.

    Both records have errors, so their difference is regressed on their mean, which does not flatten the line.
    Each year has its own bias. Noise in the hindcast fattens its tail, and the pairs cannot say how much of
    their scatter it is, so each draw removes a random share.

    Examples
    --------
    >>> hindcast, buoy = bc.read_record("hindcast.csv"), bc.read_record("buoy.csv")  # doctest: +SKIP
    >>> environment = bc.fit_environment(bc.calibrate_hindcast(hindcast, buoy))  # doctest: +SKIP
    """
    if average_hours not in (None, PEAK_HOURS):
        raise InputError("a hindcast is calibrated to the buoy's three-hour means: leave --average-hours out")
    peaks = storm_peaks(hindcast, threshold=threshold, separation=separation)
    require(measured, Record, "the result of read_record")
    log = Log()
    pairs, years = paired_storms(hindcast, measured, log)
    rng = np.random.default_rng([seed, 9])
    lines = _lines(pairs, rng, log)
    of_hs = _less_the_noise(lines["hs"].correction, pairs, peaks, rng)
    calibration = HindcastCalibration(pairs, of_hs, lines["steepness"].correction, years)
    if not (convergence := Convergence.worst([line.convergence for line in lines.values()])).converged:
        log.warn(NOT_CONVERGED.touching("it has", str(convergence)))
    if abs(np.log(factor := calibration.factors.loc["median", "hs"].median)) > np.log(LARGE_FACTOR):
        log.warn(
            f"The buoy's storms are {factor:.2f} times the hindcast's: check the units and sites of both."
        )
    if shortfalls := _shortfalls(calibration):
        log.warn(FALLS_SHORT.touching("in", *shortfalls))
    # The pairing needs sea states.
    assert peaks.evolution is not None and peaks.sea_states is not None and peaks.threshold is not None
    return replace(
        peaks,
        data=calibration.corrected(peaks.data),
        evolution=calibration.corrected(peaks.evolution),
        sea_states=calibration.corrected(peaks.sea_states),
        threshold=round(float(calibration.hs.middle.applied(peaks.threshold)), 2),
        notes=(*peaks.notes, *_of_the_buoy(measured.notes), *log.notes, repr(calibration)),
        warnings=(*peaks.warnings, *_of_the_buoy(measured.warnings), *log.warnings),
        files=(*peaks.files, *measured.files),
        calibration=calibration,
    )


def _less_the_noise(
    line: PowerLaw, pairs: pd.DataFrame, peaks: StormPeaks, rng: np.random.Generator
) -> PowerLaw:
    """The line, tilted for what noise in the hindcast adds to its tail beyond the paired storms.

    Noise of variance v in logs raises a level h by v h / 2s, where s is the mean excess over it. That grows
    faster than a power law fitted to the pairs can follow. The pairs cannot tell how much of their scatter is
    such noise, and how much is the sea's own that the hindcast smooths away, so each draw takes a random
    share.
    """
    variance = np.log(pairs["measured_hs"] / line.middle.applied(pairs["hs"])).var()
    centre, top = np.exp(np.log(pairs["hs"]).mean()), peaks.hs.max()
    large = np.sort(peaks.hs)[-min(max(round(peaks.years), TOP_STORMS), len(peaks)) :]
    above_centre = peaks.hs[peaks.hs > centre]
    if top < 1.2 * centre:
        return line
    reach = np.log(top / centre)
    raised_at_top = variance * top / (2 * (large[1:] - large[0]).mean())
    raised_at_centre = variance * centre / (2 * (above_centre - centre).mean())
    unfollowed = np.clip(raised_at_top - raised_at_centre * (1 + reach), 0, MOST_TILT)
    tilt = rng.random(line.power.shape) * unfollowed / reach
    return PowerLaw(line.log_factor + tilt * np.log(centre), line.power - tilt)


def _shortfalls(calibration: HindcastCalibration) -> list[str]:
    """Each variable whose largest paired values are still clearly below the buoy's, and by how much."""
    pairs = calibration.corrected(calibration.pairs)
    found = []
    for variable, label in (("hs", "Hs"), ("t2", "T2")):
        both = pairs[[variable, f"measured_{variable}"]].dropna().to_numpy()
        if len(both) < LEAST_PAIRS:
            continue
        top = max(len(both) // 10, LEAST_AT_TOP)
        calibrated, measured = np.sort(both, axis=0)[-top:].mean(axis=0)
        if (shortfall := 1 - calibrated / measured) > MOST_SHORTFALL:
            found.append(f"{label} (by {shortfall:.0%})")
    return found


def _of_the_buoy(sentences: tuple[str, ...]) -> list[str]:
    return [f"In the measured record: {sentence}" for sentence in sentences]


def _lines(pairs: pd.DataFrame, rng: np.random.Generator, log: Log) -> dict[str, Line]:
    years = (pairs["time"] - pairs["time"].iloc[0]).dt.days.to_numpy() // 365
    _, spell = np.unique(years, return_inverse=True)
    count = int(spell.max()) + 1
    spell = spell * min(SPELLS, count) // count
    lines = {"hs": fit_line(pairs["hs"].to_numpy(), pairs["measured_hs"].to_numpy(), spell, rng)}
    steepness = steepness_of(pairs["hs"], pairs["t2"].to_numpy())
    measured = steepness_of(pairs["measured_hs"], pairs["measured_t2"].to_numpy())
    known = np.isfinite(measured)
    if known.sum() >= LEAST_PAIRS:
        return lines | {"steepness": fit_line(steepness[known], measured[known], spell[known], rng)}
    log.warn(
        f"The buoy has a period in only {known.sum()} of the paired storms, so the hindcast's steepness is "
        "not calibrated: name a fuller period column under [measured]."
    )
    return lines | {
        "steepness": Line(PowerLaw(np.zeros((DRAWS, 1)), np.ones((DRAWS, 1))), Convergence.worst([]))
    }


def fit_line(hindcast: Array, measured: Array, spell: Indices, rng: np.random.Generator) -> Line:
    """The power law that gives the hindcast's values the distribution of the measured ones.

    Both have errors, so regressing one on the other would flatten the line. In logs, and with the hindcast
    scaled to the buoy's spread, their difference is regressed on their mean instead.
    """
    x, y = np.log(hindcast), np.log(measured)
    rough_power = float(np.clip(y.std() / x.std(), 0.3, 3))
    difference, mean = y - rough_power * x, (y + rough_power * x) / 2
    data = {
        "difference": difference - difference.mean(),
        "mean": mean - mean.mean(),
        "log_rough_power": np.asarray(np.log(rough_power)),
        "spell": spell.astype(np.int32),
    }
    compiled = compiled_once("hindcast bias", lambda: CompiledModel(_model(data)))
    trace, convergence = compiled.posterior(
        data,
        lambda _: int(rng.integers(2**31)),
        SAMPLER,
        lambda trace: Convergence.of(trace, ["level", "log_power", "scatter"]),
    )
    level, log_power = (
        trace["posterior"][name].to_numpy().T.reshape(-1, 1)[:DRAWS] for name in ("level", "log_power")
    )
    slope = 2 * np.tanh((log_power - data["log_rough_power"]) / 2)
    log_factor = (level + difference.mean() - slope * mean.mean()) / (1 - slope / 2)
    return Line(PowerLaw(log_factor, np.exp(log_power)), convergence)


def _model(data: dict[str, Array]) -> pm.Model:
    with pm.Model() as model:
        held = {name: pm.Data(name, values) for name, values in data.items()}
        level = pm.Normal("level", 0, 0.5)
        log_power = pm.Normal("log_power", 0, POWER_SD)
        slope = 2 * pm.math.tanh((log_power - held["log_rough_power"]) / 2)
        # A buoy's hull and a hindcast's winds change over the years, so a year's storms err together.
        between_spells = pm.HalfNormal("between_spells", SPELL_SD)
        of_spell = pm.Normal("of_spell", shape=SPELLS)
        expected = level + slope * held["mean"] + between_spells * of_spell[held["spell"]]
        scatter = pm.LogNormal("scatter", np.log(0.1), 1)
        # No record is exact, and the floor keeps a copy of the hindcast from seeming so.
        pm.StudentT("pairs", nu=8, mu=expected, sigma=scatter + 0.005, observed=held["difference"])
    return model
