"""The conditional density of the environment for every draw, held compactly, and its summaries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayescde.contours.contour import Contour
from bayescde.contours.surface import Surface
from bayescde.estimate import TAILS
from bayescde.jit import fast_kernel, in_threads
from bayescde.longterm.overlap import Cumulative
from bayescde.longterm.quadrature import LoadIntegral, MeanCde
from bayescde.longterm.storms.base import hazards
from bayescde.seastate import Array, Indices
from bayescde.variables import VARIABLES

KEPT_DRAWS = 4000  # the CDEs of later draws are worked out again when they are needed
INTERVAL_DRAWS = 1000
SURFACE_POINTS = 1000
SPREAD = np.array([0.8191725134, 0.6710436067, 0.5497004779])  # steps of an even sequence in a cube


class Block(NamedTuple):
    draws: Indices
    cumulative: Cumulative | None
    by_sector: Array  # (draw, sector)
    by_hs: Array  # (draw, Hs)
    at_top: Array  # the share of each draw whose peaks lie in the highest row


@dataclass(frozen=True, eq=False)
class Cde:
    """Each draw's CDE is conditional on that draw's own level."""

    integral: LoadIntegral
    levels: Array
    blocks: list[Block]
    mean: MeanCde

    @classmethod
    def of(cls, integral: LoadIntegral, levels: Array) -> "Cde":
        grid = integral.storms.grid

        def summarise(draws: Indices) -> tuple[Block, Array, Array]:
            of_peaks = integral.cde(draws, levels[draws])
            peaks_by_row, peaks_total = _sums(of_peaks)
            full = integral.located(of_peaks, levels[draws])
            by_row, total = _sums(full)
            by_hs = by_row.sum(axis=1)
            cumulative = Cumulative.of(grid, _plane(full), by_hs) if draws[0] < KEPT_DRAWS else None
            at_top = peaks_by_row[..., -1].sum(axis=1)
            return Block(draws, cumulative, by_row.sum(axis=2), by_hs, at_top), peaks_total, total

        blocks, *sums = zip(*in_threads(summarise, integral.density.blocks), strict=True)
        means = (sum(parts, np.zeros(1)) / len(levels) for parts in sums)
        return cls(integral, levels, list(blocks), MeanCde(*means))

    @property
    def by_sector(self) -> Array:
        return np.concatenate([block.by_sector for block in self.blocks])

    @property
    def by_hs(self) -> Array:
        return np.concatenate([block.by_hs for block in self.blocks])

    @property
    def at_top(self) -> Array:
        return np.concatenate([block.at_top for block in self.blocks])

    def inside(self, contours: list[Contour]) -> list[Array]:
        """For each contour, the probability inside it in each of its draws."""

        def one_block(block: Block) -> list[Array]:
            cumulative = block.cumulative or cumulative_of(
                self.integral, block.draws, self.levels[block.draws]
            )
            in_block = slice(block.draws[0], block.draws[-1] + 1)
            shares = []
            for contour in contours:
                rings = slice(None) if contour.draws == 1 else in_block
                shares.append(cumulative.inside(contour.hs[rings], contour.steepness[rings]))
            return shares

        counts = [len(self.levels) if contour.draws == 1 else contour.draws for contour in contours]
        by_block = in_threads(one_block, [block for block in self.blocks if block.draws[0] < max(counts)])
        by_contour = zip(*by_block, strict=True)
        return [np.concatenate(parts)[:count] for parts, count in zip(by_contour, counts, strict=True)]

    def inside_surface(self, surface: Surface) -> Array:
        """The probability inside each draw's surface, from a stratified sample of that draw's CDE."""
        grid = self.integral.storms.grid
        steps = np.arange(SURFACE_POINTS) + 0.5
        jitter = steps[:, None] * SPREAD % 1

        def one_block(draws: Indices) -> Array:
            full = cdes_of(self.integral, draws, self.levels[draws]).sum(axis=1).reshape(len(draws), -1)
            running = np.cumsum(full, axis=1, dtype=float)
            cells = np.array([np.searchsorted(row, steps / SURFACE_POINTS * row[-1]) for row in running])
            index = dict(zip(("wind", "hs", "steepness"), np.unravel_index(cells, grid.shape), strict=True))
            values = [
                edges[index[name]] + np.diff(edges)[index[name]] * jitter[:, axis]
                for axis, (name, edges) in enumerate(grid.edges.items())
            ]
            return surface.contains(values, draws).mean(axis=1)

        blocks = [block.draws[block.draws < surface.draws] for block in self.blocks]
        return np.concatenate(in_threads(one_block, [draws for draws in blocks if len(draws)]))

    def _bounds(self) -> Array:
        """The pointwise 90% interval of each cell's probability, as (bound, Hs, steepness)."""
        grid = self.integral.storms.grid
        kept = [
            block.cumulative for block in self.blocks if block.cumulative and block.draws[0] < INTERVAL_DRAWS
        ]
        first_rows = [int(np.searchsorted(grid.hs, part.hs[0])) for part in kept]
        ends = np.cumsum([len(part.below) for part in kept])
        ranks = [round(tail * (ends[-1] - 1)) for tail in TAILS[::2]]

        def of_row(row: int) -> Array:
            cells = np.zeros((grid.shape[2], ends[-1]), np.float32)
            for part, first, end in zip(kept, first_rows, ends, strict=True):
                if 0 <= row - first < part.below.shape[1]:
                    cells[:, end - len(part.below) : end] = np.diff(part.below[:, row - first, 1:-1]).T
            return np.sort(cells)[:, ranks]

        bounds = np.zeros((2, *grid.shape[1:]), np.float32)
        rows = range(min(first_rows), grid.shape[1])
        bounds[:, rows] = np.array(in_threads(of_row, rows)).transpose(2, 0, 1)
        return bounds

    def to_dataset(self) -> xr.Dataset:
        """The mean CDE by cell, its pointwise interval, and the exceedance map at the median level."""
        grid = self.integral.storms.grid
        lower, upper = map(grid.density, self._bounds())
        hazard = hazards(self.integral.response, np.median(self.levels, keepdims=True), *grid.sea_states)
        exceedance = -np.expm1(-hazard.astype(float)).reshape(grid.shape[1:])
        probability, plane, per_area = self.mean.sea_states.sum(axis=0), ("hs", "steepness"), {"units": "1/m"}
        density = grid.density(probability)
        data = xr.Dataset(
            {
                "probability": (plane, probability, {"long_name": "mean CDE, per cell"}),
                "density": (plane, density, {"long_name": "mean CDE"} | per_area),
                "lower": (plane, lower, {"long_name": "5% point of the CDE"} | per_area),
                "upper": (plane, upper, {"long_name": "95% point of the CDE"} | per_area),
                "exceedance": (plane, exceedance, {"long_name": "P(response > median r_P | sea state)"}),
            }
        )
        if grid.wind is not None:
            data["probability_with_wind"] = (
                ("wind", *plane),
                self.mean.sea_states,
                {"long_name": "mean CDE, per cell"},
            )
        for name, edges in grid.edges.items():
            label, units = VARIABLES[name].label, VARIABLES[name].units
            data.coords[name] = (name, grid.centres(name), {"long_name": label, "units": units})
            data.coords[f"{name}_edges"] = edges
        return data


