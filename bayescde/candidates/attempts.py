"""Fitting one candidate, with more care each time that it fails to converge."""

import zlib
from dataclasses import replace

import numpy as np

from bayescde.candidates.posterior import CandidateFit, fit_warnings, posterior_tree
from bayescde.candidates.regression import Regression
from bayescde.candidates.sampler import Target, covering, laplace, rewhitened, sample
from bayescde.candidates.settings import CandidateSettings
from bayescde.convergence import MIN_ESS, Convergence

TARGET_ACCEPT = (0.9, 0.98, 0.995, 0.998)
"""The next one is taken after each attempt that diverges."""
LENGTH = (1, 2, 4, 8)
"""The next one is taken after each attempt that does not mix. Longer chains are thinned to `draws`."""


def stream(seed: int, name: str, *purpose: int) -> int:
    """A seed that depends on this candidate's name, and not on which others are fitted."""
    return int(np.random.SeedSequence([seed, zlib.crc32(name.encode()), *purpose]).generate_state(1)[0])


def sample_candidate(
    regression: Regression, settings: CandidateSettings, seed: int, cores: int
) -> CandidateFit:
    return sample_target(laplace(regression), settings, seed, cores)


def sample_target(
    target: Target, settings: CandidateSettings, seed: int, cores: int, *, strict: bool = True
) -> CandidateFit:
    """The first attempt that converges (or only mixes, if not `strict`), or else the last."""
    target = covering(target)
    regression = target.regression
    name = regression.candidate.name
    # More care cannot give an ESS that so few draws do not hold.
    attempts = len(LENGTH) if settings.chains * settings.draws > MIN_ESS else 1
    diverged = unmixed = 0
    for number in range(attempts):
        length = LENGTH[unmixed]
        z, diverging = sample(
            target,
            draws=settings.draws * length,
            tune=settings.tune * length,
            chains=settings.chains,
            target_accept=TARGET_ACCEPT[diverged],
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
        good_enough = convergence.converged if strict else convergence.mixed
        if good_enough:
            break
        if convergence.divergences > 0:
            diverged += 1
        if not convergence.mixed:
            unmixed += 1
        target = rewhitened(target, z)
    fit = CandidateFit(name, posterior, convergence, regression.storms, regression.candidate)
    return replace(fit, warnings=fit_warnings(fit))
