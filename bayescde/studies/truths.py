"""Known seas to simulate records from, and their exact answers. Nothing here calls the fitting code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy import optimize, stats

from bayescde.records import synthetic
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, period_of, steepness_of

STORMS_PER_YEAR = synthetic.STORMS_PER_YEAR
LEAST_STEEPNESS = 0.005
ALPHA, BETA, RESIDUAL = 0.38, 0.5, stats.norm(0.1, 0.7)
# Both lie below the fit's thresholds, so that the model holds wherever a record happens to put those.
TAIL_FROM, REGRESSION_FROM = 0.7, 0.8
CORRELATION = 0.6
OUTER_RADIUS = 9.0
HS_NOISE, T2_NOISE = 0.05, 0.03  # of a buoy's hourly values, in logs


@dataclass(frozen=True, eq=False)
class TrueResponse:
    """A structure's exact answers, from sea states at the nodes of a quadrature with this `mass`."""

    response: ResponseModel
    return_period: float
    hs: Array
    steepness: Array
    mass: Array
    in_contour: NDArray[np.bool_]
    rough_level: float

    @cached_property
    def return_value(self) -> float:
        def surplus(log_level: float) -> float:
            return np.log(self._exceeding(np.exp(log_level)).sum() / _per_storm(self.return_period))

        start = np.log(self.rough_level)
        return float(np.exp(optimize.brentq(surplus, start - 1, start + 2, xtol=1e-6)))

    @property
    def zeta(self) -> float:
        """That of the true CDE in the true contour."""
        return float(2 * self._cde[self.in_contour].sum() - 1)

    def zeta_of(self, hs: Array, steepness: Array) -> float:
        """That of the true CDE in this ring."""
        ring = shapely.Polygon(np.column_stack([hs, steepness]))
        inside = shapely.intersects_xy(ring, self.hs, self.steepness)
        return float(2 * self._cde[inside].sum() - 1)

    def times_exceeded(self, level: float) -> float:
        """In how many years of one return period this level is exceeded, on average."""
        return float(-np.expm1(-STORMS_PER_YEAR * self._exceeding(level).sum()) * self.return_period)

    @cached_property
    def _cde(self) -> Array:
        at_level = self._exceeding(0.999 * self.return_value) - self._exceeding(1.001 * self.return_value)
        return at_level / at_level.sum()

    def _exceeding(self, level: float) -> Array:
        """The probability of a storm at each node whose response exceeds the level."""
        log_hazard = self.response.log_hazard(np.array([level]), self.hs, period_of(self.hs, self.steepness))
        return self.mass * -np.expm1(-np.exp(np.minimum(log_hazard[:, 0], 50)))


