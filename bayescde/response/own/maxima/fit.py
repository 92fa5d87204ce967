"""The posterior of a Gumbel surface: a normal approximation to it, and exact draws that start from there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import solve_triangular

from bayescde import hamiltonian
from bayescde.convergence import Convergence, SamplerSettings, until_converged
from bayescde.response.own.maxima.basis import Basis
from bayescde.response.own.maxima.gumbel import CHUNK, Terms
from bayescde.seastate import Array

SAMPLER = SamplerSettings(tune=60, draws=400, acceptance=0.87)
CHECKED = 5  # runs, whose three parameters must have converged
MOST_SCORINGS = 40
SETTLED = 0.3  # a step of Fisher's scoring, in standard deviations of the posterior


class SurfaceDraws(NamedTuple):
    coefficients: Array  # (draw, coefficient), with the chains interleaved
    convergence: Convergence


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the coefficients, under independent normal priors."""

    terms: Terms
    log_maxima: Array
    prior_mean: Array
    prior_sd: Array

    def log_density(self, coefficients: Array) -> tuple[Array, Array]:
        """Up to a constant, with its gradient, for coefficients as (..., coefficient)."""
        log_location, log_spread, log_power = self.terms.logs(coefficients)
        power, stretch = np.exp(log_power), np.exp(-log_spread - log_power)
        exponent = power * (self.log_maxima - log_location)
        raised = np.exp(exponent) * stretch
        y = raised - stretch
        hazard = np.exp(-y)
        likelihood = (exponent - y - hazard - log_spread).sum(axis=-1)

        by_exponent = 1 + (hazard - 1) * raised
        by_stretch = (hazard - 1) * y
        slopes = np.array([-power * by_exponent, -1 - by_stretch, exponent * by_exponent - by_stretch])
        standard = (coefficients - self.prior_mean) / self.prior_sd
        value = likelihood - (standard**2).sum(axis=-1) / 2
        return value, self.terms.gradient(slopes) - standard / self.prior_sd


def sample_surface(
    bases: tuple[Basis, Basis], hs: Array, t2: Array, maxima: Array, *, rayleigh: bool, **conditions: Array
) -> SurfaceDraws:
    """The same runs always give the same draws. `rayleigh` says that the response's peaks are so."""
    terms, log_unit = Terms.of(bases, {"hs": hs, "t2": t2, **conditions}), np.log(maxima).mean()
    posterior = Posterior(terms, np.log(maxima) - log_unit, *_priors(bases, rayleigh))
    centre, axes = _normal_approximation(posterior)
    checked = Terms(*(each[np.linspace(0, len(hs) - 1, CHECKED).astype(int)] for each in terms))

    def log_density(coordinates: Array) -> tuple[Array, Array]:
        value, gradient = posterior.log_density(centre + coordinates @ axes)
        return value, gradient @ axes.T

    def sample(settings: SamplerSettings, attempt: int) -> tuple[Array, Convergence]:
        trace = hamiltonian.sample(log_density, len(centre), settings, attempt)
        draws = centre + trace["posterior"]["coordinates"].to_numpy() @ axes
        fitted = np.concatenate(checked.logs(draws), axis=-1)
        trace["posterior"]["fitted"] = xr.DataArray(fitted, dims=("chain", "draw", "checked"))
        return draws, Convergence.of(trace, ["fitted"])

    draws, convergence = until_converged(sample, SAMPLER)
    coefficients = draws.swapaxes(0, 1).reshape(-1, len(centre))
    coefficients[:, 0] += log_unit
    return SurfaceDraws(coefficients, convergence)


def covariance_at(coefficients: Array, bases: tuple[Basis, Basis], terms: Terms, *, rayleigh: bool) -> Array:
    """That of the normal approximation. The draws' own is too noisy, in so many dimensions, to plan by."""
    axes = _axes(terms, coefficients, _priors(bases, rayleigh)[1])
    return axes.T @ axes


def _priors(bases: tuple[Basis, Basis], rayleigh: bool) -> tuple[Array, Array]:
    """Each coefficient's mean and standard deviation, for maxima whose geometric mean is 1."""
    location, spread = (basis.size for basis in bases)
    means, deviations = np.zeros(location + spread + 2), np.ones(location + spread + 2)
    # The location goes as about Hs^1.5, and the scale is about a tenth of it.
    means[1], deviations[:3] = 1.5, (3, 1, 2)
    means[location], deviations[location] = np.log(0.1), 1.5
    deviations[location + 1 : location + 1 + len(bases[1].scales)] = 0.5
    # The power is near 1, or near 2 for Rayleigh peaks.
    means[-2] = np.log(2) if rayleigh else 0
    deviations[-2:] = (0.2, 0.3) if rayleigh else (0.3, 1)
    return means, deviations


def _axes(terms: Terms, coefficients: Array, prior_sd: Array) -> Array:
    """A, for which AᵀA is the inverse of the prior's precision and the runs' Fisher information."""
    precision = np.diag(prior_sd**-2)
    for start in range(0, len(terms.location), CHUNK):
        some = Terms(*(each[start : start + CHUNK] for each in terms))
        rows = some.information(coefficients).reshape(-1, len(coefficients))
        precision += rows.T @ rows
    root = np.linalg.cholesky(precision)
    return solve_triangular(root, np.eye(len(root)), lower=True)


def _normal_approximation(posterior: Posterior) -> tuple[Array, Array]:
    """Its centre and `_axes`, by Fisher's scoring.

    At the mode itself the surface follows the noise, and leaves too little scatter. So each run's scale is
    pushed up by its leverage, as in restricted maximum likelihood.
    """
    terms, centre = posterior.terms, _rough_fit(posterior)
    for _ in range(MOST_SCORINGS):
        axes = _axes(terms, centre, posterior.prior_sd)
        variances = ((terms.location @ axes[:, : terms.location.shape[1]].T) ** 2).sum(axis=1)
        leverages = variances * np.exp(-2 * terms.logs(centre)[1])
        push = terms.gradient(np.outer([0, 1, 0], leverages))
        whitened = axes @ (posterior.log_density(centre)[1] + push)
        shares = 0.5 ** np.arange(24)
        trials = centre + np.outer(shares, whitened @ axes)
        with np.errstate(all="ignore"):  # a step that overflows is passed over
            heights = posterior.log_density(trials)[0] + trials @ push
        best = np.nan_to_num(heights, nan=-np.inf).argmax()
        centre = trials[best]
        if np.linalg.norm(whitened) < SETTLED:
            break
    return centre, axes


def _rough_fit(posterior: Posterior) -> Array:
    """Coefficients by ridge regression of the log maxima, with one scatter that leaves no run far out."""
    location, start = posterior.terms.location, posterior.prior_mean.copy()
    size, noise = location.shape[1], 0.1
    design, left = location * posterior.prior_sd[:size], posterior.log_maxima - location @ start[:size]
    products = design.T @ design
    for _ in range(3):
        covariance = np.linalg.inv(products / noise**2 + np.eye(size))
        standard = covariance @ (design.T @ left) / noise**2
        residuals = left - design @ standard
        freedom = len(residuals) - size + np.trace(covariance)
        noise = max(float(np.sqrt(residuals @ residuals / max(freedom, 1))), 1e-3)
    spread = max(noise * np.sqrt(6) / np.pi, -np.expm1(residuals.min()) / 5)
    start[:size] += posterior.prior_sd[:size] * standard
    start[0] -= np.euler_gamma * spread
    start[size] = np.log(spread)
    return start
