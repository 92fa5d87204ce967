"""One variable's distribution in one sector, for every draw: an empirical body under a GPD tail."""

from dataclasses import dataclass

import numpy as np

from bayescde.environment import gpd, laplace
from bayescde.environment.interpolation import interpolate
from bayescde.environment.parameters import Tail
from bayescde.environment.sample import Sample
from bayescde.seastate import Array, Indices


@dataclass(frozen=True, eq=False)
class Margin:
    """`body` holds the bootstrap's distribution functions at the `knots`, which end at the threshold."""

    knots: Array
    body: Array
    tail: Tail  # each (draw, 1)

    @classmethod
    def of(cls, sample: Sample, name: str, sector: int, tail: Tail, weights: Array) -> "Margin":
        knots, storms = sample.body(name, sector)
        ordered = storms[np.argsort(sample.values[name][storms], kind="stable")]
        # A running sum, since a matrix product would round differently on another number of threads.
        running = np.pad(np.cumsum(weights[:, ordered], axis=1, dtype=float), ((0, 0), (1, 0)))
        below = np.ascontiguousarray(running[:, np.searchsorted(sample.values[name][ordered], knots)])
        return cls(knots, below / below[:, -1:], Tail(*(part[:, sector, None] for part in tail)))

    def log_survival(self, x: Array, draws: Indices) -> Array:
        exceedance, scale, shape = (part[draws] for part in self.tail)
        body = np.log1p(-(1 - exceedance) * interpolate(x, self.knots, self.body, draws))
        return body + gpd.log_survival(np.maximum(x - self.knots[-1], 0), scale, shape)

    def at_log_survival(self, log_survival: Array, draws: Indices) -> Array:
        exceedance, scale, shape = (part[draws] for part in self.tail)
        body = interpolate(-np.expm1(log_survival) / (1 - exceedance), self.body, self.knots, draws)
        return body + gpd.excess_at(np.clip(log_survival - np.log(exceedance), -300, 0), scale, shape)

    def laplace(self, x: Array, draws: Indices) -> Array:
        return laplace.from_log_survival(self.log_survival(x, draws))

    def at_laplace(self, y: Array, draws: Indices) -> Array:
        return self.at_log_survival(laplace.log_survival(y), draws)