@dataclass(frozen=True, repr=False)
class Truth:
    """A distribution of storm peaks, as a map from two independent standard normal scores.

    `hs(u₁)` and `steepness(u₁, u₂)` invert its Rosenblatt transform, so its true IFORM contour is the image
    of a circle. `candidate` is the built-in model of steepness that is nearest to it, which the bootstrap
    uses.
    """

    description: str
    hs: Callable[[Array], Array]
    steepness: Callable[[Array, Array], Array]
    candidate: str | None = None

    def sea_states(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Hs and steepness at these scores."""
        return self.hs(first), np.maximum(self.steepness(first, second), LEAST_STEEPNESS)

    def simulate(self, years: float, rng: np.random.Generator, *, noisy: bool = False) -> StormPeaks:
        """A record with a Poisson number of storms; if `noisy`, as a buoy would measure them."""
        hs, steepness = self.sea_states(*rng.standard_normal((2, rng.poisson(STORMS_PER_YEAR * years))))
        if noisy:
            hs, t2 = as_measured(hs, period_of(hs, steepness), rng)
            steepness = steepness_of(hs, t2)
        data = pd.DataFrame({"hs": hs, "t2": period_of(hs, steepness), "steepness": steepness})
        return StormPeaks(data, years, notes=(f"This record is synthetic: {self.description}.",))

    def hs_return_value(self, return_period: float) -> float:
        return float(self.hs(stats.norm.isf(_per_storm(return_period))))

    def loaded(self, response: ResponseModel, return_period: float, *, nodes: int = 64) -> "TrueResponse":
        """This sea on a structure, by quadrature in polar coordinates of the scores.

        The true contour is a circle there, and the radial rule breaks at it, so no node is partly inside.
        """
        edge = stats.norm.isf(1 / (STORMS_PER_YEAR * return_period))
        points, weights = np.polynomial.legendre.leggauss(nodes)
        spans = ((0, edge), (edge, OUTER_RADIUS))
        radius = np.concatenate([low + (high - low) * (points + 1) / 2 for low, high in spans])[:, None]
        widths = np.concatenate([weights * (high - low) / 2 for low, high in spans])[:, None]
        angle = np.linspace(0, 2 * np.pi, 4 * nodes, endpoint=False)
        mass = np.repeat(widths * radius * np.exp(-(radius**2) / 2) / len(angle), len(angle))
        hs, steepness = self.sea_states((radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel())
        design_hs, design_steepness = self.sea_states(np.array([edge]), np.zeros(1))
        guess = float(response.quantile(0.5, design_hs, period_of(design_hs, design_steepness))[0])
        in_contour = np.repeat(radius < edge, len(angle))
        return TrueResponse(response, return_period, hs, steepness, mass, in_contour, guess)

    def __repr__(self) -> str:
        return f"Truth: {self.description}"


def as_measured(hs: Array, t2: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Hs (m) and T2 (s) with a buoy's sampling noise."""
    noise = rng.standard_normal((2, len(hs)))
    return hs * np.exp(HS_NOISE * noise[0]), t2 * np.exp(T2_NOISE * noise[1])


def _per_storm(return_period: float) -> float:
    return float(-np.log1p(-1 / return_period) / STORMS_PER_YEAR)


def _north_sea_hs(score: Array, start: float, scale: float, shape: float) -> Array:
    """The published quantiles up to the probability `start`, and a GPD above it."""
    body = np.interp(np.minimum(stats.norm.cdf(score), start), synthetic.BODY_PROBABILITY, synthetic.BODY_HS)
    return body + stats.genpareto.isf(np.minimum(stats.norm.sf(score) / (1 - start), 1), shape, scale=scale)


def _own_hs(score: Array) -> Array:
    return _north_sea_hs(score, TAIL_FROM, scale=1.3, shape=-0.05)


def _own_steepness(first: Array, second: Array) -> Array:
    above = stats.laplace.sf(own_laplace(first, second))
    body = stats.norm.isf(np.maximum(above, 1 - TAIL_FROM), 0.042, 0.008)
    return body + stats.genpareto.isf(np.minimum(above / (1 - TAIL_FROM), 1), -0.25, scale=0.007)


def own_laplace(first: Array, second: Array) -> Array:
    """Steepness on the Laplace scale: y₂ = α y₁ + y₁^β Z above the threshold, and independent of y₁ below."""
    start = stats.laplace.ppf(REGRESSION_FROM)
    y1 = np.maximum(stats.laplace.isf(stats.norm.sf(first)), start)
    regression = ALPHA * y1 + y1**BETA * (RESIDUAL.mean() + RESIDUAL.std() * second)
    return np.where(y1 > start, regression, np.interp(second, *own_body()))


@cache
def own_body() -> tuple[Array, Array]:
    """Normal scores and values of y₂ below the threshold: what the regression leaves of a Laplace margin."""
    y2 = np.linspace(-16, 16, 1601)
    steps, weights = np.polynomial.legendre.leggauss(200)
    y1 = stats.laplace.ppf(REGRESSION_FROM) + 20 * (steps + 1)
    taken = RESIDUAL.sf((y2[:, None] - ALPHA * y1) / y1**BETA) @ (20 * weights * stats.laplace.pdf(y1))
    return stats.norm.isf((stats.laplace.sf(y2) - taken) / REGRESSION_FROM), y2


def _demo_hs(score: Array) -> Array:
    return _north_sea_hs(score, synthetic.BODY_PROBABILITY[-1], synthetic.TAIL_SCALE, synthetic.TAIL_SHAPE)


def _demo_steepness(first: Array, second: Array) -> Array:
    hs = _demo_hs(first)
    location = -0.0078996 + 0.0372808 * np.exp(-0.0928619 * hs)
    scale = 0.0036361 + 0.0037398 * np.exp(-0.686032 * hs)
    # SciPy's GEV shape has the other sign.
    reduced = stats.genextreme.isf(stats.norm.cdf(np.minimum(second, 8)), -synthetic.GEV_SHAPE)
    return synthetic.REFLECTION - location - scale * reduced


def _weibull_hs(score: Array) -> Array:
    """Close to the North Sea's least, median and 1,000-year Hs."""
    return stats.weibull_min.isf(stats.norm.sf(score), 1.6, loc=1.2, scale=3.3)


def _lognormal_steepness(first: Array, second: Array) -> Array:
    return 0.04 * np.exp(0.17 * (CORRELATION * first + np.sqrt(1 - CORRELATION**2) * second))


TRUTHS = {
    "own": Truth("GPD tails with Heffernan–Tawn dependence", _own_hs, _own_steepness),
    "demo": Truth("a GPD tail of Hs with the paper's model C1 of steepness", _demo_hs, _demo_steepness, "C1"),
    "copula": Truth(
        "a Gaussian copula with Weibull Hs and lognormal steepness",
        _weibull_hs,
        _lognormal_steepness,
        "lognormal-exponential-linear",
    ),
}
