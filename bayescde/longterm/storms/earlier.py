"""Whole storms of results up to format 3, which kept no sea state below the storm threshold.

They are scaled as those releases scaled them, so that the results open with their numbers.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from bayescde.causes import Cause, Severity
from bayescde.cells import Grid
from bayescde.jit import in_threads, kernel
from bayescde.longterm.storms.base import hazards
from bayescde.longterm.storms.peaks_alone import PeaksAlone, lesser_seas_ratio
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices, steepness_of

NEAR_IN_HS, NEAR_IN_STEEPNESS = 60, 20  # the analogues are the nearest in steepness among the nearest in Hs
LEAST_HS_RATIO = 0.5  # a sea state of half the peak's Hs adds nothing, unless it meets a resonance
EARLIER_STORMS = Cause(
    Severity.TOO_LOW,
    "The storms lack the seas below their threshold, and are scaled whole, which can invent swell",
    "Run the study again on the record.",
)


@dataclass(frozen=True, eq=False)
class EarlierStorms(PeaksAlone):
    """A peak in any cell takes the sea states of observed storms with similar peaks, scaled to that peak.

    The sea states of storm k are rows starts[k] to starts[k + 1], as ratios to its peak.
    """

    whole: ClassVar[bool] = True
    peak_hs: Array
    peak_steepness: Array
    starts: Indices
    hs_ratio: Array
    steepness_ratio: Array
    hours: Array

    @classmethod
    def of(cls, peaks: StormPeaks, evolution: pd.DataFrame, grid: Grid, response: ResponseModel) -> Self:
        """Without the sea states that are too low to matter to this response."""
        hs, t2 = (values[::7] for values in grid.sea_states)
        resonant = lesser_seas_ratio(response, hs, t2, LEAST_HS_RATIO).max() > 0.7
        least = 0 if resonant else LEAST_HS_RATIO
        states = evolution.dropna(subset=["hs", "t2"]).sort_values("storm", kind="stable")
        states = states[states["hs"].to_numpy() >= least * peaks.hs[states["storm"]]]
        storm = states["storm"].to_numpy()
        hs = states["hs"].to_numpy(float)
        known, starts = np.unique(storm, return_index=True)
        return cls(
            grid,
            peaks.hs[known],
            peaks.steepness[known],
            np.append(starts, len(storm)),
            hs / peaks.hs[storm],
            steepness_of(hs, states["t2"].to_numpy(float)) / peaks.steepness[storm],
            states["hours"].to_numpy(float),
        )

    def survival(self, response: ResponseModel, levels: Array) -> Array:
        """A sea state that is scaled past the edge of the grid takes the edge's value."""
        hs, steepness = self.grid.centres("hs"), self.grid.centres("steepness")
        table = hazards(response, levels, *self.grid.sea_states).reshape(len(hs), len(steepness), -1)
        columns = np.interp(steepness[:, None] * self.steepness_ratio, steepness, np.arange(len(steepness)))
        weights = self.hours / response.duration

        def one_row(peak: float) -> Array:
            near = np.argsort(np.abs(self.peak_hs - peak), kind="stable")[:NEAR_IN_HS]
            gaps = np.abs(self.peak_steepness[near] - steepness[:, None])
            analogues = near[np.argsort(gaps, axis=1, kind="stable")[:, :NEAR_IN_STEEPNESS]]
            rows = np.interp(peak * self.hs_ratio, hs, np.arange(len(hs)))
            of_storms = _storm_hazards(table, analogues, self.starts, rows, columns, weights)
            return -np.expm1(-of_storms).mean(axis=1)

        return np.concatenate(in_threads(one_row, hs))

    def warnings(self, response: ResponseModel, cde: Array) -> list[str]:
        return [EARLIER_STORMS.touching("the load of", response.name)]


@kernel
def _storm_hazards(
    table: Array, analogues: Indices, starts: Indices, rows: Array, columns: Array, weights: Array
) -> Array:
    """The hazards of each analogue's sea states, read bilinearly and summed, as (cell, analogue, level)."""
    result = np.zeros((analogues.shape[0], analogues.shape[1], table.shape[2]), np.float32)
    for cell in range(analogues.shape[0]):
        for place, storm in enumerate(analogues[cell]):
            total = result[cell, place]
            for state in range(starts[storm], starts[storm + 1]):
                i = min(int(rows[state]), table.shape[0] - 2)
                j = min(int(columns[cell, state]), table.shape[1] - 2)
                up, right = rows[state] - i, columns[cell, state] - j
                for row, share in ((i, (1 - up) * weights[state]), (i + 1, up * weights[state])):
                    a, b = np.float32(share * (1 - right)), np.float32(share * right)
                    left_hazard, right_hazard = table[row, j], table[row, j + 1]
                    for level in range(len(total)):
                        total[level] += a * left_hazard[level] + b * right_hazard[level]
    return result
