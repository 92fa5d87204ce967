"""The posterior of one tail by quadrature. It has two parameters that matter, so a grid is enough."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from bayescde.climate.margins.families import TailFamily
from bayescde.climate.margins.tail import Tail
from bayescde.numerics import gauss_rule
from bayescde.seastate import Array

# The largest excesses are kept as they are. Then come runs that start at these ranks, each as a Gauss rule.
RUN_STARTS = 12 * 4 ** np.arange(8)
NODES, ZOOMS = 41, 3
PRIOR_REACH = 6.0  # of the first grid, in standard deviations
NEGLIGIBLE = 16.0  # in log density, below the mode


class Normal(NamedTuple):
    """A normal prior, or a likelihood of that form."""

    mean: float
    sd: float

    def over(self, other: "Normal", *, widest: float) -> "Normal":
        """The factor that turns `other` into this one. If it is wider than `widest`, only the mean is met."""
        of_other = other.sd**-2
        precision = max(self.sd**-2 - of_other, widest**-2)
        mean = self.mean + (self.mean - other.mean) * of_other / precision
        return Normal(float(mean), float(precision**-0.5))

    def log_density(self, value: Array) -> Array:
        return -0.5 * ((value - self.mean) / self.sd) ** 2 - np.log(np.sqrt(2 * np.pi) * self.sd)


class TailPosterior(NamedTuple):
    """The probability of each node, and log ∫ prior × likelihood."""

    scale: Array
    shape: Array
    probability: Array
    log_evidence: float

    def draws(self, count: int) -> tuple[Array, Array]:
        """Scales and shapes that are spread evenly over the posterior, in a fixed, shuffled order."""
        points = np.random.default_rng(0).permutation(count) + 0.5
        nodes = np.searchsorted(np.cumsum(self.probability), points / count)
        return self.scale[nodes], self.shape[nodes]


def condensed(excesses: Array) -> tuple[Array, Array]:
    """A few dozen excesses, and how many each stands for, with the same log likelihood under any tail.

    A log density is smooth in the log of the excess, except near the largest, so Gauss's rules can sum it.
    """
    largest, *runs = np.split(np.sort(excesses)[::-1], RUN_STARTS)
    values = [largest]
    counts: list[Array] = [np.ones(len(largest))]
    for run in filter(len, runs):
        nodes, shares = gauss_rule(np.log(run))
        values.append(np.exp(nodes))
        counts.append(shares * len(run))
    return np.concatenate(values), np.concatenate(counts)


def tail_posterior(
    excesses: Array,
    exceedance: float,
    family: TailFamily,
    *,
    log_scale: Normal,
    shape: Normal,
    nodes: int = NODES,
) -> TailPosterior:
    """The posterior under these priors. The `exceedance` is held fixed, as the count pins it down."""
    values, counts = condensed(excesses)
    priors = (log_scale, shape)
    spans = [(prior.mean - PRIOR_REACH * prior.sd, prior.mean + PRIOR_REACH * prior.sd) for prior in priors]
    for _ in range(ZOOMS + 1):
        axes = [np.linspace(*span, nodes) for span in spans]
        log_scales, shapes = (grid.ravel() for grid in np.meshgrid(*axes))
        tail = Tail(0.0, exceedance, np.exp(log_scales)[:, None], shapes[:, None], (family,))
        with np.errstate(over="ignore"):  # far from the data, the log density falls to −∞
            log_joint = (tail.log_density(values) * counts).sum(axis=1)
        log_joint += log_scale.log_density(log_scales) + shape.log_density(shapes)

        steps = [axis[1] - axis[0] for axis in axes]
        matter = log_joint > log_joint.max() - NEGLIGIBLE
        spans = [
            (grid[matter].min() - step, grid[matter].max() + step)
            for grid, step in zip((log_scales, shapes), steps, strict=True)
        ]
    log_evidence = logsumexp(log_joint) + np.log(steps).sum()
    return TailPosterior(np.exp(log_scales), shapes, softmax(log_joint), float(log_evidence))
