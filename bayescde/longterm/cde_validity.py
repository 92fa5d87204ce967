"""Whether the sea states behind a response lie where the models hold."""

from typing import Any

import numpy as np

from bayescde.cautions import Cause, Gravity
from bayescde.cells import Grid
from bayescde.longterm.climate import Climate
from bayescde.longterm.whole_storms import lesser_seas_ratio
from bayescde.response.model import ResponseModel
from bayescde.response.validity import model_failure
from bayescde.seastate import Array

REAL_WEIGHT = 0.05  # of the CDE, where a model fails to hold
AXES = {"wind": 0, "hs": 1, "steepness": 2}

WIDE_INTERVAL = Cause(
    Gravity.VAGUE,
    "The record says little about this return period, and the interval spans a factor of over three",
    "Use the design load, not the median. Only more information narrows it.",
)
LESSER_SEAS = Cause(
    Gravity.TOO_LOW,
    "Only a storm's peak counts, but its lesser seas load the structure as much, as at a resonance",
    "Use whole storms, and a low storm threshold.",
)


def share_with_lesser_seas(grid: Grid, response: ResponseModel, cde: Array) -> float:
    """The weight of this CDE where a storm loads the structure about as much before its peak as at it."""
    probability = cde.sum(axis=0).ravel()
    cells = np.flatnonzero(probability > 1e-5)
    if not len(cells) or np.isfinite(response.limit):
        return 0.0
    hs, t2 = (values[cells] for values in grid.sea_states)
    return float(probability[cells] @ (lesser_seas_ratio(response, hs, t2) > 0.9))


def doubtful_places(
    climate: Climate, response: ResponseModel, cde: Array, level: float
) -> dict[Cause, float]:
    """The weight of this (wind, Hs, steepness) CDE of `level` in each doubtful place, where it is real."""
    grid = climate.density.grid
    probability = cde.sum(axis=0).ravel()
    cells = np.flatnonzero(probability > 1e-7)
    hs, t2 = (values[cells] for values in grid.sea_states)
    doubts = response.doubts(level, hs, t2) if len(cells) else {}
    weights: dict[Cause, Any] = {
        model_failure(where): shares @ probability[cells] for where, shares in doubts.items()
    }
    for name in grid.open_ended:
        weights[grid.overflow(name)] = cde.take(-1, axis=AXES[name]).sum()
    for cause, rows in climate.doubtful_heights.items():
        weights[cause] = cde[:, rows].sum()
    return {cause: float(weight) for cause, weight in weights.items() if weight > REAL_WEIGHT}
