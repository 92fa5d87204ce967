"""Whole storms: every sea state of the record counts, in the storm that it is nearest to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from scipy import sparse

from bayescde.cells import Grid
from bayescde.longterm.climate import Density
from bayescde.longterm.conditions.causes import causes_in
from bayescde.longterm.storms.analogues import analogues_of, sea_states_of
from bayescde.longterm.storms.base import Landmarks, Locate, StormTable, survival_from
from bayescde.longterm.storms.exposure import Exposure
from bayescde.longterm.storms.locating import Locator
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.seastate import STEEPEST, Array, Indices, steepness_of

LOW_STEP = 0.08  # in log Hs, of the rows under the lowest storm peak
CALM = 0.05  # the share of the sea states that lie below the lowest row, which takes them too
FLATTEST = 0.002
SEVEREST_STEP = 23  # nodes; a prime, so that it meets every column of the lattice


@dataclass(frozen=True, eq=False)
class WholeStorms:
    """The examples are the runs of `exposure`, and `shares` has their weights as (cell, example).

    `of_storm` is (observed storm, example), and marks where each example came from. `rates` are the cells'
    mean storms a year.
    """

    grid: Grid
    shares: sparse.csr_array
    of_storm: sparse.csr_array
    rates: Array
    exposure: Exposure
    resolution: float
    whole: ClassVar[bool] = True

    @classmethod
    def of(cls, peaks: StormPeaks, states: pd.DataFrame, density: Density, response: ResponseModel) -> Self:
        rates = density.rates(density.blocks[0]).sum(axis=(1, 2)).mean(axis=0)
        analogues = analogues_of(peaks, density, rates)
        exposure = Exposure.of(sea_states_of(analogues, peaks, states, response), density.resolution)
        examples = np.arange(len(analogues.storm))
        of_storm = sparse.csr_array((np.ones(len(examples), np.float32), (analogues.storm, examples)))
        grid = widened(density, states)
        return cls(grid, analogues.shares, of_storm, rates.ravel(), exposure, density.resolution)

    def landmarks(self, response: ResponseModel, density: Density) -> Landmarks:
        severest = self.exposure.hs[::-SEVEREST_STEP], self.exposure.t2[::-SEVEREST_STEP]
        return Landmarks.of(response, density, severest)

    def table(self, response: ResponseModel, levels: Array) -> StormTable:
        of_examples = survival_from(self.exposure.hazards(response, levels))
        survival = self.shares @ of_examples
        # What a storm's examples add to the rate, less what the cells' usual storms would in their place.
        weights = self.shares * self.rates[:, None]
        own = self.of_storm @ (weights.sum(axis=0)[:, None] * of_examples)
        usual = (self.of_storm @ weights.T) @ survival
        return StormTable(survival, (own - usual) / np.maximum(self.rates @ survival, 1e-30))

    def picked(self, cells: Indices, rng: np.random.Generator) -> Indices:
        running = np.cumsum(self.shares.data, dtype=float)  # each cell adds one to it
        entries = np.searchsorted(running, cells + rng.random(len(cells)))
        return self.shares.indices[entries.clip(self.shares.indptr[cells], self.shares.indptr[cells + 1] - 1)]

    def survival_of(self, examples: Indices, response: ResponseModel, levels: Array) -> Array:
        exposure = Exposure.of(self.exposure.runs.of_runs(examples), self.resolution)
        return survival_from(exposure.hazards(response, levels))

    def locator(self, response: ResponseModel, levels: Array, survival: Array) -> Locate:
        hs, t2 = np.exp(self.exposure.runs.log_hs), np.exp(self.exposure.runs.log_t2)
        cells = self.grid.cells_of(hs, steepness_of(hs, t2))
        return Locator.of(self.exposure, cells, self.shares, self.grid, response, levels, survival)

    def causes_of(self, level: float, cde: Callable[[], Array]) -> pd.DataFrame:
        return causes_in(self.grid, cde())

    def warnings(self, response: ResponseModel, cde: Array) -> list[str]:
        """Nothing of a storm is left out."""
        return []


def widened(density: Density, states: pd.DataFrame) -> Grid:
    """The grid of storm peaks, with further cells for the record's lower, flatter and steeper seas."""
    grid = density.grid
    hs = states["hs"].to_numpy()
    log_step = LOW_STEP / density.resolution
    lower = np.exp(-np.arange(log_step, np.log(grid.hs[0] / np.quantile(hs, CALM)) + log_step, log_step))

    first, last = np.diff(grid.steepness)[[0, -1]]
    steepest = min(np.quantile(steepness_of(hs, states["t2"].to_numpy()), 0.9999), STEEPEST)
    flatter = np.arange(grid.steepness[0] - first, FLATTEST, -first)
    steeper = np.arange(grid.steepness[-1] + last, steepest + last, last)
    return replace(
        grid,
        hs=np.concatenate([grid.hs[0] * lower[::-1], grid.hs]),
        steepness=np.concatenate([flatter[::-1], grid.steepness, steeper]),
    )
