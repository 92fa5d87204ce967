"""The largest Morison load in each conditioned wave, for many Hs and structures at one period.

The water column is cut into layers, and the load per metre is a parabola in each. Its integral G(z) from
the sea bed is then a cubic in each layer, and a structure's load is Σ Δcoefficient × G(edge) over the wet
edges of its segments. So band edges and the moving surface are exact, and only that sum depends on Hs.
Every inner loop runs over the waves of a block, so that it vectorises.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg.cython_blas  # noqa: F401  (numba's matrix product; loaded now so that its threads can be limited)
from numpy.typing import NDArray

from bayescde.jit import fast_kernel
from bayescde.response.airy import wave_number
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structure import Structure
from bayescde.response.waves import BLOCK, Waves
from bayescde.seastate import Array

single: Any = np.float32  # to the compiled loops it is one more kind of float
_ZERO, _ONE = single(0), single(1)
_DRY = single(-0.999)  # a linear trough can pass the sea bed; it stops at this share of the depth
# A layer's row holds G at its bottom and the cubic's three coefficients, for drag and then for inertia.
_DRAG, _INERTIA = 0, 4 * BLOCK


class Site(NamedTuple):
    """What structures must have in common to share their integrals."""

    depth: float
    current: float
    moment: bool

    @classmethod
    def of(cls, structure: Structure) -> "Site":
        return cls(structure.depth, structure.current, structure.quantity == "overturning moment")


def layer_edges(peak_period: float, depth: float, resolution: int) -> Array:
    """From the sea bed up to still water. Layers are thin near the surface, where short waves act."""
    thickness, edges = 0.1 / float(wave_number(2 * np.pi / peak_period, depth)), [0.0]
    while edges[-1] < depth * (1 - 1e-9):
        edges.append(edges[-1] + min(thickness, depth / 5))
        thickness *= 1.5
    return _subdivide(-depth * np.array(edges[::-1]) / edges[-1], resolution)


def _subdivide(edges: Array, parts: int) -> Array:
    return np.interp(np.arange((len(edges) - 1) * parts + 1) / parts, np.arange(len(edges)), edges)


def largest_loads(
    structures: Sequence[Structure], waves: Waves, *, hs: Array, t2: float, settings: SimulatorSettings
) -> Array:
    """The largest load in each wave, as (Hs, structure, wave). The structures share one `Site`."""
    (site,) = {Site.of(structure) for structure in structures}
    peak_period = t2 * settings.tp_over_t2
    edges = layer_edges(peak_period, site.depth, settings.resolution)
    flow = waves.modes.flow(peak_period, _subdivide(edges, 2), site.depth)
    flow[np.abs(flow) < 1e-9] = 0  # their squares would be subnormal, which is slow
    air = (1e30, 0.0, 0.0)  # the last segment of every structure, so that any crest lies in one
    segments = [
        [*((part.top, part.drag, part.inertia) for part in each.segments()), air] for each in structures
    ]
    loads = np.empty((len(hs), len(structures), waves.weights.size), dtype=single)
    _largest_loads(
        flow.astype(single),
        waves.coordinates,
        waves.surface,
        waves.central,
        waves.reach,
        edges.astype(single),
        np.concatenate(segments, dtype=single),
        np.cumsum([0, *map(len, segments)]),
        np.asarray(hs, dtype=single),
        single(site.current),
        site.moment,
        settings.stretching == "wheeler",
        loads,
    )
    return loads


@fast_kernel
def _largest_loads(
    flow: Array,
    coordinates: Array,
    surface: Array,
    central: NDArray[np.bool_],
    reach: Array,
    edges: Array,
    segments: Array,
    starts: NDArray[np.int64],
    heights: Array,
    current: float,
    moment: bool,
    wheeler: bool,
    loads: Array,
) -> None:
    times, nodes, depth = flow.shape[0], flow.shape[1] // 2, -edges[0]
    structures = len(starts) - 1
    kinematics, drag = np.empty((2 * nodes, BLOCK), single), np.empty((nodes, BLOCK), single)
    cubics = np.zeros((len(edges), 8 * BLOCK), single)  # the last layer is the air
    # G for drag and then for inertia, at the top of each segment and, in the last row, at the surface.
    integrals, at_surface = np.empty((len(segments) + 1, 2 * BLOCK), single), len(segments)
    known = np.empty(len(segments), np.bool_)
    recent = np.empty((3, len(heights) * structures, BLOCK), single)  # the last three loads, in a ring
    largest = np.empty((len(heights) * structures, BLOCK), single)
    elevation, level, allowed = np.empty(BLOCK, single), np.empty(BLOCK, single), np.empty(BLOCK, single)

    for block in range(len(coordinates)):
        largest[:] = 0
        recent[:] = 0
        for time in range(times):
            if reach[block, time, 0] > reach[block, time, 1]:
                continue
            np.dot(flow[time], coordinates[block], kinematics)
            _fit_cubics(kinematics[nodes:], edges, moment, _INERTIA, cubics)
            # A load is judged one step late, when both of its neighbours are known.
            now, last, previous = time % 3, (time + 2) % 3, (time + 1) % 3
            for lane in range(BLOCK):
                allowed[lane] = _ONE if time > 1 and central[block, max(time - 1, 0), lane] else _ZERO

            for height in range(len(heights)):
                hs = heights[height]
                if height == 0 or current != 0:  # only a current keeps drag from scaling as Hs²
                    drift = current / hs
                    for node in range(nodes):
                        for lane in range(BLOCK):
                            speed = kinematics[node, lane] + drift
                            drag[node, lane] = speed * abs(speed)
                    _fit_cubics(drag, edges, moment, _DRAG, cubics)
                    known[:] = False
                low = max(hs * reach[block, time, 0], _DRY * depth)
                high = max(hs * reach[block, time, 1], _DRY * depth)
                for lane in range(BLOCK):
                    elevation[lane] = max(hs * surface[block, time, lane], _DRY * depth)
                if wheeler:  # the surface is always at z' = 0
                    _integrate(cubics, edges, elevation, _ZERO, _ZERO, integrals, at_surface)
                else:
                    _integrate(cubics, edges, elevation, low, high, integrals, at_surface)

                for structure in range(structures):
                    row, highest = height * structures + structure, starts[structure]
                    while segments[highest, 0] < high:
                        highest += 1
                    by_drag, by_inertia = hs * hs * segments[highest, 1], hs * segments[highest, 2]
                    for lane in range(BLOCK):
                        recent[now, row, lane] = (
                            by_drag * integrals[at_surface, lane]
                            + by_inertia * integrals[at_surface, BLOCK + lane]
                        )

                    for segment in range(starts[structure], highest):
                        top = segments[segment, 0]
                        if wheeler:
                            for lane in range(BLOCK):
                                level[lane] = _stretched(top, elevation[lane], depth)
                            least, most = _stretched(top, high, depth), _stretched(top, low, depth)
                            _integrate(cubics, edges, level, least, most, integrals, segment)
                        elif not known[segment]:
                            level[:] = top
                            _integrate(cubics, edges, level, top, top, integrals, segment)
                            known[segment] = True
                        by_drag = hs * hs * (segments[segment, 1] - segments[segment + 1, 1])
                        by_inertia = hs * (segments[segment, 2] - segments[segment + 1, 2])
                        for lane in range(BLOCK):
                            wet = (
                                by_drag * integrals[segment, lane]
                                + by_inertia * integrals[segment, BLOCK + lane]
                            )
                            dry = by_drag * integrals[at_surface, lane]
                            dry += by_inertia * integrals[at_surface, BLOCK + lane]
                            recent[now, row, lane] += wet if elevation[lane] > top else dry

                    if wheeler:  # lengths, and so lever arms, stretch by (d + η) / d
                        for lane in range(BLOCK):
                            stretch = _ONE + elevation[lane] / depth
                            recent[now, row, lane] *= stretch * stretch if moment else stretch

                    for lane in range(BLOCK):
                        peak = _peak(
                            recent[previous, row, lane], recent[last, row, lane], recent[now, row, lane]
                        )
                        largest[row, lane] = max(largest[row, lane], allowed[lane] * peak)

        for row in range(len(largest)):
            output = loads[row // structures, row % structures, block * BLOCK :]
            for lane in range(BLOCK):
                output[lane] = largest[row, lane]


@fast_kernel
def _peak(before: float, middle: float, after: float) -> float:
    """The middle load or, if it is the largest of the three, the vertex of the parabola through them."""
    rise, fall = middle - before, middle - after
    extra = (rise - fall) * (rise - fall) / max(single(8) * (rise + fall), single(1e-20))
    return middle + (extra if min(rise, fall) > 0 else _ZERO)


@fast_kernel
def _integrate(
    cubics: Array, edges: Array, level: Array, lowest: float, highest: float, integrals: Array, row: int
) -> None:
    """Set one row of `integrals` to G(level). The levels are held between `lowest` and `highest`.

    Every lane crosses every layer in that range, wet or not, because a look-up by lane would not vectorise.
    """
    first = len(edges) - 1
    while first > 0 and edges[first] > lowest:
        first -= 1
    for layer in range(first, len(edges)):
        bottom = edges[layer]
        span = (min(edges[layer + 1], highest) if layer + 1 < len(edges) else highest) - bottom
        start = max(lowest - bottom, _ZERO)
        for lane in range(BLOCK):
            wet = min(max(level[lane] - bottom, start), span)
            for term in range(2):  # drag, then inertia
                out, part = term * BLOCK + lane, term * _INERTIA + lane
                below = cubics[layer, part] if layer == first else integrals[row, out]
                mean = cubics[layer, part + 2 * BLOCK] + wet * cubics[layer, part + 3 * BLOCK]
                integrals[row, out] = below + wet * (cubics[layer, part + BLOCK] + wet * mean)
        if layer + 1 == len(edges) or edges[layer + 1] >= highest:
            break


@fast_kernel
def _stretched(z: float, surface: float, depth: float) -> float:
    """Wheeler's z' = d (z − η) / (d + η), for the wet part of the column under z."""
    return min(z - surface, _ZERO) * depth / (depth + surface)


@fast_kernel
def _fit_cubics(values: Array, edges: Array, moment: bool, part: int, cubics: Array) -> None:
    """Fill one `part` of `cubics`, from `values` at each layer's bottom, middle and top."""
    air = len(edges) - 1
    for layer in range(air):
        row, above = cubics[layer, part:], cubics[layer + 1, part:]
        thickness = edges[layer + 1] - edges[layer]
        low_arm = edges[layer] - edges[0] if moment else _ONE
        high_arm = edges[layer + 1] - edges[0] if moment else _ONE
        middle_arm = (low_arm + high_arm) / single(2)
        square, cube, simpson = single(0.5) / thickness, single(2 / 3) / thickness**2, thickness / single(6)
        for lane in range(BLOCK):
            low = low_arm * values[2 * layer, lane]
            middle = middle_arm * values[2 * layer + 1, lane]
            high = high_arm * values[2 * layer + 2, lane]
            row[BLOCK + lane] = low
            row[2 * BLOCK + lane] = square * (single(4) * middle - single(3) * low - high)
            row[3 * BLOCK + lane] = cube * (low - single(2) * middle + high)
            above[lane] = row[lane] + simpson * (low + single(4) * middle + high)
    # Above still water the flow is that at z = 0, and only the lever arm grows.
    row = cubics[air, part:]
    arm, growth = (-edges[0], single(0.5)) if moment else (_ONE, _ZERO)
    for lane in range(BLOCK):
        row[BLOCK + lane] = arm * values[2 * air, lane]
        row[2 * BLOCK + lane] = growth * values[2 * air, lane]
