"""Storms of one sea state each, as the paper has them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from bayescde.causes import Cause, Severity
from bayescde.cells import Grid
from bayescde.longterm.climate import Density
from bayescde.longterm.conditions.causes import causes_in
from bayescde.longterm.storms.base import Landmarks, Locate, Storms, StormTable, hazards, survival_from
from bayescde.response.model import ResponseModel
from bayescde.seastate import PEAK_HOURS, Array, Indices

LESSER_SEAS = (0.25, 0.35, 0.5, 0.7)  # shares of a peak's Hs, through which its storm grows and decays
REAL_SHARE = 0.1  # of the CDE, where lesser seas matter
LESSER_SEAS_MATTER = Cause(
    Severity.TOO_LOW,
    "Only a storm's peak counts, but its lesser seas load the structure as much, as at a resonance",
    "Use whole storms, from a record of all the sea states.",
)
BRIEF_STORMS = Cause(
    Severity.TOO_LOW,
    f"A storm is one sea state of under {PEAK_HOURS:g} h, so the return value is low",
    f"Use whole storms, or a duration of {PEAK_HOURS:g} h.",
)


@dataclass(frozen=True, eq=False)
class PeaksAlone:
    """Each storm is its peak, for as long as the response's `duration`. A cell is its own one example."""

    grid: Grid
    whole: ClassVar[bool] = False

    def landmarks(self, response: ResponseModel, density: Density) -> Landmarks:
        hs, t2 = self.grid.some_sea_states
        return Landmarks.of(response, density, (hs[::-8].ravel(), t2[::-8].ravel()))

    def survival(self, response: ResponseModel, levels: Array) -> Array:
        return survival_from(hazards(response, levels, *self.grid.sea_states))

    def table(self, response: ResponseModel, levels: Array) -> StormTable:
        return StormTable(self.survival(response, levels), np.empty((0, len(levels)), np.float32))

    def picked(self, cells: Indices, rng: np.random.Generator) -> Indices:
        return cells

    def survival_of(self, examples: Indices, response: ResponseModel, levels: Array) -> Array:
        return self.survival(response, levels)[examples]

    def locator(self, response: ResponseModel, levels: Array, survival: Array) -> Locate:
        return lambda of_peaks, _: of_peaks

    def causes_of(self, level: float, cde: Callable[[], Array]) -> pd.DataFrame:
        return causes_in(self.grid, cde())

    def warnings(self, response: ResponseModel, cde: Array) -> list[str]:
        found: list[str] = []
        if response.duration < PEAK_HOURS:
            found.append(BRIEF_STORMS.touching("the load of", f"{response.name} ({response.duration:.2g} h)"))
        if (share := self._share_with_lesser_seas(response, cde)) > REAL_SHARE:
            found.append(LESSER_SEAS_MATTER.touching("the seas behind", f"{response.name} ({share:.0%})"))
        return found

    def _share_with_lesser_seas(self, response: ResponseModel, cde: Array) -> float:
        """The weight of the CDE where a storm loads the structure about as much before its peak as at it."""
        probability = cde.sum(axis=0).ravel()
        cells = np.flatnonzero(probability > 1e-5)
        if not len(cells) or np.isfinite(response.limit):
            return 0.0
        hs, t2 = (values[cells] for values in self.grid.sea_states)
        return float(probability[cells] @ (lesser_seas_ratio(response, hs, t2) > 0.9))


@dataclass(frozen=True, eq=False)
class AtPeaks(PeaksAlone):
    """Other `storms`, whose response counts as their peak's wherever in them it happens."""

    storms: Storms

    def table(self, response: ResponseModel, levels: Array) -> StormTable:
        return self.storms.table(response, levels)


def lesser_seas_ratio(response: ResponseModel, hs: Array, t2: Array, most: float = 1.0) -> Array:
    """The greatest typical response as a storm grows to `most` of each peak's Hs, over that at the peak."""
    lesser = [
        response.quantile(0.5, share * hs, np.sqrt(share) * t2) for share in LESSER_SEAS if share <= most
    ]
    return np.max(lesser, axis=0) / response.quantile(0.5, hs, t2)
