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

    The `pool` holds the regression fitted under fixed, rough margins. Each draw of the margins picks α and β
    from several such draws of its chain, weighted by their marginal likelihood under it over that under the
    rough ones. It picks again while the Keef constraints are broken, so that they cannot bend the margins.
    The residuals' mean and sd, whose priors are nearly flat, move and stretch with the residuals themselves.
    Also returns, for each draw, whether its first pick met the constraints and whether its last did.
    """
    chains, draws = posterior.sizes["chain"], posterior.sizes["draw"]
    regression = regression_of(pool, name, given)
    y1, y2, sector = regression_data(posterior, sample, name, given)
    rough = [sample.rough_laplace[variable][sample.in_regression(name, given)] for variable in (given, name)]
    everything = np.arange(len(regression.beta))[None]
    before = _moments(
        regression, everything, np.maximum(rough[0], LOWEST_GIVEN)[None], rough[1][None], sector
    )[:, 0]
    options = rng.integers(pool.sizes["draw"], size=(draws * chains, PROPOSALS)) * chains
    options += (np.arange(draws * chains) % chains)[:, None]
    weights = _moments(regression, options, y1, y2, sector)[2] - before[2, options]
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
    picked, rows = (choice // chains).reshape(draws, chains).T, np.arange(chains)[:, None]
    suffix = pair_suffix(name, given)
    parts = [*PARTS, *(f"alpha{suffix}_{part}" for part in SECTOR_PARTS)]
    keys = {part: part + suffix if part in PARTS else part for part in parts}
    new = {part: pool[key].to_numpy()[rows, picked] for part, key in keys.items() if key in pool}
    after = _moments(regression, choice[:, None], y1, y2, sector)[..., 0]
    (centre, size), (old_centre, old_size) = (
        own[:2].reshape(2, draws, chains).mT for own in (after, before[:, choice])
    )
    mean = centre + (new["residual_mean"] - old_centre) * size / old_size
    new["level"] += (mean - new["residual_mean"]) * new["spread"] / new["residual_sd"]
    new |= {"residual_mean": mean} | {part: new[part] * size / old_size for part in ("spread", "residual_sd")}
    posterior = posterior.assign(
        {keys[part]: posterior[keys[part]].copy(data=own) for part, own in new.items()}
    )
    return posterior, tries == 0, tries < PROPOSALS


@kernel
def _moments(regression: Regression, options: Indices, y1: Array, y2: Array, sector: Indices) -> Array:
    """The residuals' mean, their sd, and the log marginal likelihood of α and β, as (3, draw, option)."""
    result, count = np.empty((3, options.shape[0], options.shape[1])), len(sector)
    for draw in range(len(options)):
        log_given = np.log(y1[draw])
        for column, option in enumerate(options[draw]):
            beta, total, squares = regression.beta[option, 0], 0.0, 0.0
            for storm in range(count):
                gap = y2[draw, storm] - regression.alpha[option, sector[storm]] * y1[draw, storm]
                residual = gap * np.exp(-beta * log_given[storm])
                total, squares = total + residual, squares + residual**2
            sd = np.sqrt(squares / count - (total / count) ** 2)
            result[0, draw, column], result[1, draw, column] = total / count, sd
            result[2, draw, column] = -(count - 1) * np.log(sd) - beta * log_given.sum()
    return result
