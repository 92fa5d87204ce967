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
    """The water column, cut into cells that each take the flow at their middle, or at z = 0 if above it.

    The structures share a depth, current and quantity. Cells thin towards still water, and every band edge
    is also a cell's.
    """

    def __init__(self, structures: Sequence[Structure], grid: Grid, count: int, *, stretching: str) -> None:
        ((self.depth, self.current, self.quantity),) = {(s.depth, s.current, s.quantity) for s in structures}
        self.samples, self.wheeler = grid.samples, stretching == "wheeler"
        self.segments = [structure.segments() for structure in structures]
        band_edges = [part.top for parts in self.segments for part in parts]
        edges = np.union1d(-self.depth * np.linspace(1, 0, grid.cells + 1) ** 2, band_edges)
        self.bottoms, self.tops = edges[:-1, None], edges[1:, None]
        middles = (edges[:-1] + edges[1:]) / 2
        levels, self.level_of_cell = np.unique(np.minimum(middles, 0), return_inverse=True)

        frequency = grid.frequencies(count)
        velocity = velocity_transfer(frequency, levels, self.depth)
        self.transfer = np.vstack([np.ones(count), velocity, 1j * frequency * velocity]) * grid.samples / 2
        self.drag, self.inertia = np.zeros((2, len(structures), len(middles)))
        for index, parts in enumerate(self.segments):
            for part in parts:
                cells = (part.bottom < middles) & (middles < part.top)
                self.drag[index, cells], self.inertia[index, cells] = part.drag, part.inertia

    def history(self, amplitudes: Amplitudes) -> tuple[Array, Array]:
        """One record's surface, and its loads as (structure, time). The record starts at t = 0."""
        spectrum = np.zeros((len(self.transfer), self.samples // 2 + 1), dtype=complex)
        spectrum[:, 1 : len(amplitudes) + 1] = self.transfer * amplitudes
        fields = np.fft.irfft(spectrum, self.samples)
        surface, drag = fields[0], fields[1 + self.level_of_cell]
        acceleration = fields[1 + len(fields) // 2 + self.level_of_cell]
        drag += self.current
        drag *= np.abs(drag)
        if self.wheeler:
            return surface, self._wheeler_loads(surface, drag, acceleration)
        wet = self._extent(self.bottoms, np.minimum(np.maximum(surface, self.bottoms), self.tops))
        drag *= wet
        acceleration *= wet
        return surface, self.drag @ drag + self.inertia @ acceleration

    def _wheeler_loads(self, surface: Array, drag: Array, acceleration: Array) -> Array:
        """Each cell under still water moves with the surface, to z = η + z' (1 + η / d)."""
        stretch = np.maximum(1 + surface / self.depth, 0)
        bottoms, tops = (surface + np.minimum(z, 0) * stretch for z in (self.bottoms, self.tops))
        loads = np.zeros((len(self.segments), len(surface)))
        for load, parts in zip(loads, self.segments, strict=True):
            for part in parts:
                extent = self._extent(bottoms.clip(part.bottom, part.top), tops.clip(part.bottom, part.top))
                load += np.einsum("zt,zt->t", part.drag * drag + part.inertia * acceleration, extent)
        return loads

    def _extent(self, bottom: Array, top: Array) -> Array:
        """The length from `bottom` to `top`, times its lever arm for a moment."""
        if self.quantity == "base shear":
            return top - bottom
        return (top - bottom) * (self.depth + (top + bottom) / 2)


def central_maxima(column: Column, amplitudes: Amplitudes) -> Array:
    """The largest load between the troughs either side of t = 0, as (wave, structure)."""
    maxima = np.empty((len(amplitudes), len(column.segments)))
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
