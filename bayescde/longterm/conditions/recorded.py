"""The direction, wind and current of each recorded sea state, with the gaps in them filled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayescde.causes import Cause, Severity
from bayescde.errors import InputError
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices

LARGE_STORMS = 30  # those whose conditions stand for the storms beyond the record
LEAST_KNOWN = 30  # storms with a value at their peak
MOST_MISSING = 0.15  # of the large storms, before it is worth a warning
NEAR_ROWS = 3  # over which a speed is carried into a gap

WAYS_OUT = {
    "direction": "name the record's column with --direction-column, or design for the worst heading: "
    "give {worst}",
    "wind": "name the record's column with --wind-column, or give a response at one wind speed",
    "current": "name the record's column with --current-column, or give a response at one current speed",
}
BORROWED = Cause(
    Severity.RECORD,
    "Many of the largest storms lack a value that a load depends on, and take it from others of like height",
    "A hindcast that has it throughout would show whether that matters.",
)


def lack_of(name: str, peaks: StormPeaks | None) -> str:
    """In what way these storms lack a condition, in words. Empty if enough of them have it."""
    known = peaks.data[name].count() if peaks is not None and name in peaks.data else 0
    if known >= LEAST_KNOWN:
        return ""
    return f"only {known} storms have one" if known else "the record has none"


def check_recorded(response: ResponseModel, peaks: StormPeaks | None) -> None:
    """Refuse a response that depends on something which these storms do not have."""
    for name in response.conditions:
        if lack := lack_of(name, peaks):
            cure = WAYS_OUT[name].format(worst=response.worst_heading)
            raise InputError(f"response '{response.name}' depends on the {name}, and {lack}: {cure}")


def large_storms(peaks: StormPeaks) -> Indices:
    """From the highest down."""
    return np.argsort(-peaks.hs, kind="stable")[:LARGE_STORMS]


def gap_warnings(peaks: StormPeaks, conditions: Sequence[str]) -> list[str]:
    missing = peaks.data.iloc[large_storms(peaks)][list(conditions)].isna().mean()
    return [
        BORROWED.touching("the", f"{name} ({share:.0%})")
        for name, share in missing.items()
        if share > MOST_MISSING
    ]


def filled(states: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
    """These sea states, which are in the order of their `storm`, with a value of each condition in all."""
    gappy = [name for name in conditions if states[name].isna().any()]
    fills = {name: _directions(states) if name == "direction" else _speeds(states, name) for name in gappy}
    return states.assign(**fills)


def _directions(states: pd.DataFrame) -> Array:
    """From the same storm, or else from the peak of the storm next in height that has one."""
    storm = states["storm"]
    own = states["direction"].groupby(storm).ffill().groupby(storm).bfill()
    peaks = at_peaks(states.assign(direction=own)).sort_values("hs", kind="stable")
    of_storm = peaks.set_index("storm")["direction"].ffill().bfill()
    return own.fillna(storm.map(of_storm)).to_numpy(float)


def _speeds(states: pd.DataFrame, name: str) -> Array:
    """From a sea state just before, or else from the one next in height that has one."""
    near = states[name].groupby(states["storm"]).ffill(limit=NEAR_ROWS)
    by_height = states["hs"].sample(frac=1, random_state=0).sort_values(kind="stable").index  # ties mixed
    return near[by_height].ffill().bfill().reindex(states.index).to_numpy(float)


def at_peaks(states: pd.DataFrame) -> pd.DataFrame:
    """The highest of each storm's sea states, by storm."""
    return states.loc[states["hs"].groupby(states["storm"]).idxmax()].reset_index(drop=True)


def growth_of(peaks: pd.DataFrame, name: str) -> tuple[float, Array]:
    """The power of Hs with which a speed grows from storm to storm, and each one's speed over that power."""
    hs, speed = peaks["hs"].to_numpy(), peaks[name].to_numpy(float)
    floored = np.maximum(speed, 0.2 * speed.mean() + 1e-9)  # a calm says nothing of the power
    power = float(np.clip(np.polyfit(np.log(hs), np.log(floored), 1)[0], 0, 1))
    return power, floored / hs**power
