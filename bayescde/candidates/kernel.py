"""The log-likelihood of the 72 built-in candidates and its gradient, derived by hand.

It computes what `regression.terms_at`, `log_guard` and each family's `log_density` define, and the tests hold
it to them. It exists for speed: automatic differentiation compiles once for each family, and its loops
call the C library's exp and log, which stops them from being vectorised.
"""

import math
from functools import partial

import numba
import numpy as np

from bayescde.candidates.curves import FASTEST_GROWTH, GUARD_POWER, GUARD_RATIO, GUARDED, KNEE
from bayescde.candidates.settings import FAMILY_NAMES
from bayescde.jit import kernel
from bayescde.seastate import Array

type Summary = tuple[float, float, float, float, float]
"""A curve's log guard, its shape's mean and spread over the anchors, and their derivatives by the rate."""

GEV, WEIBULL, LOGNORMAL = (FAMILY_NAMES.index(name) for name in ("gev", "weibull", "lognormal"))
SIZE = 7
"""Level, trend and curvature of two curves, and ξ."""

GUARDS = len(GUARDED)
LOG2 = math.log(2)
HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
LOG_SERIES = tuple(2 / n for n in range(19, 0, -2))
MANTISSA, ROOT_HALF_BITS = 52, int(np.float64(math.sqrt(0.5)).view(np.int64))

# Sums may be reordered, but NaN and infinity keep their meaning: they mark a point outside the support.
_OPTIONS = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy", "nogil": True}
_inner = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


