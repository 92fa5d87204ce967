"""The CDE in variables that its grid lacks, such as wind or a measured Tp, for ζ of a contour in those."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from bayescde.contours.sea_states.contour import SeaStateContour
from bayescde.contours.sea_states.pair import Pair
from bayescde.errors import InputError
from bayescde.jit import in_threads
from bayescde.longterm.cde import Cde, cdes_of
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import Array, Indices, period_of, steepness_of
from bayescde.variables import PERIODS

SAMPLES = 32  # sea states that stand for a cell
DONORS = 4000  # drawn from the causes of a load
NEGLIGIBLE = 1e-6  # of the mean CDE, in one cell
RINGS = 21  # of a nested contour, between which the others lie


@dataclass(frozen=True, eq=False)
class WiderCde:
    """`probability` is (draw, cell), and `points` has each cell's sea states as (up or across, cell, sample).

    They take their further values from the *donors* that lie nearest in Hs and steepness.
    """

    probability: Array
    points: Array

    @classmethod
    def of(cls, cde: Cde, pair: Pair, peaks: StormPeaks | None, causes: Mapping[str, pd.DataFrame]) -> Self:
        """A variable that the load depends on has its `causes` as donors. Any other has the record."""
        if peaks is None or peaks.sea_states is None:
            raise InputError(
                f"ζ of a contour of {' and '.join(pair.names)} needs the record's own sea states: fit the "
                "environment to the whole record, or draw the contour in hs and t2"
            )
        cells = np.flatnonzero(cde.mean.sea_states.sum(axis=0) > NEGLIGIBLE)
        hs, steepness = _spread_over(cells, cde)
        recorded = peaks.sea_states[np.isfinite(pair.values_in(peaks.sea_states)).all(axis=0)]
        values = {"hs": hs, "t2": period_of(hs, steepness)}
        for name in pair.recorded:
            donors = _drawn_from(causes[name]) if name in causes else recorded
            values[name] = _borrowed(name, hs, steepness, donors, peaks.data)
        return cls(_probability_of(cells, cde), pair.values_in(values))

    def inside(self, contour: SeaStateContour) -> Array:
        """The probability inside the contour, in each of its draws. A fixed one meets every draw."""
        up, across = contour.coordinates()
        if contour.draws == 1:
            return self.probability @ self._shares_inside(up[0], across[0])
        tops = up.max(axis=1)
        rows = np.argsort(tops, kind="stable")[np.linspace(0, len(tops) - 1, RINGS).round().astype(int)]
        shares = np.column_stack([self._shares_inside(up[row], across[row]) for row in rows])
        by_ring = self.probability[: len(tops)] @ shares
        return np.array([np.interp(top, tops[rows], row) for top, row in zip(tops, by_ring, strict=True)])

    def _shares_inside(self, up: Array, across: Array) -> Array:
        ring = shapely.Polygon(np.column_stack([up, across]))
        shapely.prepare(ring)
        return shapely.intersects_xy(ring, *self.points).mean(axis=1)


def _probability_of(cells: Indices, cde: Cde) -> Array:
    def of_block(draws: Indices) -> Array:
        plane = cdes_of(cde.integral, draws, cde.levels[draws]).sum(axis=(1, 2))
        return plane.reshape(len(draws), -1)[:, cells]

    probability = np.concatenate(in_threads(of_block, cde.integral.density.blocks))
    return probability / np.maximum(probability.sum(axis=1, keepdims=True), 1e-30)


def _spread_over(cells: Indices, cde: Cde) -> tuple[Array, Array]:
    """Hs and steepness as (cell, sample)."""
    grid = cde.integral.storms.grid
    rows, columns = np.unravel_index(cells, grid.shape[1:])
    up, across = np.random.default_rng(0).random((2, len(cells), SAMPLES))
    hs = grid.hs[rows, None] + up * np.diff(grid.hs)[rows, None]
    return hs, grid.steepness[columns, None] + across * np.diff(grid.steepness)[columns, None]


def _drawn_from(causes: pd.DataFrame) -> pd.DataFrame:
    return causes.sample(DONORS, replace=True, weights="probability", random_state=0)


def _borrowed(name: str, hs: Array, steepness: Array, donors: pd.DataFrame, storms: pd.DataFrame) -> Array:
    """A period keeps its donor's ratio to T2. Any other variable moves along its line through the storms."""
    own_hs, own_t2, own = donors[["hs", "t2", name]].to_numpy(float).T
    tree = KDTree(np.log([own_hs, steepness_of(own_hs, own_t2)]).T)
    _, near = tree.query(np.log([hs.mean(axis=1), steepness.mean(axis=1)]).T, SAMPLES)
    if name in PERIODS:
        return period_of(hs, steepness) * (own / own_t2)[near]
    known = storms[["hs", name]].dropna()
    slope = np.polyfit(known["hs"], known[name], 1)[0]
    return np.maximum(own[near] + slope * (hs - own_hs[near]), own.min())
