"""Storms a year in each cell of the grid, for each draw, from distribution functions."""

from dataclasses import dataclass, field

import numpy as np

from bayescde.cells import Grid, Sector
from bayescde.climate.dependence.regression import LOWEST_GIVEN
from bayescde.climate.grid import grid_for
from bayescde.climate.joint_distribution import FAR, JointDistribution
from bayescde.jit import kernel
from bayescde.memory import one_at_a_time, shared_property
from bayescde.seastate import Array, Indices

NEGLIGIBLE = 1e-15  # smaller rates are dropped, before their products become slow subnormal numbers
# The rates that are kept: a plain grid's for every draw, within these bounds.
BYTES_A_DRAW, LEAST_KEPT, MOST_KEPT = 55e3, 250e6, 1.1e9
BLOCK_BYTES = 8e6
LAPLACE_STEP = 0.5  # the widest step in the conditioning variable


@dataclass(frozen=True, eq=False)
class FittedDensity:
    """The outermost cells also hold whatever lies beyond them, so no probability is lost."""

    joint: JointDistribution
    resolution: float = 1.0
    _kept: dict[bytes, Array] = field(default_factory=dict, repr=False)

    @shared_property
    def grid(self) -> Grid:
        return grid_for(self.joint, self.resolution)

    @property
    def sectors(self) -> tuple[Sector, ...]:
        return self.joint.sample.sectors

    @property
    def observed_below(self) -> float:
        """The Hs (m) under which the storms are the observed ones, and not a fitted density."""
        return float(self.joint.sample.dependence_thresholds["hs"].min())

    @shared_property
    def blocks(self) -> list[Indices]:
        """The draws, in blocks whose rates stay small."""
        size = int(np.clip(BLOCK_BYTES / (4 * len(self.sectors) * np.prod(self.grid.shape)), 8, 125))
        draws = np.arange(len(self.joint.rates))
        return [draws[start : start + size] for start in range(0, len(draws), size)]

    def rates(self, draws: Indices) -> Array:
        """Storms a year as (draw, sector, wind, Hs, steepness), in single precision. Do not write to it."""
        key = draws.tobytes()
        room = np.clip(BYTES_A_DRAW * len(self.joint.rates), LEAST_KEPT, MOST_KEPT)
        with one_at_a_time(self, key):
            rates = self._kept[key] if key in self._kept else self._rates(draws)
            if (len(self._kept) + 1) * rates.nbytes < room:
                self._kept[key] = rates
        return rates

    def _rates(self, draws: Indices) -> Array:
        rates = np.zeros((len(draws), len(self.sectors), *self.grid.shape), np.float32)
        for sector in range(len(self.sectors)):
            of_sector = rates[:, sector]
            tail = sum(self._add_region(of_sector, sector, given, draws) for given in self._conditioning)
            self._add_body(of_sector, sector, draws, np.maximum(1 - tail, 0))
        return rates

    def above_grid(self) -> Array:
        """The probability that a storm's Hs is above the grid, for each draw."""
        draws = np.arange(len(self.joint.rates))
        top = self.grid.hs[-1:]
        above = np.hstack([margin.log_survival(top, draws) for margin in self.joint.margins["hs"]])
        return np.average(np.exp(above), axis=1, weights=self.joint.rates)

    @property
    def _conditioning(self) -> tuple[str, ...]:
        return self.joint.settings.conditioning

    def _add_region(self, rates: Array, sector: int, given: str, draws: Indices) -> Array:
        """Add the storms in which `given` is extreme, and the most so. Returns their probability."""
        joint, edges = self.joint, self.grid.edges
        others = [name for name in edges if name != given]

        def on_laplace(name: str, values: Array) -> Array:
            return np.clip(joint.margins[name][sector].laplace(values, draws), -FAR, FAR)

        def opened(name: str) -> Array:
            return on_laplace(name, np.concatenate([[-np.inf], edges[name][1:-1], [np.inf]]))

        def start(name: str) -> Array:
            if name not in self._conditioning:
                return np.full(len(draws), np.inf)
            threshold = joint.sample.dependence_thresholds[name][sector : sector + 1]
            return np.clip(joint.margins_of_peaks[name][sector].laplace(threshold, draws)[:, 0], -FAR, FAR)

        def regression(j: int) -> tuple[Array, Array]:
            dependence = joint.regressions[others[j], given]
            component = joint.residuals[given].components[j]
            coefficients = component.coefficients[draws]
            columns = (
                dependence.alpha[draws, sector],
                dependence.beta[draws, 0],
                coefficients[:, 0],
                coefficients[:, -1],
                component.spread[draws, 0],
            )
            return opened(others[j]), np.column_stack([*columns, start(others[j]) - start(given)])

        nodes, below, _ = joint.residuals[given].table
        first = (*regression(0), nodes, below[draws])
        if len(others) > 1:
            across, along, table = joint.residuals[given].second_table
            second = (*regression(1), across, along, table[draws])
        else:
            second = (np.empty((0, 0)), np.empty((0, 0)), nodes, nodes, np.empty((0, 0, 0), np.float32))
        y = np.maximum(opened(given), np.maximum(start(given), LOWEST_GIVEN)[:, None])
        axes = {"wind": 1, "hs": 2, "steepness": 3}
        view = rates.transpose(0, *(axes[name] for name in dict.fromkeys([given, *others, "wind"])))
        return _add_cells(view, joint.rates[draws, sector], y, *first, *second)

    def _add_body(self, rates: Array, sector: int, draws: Indices, probability: Array) -> None:
        """Add the storms in which nothing is extreme, as they were observed."""
        sample, edges = self.joint.sample, self.grid.edges
        inside = (sample.sector == sector) & np.isfinite([sample.values[name] for name in edges]).all(axis=0)
        for given in self._conditioning:
            inside &= sample.values[given] <= sample.dependence_thresholds[given][sector]
        storms = np.flatnonzero(inside)
        cell = {"wind": np.zeros((1, len(storms)), int)}
        for name in edges:
            values = self.joint.in_sea(name, sample.values[name][storms], draws)
            cell[name] = np.searchsorted(edges[name][1:-1], values)
        weights = self.joint.weights_of(storms, draws).astype(float)
        weights *= (self.joint.rates[draws, sector] * probability / weights.sum(axis=1))[:, None]
        _scatter(rates, cell["wind"], cell["hs"], cell["steepness"], weights)


