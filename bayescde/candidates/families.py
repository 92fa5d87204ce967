"""The distributions that steepness may follow at a given Hs."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from bayescde.seastate import Array

type Priors = Sequence[tuple[Any, Any]]

NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in ("abs", "exp", "expm1", "log", "log1p", "maximum", "minimum")},
    **{name: getattr(np, name) for name in ("sign", "sqrt", "tanh", "where")},
    gammaln=special.gammaln,
    erf=special.erf,
    erfc=special.erfc,
)
"""The `math` that a formula gets for arrays. In a PyMC model it gets `pytensor.tensor`."""

LOG_SPREAD = 2.0


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family.

    Parameters
    ----------
    name
        What the posterior calls it.
    positive
        Whether it must stay above zero. Default: False.
    constant
        Whether it is the same at every Hs, and so follows no curve. Default: False.

    Examples
    --------
    >>> scale = bc.Parameter("sigma", positive=True)
    """

    name: str
    _: KW_ONLY
    positive: bool = False
    constant: bool = False


@dataclass(frozen=True, repr=False)
class Family:
    """A distribution of x, which is steepness or reflected steepness. Every function broadcasts.

    Parameters
    ----------
    name
        In lower-case letters, digits and underscores.
    parameters
        In the order in which the functions take them.
    log_density
        `log_density(x, *parameters, math)`, normalised. It takes its functions from `math`, so that one
        formula serves both NumPy and PyTensor.
    score
        `score(x, *parameters)` is Φ⁻¹(F(x)).
    quantile
        `quantile(score, *parameters)` is the inverse of `score`.
    prior
        `prior(x)` gives a (centre, spread) for each parameter from the whole sample. The spread of a positive
        parameter is that of its logarithm.
    positive
        Whether the support is x > 0. The functions then need not handle any other x. Default: False.

    Notes
    -----
    `math` has abs, exp, expm1, log, log1p, sqrt, tanh, sign, maximum, minimum, where, gammaln, erf and erfc.
    Your own family samples several times more slowly than a built-in one.

    Examples
    --------
    >>> def log_density(x, mean, sd, math):
    ...     return -0.5 * ((x - mean) / sd) ** 2 - math.log(sd * np.sqrt(2 * np.pi))
    >>> normal = bc.Family(
    ...     "normal",
    ...     parameters=[bc.Parameter("mean"), bc.Parameter("sd", positive=True)],
    ...     log_density=log_density,
    ...     score=lambda x, mean, sd: (x - mean) / sd,
    ...     quantile=lambda score, mean, sd: mean + sd * score,
    ...     prior=lambda x: [(x.mean(), 2 * x.std()), (x.std(), 2)],
    ... )
    >>> candidate = bc.Candidate(normal, ["linear", "linear"])
    """

    name: str
    _: KW_ONLY
    parameters: Sequence[Parameter]
    log_density: Callable[..., Any]
    score: Callable[..., Array]
    quantile: Callable[..., Array]
    prior: Callable[[Array], Priors]
    positive: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", tuple(self.parameters))

    def __repr__(self) -> str:
        return f"Family {self.name}({', '.join(parameter.name for parameter in self.parameters)})"


def _nonzero(xi: Any, math: Any) -> Any:
    # log1p and expm1 keep the Gumbel limit accurate, so only zero itself must be avoided.
    return math.where(math.abs(xi) < 1e-12, 1e-12, xi)


def _gev_log_density(x: Any, mu: Any, sigma: Any, xi: Any, math: Any) -> Any:
    """F = exp(−e^(−y)), where y = log(1 + ξ (x − μ)/σ) / ξ."""
    xi = _nonzero(xi, math)
    reach = xi * (x - mu) / sigma
    y = math.log1p(reach) / xi
    return math.where(reach > -1, -math.log(sigma) - (1 + xi) * y - math.exp(-y), -np.inf)


def _gev_score(x: Array, mu: Array, sigma: Array, xi: Array) -> Array:
    xi = _nonzero(xi, np)
    y = np.log1p(np.maximum(xi * (x - mu) / sigma, -1)) / xi
    return special.ndtri_exp(-np.exp(-y))


def _gev_quantile(score: Array, mu: Array, sigma: Array, xi: Array) -> Array:
    xi = _nonzero(xi, np)
    return mu + sigma * np.expm1(-xi * np.log(-special.log_ndtr(score))) / xi


