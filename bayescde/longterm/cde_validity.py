"""Whether the sea states behind a response lie where the models hold."""

from typing import Any

from bayescde.causes import Cause, Severity
from bayescde.longterm.climate import Climate
from bayescde.longterm.conditions.in_plane import given_in
from bayescde.longterm.quadrature import LoadIntegral, MeanCde
from bayescde.response.validity import model_failure

REAL_WEIGHT = 0.05  # of the CDE, where a model fails to hold
AXES = {"wind": 0, "hs": 1, "steepness": 2}

WIDE_INTERVAL = Cause(
    Severity.VAGUE,
    "The record says little about this return period, and the interval spans a factor of over three",
    "The predictive load allows for that. Only more years, or a neighbour's, narrow it.",
)


def doubtful_places(
    climate: Climate, integral: LoadIntegral, cde: MeanCde, level: float
) -> dict[Cause, float]:
    """The weight of this CDE of `level` in each doubtful place, where it is real."""
    causes = integral.storms.causes_of(level, lambda: cde.sea_states)
    hs, t2, probability = (causes[name].to_numpy() for name in ("hs", "t2", "probability"))
    failing = given_in(integral.response, causes).doubts(level, hs, t2) if len(causes) else {}
    weights: dict[Cause, Any] = {
        model_failure(where): shares @ probability for where, shares in failing.items()
    }
    grid = climate.density.grid
    for name in grid.open_ended:
        weights[grid.overflow(name)] = cde.peaks.take(-1, axis=AXES[name]).sum()
    for cause, rows in climate.doubtful_heights.items():
        weights[cause] = cde.peaks[:, rows].sum()
    return {cause: float(weight) for cause, weight in weights.items() if weight > REAL_WEIGHT}