@_inner
def _exp(x: float) -> float:
    """eˣ = 2ⁿ eʳ, by a Taylor series in r. It saturates at e^±700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    n = np.floor(x / LOG2 + 0.5)
    r, series = x - n * LOG2, 0.0
    for term in EXP_SERIES:
        series = series * r + term
    return series * np.int64((np.int64(np.int32(n)) + 1023) << MANTISSA).view(np.float64)


@_inner
def _log(x: float) -> float:
    """log x = n log 2 + 2 artanh((m − 1)/(m + 1)), where x = 2ⁿ m and m is near one. For x > 0."""
    bits = np.float64(x).view(np.int64)
    n = (bits - ROOT_HALF_BITS) >> MANTISSA
    m = np.int64(bits - (n << MANTISSA)).view(np.float64)
    s, series = (m - 1) / (m + 1), 0.0
    for term in LOG_SERIES:
        series = series * s * s + term
    return np.int32(n) * LOG2 + s * series


@_inner
def _rate(c: float) -> float:
    return c if c < 0 else FASTEST_GROWTH * math.tanh(c / FASTEST_GROWTH)


@_inner
def _curve(
    coefficients: Array, shaped: bool, positive: bool, u: Array, bend: Array, anchors: Array, work: Array
) -> Summary:
    """Fill `work` with the shape, the parameter and its derivative by the change d."""
    level, trend, c = coefficients[0], coefficients[1], coefficients[2]
    shape, value, slope, sign = work[0], work[1], work[2], math.copysign(1.0, c)
    heights, weights, rate = anchors[0], anchors[1], _rate(c)
    mean = mean_by_rate = variance = covariance = 0.0
    for j in range(len(heights)):
        shape[j] = sign * math.exp(rate * heights[j]) if shaped else heights[j]
        mean += weights[j] * shape[j]
        mean_by_rate += weights[j] * heights[j] * shape[j]
    for j in range(len(heights)):
        variance += weights[j] * (shape[j] - mean) ** 2
        covariance += weights[j] * (shape[j] - mean) * heights[j] * shape[j]
    sd = math.sqrt(variance)
    gain, unit = trend / sd, math.exp(level)
    for i in range(len(u)):
        shape[i] = sign * _exp(rate * u[i]) if shaped else u[i]
    for i in range(len(u)):
        change = (shape[i] - mean) * gain + c * bend[i]
        low = 1 + change if 1 + change < KNEE else KNEE
        share = (KNEE / 2) / (1.5 * KNEE - low)
        value[i] = unit * (1 + change - low + KNEE / 2 * (1 + share)) if positive else level + change
        slope[i] = unit * share * share if positive else 1.0
    # The last columns are not storms. They add the prior's guard, and its derivative by the change.
    log_guard = 0.0
    for i in range(len(u) - GUARDS, len(u)):
        short = max(1 - (1 + (shape[i] - mean) * gain + c * bend[i]) / GUARD_RATIO, 0.0) if positive else 0.0
        log_guard -= GUARD_POWER * math.log1p(short * short)
        value[i], slope[i], work[3, i] = 0.0, 1.0, 2 * GUARD_POWER * short / (1 + short * short) / GUARD_RATIO
    return log_guard, mean, sd, mean_by_rate, covariance / sd


@_inner
def _curve_gradient(
    coefficients: Array,
    shaped: bool,
    positive: bool,
    u: Array,
    bend: Array,
    summary: Summary,
    work: Array,
    gradient: Array,
) -> None:
    """The chain rule, from the derivative by the parameter at each storm in `work[3]`."""
    _, mean, sd, mean_by_rate, sd_by_rate = summary
    shape, value, slope, by_value = work[0], work[1], work[2], work[3]
    by_level = by_shape = by_rate = by_bend = 0.0
    for i in range(len(u)):
        by_change = by_value[i] * slope[i]
        by_level += by_value[i] * value[i] if positive else by_change
        by_shape += by_change * (shape[i] - mean)
        by_rate += by_change * (u[i] * shape[i] - mean_by_rate)
        by_bend += by_change * bend[i]
    gradient[0], gradient[1] = by_level, by_shape / sd
    rate_by_c = 1 - (max(_rate(coefficients[2]), 0.0) / FASTEST_GROWTH) ** 2
    by_rate = coefficients[1] * (by_rate - by_shape * sd_by_rate / sd) / sd
    gradient[2] = by_rate * rate_by_c if shaped else by_bend


@_inner
def _gev(x: Array, mu: Array, sigma: Array, xi: float, by_mu: Array, by_sigma: Array) -> tuple[float, float]:
    xi = 1e-8 if abs(xi) < 1e-8 else xi
    total = by_xi = 0.0
    for i in range(len(x)):
        inverse = 1 / sigma[i]
        z = (x[i] - mu[i]) * inverse
        t = 1 + xi * z
        y = _log(t) / xi
        hazard = _exp(-y)
        by_y = hazard - 1 - xi
        total += -_log(sigma[i]) - (1 + xi) * y - hazard if t > 0 else -np.inf
        by_mu[i] = -by_y / t * inverse
        by_sigma[i] = by_mu[i] * z - inverse
        by_xi += by_y * (z / t - y) / xi - y
    return total, by_xi


@_inner
def _covering_gev(
    x: Array, first: Array, second: Array, raw: float, form: Array
) -> tuple[float, float, float]:
    """The GEV with ξ = bound + w softplus((raw − bound)/w), so that its support covers every storm.

    The bound is −1 / max((x − μ)/σ). Without this the sampler diverges at that wall. Far from it, ξ is
    `raw`. The Jacobian is added, and the normal prior is moved from `raw` to ξ.
    """
    mu, sigma, by_mu, by_sigma = first[1], second[1], first[3], second[3]
    width, prior_mean, prior_sd = form[3], form[4], form[5]
    reach, top = 1e-3, -1
    if width > 0:
        for i in range(len(x)):
            if x[i] - mu[i] > reach * sigma[i]:
                reach, top = (x[i] - mu[i]) / sigma[i], i
    if top < 0:
        total, by_xi = _gev(x, mu, sigma, raw, by_mu, by_sigma)
        return total, by_xi, raw
    gap = (raw + 1 / reach) / width
    log_jacobian = min(gap, 0.0) - math.log1p(math.exp(-abs(gap)))
    xi, jacobian = raw - width * log_jacobian, math.exp(log_jacobian)
    total, by_xi = _gev(x, mu, sigma, xi, by_mu, by_sigma)
    total += log_jacobian + ((raw - prior_mean) ** 2 - (xi - prior_mean) ** 2) / (2 * prior_sd**2)
    by_xi -= (xi - prior_mean) / prior_sd**2
    by_bound = (1 - jacobian) * (by_xi - 1 / width)
    by_mu[top] -= by_bound / (reach**2 * sigma[top])
    by_sigma[top] -= by_bound / (reach * sigma[top])
    return total, by_xi * jacobian + (1 - jacobian) / width + (raw - prior_mean) / prior_sd**2, xi


@_inner
def _weibull(log_x: Array, k: Array, scale: Array, by_k: Array, by_scale: Array) -> float:
    total = 0.0
    for i in range(len(log_x)):
        ratio = log_x[i] - _log(scale[i])
        hazard = _exp(k[i] * ratio)
        total += _log(k[i]) - log_x[i] + k[i] * ratio - hazard
        by_k[i] = 1 / k[i] + ratio * (1 - hazard)
        by_scale[i] = k[i] * (hazard - 1) / scale[i]
    return total


@_inner
def _lognormal(log_x: Array, mu: Array, sigma: Array, by_mu: Array, by_sigma: Array) -> float:
    total = 0.0
    for i in range(len(log_x)):
        z = (log_x[i] - mu[i]) / sigma[i]
        total += -0.5 * z * z - _log(sigma[i]) - log_x[i] - HALF_LOG_2PI
        by_mu[i] = z / sigma[i]
        by_sigma[i] = (z * z - 1) / sigma[i]
    return total


@_inner
def _gamma(x: Array, log_x: Array, alpha: Array, beta: Array, by_alpha: Array, by_beta: Array) -> float:
    """log Γ(α) and its derivative come from Stirling's series at α + 8, which is good to 10⁻¹¹."""
    total = 0.0
    for i in range(len(x)):
        a, product, derivative = alpha[i], 1.0, 0.0
        for j in range(8):
            product, derivative = product * (a + j), derivative * (a + j) + product
        r, log_shifted = 1 / (a + 8), _log(a + 8)
        series = r * (1 / 12 - r * r * (1 / 360 - r * r * (1 / 1260 - r * r / 1680)))
        log_gamma = (a + 7.5) * log_shifted - (a + 8) + HALF_LOG_2PI + series - _log(product)
        series = r * r * (1 / 12 - r * r * (1 / 120 - r * r * (1 / 252 - r * r / 240)))
        digamma = log_shifted - r / 2 - series - derivative / product
        log_y = _log(beta[i]) + log_x[i]
        total += a * log_y - beta[i] * x[i] - log_x[i] - log_gamma if product < np.inf else -np.inf
        by_alpha[i] = log_y - digamma
        by_beta[i] = a / beta[i] - x[i]
    return total


