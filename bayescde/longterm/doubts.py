"""Whether the sea states behind a response lie where the models hold."""

from typing import Any

import numpy as np

from bayescde.environment.posterior import Environment
from bayescde.longterm.given import GivenDensity
from bayescde.longterm.loading import Loading
from bayescde.seastate import Array

REAL_WEIGHT = 0.05  # of the CDE, where a model fails to hold
TOP_PART = 0.1  # of a given density's range of Hs, in which its probabilities may have been cut or rounded


def doubtful_places(
    environment: Environment | GivenDensity, loading: Loading, cde: Array, level: float
) -> dict[str, float]:
    """The weight of this (wind, Hs, steepness) CDE of `level` in each doubtful place, where it is real.

    A key completes the sentence "12% of the CDE lies ...".
    """
    grid, probability = loading.density.grid, cde.sum(axis=0).ravel()
    cells = np.flatnonzero(probability > 1e-7)
    hs, t2 = (values[cells] for values in grid.sea_states)
    doubts = loading.response.doubts(level, hs, t2) if len(cells) else {}
    weights: dict[str, Any] = {
        f"where {where}": shares @ probability[cells] for where, shares in doubts.items()
    }
    edges = {}
    if isinstance(environment, GivenDensity):
        top = grid.centres("hs")[environment.probability.any(axis=1)].max()
        place = (
            f"close to Hs = {top:.3g} m, where the density ends (check that it was not cut short or rounded)"
        )
        edges[place] = cde[:, grid.centres("hs") > (1 - TOP_PART) * top]
    else:
        edges["at the grid's greatest Hs"] = cde[:, -1]
        edges["at the grid's greatest steepness"] = cde[..., -1]
        if grid.wind is not None:
            edges["at the grid's greatest wind speed"] = cde[-1]
        if environment.settings.condition_on == "hs":
            body = grid.centres("hs") < environment.sample.dependence_thresholds["hs"].min()
            edges["below the dependence threshold, where only the observed storms count"] = cde[:, body]
    weights |= {f"{place}, so the result may be too low": part.sum() for place, part in edges.items()}
    return {place: float(weight) for place, weight in weights.items() if weight > REAL_WEIGHT}
