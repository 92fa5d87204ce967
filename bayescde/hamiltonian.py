"""Hamiltonian Monte Carlo for a density that is nearly a standard normal.

The normal's own motion is a rotation, which is made exactly, and only the difference from it is integrated
in steps. So a few steps give an independent draw, and fewer as the density comes nearer to normal. The chains
move together, which makes each step one product of matrices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayescde.convergence import SamplerSettings
from bayescde.seastate import Array

CHAINS = 8
FEWEST_STEPS, MOST_STEPS = 2, 48  # in one trajectory
WINDOW = 10  # trajectories of the warm-up, between changes to their steps
DIVERGENT = 1000  # an error of energy

type LogDensity = Callable[[Array], tuple[Array, Array]]  # with its gradient, at (chain, coordinate)


class Point(NamedTuple):
    """Where each chain is, and the log of the density over the standard normal's, with its gradient."""

    position: Array
    excess: Array
    force: Array

    @classmethod
    def at(cls, position: Array, density: LogDensity) -> "Point":
        value, gradient = density(position)
        return cls(position, value + (position**2).sum(axis=1) / 2, gradient + position)


def sample(density: LogDensity, size: int, settings: SamplerSettings, seed: int) -> xr.DataTree:
    """Draws of `size` `coordinates`, and whether each was `diverging`. Every chain starts at zero."""
    rng = np.random.default_rng(seed)
    point, steps = Point.at(np.zeros((CHAINS, size)), density), FEWEST_STEPS
    for _ in range(settings.tune // WINDOW):
        errors = np.empty((WINDOW, CHAINS))
        for turn in range(WINDOW):
            point, errors[turn] = _moved(point, density, steps, rng)
        if np.exp(-errors.clip(0)).mean() < settings.acceptance:
            steps = min(steps + (steps + 1) // 2, MOST_STEPS)

    draws, errors = np.empty((CHAINS, settings.draws, size)), np.empty((CHAINS, settings.draws))
    for turn in range(settings.draws):
        point, errors[:, turn] = _moved(point, density, steps, rng)
        draws[:, turn] = point.position
    posterior = xr.Dataset({"coordinates": (("chain", "draw", "coordinate"), draws)})
    stats = xr.Dataset({"diverging": (("chain", "draw"), errors > DIVERGENT)})
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})


def _moved(start: Point, density: LogDensity, steps: int, rng: np.random.Generator) -> tuple[Point, Array]:
    """After about a quarter turn and Metropolis's test, with each trajectory's error of energy."""
    angle = np.pi / 2 / steps * rng.uniform(0.8, 1.3, (CHAINS, 1))
    cosine, sine = np.cos(angle), np.sin(angle)
    end, momentum = start, rng.standard_normal(start.position.shape)
    before = _energy(start, momentum)
    with np.errstate(all="ignore"):  # a trajectory that overflows is rejected
        for _ in range(steps):
            position, momentum = end.position, momentum + angle / 2 * end.force
            end = Point.at(cosine * position + sine * momentum, density)
            momentum = cosine * momentum - sine * position + angle / 2 * end.force
        errors = _energy(end, momentum) - before
    errors[~np.isfinite(errors)] = np.inf
    rejected = rng.exponential(size=CHAINS) < errors
    for new, old in zip(end, start, strict=True):
        new[rejected] = old[rejected]
    return end, errors


def _energy(point: Point, momentum: Array) -> Array:
    return (point.position**2 + momentum**2).sum(axis=1) / 2 - point.excess
