"""What a solver's runs can show: whether they determine each condition's effect, and which seas they span."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from bayescde.errors import InputError
from bayescde.files.tables.wording import counted
from bayescde.response.own.maxima.axes import Axis, Compass
from bayescde.response.own.maxima.basis import States
from bayescde.seastate import Array, angle_between

FEWEST_DIRECTIONS = 4
NO_FREEDOM, LITTLE_FREEDOM = 0.02, 0.05  # of `freedom`: under them, runs are refused and warned of
NEAR = 0.05  # on a logarithmic scale: so far outside the runs is still among them
NEAR_DIRECTION = 23  # degrees, so that runs at every 45° leave no gap
NEAR_HEIGHT = 0.7  # a run shows a direction's effect if it has this share of a sea state's Hs


def check_determined(runs: pd.DataFrame, conditions: Mapping[str, Axis]) -> None:
    """Refuses runs that leave the effect of a condition to the prior."""
    for name, axis in conditions.items():
        if isinstance(axis, Compass):
            count = len(np.unique(axis.coordinate(runs[name].to_numpy()).round() % 360))
            if count < FEWEST_DIRECTIONS:
                raise InputError(
                    f"runs at {counted(count, 'heading')} cannot show the response at the others: give "
                    f"{FEWEST_DIRECTIONS} or more, as `bayescde plan --vary direction` lists, or choose one "
                    "with wave_heading"
                )
        if freedom(runs, name) < NO_FREEDOM:
            raise InputError(
                f"the runs' {name} follows the rest of the sea state, so its own effect cannot be found: "
                f"vary it as `bayescde plan --vary {name}` does, or remove its column if it always follows so"
            )


def freedom(runs: pd.DataFrame, name: str) -> float:
    """How far a condition varies apart from Hs, T2 and the other speed.

    It is the scatter about a regression on them, over a speed's mean, or in radians.
    """
    hs, t2 = (np.log(runs[key]) - np.log(runs[key]).mean() for key in ("hs", "t2"))
    speeds = [runs[key] for key in ("wind", "current") if key in runs and key != name]
    terms = np.column_stack([np.vander(hs, 5), t2, t2**2, hs * t2, *speeds])
    values = runs[name].to_numpy()
    values = np.exp(1j * np.radians(values)) if name == "direction" else values / values.mean()
    residuals = values - terms @ np.linalg.lstsq(terms, values)[0]
    return float(np.std(residuals, ddof=terms.shape[1]))


def among_runs(runs: pd.DataFrame, conditions: Mapping[str, Axis], states: States) -> NDArray[np.bool_]:
    """Whether each sea state is among the runs in Hs and T2, and in Hs and each condition."""
    heights, hs = runs["hs"].to_numpy(), states["hs"]
    among = _in_hull(np.log([heights, runs["t2"]]), np.log([hs, states["t2"]]))
    for name, axis in conditions.items():
        of_runs, asked = axis.coordinate(runs[name].to_numpy()), axis.coordinate(states[name])
        if isinstance(axis, Compass):
            apart = angle_between(np.arange(361)[:, None], of_runs)
            highest = np.where(apart <= NEAR_DIRECTION, heights, 0).max(axis=1)
            among &= highest[asked.round().astype(int)] >= NEAR_HEIGHT * hs
        else:
            among &= _in_hull(np.array([np.log(heights), of_runs]), np.array([np.log(hs), asked]))
    return among


def _in_hull(corners: Array, points: Array) -> NDArray[np.bool_]:
    """Both are as (coordinate, point)."""
    hull = shapely.multipoints(corners.T).convex_hull.buffer(NEAR)
    return shapely.intersects_xy(hull, *points)
