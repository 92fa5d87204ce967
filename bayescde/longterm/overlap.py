"""The exact probability that a cellwise-constant density puts inside a polygon."""

from dataclasses import dataclass

import numpy as np

from bayescde.cells import Grid
from bayescde.jit import kernel
from bayescde.seastate import Array

NEGLIGIBLE = 1e-7  # rows of Hs with less probability than this are left out
BEYOND = 1e3  # a steepness that no polygon reaches


@dataclass(frozen=True, eq=False)
class Cumulative:
    """below[draw, i, j] is the probability of row i of Hs with steepness under the edge j."""

    hs: Array
    steepness: Array
    below: Array

    @classmethod
    def of(cls, grid: Grid, probability: Array, by_hs: Array | None = None) -> "Cumulative":
        """From the probability of each cell as (draw, Hs, steepness), and its sum `by_hs` if
        that is known.
        """
        by_hs = probability.sum(axis=2) if by_hs is None else by_hs
        matter = np.flatnonzero(by_hs.max(axis=0) > NEGLIGIBLE)
        first, last = (matter[0], matter[-1] + 1) if len(matter) else (0, 1)
        steepness = np.concatenate([[-BEYOND], grid.steepness, [BEYOND]])
        return cls(grid.hs[first : last + 1], steepness, _accumulate(probability, by_hs, first, last))

    def inside(self, hs: Array, steepness: Array) -> Array:
        """For each draw, the probability inside its closed, anticlockwise ring. One ring may serve all.

        The integral in Equation 19 of the paper.
        """
        count = len(self.below) if len(hs) == 1 else len(hs)
        rings = (np.array(values, float, order="C") for values in (hs, steepness))
        return np.clip(_inside(self.below[:count], self.hs, self.steepness, *rings), 0, 1)


@kernel
def _accumulate(probability: Array, by_hs: Array, first: int, last: int) -> Array:
    draws, _, cells = probability.shape
    below = np.zeros((draws, last - first, cells + 3), np.float32)
    for draw in range(draws):
        for row in range(first, last):
            if by_hs[draw, row] <= NEGLIGIBLE:
                continue
            total = 0.0
            for cell in range(cells):
                total += probability[draw, row, cell]
                below[draw, row - first, cell + 2] = total
            below[draw, row - first, cells + 2] = total
    return below


@kernel
def _inside(below: Array, hs_edges: Array, edges: Array, hs: Array, steepness: Array) -> Array:
    """Green's theorem: P = −∮ C dh, where C is the density of Hs with steepness under the ring."""
    result = np.zeros(len(below))
    for draw in range(len(below)):
        x, y = hs[draw % len(hs)], steepness[draw % len(hs)]
        row = cell = 0
        for point in range(len(x) - 1):
            start = max(min(x[point], x[point + 1]), hs_edges[0])
            end = min(max(x[point], x[point + 1]), hs_edges[-1])
            if start >= end:
                continue
            slope = (y[point + 1] - y[point]) / (x[point + 1] - x[point])
            sign = 1.0 if x[point + 1] < x[point] else -1.0
            while start < hs_edges[row]:
                row -= 1
            while start < end:
                while start >= hs_edges[row + 1]:
                    row += 1
                stop = min(end, hs_edges[row + 1])
                if below[draw, row, -1] == 0:
                    start = stop
                    continue
                one, two = y[point] + slope * (start - x[point]), y[point] + slope * (stop - x[point])
                low = min(max(min(one, two), 1 - BEYOND), BEYOND - 2)
                high = min(max(one, two, low) + 1e-12, BEYOND - 1)
                while low < edges[cell]:
                    cell -= 1
                # The mean of C along this piece, cell by cell: C is linear in each.
                area, at = 0.0, low
                while at < high:
                    while at >= edges[cell + 1]:
                        cell += 1
                    to = min(high, edges[cell + 1])
                    part = ((at + to) / 2 - edges[cell]) / (edges[cell + 1] - edges[cell])
                    area += (to - at) * (
                        (1 - part) * below[draw, row, cell] + part * below[draw, row, cell + 1]
                    )
                    at = to
                result[draw] += (
                    sign * area / (high - low) * (stop - start) / (hs_edges[row + 1] - hs_edges[row])
                )
                start = stop
    return result