@kernel
def _scatter(rates: Array, wind: Indices, hs: Indices, steepness: Indices, weights: Array) -> None:
    """Each storm's cell is given for each draw, or once for all."""
    for draw in range(len(rates)):
        layer, row, column = wind[draw % len(wind)], hs[draw % len(hs)], steepness[draw % len(steepness)]
        for storm in range(len(row)):
            rates[draw, layer[storm], row[storm], column[storm]] += weights[draw, storm]


@kernel
def _locate(x: float, origin: float, per_unit: float, count: int) -> tuple[int, float]:
    position = min(max((x - origin) * per_unit, 0.0), count - 1.000001)
    return int(position), position - int(position)


@kernel
def _add_cells(
    rates: Array,
    storms_per_year: Array,
    given: Array,
    a_edges: Array,
    a_terms: Array,
    nodes: Array,
    below: Array,
    b_edges: Array,
    b_terms: Array,
    across: Array,
    along: Array,
    table: Array,
) -> Array:
    """rates[draw, i, j, k] += λ P(given in i) P(a in j | given) P(b in k | given, a). Returns ΣP.

    Edges are on the Laplace scale. Terms are α, β, the residual's mean, its slope on a's whitened
    residual, its spread, and how far the variable may exceed the given one and stay in the region.
    """
    total = np.zeros(len(rates))
    per_node = 1 / (nodes[1] - nodes[0])
    per_across = 1 / (across[1] - across[0])
    per_along = 1 / (along[1] - along[0])
    for draw in range(len(rates)):
        alpha, beta, mean, _, spread, lead = a_terms[draw]
        cdf, rate = below[draw], storms_per_year[draw]
        for i in range(given.shape[1] - 1):
            low = given[draw, i]
            width = min(given[draw, i + 1] - low, 8.0)
            if width <= 0 or rate * np.exp(-low) < NEGLIGIBLE:
                continue
            steps = int(np.ceil(width / LAPLACE_STEP))
            step = width / steps
            for piece in range(steps):
                start = low + piece * step
                end = given[draw, i + 1] if piece == steps - 1 else start + step
                mass = 0.5 * (np.exp(-start) - np.exp(-end))
                y = start + 1 - step / np.expm1(step)  # the mean of the exponential over the step
                stretch = y**beta
                centre = alpha * y + stretch * mean
                per_spread = 1 / (stretch * spread)
                b_power = y ** b_terms[draw, 1] if len(b_terms) else 1.0
                e_before, f_before = nodes[0], 0.0
                for j in range(a_edges.shape[1] - 1):
                    e = (min(a_edges[draw, j + 1], y + lead) - centre) * per_spread
                    n, part = _locate(e, nodes[0], per_node, len(nodes))
                    f = cdf[n] + part * (cdf[n + 1] - cdf[n])
                    cell = mass * (f - f_before)
                    if rate * cell > NEGLIGIBLE and not len(b_terms):
                        rates[draw, i, j, 0] += rate * cell
                        total[draw] += cell
                    elif rate * cell > NEGLIGIBLE:
                        b_alpha, _, b_mean, b_slope, b_sd, b_lead = b_terms[draw]
                        middle = (max(e_before, min(e, 0.0) - 2) + min(e, max(e_before, 0.0) + 2)) / 2
                        m, mix = _locate(middle, across[0], per_across, len(across))
                        b_centre = b_alpha * y + b_power * (b_mean + b_slope * middle)
                        b_spread = b_power * b_sd
                        near, far = table[draw, m], table[draw, m + 1]
                        g_before = 0.0
                        for k in range(b_edges.shape[1] - 1):
                            x = (min(b_edges[draw, k + 1], y + b_lead) - b_centre) / b_spread
                            n, part = _locate(x, along[0], per_along, len(along))
                            g = (1 - mix) * (near[n] + part * (near[n + 1] - near[n]))
                            g += mix * (far[n] + part * (far[n + 1] - far[n]))
                            if rate * cell * (g - g_before) > NEGLIGIBLE:
                                rates[draw, i, j, k] += rate * cell * (g - g_before)
                            g_before = g
                        total[draw] += cell * g_before
                    e_before, f_before = e, f
    return total
