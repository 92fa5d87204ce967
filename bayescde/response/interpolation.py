"""Reading a response table between its nodes.

Neighbouring curves are blended at the same crest in metres, not at the same probability, so the corner
where crests reach a deck stays sharp. All three directions are cubic, with a continuous slope.
"""

import numpy as np

from bayescde.response.compiled import compiled
from bayescde.response.lattice import KNOTS_PER_HS_STEP
from bayescde.seastate import Array

# Straight knots added to each end of a node's curve, so that a blend of four Hs nodes ends straight too.
PADDING = 3 * KNOTS_PER_HS_STEP + 2
_OVERLAP = 3 * KNOTS_PER_HS_STEP
_LEAST_RISE = 1e-5


def padded(curves: Array) -> Array:
    """Continue each curve along the last axis as a power law, with the power of its last stretch."""
    span, steps = curves.shape[-1] // 6, np.arange(1, PADDING + 1)
    start, end = curves[..., :1], curves[..., -1:]
    below = np.maximum((curves[..., span, None] - start) / span, _LEAST_RISE)
    above = np.maximum((end - curves[..., -1 - span, None]) / span, _LEAST_RISE)
    return np.concatenate([start - below * steps[::-1], curves, end + above * steps], axis=-1)


@compiled
def _catmull_rom(share: float) -> tuple[float, float, float, float]:
    rest = 1 - share
    return (
        -0.5 * share * rest * rest,
        rest * (1 + share - 1.5 * share * share),
        share * (1 + rest - 1.5 * rest * rest),
        -0.5 * share * share * rest,
    )


@compiled
def _blend(curves: Array, t2_at: float, hs_at: float, curve: Array, slope: Array) -> float:
    """Fill one sea state's log r and d knot / d log r. Returns where its first knot is in a padded curve."""
    row, column = min(int(t2_at), curves.shape[0] - 3), min(int(hs_at), curves.shape[1] - 3)
    by_t2, by_hs = _catmull_rom(t2_at - row), _catmull_rom(hs_at - column)
    knots = len(curve)
    curve[:] = 0
    for j in range(4):
        start = _OVERLAP - j * KNOTS_PER_HS_STEP
        a, b = curves[row - 1, column - 1 + j, start:], curves[row, column - 1 + j, start:]
        c, d = curves[row + 1, column - 1 + j, start:], curves[row + 2, column - 1 + j, start:]
        weight = by_hs[j]
        for knot in range(knots):
            curve[knot] += weight * (
                by_t2[0] * a[knot] + by_t2[1] * b[knot] + by_t2[2] * c[knot] + by_t2[3] * d[knot]
            )
    for knot in range(1, knots):
        if curve[knot] < curve[knot - 1] + _LEAST_RISE:
            curve[knot] = curve[knot - 1] + _LEAST_RISE
    # The harmonic mean of the secants keeps the cubic monotone.
    for knot in range(knots - 2):
        slope[knot + 1] = 2 / (curve[knot + 2] - curve[knot])
    slope[0], slope[knots - 1] = slope[1], slope[knots - 2]
    return _OVERLAP - KNOTS_PER_HS_STEP * (1 + hs_at - column)


@compiled
def _hermite(share: float, first: float, second: float) -> float:
    """The cubic from 0 to 1 with these slopes at its ends."""
    return share * (first + share * (3 - 2 * first - second + share * (first + second - 2)))


@compiled
def knots_at_levels(curves: Array, t2_at: Array, hs_at: Array, shift: Array, log_levels: Array) -> Array:
    """The fractional padded knot of each rising level, as (sea state, level). `shift` adds to log r."""
    knots, levels = curves.shape[2] - _OVERLAP, len(log_levels)
    curve, slope = np.empty(knots), np.empty(knots)
    result = np.empty((len(t2_at), levels))
    for state in range(len(t2_at)):
        origin = _blend(curves, t2_at[state], hs_at[state], curve, slope)
        knot = 0
        for level in range(levels):
            value = log_levels[level] - shift[state]
            if value <= curve[0]:
                place = (value - curve[0]) * slope[0]
            elif value >= curve[knots - 1]:
                place = knots - 1 + (value - curve[knots - 1]) * slope[knots - 1]
            else:
                while curve[knot + 1] < value:
                    knot += 1
                rise = curve[knot + 1] - curve[knot]
                place = knot + _hermite(
                    (value - curve[knot]) / rise, rise * slope[knot], rise * slope[knot + 1]
                )
            result[state, level] = origin + place
    return result


@compiled
def levels_at_knots(curves: Array, t2_at: Array, hs_at: Array, places: Array) -> Array:
    """The inverse of `knots_at_levels`: log r at one fractional padded knot for each sea state."""
    knots = curves.shape[2] - _OVERLAP
    curve, slope = np.empty(knots), np.empty(knots)
    result = np.empty(len(t2_at))
    for state in range(len(t2_at)):
        place = places[state] - _blend(curves, t2_at[state], hs_at[state], curve, slope)
        if place <= 0 or place >= knots - 1:
            end = 0 if place <= 0 else knots - 1
            result[state] = curve[end] + (place - end) / slope[end]
            continue
        knot = int(place)
        rise, low, width = curve[knot + 1] - curve[knot], 0.0, 1.0
        for _ in range(40):
            width /= 2
            if _hermite(low + width, rise * slope[knot], rise * slope[knot + 1]) <= place - knot:
                low += width
        result[state] = curve[knot] + low * rise
    return result
