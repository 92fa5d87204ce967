"""The runs that most reduce the variance of r_P which a surface through earlier maxima leaves."""

from typing import cast

import numpy as np
import pandas as pd

from bayescde.longterm.climate import Climate
from bayescde.longterm.conditions.in_plane import given_in
from bayescde.longterm.extremes import LongTermResponse
from bayescde.longterm.forward import long_term_response
from bayescde.longterm.planning.climates import evenly, levels_and_cdes, spread_draws
from bayescde.response.own.maxima.gumbel import GumbelSurface
from bayescde.response.own.maxima.surface import SeedsResponse
from bayescde.seastate import Array, Indices, possible_sea, steepness_of

COVERED = 0.99  # of the CDE: the runs stay in the region that holds this share
SAMPLED = 500  # sea states that stand for each climate's CDE, where it has conditions
CANDIDATES = 1500  # of those, among which the runs are chosen


def later_runs(
    environment: Climate, count: int, return_period: float, response: SeedsResponse
) -> pd.DataFrame:
    """`hs`, `t2` and the response's conditions, for each run."""
    middle = GumbelSurface(response.labels, response.bases, response.coefficients, fixed=response.fixed)
    extremes = long_term_response(environment, middle, return_period=return_period)
    candidates, gradients = (_among_causes if response.conditions else _among_cells)(extremes, response)
    given, hs, t2 = _in_states(response, candidates)
    return candidates.iloc[_best(given.information(hs, t2), response.covariance, gradients, count)]


def _among_cells(extremes: LongTermResponse, response: SeedsResponse) -> tuple[pd.DataFrame, Array]:
    """The sea states to choose from, and each climate's gradient of log r_P by the surface's coefficients."""
    levels, cdes = levels_and_cdes(extremes)
    order = np.argsort(-cdes.sum(axis=0), kind="stable")
    cells = order[: evenly(cdes.sum(axis=0)[order], np.array([COVERED]))[0] + 1]
    hs, t2 = (values[cells] for values in extremes.grid.sea_states)
    gradients = [
        response.sensitivity(level, hs, t2, cde) for level, cde in zip(levels, cdes[:, cells], strict=True)
    ]
    return pd.DataFrame({"hs": hs, "t2": t2}), np.array(gradients)


def _among_causes(extremes: LongTermResponse, response: SeedsResponse) -> tuple[pd.DataFrame, Array]:
    """As `_among_cells`, from a sample of the sea states that cause each climate's r_P."""
    levels = extremes.levels[spread_draws(extremes)]
    samples, gradients = [], []
    for number, level in enumerate(levels):
        causes = extremes.causes_of(level)
        shares = (np.arange(SAMPLED) + (number + 0.5) / len(levels)) / SAMPLED
        samples.append(causes.iloc[evenly(causes["probability"].to_numpy(), shares)])
        given, hs, t2 = _in_states(response, samples[-1])
        gradients.append(given.sensitivity(level, hs, t2, np.full(SAMPLED, 1 / SAMPLED)))
    states = pd.concat(samples).drop(columns="probability").drop_duplicates()
    hs, t2 = (states[name].to_numpy().round(2) for name in ("hs", "t2"))
    states = states[possible_sea(hs, steepness_of(hs, t2))]
    return states.sample(min(CANDIDATES, len(states)), random_state=0), np.array(gradients)


def _in_states(response: SeedsResponse, states: pd.DataFrame) -> tuple[SeedsResponse, Array, Array]:
    """The response under the conditions of these sea states, and their Hs and T2."""
    return cast(SeedsResponse, given_in(response, states)), states["hs"].to_numpy(), states["t2"].to_numpy()


def _best(rows: Array, covariance: Array, gradients: Array, count: int) -> Indices:
    """One run at a time, the candidate that most lowers the variance of log r_P, summed over the climates.

    r_P is nearly linear in the surface's coefficients, and their posterior nearly normal. So a run's gain
    follows from its `rows` of Fisher information, whatever maximum it turns out to have.
    """
    covariance, flat = covariance.copy(), rows.reshape(-1, len(covariance))
    with_coefficients = (flat @ covariance).reshape(rows.shape)  # each run's covariance with them
    with_answers = with_coefficients @ gradients.T
    variances = np.eye(rows.shape[1]) + with_coefficients @ rows.mT
    chosen = []
    for _ in range(count):
        precisions = np.linalg.inv(variances)
        best = int(np.einsum("cij,cij->c", precisions, with_answers @ with_answers.mT).argmax())
        chosen.append(best)
        of_best = covariance @ rows[best].T
        with_best = (flat @ of_best).reshape(variances.shape)
        gain = with_best @ precisions[best]
        variances -= gain @ with_best.mT
        with_answers -= np.tensordot(gain, with_answers[best], 1)
        covariance -= of_best @ precisions[best] @ of_best.T
    return np.array(chosen)
