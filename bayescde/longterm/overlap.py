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
        rings = (np.require(values, float, ["C", "W"]) for values in (hs, steepness))
        below = self.below if len(hs) == 1 else self.below[: len(hs)]
        return np.clip(_inside(below, self.hs, self.steepness, *rings), 0, 1)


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
    """The integral is a weighted sum of `below`, so a ring that serves all draws is followed only once."""
    result = np.zeros(len(below))
    tables = below.reshape(len(below), -1)
    room = 4 * (below.shape[1] + below.shape[2]) * hs.shape[1]  # for edges that each cross every cell
    places, weights = np.empty(room, np.int32), np.empty(room)
    terms = 0
    for draw in range(len(below)):
        if draw < len(hs):
            filled = below[draw, :, -1] > (0 if len(hs) > 1 else -1)
            terms = _terms(filled, hs_edges, edges, hs[draw], steepness[draw], places, weights)
        for term in range(terms):
            result[draw] += weights[term] * tables[draw, places[term]]
    return result


@kernel
def _terms(
    filled: Array, hs_edges: Array, edges: Array, x: Array, y: Array, places: Array, weights: Array
) -> int:
    """Green's theorem: P = −∮ C dh, where C is the density of Hs with steepness under the ring.

    It writes the `weights` of C at flat `places`, in the rows that are `filled`, and gives their number.
    """
    terms = row = cell = 0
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
            if not filled[row]:
                start = stop
                continue
            one, two = y[point] + slope * (start - x[point]), y[point] + slope * (stop - x[point])
            low = min(max(min(one, two), 1 - BEYOND), BEYOND - 2)
            high = min(max(one, two, low) + 1e-12, BEYOND - 1)
            while low < edges[cell]:
                cell -= 1
            # The mean of C along this piece, cell by cell: C is linear in each.
            scale = sign * (stop - start) / ((high - low) * (hs_edges[row + 1] - hs_edges[row]))
            at = low
            while at < high:
                while at >= edges[cell + 1]:
                    cell += 1
                to = min(high, edges[cell + 1])
                part = ((at + to) / 2 - edges[cell]) / (edges[cell + 1] - edges[cell])
                places[terms], weights[terms] = row * len(edges) + cell, scale * (to - at) * (1 - part)
                places[terms + 1], weights[terms + 1] = places[terms] + 1, scale * (to - at) * part
                terms += 2
                at = to
            start = stop
    return terms
