"""The observed storms that stand for each cell of storm peaks, scaled to that peak where they must be."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayescde.longterm.climate import Density
from bayescde.longterm.storms.exposure import Runs
from bayescde.numerics import GOLDEN
from bayescde.records.storms.peaks import StormPeaks
from bayescde.response.model import ResponseModel
from bayescde.seastate import Array, Indices, steepness_of

EXAMPLES = 5  # of a cell, and the storms in a group of like height
SPREAD = 0.5  # of a group's order of steepness, over which a cell's examples lie
EDGE_STORMS = 6  # from the least of these highest storms up to the highest, the record's range runs out
# How far a sea state is from its peak in log steepness, when it starts and ceases to be of the same sea.
SAME_SEA = (0.2, 0.6)


class Analogues(NamedTuple):
    """`shares` is (cell, example), and each of its rows adds to one.

    An example is an observed `storm`, with the logs of the factors that take its peak to the cell's.
    """

    shares: sparse.csr_array
    storm: Indices
    hs_shift: Array
    t2_shift: Array


def analogues_of(peaks: StormPeaks, density: Density, rates: Array) -> Analogues:
    """Where the density is the observed storms, a cell's examples are its own as they were, if it has any.

    Any other cell takes storms of its own rank in Hs and in steepness, scaled to its Hs. So each observed
    storm stands for an equal share of the density. Within the record's range of Hs it keeps its own
    steepness, as a smooth density would give it periods that were not seen. Beyond, it takes the cell's.

    `rates` are the density's mean storms a year, as (Hs, steepness).
    """
    grid = density.grid
    hs, t2 = grid.sea_states
    steepness = steepness_of(hs, t2)
    own_cells = grid.cells_of(peaks.hs, peaks.steepness)
    own = np.flatnonzero(hs[own_cells] < density.observed_below)
    others = np.setdiff1d(np.arange(len(hs)), own_cells[own])

    cells = np.concatenate([own_cells[own], np.repeat(others, EXAMPLES)])
    storms = np.concatenate([own, _of_like_rank(peaks, density, rates)[others].ravel()])
    is_scaled = np.arange(len(cells)) >= len(own)
    hs_shift = np.log(hs[cells] / peaks.hs[storms]) * is_scaled
    beyond = beyond_the_record(peaks, hs[cells])
    steepness_shift = np.log(steepness[cells] / peaks.steepness[storms]) * beyond * is_scaled
    shifts = np.array([hs_shift, (hs_shift - steepness_shift) / 2])

    # Within the record's range the cells of a row share their examples.
    which_cell = np.where(beyond > 0, cells, cells // grid.shape[2] * grid.shape[2])
    keys = np.where(is_scaled, 1 + which_cell, 0) * len(peaks) + storms
    _, first, example = np.unique(keys, return_index=True, return_inverse=True)
    shares = sparse.csr_array(
        (np.float32(1) / np.bincount(cells)[cells].astype(np.float32), (cells, example))
    )
    return Analogues(shares, storms[first], *shifts[:, first].astype(np.float32))


def beyond_the_record(peaks: StormPeaks, hs: Array) -> Array:
    """From 0 for an Hs among the observed storms' to 1 for one above them all."""
    edge = np.sort(peaks.hs)[-EDGE_STORMS:]
    return np.interp(hs, (edge[0], 1.001 * edge[-1]), (0, 1))


def following(peaks: StormPeaks, states: pd.DataFrame) -> Array:
    """How far each sea state moves with its storm's peak, from 0 to 1: as far as it is of the same sea.

    Otherwise a swell that happened to follow a steep storm would be stretched to periods that the site has
    never seen.
    """
    storm, hs, t2 = (states[name].to_numpy() for name in ("storm", "hs", "t2"))
    apart = np.abs(np.log(steepness_of(hs, t2) / peaks.steepness[storm]))
    return np.interp(apart, SAME_SEA, (1, 0)) * (hs > (peaks.threshold or 0))


def sea_states_of(
    analogues: Analogues, peaks: StormPeaks, states: pd.DataFrame, response: ResponseModel
) -> Runs:
    """The sea states of each example that matter to this response."""
    follows = following(peaks, states)
    observed = Runs.of(*(states[name].to_numpy() for name in ("storm", "hs", "t2", "hours")))
    kept = (follows > 0) | observed.matter_to(response)
    observed, follows = observed.only(kept), follows[kept].astype(np.float32)

    rows, starts = observed.rows_of(analogues.storm)
    examples = Runs(starts, observed.log_hs[rows], observed.log_t2[rows], observed.hours[rows])
    follows = follows[rows]
    examples.log_hs[:] += follows * examples.to_rows(analogues.hs_shift)
    examples.log_t2[:] += follows * examples.to_rows(analogues.t2_shift)
    return examples.only(examples.matter_to(response))


def _of_like_rank(peaks: StormPeaks, density: Density, rates: Array) -> Indices:
    """The storms whose ranks among the observed are each cell's in the density, as (cell, example).

    They are in groups by Hs. A row of cells takes the groups at its rank, and each of its cells the storms at
    its own rank in steepness.
    """
    highest_first = np.argsort(-peaks.hs, kind="stable")
    groups = highest_first[: len(peaks) // EXAMPLES * EXAMPLES].reshape(-1, EXAMPLES)
    groups = np.take_along_axis(groups, np.argsort(peaks.steepness[groups], axis=1), axis=1)

    rates = rates.astype(float) + 1e-300
    by_row = rates.sum(axis=1)
    above = np.cumsum(by_row[::-1])[::-1] - by_row
    fitted = density.grid.centres("hs") >= density.observed_below
    observed = np.count_nonzero(peaks.hs >= density.grid.hs[fitted.argmax()])
    storms_per_rate = observed / by_row[fitted].sum()

    # The cells of a row, and the examples of a cell, lie evenly over the row's span of ranks.
    examples = (np.arange(EXAMPLES) + 0.5) / EXAMPLES
    along = (examples + GOLDEN * np.arange(rates.shape[1])[:, None]) % 1
    ranks = storms_per_rate * (above[:, None, None] + by_row[:, None, None] * along)
    group = np.minimum(ranks // EXAMPLES, len(groups) - 1).astype(int)

    flatter = (np.cumsum(rates, axis=1) - rates / 2) / by_row[:, None]
    across = flatter[..., None] + SPREAD * (examples - 0.5)
    across = 1 - np.abs(1 - np.abs(across))  # folded back at both ends, so that it stays even
    place = np.minimum(across * EXAMPLES, EXAMPLES - 1).astype(int)
    return groups[group, place].reshape(-1, EXAMPLES)
