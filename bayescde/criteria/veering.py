"""Storms that peak in one sector and pass through others, and the heights that keep an overall chance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import brentq

from bayescde.criteria.shares import COUNT
from bayescde.longterm.quadrature import level_at
from bayescde.seastate import Array, Indices

LARGE_STORMS = 20  # of a part: those whose course stands for its storms beyond the record
LEVEL_STEP = 2  # of the heights, at which a part's curve is worked out
MOST_RARER = 1e-3  # than the overall rate, that of each part in a set that keeps it


@dataclass(frozen=True, eq=False)
class Veering:
    """`rates` are the mean storms a year that peak in each part above each of `heights`, as (part, height).

    Each observed storm stands for an equal share of its part's storms, at its own rank among them. The
    largest share their ranks. `reaches` has each part's rows of `AllStorms.reaches`, from the top down.
    """

    heights: Array
    rates: Array
    reaches: tuple[Array, ...]

    @classmethod
    def of(cls, heights: Array, rates: Array, *, hs: Array, parts: Indices, reaches: Array) -> Self:
        """The last three describe the observed storms. One that a part lacks is taken to stay in it."""
        order = np.argsort(-hs, kind="stable")
        by_part = [reaches[order[parts[order] == part]] for part in range(COUNT)]
        staying = np.eye(COUNT)[:, None]
        filled = tuple(own if len(own) else stays for own, stays in zip(by_part, staying, strict=True))
        return cls(heights, rates, filled)

    def passing(self, rates: Array) -> Array:
        """The Hs in each part that storms pass at these yearly rates, at any time, as (part, rate)."""
        return np.column_stack([level_at(self.heights[::LEVEL_STEP], self._curves, rate) for rate in rates])

    def balanced(self, rate: float) -> Array:
        """An Hs for each part, all equally rare, so that storms pass any of them at this yearly rate."""

        def surplus(log_each: float) -> float:
            return np.log(self.rate_above(self.passing(np.exp([log_each]))[:, 0]) / rate + 1e-30)

        rarest, commonest = np.log(rate * np.array([MOST_RARER, 1]))
        if surplus(commonest) <= 0:
            return self.passing(np.array([rate]))[:, 0]
        log_each = rarest if surplus(rarest) >= 0 else brentq(surplus, rarest, commonest, xtol=1e-3)
        return self.passing(np.exp([log_each]))[:, 0]

    def rate_above(self, levels: Array) -> float:
        """The storms a year that pass the level of some part while they are in it."""
        with np.errstate(divide="ignore"):
            needed = [(levels / reaches).min(axis=1, keepdims=True) for reaches in self.reaches]
        return float(sum(self._rate_of(part, peaks)[0] for part, peaks in enumerate(needed)))

    @cached_property
    def _curves(self) -> Array:
        """Storms a year that pass each level in each part, as (part, level)."""
        levels = self.heights[::LEVEL_STEP]
        curves = np.zeros((COUNT, len(levels)))
        for peaks_in, reaches in enumerate(self.reaches):
            for part in np.flatnonzero(reaches.any(axis=0)):
                curves[part] += self._rate_of(peaks_in, levels / np.maximum(reaches[:, [part]], 1e-9))
        return curves

    def _rate_of(self, part: int, needed: Array) -> Array:
        """A part's storms a year whose peak is above what each `needed`, which is (storm, case)."""
        log_rates = np.log(self.rates[part] + 1e-300)
        above = np.exp(np.interp(needed, self.heights, log_rates, right=-np.inf))
        each, ranks = self.rates[part, 0] / len(needed), np.arange(len(needed))[:, None]
        large = min(LARGE_STORMS, len(needed))
        start, width = np.where(ranks < large, 0, ranks), np.where(ranks < large, large, 1)
        return each * np.clip((above / max(each, 1e-300) - start) / width, 0, 1).sum(axis=0)
