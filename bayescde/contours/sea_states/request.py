"""The way in to contours of all sea states."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayescde.climate.margins.families import families_named
from bayescde.climate.settings import EnvironmentSettings
from bayescde.contours.sea_states.fit import SeaStateContours
from bayescde.contours.sea_states.pair import Pair
from bayescde.contours.sea_states.source import LEAST_ROWS, Source
from bayescde.errors import InputError, require
from bayescde.records.record import Record
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import HOURS_PER_YEAR
from bayescde.spectrum import GAMMA

if TYPE_CHECKING:
    from bayescde.climate.environment import Environment

NO_SEA_STATES = (
    "a contour of all sea states needs the whole record, and these are storm peaks alone: give the record "
    "of every sea state, or draw the peaks' contour with `run` or `iform`"
)
OWN_TAIL = "The regional prior is not used here, so Hs has the site's own tail. A run's contour does use it."


def sea_state_contours(
    source: "Record | StormPeaks | Environment",
    variables: str | Sequence[str] = ("hs", "t2"),
    *,
    settings: EnvironmentSettings | None = None,
    gamma: float = GAMMA,
) -> SeaStateContours:
    """Fit the contours of all sea states in two variables, by direct IFORM. Nothing is sampled or compiled.

    Parameters
    ----------
    source
        A record, or storm peaks that were picked from one. If it is a fitted environment, the contours reach
        that one's return values of Hs, with its pooling, calibration and limit.
    variables
        Two of "hs", "t2", "tp", "te", "tm01", "wind", "current" and "surge". Default: Hs and T2.
    settings
        The tails, their priors and a limit on Hs. Default: the environment's, or else the usual ones.
    gamma
        The JONSWAP peak enhancement that turns T2 into a period that the record did not measure.

    Returns
    -------
    SeaStateContours
        `at(years)` gives one contour with its band, and `table` several.

    Examples
    --------
    >>> contours = bc.sea_state_contours(bc.read_record("data/sea-states.csv.gz"))
    >>> print(contours.at(50))
    """
    found = _alone(source, settings) if isinstance(source, Record | StormPeaks) else _fitted(source, settings)
    return SeaStateContours.fitted(found, Pair.of(variables, found.table, gamma))


def _fitted(environment: "Environment", settings: EnvironmentSettings | None) -> Source:
    from bayescde.climate.environment import Environment  # it loads numba, which a record alone does not need

    require(environment, Environment, "the result of read_record, storm_peaks or fit_environment")
    if settings is not None:
        raise InputError("a fitted environment has its own settings: leave `settings` out, or give a record")
    if environment.peaks.sea_states is None:
        raise InputError(NO_SEA_STATES)
    return _source_of(environment, environment.peaks.sea_states)


def direct_contours_of(environment: "Environment") -> SeaStateContours | None:
    """Those of Hs and T2, from the storm peaks if the record has no more. None if it has too few of them."""
    peaks = environment.peaks
    table = peaks.sea_states
    if table is None:  # Spread evenly over the years, each peak is a storm of its own.
        hours = peaks.years * HOURS_PER_YEAR / len(peaks)
        time = (3600 * hours * np.arange(len(peaks))).astype("datetime64[s]")
        table = pd.DataFrame({"time": time, "hours": hours, "hs": peaks.hs, "t2": peaks.t2})
    if len(table) < LEAST_ROWS:
        return None
    return SeaStateContours.fitted(_source_of(environment, table), Pair(("hs", "t2")))


def _source_of(environment: "Environment", table: pd.DataFrame) -> Source:
    return Source(
        table=table,
        warnings=environment.warnings,
        settings=environment.settings,
        families=environment.average.tail.families,
        environment=environment,
    )


def _alone(source: Record | StormPeaks, settings: EnvironmentSettings | None) -> Source:
    settings = settings or EnvironmentSettings()
    require(settings, EnvironmentSettings, "EnvironmentSettings, such as a study's `environment`")
    table = source.data if isinstance(source, Record) else source.sea_states
    if table is None or "hours" not in table:
        raise InputError(NO_SEA_STATES)
    unused = (OWN_TAIL,) if settings.regional_prior else ()
    families = families_named(settings.member_families, settings.priors)
    return Source(table=table, warnings=(*source.warnings, *unused), settings=settings, families=families)
