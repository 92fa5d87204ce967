"""Storms in which each sea state meets the response under its own direction, wind and current."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from bayescde.causes import Cause, Severity
from bayescde.cells import Grid
from bayescde.longterm.climate import Density
from bayescde.longterm.conditions.examples import Examples
from bayescde.longterm.conditions.in_plane import InPlane
from bayescde.longterm.conditions.recorded import at_peaks, gap_warnings
from bayescde.longterm.conditions.reduction import ROOT, OnLattice
from bayescde.longterm.storms.analogues import analogues_of
from bayescde.longterm.storms.base import Landmarks, Locate, StormTable
from bayescde.longterm.storms.exposure import Exposure
from bayescde.longterm.storms.locating import Locator
from bayescde.longterm.storms.peaks_alone import PeaksAlone
from bayescde.longterm.storms.whole import WholeStorms, widened
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices, steepness_of

BANDS, PROBES = 40, 40  # of size, and sea states in each, at which a version is set against the middle one
MOST_MISS = 0.02
OTHER_LAW = Cause(
    Severity.MISFIT,
    "A response's far tail is of no usual form, so the load is only approximate",
    "Run it with direction, wind and current held at those of its sea state, and compare.",
)


@dataclass(frozen=True, eq=False)
class ConditionedStorms:
    """`inner` has the examples at their places on the lattice of `law`, and `states` as they really are."""

    response: InPlane
    examples: Examples
    law: OnLattice
    inner: WholeStorms
    states: pd.DataFrame
    alone: PeaksAlone | None  # if only the peaks count
    doubts: tuple[str, ...]

    @classmethod
    def of(cls, peaks: StormPeaks, density: Density, response: InPlane, *, whole: bool) -> Self:
        recorded = response.states if whole else at_peaks(response.states).assign(hours=response.duration)
        rates = density.rates(density.blocks[0]).sum(axis=(1, 2)).mean(axis=0)
        analogues = analogues_of(peaks, density, rates)
        examples = Examples.of(analogues, peaks, recorded, response.conditions)

        law = OnLattice.of(response, recorded)
        every = np.arange(len(analogues.storm))
        states = examples.sea_states(every, examples.moving | law.runs_of(response, recorded).matter_to(law))
        runs = law.runs_of(response, states, "run")
        matter = runs.matter_to(law)

        # An example depends on the sample of storms through its own storm and through its donor.
        borrowed = np.flatnonzero(examples.donor != analogues.storm)
        sources = np.r_[analogues.storm, examples.donor[borrowed]], np.r_[every, borrowed]
        of_storm = sparse.csr_array((np.ones(len(sources[0]), np.float32), sources))
        exposure = Exposure.of(runs.only(matter), density.resolution)
        grid = widened(density, recorded)
        inner = WholeStorms(grid, analogues.shares, of_storm, rates.ravel(), exposure, density.resolution)

        doubts = gap_warnings(peaks, response.conditions)
        if law.power.miss > MOST_MISS:
            doubts.append(OTHER_LAW.touching("that of", f"{response.name} ({law.power.miss:.0%})"))
        kept = (
            states.loc[matter, ["hs", "t2", *response.conditions]].astype(np.float32).reset_index(drop=True)
        )
        alone = None if whole else PeaksAlone(density.grid)
        return cls(response, examples, law, inner, kept, alone, tuple(doubts))

    @property
    def whole(self) -> bool:
        return self.alone is None

    @property
    def grid(self) -> Grid:
        return self.inner.grid

    @cached_property
    def rates(self) -> Array:
        """The mean storms a year that each example stands for."""
        return self.inner.rates.astype(float) @ self.inner.shares

    def landmarks(self, response: ResponseModel, density: Density) -> Landmarks:
        exposure = self.inner.exposure
        sizes = np.exp(np.maximum.reduceat(exposure.runs.log_hs, exposure.runs.starts[:-1]))
        least, common = np.quantile(sizes, [0.01, 0.8], weights=self.rates, method="inverted_cdf")
        return Landmarks(
            least / 2, common, float(self.law.quantile(1 - 1e-9, exposure.hs, exposure.t2).max())
        )

    def table(self, response: ResponseModel, levels: Array) -> StormTable:
        return self.inner.table(self._law_of(response), levels)

    def picked(self, cells: Indices, rng: np.random.Generator) -> Indices:
        return self.inner.picked(cells, rng)

    def survival_of(self, examples: Indices, response: ResponseModel, levels: Array) -> Array:
        return self.inner.survival_of(examples, self._law_of(response), levels)

    def locator(self, response: ResponseModel, levels: Array, survival: Array) -> Locate:
        hs, t2 = self.states["hs"].to_numpy(), self.states["t2"].to_numpy()
        cells = self.grid.cells_of(hs, steepness_of(hs, t2))
        return Locator.of(
            self.inner.exposure, cells, self.inner.shares, self.grid, self.law, levels, survival
        )

    def warnings(self, response: ResponseModel, cde: Array) -> list[str]:
        return [*self.doubts, *(self.alone.warnings(response, cde) if self.alone else ())]

    def causes_of(self, level: float, cde: Callable[[], Array]) -> pd.DataFrame:
        runs, power = self.inner.exposure.runs, self.law.power.value
        peaks = np.exp(ROOT * runs.log_t2.astype(float))
        relative = (level / np.exp(runs.log_hs.astype(float))) ** power
        hazards = runs.hours / self.law.duration * np.exp(np.minimum(peaks * (1 - relative), 50))
        not_passed = np.exp(-np.add.reduceat(hazards, runs.starts[:-1]))
        weights = runs.to_rows(self.rates * not_passed) * hazards * peaks * relative + 1e-300
        likely = weights > 1e-6 * weights.max()
        causes = self.states[likely].astype(float).reset_index(drop=True)
        return causes.assign(probability=weights[likely] / weights[likely].sum())

    def _law_of(self, response: ResponseModel) -> OnLattice:
        """A version is the middle response, shifted as it is on average in the sea states of each size."""
        if response is self.response:
            return self.law
        log_sizes, probes, middle = self._probes
        shifts = (self.law.logs_in(response, probes) - middle).reshape(2, BANDS, PROBES).mean(axis=2)
        return replace(self.law, log_sizes=log_sizes, shifts=shifts)

    @cached_property
    def _probes(self) -> tuple[Array, pd.DataFrame, Array]:
        """Each band's size, its sea states picked by how often they come, and the middle response there."""
        runs = self.inner.exposure.runs
        order = np.argsort(runs.log_hs, kind="stable")[::-1]
        hours_above = np.cumsum((runs.to_rows(self.rates) * runs.hours)[order])
        # The bands are even in the log of the hours a year that have a larger size.
        ranks = np.geomspace(hours_above[-1], min(1e-6, hours_above[-1]), BANDS * PROBES)
        rows = order[np.minimum(np.searchsorted(hours_above, ranks), len(order) - 1)]
        probes = self.states.iloc[rows]
        log_sizes = runs.log_hs[rows].reshape(BANDS, PROBES).mean(axis=1)
        return log_sizes, probes, self.law.logs_in(self.response, probes)
