"""Fitting one candidate, with more care each time that it fails to converge."""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayescde.candidates.candidate import Regression
from bayescde.candidates.posterior import CandidateFit, fit_warnings, posterior_tree
from bayescde.candidates.sampler import Target, covering, laplace, rewhitened, sample
from bayescde.candidates.settings import CandidateSettings
from bayescde.convergence import MIN_ESS, Convergence


class Attempt(NamedTuple):
    target_accept: float
    length: int
    """The chains are this many times longer, and are thinned to `draws` again."""


ATTEMPTS = (Attempt(0.8, 1), Attempt(0.95, 2), Attempt(0.995, 3))


def stream(seed: int, name: str, *purpose: int) -> int:
    """A seed that depends on this candidate's name, and not on which others are fitted."""
    return int(np.random.SeedSequence([seed, zlib.crc32(name.encode()), *purpose]).generate_state(1)[0])


def sample_candidate(
    regression: Regression, settings: CandidateSettings, seed: int, cores: int
) -> CandidateFit:
    return sample_target(laplace(regression), settings, seed, cores)


def sample_target(target: Target, settings: CandidateSettings, seed: int, cores: int) -> CandidateFit:
    """The first attempt that converges, or else the last."""
    target = covering(target)
    regression, name = target.regression, target.regression.candidate.name
    # More care cannot give an ESS that so few draws do not hold.
    attempts = ATTEMPTS if settings.chains * settings.draws > MIN_ESS else ATTEMPTS[:1]
    for number, (target_accept, length) in enumerate(attempts):
        z, diverging = sample(
            target,
            draws=settings.draws * length,
            tune=settings.tune * length,
            chains=settings.chains,
            target_accept=target_accept,
            seed=stream(seed, name, number),
            cores=cores,
        )
        draws = np.moveaxis(target.coefficients(z[:, ::length]), -1, 0)
        posterior = posterior_tree(
            dict(zip(regression.names, draws, strict=True)),
            # Thinning must not hide a divergence.
            diverging.reshape(settings.chains, -1, length).any(axis=-1),
            regression.storms,
        )
        convergence = Convergence.of(posterior, regression.names)
        if convergence.converged:
            break
        target = rewhitened(target, z)
    fit = CandidateFit(name, posterior, convergence, regression.storms, regression.candidate)
    return replace(fit, warnings=fit_warnings(fit))
