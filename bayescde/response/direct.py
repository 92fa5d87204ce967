"""The paper's direct method, in plain NumPy: an FFT of the whole record at every level.

It shares only linear wave theory with the compiled simulator, and is what that is tested and timed against.
Amplitudes are a_n − i b_n at the frequencies 2π n / `length`, for n = 1, 2, ...
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescde.response.airy import velocity_transfer
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structure import Structure
from bayescde.seastate import Array
from bayescde.spectrum import CUTOFF, jonswap_shape

type Amplitudes = NDArray[np.complexfloating]


class Grid(NamedTuple):
    """By default the paper's: 120 s in steps of 0.25 s, and its 33 levels under water."""

    length: float = 120.0
    samples: int = 480
    cells: int = 33

    def frequencies(self, count: int) -> Array:
        return 2 * np.pi / self.length * np.arange(1, count + 1)


def variances(grid: Grid, *, hs: float, t2: float, settings: SimulatorSettings) -> Array:
    """S(ω_n) Δω, up to the spectrum's cut or the grid's Nyquist frequency."""
    peak_period = settings.tp_over_t2 * t2
    count = min(int(CUTOFF * grid.length / peak_period), grid.samples // 2 - 1)
    shape = jonswap_shape(grid.frequencies(count) * peak_period / (2 * np.pi), settings.peak_enhancement)
    return shape / shape.sum() * hs**2 / 16


def random_amplitudes(variance: Array, count: int, rng: np.random.Generator) -> Amplitudes:
    cosine, sine = rng.standard_normal((2, count, len(variance))) * np.sqrt(variance)
    return cosine - 1j * sine


def conditioned_amplitudes(variance: Array, crests: Array, rng: np.random.Generator) -> Amplitudes:
    """Random seas, each changed as little as possible to have a turning point of that height at t = 0."""
    free = random_amplitudes(variance, len(crests), rng)
    n = np.arange(1, len(variance) + 1)
    lift = (crests - free.real.sum(axis=1)) / variance.sum()
    tilt = -(free.imag @ n) / (variance @ n**2)
    return free + variance * (lift[:, None] + 1j * tilt[:, None] * n)


class Column:
    """The water column, cut into cells that each take the flow at their middle.

    The structures share one depth. Cells thin towards the surface, and every band edge is also a cell's.
    """

    def __init__(self, structures: Sequence[Structure], grid: Grid, count: int, *, stretching: str) -> None:
        (self.depth,) = {structure.depth for structure in structures}
        self.structures, self.grid, self.wheeler = structures, grid, stretching == "wheeler"
        band_edges = [part.top for structure in structures for part in structure.segments() if part.top < 0]
        edges = np.union1d(-self.depth * np.linspace(1, 0, grid.cells + 1) ** 2, band_edges)
        self.bottoms, self.tops = edges[:-1, None], edges[1:, None]
        frequency = grid.frequencies(count)
        self.velocity = velocity_transfer(
            frequency, np.append(edges[:-1] + np.diff(edges) / 2, 0), self.depth
        )
        self.acceleration = 1j * frequency * self.velocity

    def history(self, amplitudes: Amplitudes) -> tuple[Array, Array]:
        """One record's surface, and its loads as (structure, time). The record starts at t = 0."""
        samples = self.grid.samples
        spectrum = np.zeros((2 * len(self.velocity) + 1, samples // 2 + 1), dtype=complex)
        transfers = (1, self.velocity, self.acceleration)
        for rows, transfer in zip(np.split(spectrum, [1, 1 + len(self.velocity)]), transfers, strict=True):
            np.multiply(transfer, amplitudes * (samples / 2), out=rows[:, 1 : len(amplitudes) + 1])
        fields = np.fft.irfft(spectrum, samples)
        surface, (velocity, acceleration) = fields[0], np.split(fields[1:], 2)

        drag = {}
        for current in {structure.current for structure in self.structures}:
            speed = velocity + current if current else velocity
            drag[current] = speed * np.abs(speed)
        integrate = self._wheeler_load if self.wheeler else self._constant_load
        loads = [integrate(each, surface, drag[each.current], acceleration) for each in self.structures]
        return surface, np.array(loads)

    def _constant_load(self, structure: Structure, surface: Array, drag: Array, acceleration: Array) -> Array:
        """The last row of the flow is that at z = 0, which holds for everything above it."""
        load = np.zeros_like(surface)
        for part in structure.segments():
            rows = slice(*np.searchsorted(self.bottoms[:, 0], [part.bottom, part.top]))
            wet_top = np.clip(surface, self.bottoms[rows], self.tops[rows])
            per_metre = part.drag * drag[rows] + part.inertia * acceleration[rows]
            load += np.einsum("zt,zt->t", per_metre, self._extent(structure, self.bottoms[rows], wet_top))
            if part.top > 0:
                bottom = max(part.bottom, 0)
                per_metre = part.drag * drag[-1] + part.inertia * acceleration[-1]
                load += per_metre * self._extent(structure, bottom, np.clip(surface, bottom, part.top))
        return load

    def _wheeler_load(self, structure: Structure, surface: Array, drag: Array, acceleration: Array) -> Array:
        """Each cell moves with the surface, to z = η + z' (1 + η / d)."""
        stretch = np.maximum(1 + surface / self.depth, 0)
        bottoms, tops = surface + self.bottoms * stretch, surface + self.tops * stretch
        load = np.zeros_like(surface)
        for part in structure.segments():
            extent = self._extent(
                structure, bottoms.clip(part.bottom, part.top), tops.clip(part.bottom, part.top)
            )
            load += np.einsum("zt,zt->t", part.drag * drag[:-1] + part.inertia * acceleration[:-1], extent)
        return load

    def _extent(self, structure: Structure, bottom: Array | float, top: Array) -> Array:
        """The length from `bottom` to `top`, times its lever arm for a moment."""
        if structure.quantity == "base shear":
            return top - bottom
        return (top - bottom) * (self.depth + (top + bottom) / 2)


def central_maxima(column: Column, amplitudes: Amplitudes) -> Array:
    """The largest load between the troughs either side of t = 0, as (wave, structure)."""
    maxima = np.empty((len(amplitudes), len(column.structures)))
    for index, wave in enumerate(amplitudes):
        surface, loads = column.history(wave)
        troughs = np.flatnonzero((surface[1:-1] < surface[:-2]) & (surface[1:-1] <= surface[2:])) + 1
        maxima[index] = np.maximum(
            loads[:, : troughs[0] + 1].max(axis=1), loads[:, troughs[-1] :].max(axis=1)
        )
    return maxima


def random_sea_maxima(
    structures: Sequence[Structure],
    *,
    hs: float,
    t2: float,
    seas: int,
    settings: SimulatorSettings,
    seed: int,
) -> Array:
    """The largest load in whole random seas, with no conditioning or weighting, as (sea, structure)."""
    length = 3600 * settings.duration
    samples = 2048 * int(np.ceil(30 * length / (settings.tp_over_t2 * t2) / 2048))  # 30 or more to a period
    grid = Grid(length, samples)
    variance, rng = variances(grid, hs=hs, t2=t2, settings=settings), np.random.default_rng(seed)
    column = Column(structures, grid, len(variance), stretching=settings.stretching)
    maxima = np.empty((seas, len(structures)))
    for sea in range(seas):
        _, loads = column.history(random_amplitudes(variance, 1, rng)[0])
        around = (loads.argmax(axis=1)[:, None] + np.array([-1, 0, 1])) % samples
        before, peak, after = np.take_along_axis(loads, around, axis=1).T
        maxima[sea] = peak + (after - before) ** 2 / (8 * (2 * peak - before - after))  # a parabola's vertex
    return maxima
