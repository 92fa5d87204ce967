"""The two-stage (cut) posterior: margins from their own data, then the regression given each draw of them."""

import numpy as np
import xarray as xr

from bayescde.environment import keef
from bayescde.environment.parameters import LOWEST_GIVEN, Regression, regression_data, regression_of
from bayescde.environment.sample import Sample
from bayescde.environment.settings import pair_suffix
from bayescde.jit import kernel
from bayescde.seastate import Array, Indices

PROPOSALS = 64
PARTS = ("alpha", "beta", "level", "spread", "residual_mean", "residual_sd")
SECTOR_PARTS = ("by_sector", "between_sectors", "effect")


def paired(
    posterior: xr.Dataset, pool: xr.Dataset, sample: Sample, name: str, given: str, rng: np.random.Generator
) -> tuple[xr.Dataset, np.ndarray, np.ndarray]:
    """Give each draw of the margins a draw of the regression that is conditional on it.

    The `pool` holds the regression fitted under fixed, rough margins. Each draw of the margins picks one of
    several such draws from its chain, weighted by the likelihood under it over that under the rough ones.
    It picks again while the Keef constraints are broken, so that they cannot bend the margins either.
    Also returns, for each draw, whether its first pick met them and whether its last did.
    """
    chains, draws = posterior.sizes["chain"], posterior.sizes["draw"]
    regression = regression_of(pool, name, given)
    y1, y2, sector = regression_data(posterior, sample, name, given)
    rough = [sample.rough_laplace[variable][sample.in_regression(name, given)] for variable in (given, name)]
    proposal = regression.log_density(np.maximum(rough[0], LOWEST_GIVEN), rough[1], sector).sum(axis=1)
    options = rng.integers(pool.sizes["draw"], size=(draws * chains, PROPOSALS)) * chains
    options += (np.arange(draws * chains) % chains)[:, None]
    weights = _log_likelihoods(regression, options, y1, y2, sector) - proposal[options]
    # Sorting log weights plus Gumbel noise draws without replacement.
    options = np.take_along_axis(options, np.argsort(-weights - rng.gumbel(size=weights.shape)), axis=1)
    choice, tries = options[:, 0].copy(), np.zeros(len(options), int)
    left = np.arange(len(options))
    for column in options.T:
        choice[left] = column[left]
        own = Regression(*(part[choice[left]] for part in regression))
        left = left[~keef.satisfied(own, y1[left], y2[left], sector)]
        tries[left] += 1
        if not len(left):
            break
    picked = (choice // chains).reshape(draws, chains).T
    suffix = pair_suffix(name, given)
    names = [part + suffix for part in PARTS] + [f"alpha{suffix}_{part}" for part in SECTOR_PARTS]
    rows = np.arange(chains)[:, None]
    posterior = posterior.assign(
        {
            key: posterior[key].copy(data=pool[key].to_numpy()[rows, picked])
            for key in names
            if key in posterior
        }
    )
    return posterior, tries == 0, tries < PROPOSALS


@kernel
def _log_likelihoods(
    regression: Regression, options: Indices, y1: Array, y2: Array, sector: Indices
) -> Array:
    """Summed `Regression.log_density`, less a constant, of each draw's data under each of its options."""
    result = np.empty(options.shape)
    for draw in range(len(options)):
        log_given = np.log(y1[draw])
        for column, option in enumerate(options[draw]):
            beta, mean, sd = regression.beta[option, 0], regression.mean[option, 0], regression.sd[option, 0]
            squares = 0.0
            for storm in range(len(sector)):
                gap = y2[draw, storm] - regression.alpha[option, sector[storm]] * y1[draw, storm]
                squares += (gap * np.exp(-beta * log_given[storm]) - mean) ** 2
            result[draw, column] = -0.5 * squares / sd**2 - len(sector) * np.log(sd) - beta * log_given.sum()
    return result
