"""Averaging candidates by their stacking weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from bayescde.candidates.posterior import CandidateFit
from bayescde.estimate import with_warnings
from bayescde.numerics import GOLDEN
from bayescde.seastate import Array, Indices

LEAST_WEIGHT = 1e-3


def stacking_weights(elpd: Array, importance: Array | float = 1.0) -> Array:
    """The w ≥ 0, adding to one, that maximise Σᵢ vᵢ log Σₖ wₖ exp(elpd[k, i]) (Yao and others, 2018).

    v is each storm's `importance`, whose mean is one.
    """
    density = np.exp(elpd - elpd.max(axis=0))

    def loss(weights: Array) -> tuple[float, Array]:
        # Adding Σw makes the minimum fall on the simplex, so bounds are the only constraint.
        mixture = weights @ density + 1e-300
        score = float(np.mean(importance * np.log(mixture)))
        return float(weights.sum()) - score, 1 - np.mean(importance * density / mixture, axis=1)

    weights = optimize.minimize(
        loss,
        np.full(len(elpd), 1 / len(elpd)),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, 1)] * len(elpd),
        options={"ftol": 1e-13, "maxiter": 2000},
    ).x
    weights[weights < LEAST_WEIGHT] = 0
    return weights / weights.sum()


@dataclass(frozen=True, eq=False, repr=False)
class StackedCandidates:
    """A `protocols.SteepnessModel` in which each draw comes from one candidate, chosen by its weight.

    So an interval over draws includes the choice of model. Any run of consecutive draws holds the
    candidates in almost exactly their weights.
    """

    fits: tuple[CandidateFit, ...]
    weights: Mapping[str, float]
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return "stacked"

    @property
    def hs_limit(self) -> float:
        return self.fits[0].hs_limit

    def candidate_of(self, draws: Indices) -> NDArray[np.str_]:
        """The name of the candidate that each draw comes from."""
        edges = np.cumsum([self.weights[fit.name] for fit in self.fits])[:-1]
        chosen = np.searchsorted(edges, np.asarray(draws) * GOLDEN % 1, side="right")
        return np.array([fit.name for fit in self.fits])[chosen]

    def steepness_at(self, score: Array, hs: Array, draws: Indices) -> Array:
        return self._by_candidate("steepness_at", score, hs, draws)

    def steepness_score(self, steepness: Array, hs: Array, draws: Indices) -> Array:
        return self._by_candidate("steepness_score", steepness, hs, draws)

    def _by_candidate(self, method: str, values: Array, hs: Array, draws: Indices) -> Array:
        draws = np.asarray(draws)
        names = self.candidate_of(draws)
        values, hs, _ = np.broadcast_arrays(values, hs, draws[:, None])
        result = np.empty(values.shape)
        for fit in self.fits:
            if (rows := names == fit.name).any():
                result[rows] = getattr(fit, method)(values[rows], hs[rows], draws[rows])
        return result

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} {weight:.0%}" for name, weight in self.weights.items())
        return with_warnings(f"stacked: {parts}", self.warnings)
