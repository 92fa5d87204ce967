"""From the return level in each direction to a ring of sea states."""

from typing import NamedTuple

import numpy as np

from bayescde.contours.half_planes import corners_of, divided
from bayescde.contours.sea_states.plane import FittingPlane
from bayescde.errors import InputError
from bayescde.seastate import Array

DIRECTIONS = 48
POINTS = 160
_ANGLES = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
# The first is a variable by itself. Unrounded, sin π would break that variable's ties by the other's noise.
NORMALS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])[1:].round(15)
NEAREST_STORMS = 10
CLEARANCE = 1e-6  # between an associated sea state and the edges that make way for it


class Storms(NamedTuple):
    """The sea states, as (up or across, storm), at the peaks of the variable along this `axis`."""

    axis: int
    values: Array

    def associated(self, level: float, *, is_period: bool) -> Array:
        """The typical sea state of a storm that peaks at this level, from those that come nearest to it.

        A period keeps their steepness. Any other variable goes on along its straight line through the storms.
        """
        own, other = self.values[self.axis], self.values[1 - self.axis]
        near = np.argsort(np.abs(own - level), kind="stable")[:NEAREST_STORMS]
        if is_period:
            moved = other[near] * np.sqrt(level / own[near])
        else:
            moved = other[near] + np.cov(own, other)[0, 1] / np.var(own, ddof=1) * (level - own[near])
        return np.roll([level, np.median(moved)], self.axis)


def ring_of(plane: FittingPlane, reaches: Array, tops: Array, storms: tuple[Storms, ...] = ()) -> Array:
    """The closed ring, as (up or across, point), that goes as far along `NORMALS` as `reaches`.

    It ends at `tops`: the return value of the variable that is drawn up, and of the other unless that is a
    period. It holds the associated sea state of each. A projection's tail may miss that, since its own
    largest values can be of another kind of sea, such as swell, whose tail is shorter.

    It is anticlockwise in Hs and steepness, so clockwise in a period.
    """
    for of_axis, top in zip(storms, tops, strict=False):
        associated = of_axis.associated(top, is_period=plane.pair.of_waves)[:, None]
        associated[: len(tops), 0] = np.minimum(associated[: len(tops), 0], tops)
        reaches = np.maximum(reaches, NORMALS @ plane.points_of(plane.possible(associated))[:, 0] + CLEARANCE)
    bounds = [*zip(NORMALS, reaches, strict=True), *plane.floors()]
    bounds += [plane.bound(axis, top) for axis, top in enumerate(tops)]
    normals, offsets = (np.array(parts) for parts in zip(*bounds, strict=True))
    if offsets.min() <= 0:
        raise InputError("the contour would not enclose the mean sea state: choose a longer return period")

    corners = corners_of(normals, offsets)
    closed = np.hstack([corners, corners[:, :1]])
    values = plane.possible(plane.values_at(closed))
    lengths = np.hypot(*np.diff(values) / np.ptp(values, axis=1, keepdims=True))
    return plane.possible(plane.values_at(divided(closed, lengths, POINTS)))[:, ::-1]