def cdes_of(integral: LoadIntegral, draws: Indices, levels: Array) -> Array:
    """P(sea state | each draw's level), as (draw, sector, wind, Hs, steepness)."""
    return integral.located(integral.cde(draws, levels), levels)


def cumulative_of(integral: LoadIntegral, draws: Indices, levels: Array) -> Cumulative:
    full = cdes_of(integral, draws, levels)
    return Cumulative.of(integral.storms.grid, _plane(full), _sums(full)[0].sum(axis=1))


@fast_kernel
def _sums(full: Array) -> tuple[Array, Array]:
    """In one pass: the CDE by (draw, sector, Hs), and its sum over draws and sectors by (wind, Hs,
    steepness).
    """
    draws, sectors, winds, rows, columns = full.shape
    by_row, total = np.zeros((draws, sectors, rows), np.float32), np.zeros((winds, rows, columns), np.float32)
    for draw, sector, wind in np.ndindex(draws, sectors, winds):
        for row in range(rows):
            cells, sums, in_row = full[draw, sector, wind, row], total[wind, row], np.float32(0)
            for column in range(columns):
                sums[column] += cells[column]
                in_row += cells[column]
            by_row[draw, sector, row] += in_row
    return by_row, total


def _plane(full: Array) -> Array:
    """The CDE of Hs and steepness alone."""
    layers = full.reshape(len(full), -1, *full.shape[3:])
    return layers[:, 0] if layers.shape[1] == 1 else layers.sum(axis=1)