def _gev_prior(x: Array) -> Priors:
    return [(x.mean() - 0.4 * x.std(), 2 * x.std()), (x.std(), LOG_SPREAD), (-0.1, 0.3)]


def _weibull_log_density(x: Any, k: Any, scale: Any, math: Any) -> Any:
    """F = 1 − exp(−(x/λ)^k)."""
    power = k * math.log(x / scale)
    return math.log(k / x) + power - math.exp(power)


def _weibull_score(x: Array, k: Array, scale: Array) -> Array:
    return -special.ndtri_exp(-((x / scale) ** k))


def _weibull_quantile(score: Array, k: Array, scale: Array) -> Array:
    return scale * (-special.log_ndtr(-score)) ** (1 / k)


def _weibull_prior(x: Array) -> Priors:
    return [(1.2 * x.mean() / x.std(), LOG_SPREAD), (x.mean() + 0.4 * x.std(), LOG_SPREAD)]


def _lognormal_log_density(x: Any, mu: Any, sigma: Any, math: Any) -> Any:
    """log x is normal, with mean μ and standard deviation σ."""
    log_x = math.log(x)
    return -0.5 * ((log_x - mu) / sigma) ** 2 - math.log(sigma) - log_x - 0.5 * np.log(2 * np.pi)


def _lognormal_score(x: Array, mu: Array, sigma: Array) -> Array:
    return (np.log(x) - mu) / sigma


def _lognormal_quantile(score: Array, mu: Array, sigma: Array) -> Array:
    return np.exp(mu + sigma * score)


def _lognormal_prior(x: Array) -> Priors:
    return [(np.log(x).mean(), 2 * np.log(x).std()), (np.log(x).std(), LOG_SPREAD)]


def _gamma_log_density(x: Any, alpha: Any, beta: Any, math: Any) -> Any:
    """f = β^α x^(α − 1) e^(−βx) / Γ(α)."""
    return alpha * math.log(beta * x) - beta * x - math.log(x) - math.gammaln(alpha)


def _gamma_score(x: Array, alpha: Array, beta: Array) -> Array:
    alpha, y = np.broadcast_arrays(alpha, beta * x)
    # Each tail from its own probability, which does not round to one.
    upper = y > alpha
    score = np.empty(y.shape)
    score[upper] = -special.ndtri(special.gammaincc(alpha[upper], y[upper]))
    score[~upper] = special.ndtri(special.gammainc(alpha[~upper], y[~upper]))
    return score


def _gamma_quantile(score: Array, alpha: Array, beta: Array) -> Array:
    score, alpha = np.broadcast_arrays(score, alpha)
    upper = score > 0
    tail = np.asarray(special.ndtr(-np.abs(score)))
    y = np.empty(score.shape)
    y[upper] = special.gammainccinv(alpha[upper], tail[upper])
    y[~upper] = special.gammaincinv(alpha[~upper], tail[~upper])
    return y / beta


def _gamma_prior(x: Array) -> Priors:
    return [(x.mean() ** 2 / x.var(), LOG_SPREAD), (x.mean() / x.var(), LOG_SPREAD)]


GEV = Family(
    "gev",
    parameters=(Parameter("mu"), Parameter("sigma", positive=True), Parameter("xi", constant=True)),
    log_density=_gev_log_density,
    score=_gev_score,
    quantile=_gev_quantile,
    prior=_gev_prior,
)
WEIBULL = Family(
    "weibull",
    parameters=(Parameter("k", positive=True), Parameter("lambda", positive=True)),
    log_density=_weibull_log_density,
    score=_weibull_score,
    quantile=_weibull_quantile,
    prior=_weibull_prior,
    positive=True,
)
LOGNORMAL = Family(
    "lognormal",
    parameters=(Parameter("mu"), Parameter("sigma", positive=True)),
    log_density=_lognormal_log_density,
    score=_lognormal_score,
    quantile=_lognormal_quantile,
    prior=_lognormal_prior,
    positive=True,
)
GAMMA = Family(
    "gamma",
    parameters=(Parameter("alpha", positive=True), Parameter("beta", positive=True)),
    log_density=_gamma_log_density,
    score=_gamma_score,
    quantile=_gamma_quantile,
    prior=_gamma_prior,
    positive=True,
)
FAMILIES = {family.name: family for family in (GEV, WEIBULL, LOGNORMAL, GAMMA)}
