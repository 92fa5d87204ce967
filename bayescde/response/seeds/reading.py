"""From rows of a solver's maxima to a fitted surface."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.response.columns import Columns, Labels
from bayescde.response.seeds.basis import chosen_bases
from bayescde.response.seeds.surface import SeedsResponse
from bayescde.seastate import steepness_of

FEWEST_RUNS, FEWEST_HEIGHTS = 30, 3
STEEPEST_RUN = 0.2
VERSIONS = 80  # of the surface. Each costs one table of the response


def from_maxima(table: Columns, labels: Labels) -> SeedsResponse:
    """From columns of `hs`, `t2` or `tp`, and `maximum`, with a row for each seed."""
    table.require_units("maximum", labels.units)
    period = table.one_of("t2", "tp")
    t2 = table.seconds(period)
    if period == "tp":
        t2 = t2 / labels.tp_over_t2
    runs = pd.DataFrame({"hs": table.numbers("hs"), "t2": t2, "maximum": table.numbers("maximum")})
    runs = runs.sort_values(list(runs), ignore_index=True)  # so that the order of the rows changes nothing
    _check_sea_states(runs)
    _check_scatter(runs)
    labels = replace(labels, duration=_duration(table, labels.duration))

    from bayescde.response.seeds.fit import sample_surface  # it loads PyMC

    bases = chosen_bases(*runs.to_numpy().T)
    draws, convergence = sample_surface(bases, *runs.to_numpy().T)
    mean = draws.mean(axis=0)
    # Each draw is followed by its mirror image, so that a few of them are centred on the mean.
    steps = draws[np.linspace(0, len(draws) - 1, VERSIONS // 2).astype(int)] - mean
    versions = mean + np.stack([steps, -steps], axis=1).reshape(VERSIONS, -1)
    return SeedsResponse(labels, bases, mean, runs, versions, np.cov(draws, rowvar=False), convergence)


def _duration(table: Columns, given: float | None) -> float | None:
    """In hours. A column may state it, in the unit of its heading."""
    if "duration" not in table.rows:
        return given
    stated = np.unique(table.numbers("duration"))
    per_hour = {"h": 1, "hr": 1, "hours": 1, "min": 60, "s": 3600}.get(table.units["duration"].lower())
    if len(stated) > 1:
        raise InputError("the runs differ in duration: give each length its own table")
    if per_hour is None and given is None:
        raise InputError(
            "the unit of the runs' duration is not clear: head it 'duration (h)' or 'duration (s)'"
        )
    hours = given if per_hour is None else float(stated[0] / per_hour)
    if given and hours and not np.isclose(hours, given, rtol=0.01):
        raise InputError(f"the table's runs last {hours:g} h, but duration is {given:g}: leave duration out")
    return hours


def _check_sea_states(runs: pd.DataFrame) -> None:
    if len(runs) < FEWEST_RUNS or runs["hs"].nunique() < FEWEST_HEIGHTS:
        raise InputError(
            f"{len(runs)} seeds at {runs['hs'].nunique()} values of hs are too few for a surface: "
            f"give {FEWEST_RUNS} or more at {FEWEST_HEIGHTS} or more, such as `bayescde plan` lists"
        )
    too_steep = runs[steepness_of(runs["hs"], runs["t2"]) > STEEPEST_RUN]
    if len(too_steep):
        hs, t2, _ = too_steep.iloc[0]
        raise InputError(
            f"no sea has hs = {hs:g} and t2 = {t2:.4g}: check the columns, in metres and seconds"
        )


def _check_scatter(runs: pd.DataFrame) -> None:
    by_state = runs.groupby(["hs", "t2"])["maximum"].agg(["size", "nunique"]).reset_index()
    # Two rounded maxima can agree by chance, but not in every sea state.
    repeated = by_state[by_state["size"] > 1]
    alike = repeated[repeated["nunique"] == 1]
    if len(alike) and (len(alike) == len(repeated) > 1 or alike["size"].max() > 2):
        hs, t2, size, _ = alike.loc[alike["size"].idxmax()]
        raise InputError(
            f"the {size:g} maxima at hs = {hs:g}, t2 = {t2:.4g} have no scatter: "
            "give each run its own seed, or leave that sea state out"
        )
