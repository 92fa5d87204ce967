"""The average of tails, fitted by quadrature to any quantity that has one largest value in each storm."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from bayescde.climate.margins.average import member_weights
from bayescde.climate.margins.families import TailFamily
from bayescde.climate.margins.quadrature import NODES, Normal, TailPosterior, tail_posterior
from bayescde.climate.margins.tail import Tail
from bayescde.climate.settings import EnvironmentSettings
from bayescde.numerics import apportioned
from bayescde.seastate import Array

DRAWS = 1000
USUAL_QUANTILE = 0.8  # in place of a threshold that was chosen for Hs alone
LEAST_ABOVE = 15  # storms above a threshold, or it is left out


class _Member(NamedTuple):
    family: int
    quantile: float
    threshold: float
    storms: int
    posterior: TailPosterior


@dataclass(frozen=True, eq=False)
class StormMaxima:
    """The observed `values` in rising order, and for each draw a `tail` and the `rates` of storms a year."""

    values: Array
    tail: Tail
    rates: Array

    @staticmethod
    def fitted(
        values: Array,
        years: float,
        settings: EnvironmentSettings,
        families: Sequence[TailFamily],
        *,
        nodes: int = NODES,
    ) -> "StormMaxima | None":
        """Each family above each quantile, under the priors of Hs. None if too few storms lie above any."""
        quantiles = [USUAL_QUANTILE if each == "auto" else each for each in settings.member_quantiles]
        facts = years, tuple(quantiles), settings.priors.log_scale_sd, tuple(families), nodes
        return _fitted(np.sort(values).astype(float).tobytes(), *facts)

    def rate_above(self, levels: Array) -> Array:
        """Storms a year whose value passes each level, as (draw, level)."""
        not_above = np.searchsorted(self.values, levels, side="right") / len(self.values)
        rank = np.minimum(not_above / (1 - self.tail.exceedance), 1)
        return self.rates[:, None] * np.exp(self.tail.log_survival(levels, rank))

    def level_at(self, rate: float) -> Array:
        """Each draw's value that is passed at this yearly rate. Below its tail, that is the storms' own."""
        share_above = np.minimum(rate / self.rates, 1)
        rank, excess = self.tail.rank_and_excess(np.log(share_above)[:, None])
        observed = np.interp(1 - share_above, np.linspace(0, 1, len(self.values)), self.values)
        return np.where(rank[:, 0] < 1, observed, (self.tail.threshold + excess)[:, 0])


@lru_cache(maxsize=256)  # a record's contours take about fifty, and each analysis of it asks again
def _fitted(
    rising: bytes,
    years: float,
    quantiles: tuple[float, ...],
    log_scale_sd: float,
    families: tuple[TailFamily, ...],
    nodes: int,
) -> StormMaxima | None:
    values = np.frombuffer(rising)
    members = []
    for quantile, (number, family) in product(quantiles, enumerate(families)):
        threshold = float(np.quantile(values, quantile))
        excesses = values[values > threshold] - threshold
        if len(excesses) < LEAST_ABOVE:
            continue
        priors = {"log_scale": Normal(np.log(values.std()), log_scale_sd)}
        priors["shape"] = Normal(*family.shape_prior)
        posterior = tail_posterior(excesses, len(excesses) / len(values), family, nodes=nodes, **priors)
        members.append(_Member(number, quantile, threshold, len(excesses), posterior))
    if not members:
        return None

    evidence = [member.posterior.log_evidence for member in members]
    weights = member_weights([member.quantile for member in members], evidence)
    counts = apportioned(DRAWS, weights)
    drawn = [member.posterior.draws(count) for member, count in zip(members, counts, strict=True)]
    scale, shape = np.hstack(drawn)[:, :, None]
    family_of = np.repeat([member.family for member in members], counts)
    thresholds = np.repeat([member.threshold for member in members], counts)
    above = np.repeat([member.storms for member in members], counts)
    exceedance = above / len(values)
    tail = Tail(thresholds[:, None], exceedance[:, None], scale, shape, families, family_of)
    # What is uncertain of the rate is how many storms pass the threshold.
    rates = np.random.default_rng(0).gamma(above) / exceedance / years
    return StormMaxima(values, tail, rates)
