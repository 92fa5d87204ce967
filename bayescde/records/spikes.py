"""Finding spikes: heights that stand far above the sea before and after them."""

import numpy as np

from bayescde.records.flags import Mask
from bayescde.seastate import Array, Indices

_LEAST_RISE = 2  # m
_ADJACENT_HOURS = 6.5  # six, and some room for irregular times
_LEVEL_HOURS = 3.2  # three, likewise


def find_spikes(seconds: Indices, hs: Array) -> Mask:
    """Heights 2 m or more above the sea on both sides, and 1.6 times the adjacent values or twice the level.

    The level on a side is the lowest of the three nearest values within three hours (or the adjacent one,
    within six), so that a burst of two or three bad values does not hide itself.
    """
    suspects = _suspects(hs)

    def beside(offset: int, hours: float) -> Array:
        """The height so many rows from each suspect; NaN if there is none within these hours."""
        other = np.clip(suspects + offset, 0, len(hs) - 1)
        exists = other == suspects + offset
        is_near = np.abs(seconds[other] - seconds[suspects]) <= hours * 3600
        return np.where(exists & is_near, hs[other], np.nan)

    before = beside(-1, _ADJACENT_HOURS)
    after = beside(1, _ADJACENT_HOURS)
    adjacent = np.fmax(before, after)
    factor = np.where(np.isnan(before + after), 2.5, 1.6)  # beside a gap, the sea may have gone on rising
    above_adjacent = hs[suspects] > np.maximum(factor * adjacent, adjacent + _LEAST_RISE)

    for offset in (2, 3):
        before = np.fmin(before, beside(-offset, _LEVEL_HOURS))
        after = np.fmin(after, beside(offset, _LEVEL_HOURS))
    level = np.maximum(before, after)
    above_level = hs[suspects] > np.maximum(2 * level, level + _LEAST_RISE)

    spikes = np.zeros(len(hs), bool)
    spikes[suspects] = above_adjacent | above_level
    return spikes


def _suspects(hs: Array) -> Indices:
    """The rows that rise far above one of the three before them or the one after. No other is a spike."""
    padded = np.pad(hs, (3, 1), mode="edge")
    lowest_before = np.minimum(np.minimum(padded[:-4], padded[1:-3]), padded[2:-2])
    lowest = np.minimum(lowest_before, padded[4:])
    return np.flatnonzero(hs - lowest > _LEAST_RISE)
