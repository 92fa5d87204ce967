"""What the long-term integral needs to know of storms."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from bayescde.cells import Grid
from bayescde.jit import in_threads
from bayescde.longterm.climate import Density
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices

LOG_HAZARDS = (-60, 14)  # beyond these, a sea state never passes a level, or always does
VALUES_AT_ONCE = 200_000

type Locate = Callable[[Array, Array], Array]
"""Turns a CDE of storm peaks into one of the sea states in which the response happens.

It takes the first as (case, Hs, steepness), with the level of the waves' response in each case.
"""


class StormTable(NamedTuple):
    """`survival` is P(a storm's largest response > level), as (cell, level).

    `influence` is (observed storm, level): how the log of the yearly rate above a level moves with that
    storm's weight among the examples of its cells. It has no rows where the cells have no choice of examples.
    """

    survival: Array
    influence: Array


class Landmarks(NamedTuple):
    """About the least response of any storm, that of an everyday one, and the greatest."""

    least: float
    common: float
    greatest: float

    @classmethod
    def of(cls, response: ResponseModel, density: Density, severest: tuple[Array, Array]) -> "Landmarks":
        """`severest` has the Hs and T2 of some sea states, among which is about the greatest response."""
        hs, t2 = density.grid.some_sea_states
        by_hs = density.rates(density.blocks[0]).sum(axis=(0, 1, 2, 4))
        common = min(int(np.searchsorted(np.cumsum(by_hs), 0.8 * by_hs.sum())), len(by_hs) - 1)
        return cls(
            float(response.quantile(0.001, hs[0], t2[0]).min()),
            float(np.median(response.quantile(0.5, hs[common], t2[common]))),
            float(response.quantile(1 - 1e-9, *severest).max()),
        )


class Storms(Protocol):
    """For each cell of the storm peaks' grid, one or more *examples* of the sea states of such a storm."""

    @property
    def whole(self) -> bool:
        """Whether other sea states than the peak count."""

    @property
    def grid(self) -> Grid:
        """The cells of the sea states in which a storm's largest response happens."""

    def landmarks(self, response: ResponseModel, density: Density) -> Landmarks:
        """Among which the levels of this response must lie."""

    def table(self, response: ResponseModel, levels: Array) -> StormTable:
        """Of this response, at these rising levels."""

    def picked(self, cells: Indices, rng: np.random.Generator) -> Indices:
        """A random example of each of these cells."""

    def survival_of(self, examples: Indices, response: ResponseModel, levels: Array) -> Array:
        """The survival, as (example, level), of these examples, which rise and differ."""

    def locator(self, response: ResponseModel, levels: Array, survival: Array) -> Locate:
        """For responses among these levels, at which the storms have this `survival`."""

    def causes_of(self, level: float, cde: Callable[[], Array]) -> pd.DataFrame:
        """The sea states behind a level, with all that the response depends on, and their `probability`.

        `cde` gives that level's CDE as (wind, Hs, steepness), to storms that know no more than it does.
        """

    def warnings(self, response: ResponseModel, cde: Array) -> list[str]:
        """What such storms may miss, where this (wind, Hs, steepness) CDE of their peaks lies."""


def hazards(response: ResponseModel, levels: Array, hs: Array, t2: Array) -> Array:
    """−log F of each sea state, as (sea state, level), in single precision."""
    table = np.empty((len(hs), len(levels)), np.float32)

    def fill(rows: slice) -> None:
        log_hazard = response.log_hazard(levels, hs[rows], t2[rows])
        table[rows] = np.exp(np.clip(log_hazard, *LOG_HAZARDS, out=table[rows]))

    step = max(1, VALUES_AT_ONCE // len(levels))
    in_threads(fill, [slice(start, start + step) for start in range(0, len(hs), step)])
    return table


def survival_from(hazard: Array) -> Array:
    """1 − exp(−hazard), far faster than by `expm1`."""
    return np.where(hazard < 0.01, hazard * (1 - hazard / 2), 1 - np.exp(-hazard))
