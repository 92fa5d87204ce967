"""The posterior of a Gumbel surface, against SciPy's density and PyMC's sampler."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import bayescde as bc
from bayescde import hamiltonian
from bayescde.convergence import SamplerSettings
from bayescde.response.own.maxima import fit
from bayescde.response.own.maxima.gumbel import Terms
from bayescde.sampling import CompiledModel


@pytest.fixture(scope="module")
def runs():
    """So few that the posterior is far from normal."""
    rng = np.random.default_rng(0)
    hs = rng.uniform(5, 16, 40)
    t2 = np.sqrt(hs) * rng.uniform(3, 4.5, 40)
    mode = hs**2 * (1 + 0.3 * np.exp(-(np.log(t2 / 10) ** 2) / 0.03))
    maxima = rng.gumbel(mode, mode / 8)
    return pd.DataFrame({"hs": hs, "t2": t2, "maximum": maxima / stats.gmean(maxima)})


@pytest.fixture(scope="module")
def surface(runs):
    return bc.read_response(runs, duration=3)


@pytest.fixture(scope="module")
def posterior(runs, surface):
    terms = Terms.of(surface.bases, {name: runs[name].to_numpy() for name in runs})
    return fit.Posterior(terms, np.log(runs["maximum"].to_numpy()), *fit._priors(surface.bases, False))


def test_the_density_and_its_gradient_are_scipys(runs, surface, posterior):
    def reference(coefficients):
        location, scale, power = posterior.terms.parameters(coefficients)
        maxima = runs["maximum"].to_numpy()
        raised = stats.gumbel_r(location**power, power * scale * location ** (power - 1))
        likelihood = raised.logpdf(maxima**power) + np.log(power * maxima ** (power - 1))
        prior = stats.norm.logpdf(coefficients, posterior.prior_mean, posterior.prior_sd)
        return likelihood.sum() + prior.sum()

    values, gradients = posterior.log_density(surface.draws[:5])
    assert np.ptp(values - [reference(draw) for draw in surface.draws[:5]]) < 1e-8
    point, steps = surface.draws[0], 1e-6 * np.eye(len(surface.coefficients))
    differences = [(reference(point + step) - reference(point - step)) / 2e-6 for step in steps]
    np.testing.assert_allclose(gradients[0], differences, rtol=1e-4, atol=1e-5)


def test_the_draws_are_those_of_pymc(runs, surface, posterior):
    hs, t2, maxima = runs.to_numpy().T
    location, spread, power = posterior.terms
    # Any linear map leaves the posterior as it is, and this one makes it quick to sample.
    centre, axes = surface.coefficients, np.linalg.cholesky(surface.covariance)
    with pm.Model() as model:
        values = centre + axes @ pm.Flat("coordinates", shape=len(centre))
        pm.Potential("prior", pm.logp(pm.Normal.dist(posterior.prior_mean, posterior.prior_sd), values))
        first = location.shape[1]
        exponent = pm.math.exp(power @ values[-2:])
        raised = pm.math.exp(exponent * (np.log(maxima) - location @ values[:first]))
        gumbel = pm.Gumbel.dist(1, exponent * pm.math.exp(spread @ values[first:-2]))
        pm.Potential("runs", pm.logp(gumbel, raised) + pm.math.log(exponent * raised))
    trace, _ = CompiledModel(model).posterior({}, lambda attempt: attempt, SamplerSettings(200, 500, 0.8))
    theirs = centre + trace["posterior"]["coordinates"].to_numpy().reshape(-1, len(centre)) @ axes.T
    ours, convergence = fit.sample_surface(surface.bases, hs, t2, maxima, rayleigh=False)

    assert convergence.converged
    found, wanted = (posterior.terms.logs(draws) for draws in (ours, theirs))
    assert (np.abs(found.mean(axis=1) - wanted.mean(axis=1)) < 0.2 * wanted.std(axis=1)).all()
    np.testing.assert_allclose(found.std(axis=1), wanted.std(axis=1), rtol=0.12)


def test_the_sampler_draws_a_skewed_density():
    def log_gamma(x):
        return (2 * x - np.exp(x)).sum(axis=1), 2 - np.exp(x)

    draws = hamiltonian.sample(log_gamma, 10, fit.SAMPLER, 0)["posterior"]["coordinates"].to_numpy().ravel()
    assert draws.mean() == pytest.approx(special.digamma(2), abs=0.02)
    assert draws.var() == pytest.approx(special.polygamma(1, 2), rel=0.05)
    assert stats.kstest(draws, stats.loggamma(2).cdf).statistic < 0.015


def test_chains_that_are_too_short_warn(runs, monkeypatch):
    monkeypatch.setattr(fit, "SAMPLER", SamplerSettings(10, 8))
    assert "did not converge" in repr(bc.read_response(runs, duration=3))