@partial(kernel, **_OPTIONS)
def log_likelihood(coefficients: Array, storms: Array, anchors: Array, form: Array, result: Array) -> None:
    """Fill `result` with the log-likelihood plus the log guard, its `SIZE` derivatives, and ξ.

    The rows of `storms` are u, x, log x and each curve's bend; those of `anchors` are heights and weights.
    The last columns of `storms` are the guarded heights.
    `form` holds the family's number, whether each curve is exponential, and for `_covering_gev` its
    width (zero turns it off) and the mean and standard deviation of the prior of ξ.
    """
    family, u, x, log_x = int(form[0]), storms[0], storms[1][:-GUARDS], storms[2][:-GUARDS]
    work = np.empty((2, 4, max(len(u), anchors.shape[1])))
    first, second = work[0], work[1]
    positive = (family != GEV and family != LOGNORMAL, True)
    summaries = [(0.0, 0.0, 0.0, 0.0, 0.0)] * 2
    for j in range(2):
        summaries[j] = _curve(
            coefficients[3 * j :], form[1 + j] > 0, positive[j], u, storms[3 + j], anchors, work[j]
        )
    by_xi = xi = 0.0
    if family == GEV:
        total, by_xi, xi = _covering_gev(x, first, second, coefficients[6], form)
    elif family == WEIBULL:
        total = _weibull(log_x, first[1], second[1], first[3], second[3])
    elif family == LOGNORMAL:
        total = _lognormal(log_x, first[1], second[1], first[3], second[3])
    else:
        total = _gamma(x, log_x, first[1], second[1], first[3], second[3])
    for j in range(2):
        _curve_gradient(
            coefficients[3 * j :],
            form[1 + j] > 0,
            positive[j],
            u,
            storms[3 + j],
            summaries[j],
            work[j],
            result[1 + 3 * j :],
        )
    total += summaries[0][0] + summaries[1][0]
    # _log reads an overflowed scale as a number, so levels that no posterior reaches are ruled out here.
    result[0] = total if max(abs(coefficients[0]), abs(coefficients[3])) < 300 else -np.inf
    result[SIZE], result[SIZE + 1] = by_xi, xi
