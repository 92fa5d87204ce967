"""The kernel density of each draw's own Heffernan–Tawn residuals, under its bootstrap weights.

The residuals are whitened in turn, z_j = b·(1, e_1, …, e_{j−1}) + s e_j, and e has a product kernel.
The points are shrunk as the kernels widen, so the density keeps the residuals' means and covariances.
A storm that lacks one variable still counts for those before it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from bayescde.climate.interpolation import interpolate
from bayescde.jit import kernel, one_blas_thread
from bayescde.memory import shared_property
from bayescde.seastate import Array, Indices

REACH = 7.0  # of the tables beyond the outermost residual, in bandwidths


@dataclass(frozen=True, eq=False)
class Component:
    """One whitened residual. `points` and `weights` are (draw, storm); `coefficients` are its b."""

    points: Array
    weights: Array
    coefficients: Array
    spread: Array
    bandwidth: float

    def centre(self, earlier: list[Array], draws: Indices) -> Array:
        """The mean of z given the whitened residuals before it."""
        b = self.coefficients[draws]
        return sum((b[:, j + 1, None] * e for j, e in enumerate(earlier)), b[:, :1])

    def nodes(self, per_bandwidth: int) -> Array:
        """Evenly spaced values that cover every draw's density."""
        low, high = self.points.min() - REACH * self.bandwidth, self.points.max() + REACH * self.bandwidth
        return np.linspace(low, high, int((high - low) / self.bandwidth * per_bandwidth) + 1)


@dataclass(frozen=True, eq=False)
class Residuals:
    components: tuple[Component, ...]

    @classmethod
    def of(cls, residuals: list[Array], weights: Array) -> "Residuals":
        """From each variable's residuals as (draw, storm), NaN where the storm lacks it."""
        components = []
        basis = [np.ones(weights.shape)]
        for z in residuals:
            weights = np.where(np.isnan(z), 0.0, weights)
            weights = weights / weights.sum(axis=1, keepdims=True)
            z = np.nan_to_num(z)
            design = np.stack(basis, axis=1)
            weighted = design * weights[:, None]
            b = np.linalg.solve(weighted @ design.mT, weighted @ z[..., None])
            left = np.where(weights > 0, z - (b.mT @ design)[:, 0], 0.0)
            spread = np.sqrt((weights * left**2).sum(axis=1, keepdims=True))
            bandwidth = 0.9 * np.count_nonzero(weights[0]) ** -0.2  # Silverman's rule
            basis.append(left / spread)
            points = basis[-1] * np.sqrt(1 - bandwidth**2)
            components.append(Component(points, weights, b[..., 0], spread, bandwidth))
        return cls(tuple(components))

    @shared_property
    def table(self) -> tuple[Array, Array, Array]:
        """Nodes, and the first component's distribution function and normal score there, as (draw, node)."""
        first = self.components[0]
        nodes = first.nodes(10)
        position = (first.points - nodes[0]) / (nodes[1] - nodes[0])
        cell = position.astype(int) + len(nodes) * np.arange(len(position))[:, None]
        part = position % 1
        size = len(position) * len(nodes)
        binned = np.bincount(cell.ravel(), (first.weights * (1 - part)).ravel(), size)
        binned += np.bincount(cell.ravel() + 1, (first.weights * part).ravel(), size)
        gaps = (nodes - nodes[:, None]) / first.bandwidth
        with one_blas_thread():  # so that a saved result opens to the last digit
            below, above = (binned.reshape(-1, len(nodes)) @ ndtr(sign * gaps) for sign in (1, -1))
        nearer_tail = np.clip(np.minimum(below, above), 1e-300, 0.5)
        return nodes, below, np.copysign(ndtri(nearer_tail), below - above)

    @shared_property
    def second_table(self) -> tuple[Array, Array, Array]:
        """Nodes of the first two components, and P(e₂ ≤ node | e₁ = node) as (draw, first, second)."""
        first, second = self.components[:2]
        across, along = first.nodes(2), second.nodes(3)
        table = np.empty((len(first.points), len(across), len(along)), np.float32)
        by_draw = zip(first.points, second.points, second.weights, strict=True)
        for draw, (one, two, weights) in enumerate(by_draw):
            near = weights * (np.exp(-0.5 * ((across[:, None] - one) / first.bandwidth) ** 2) + 1e-300)
            shares = near / near.sum(axis=1, keepdims=True)
            table[draw] = shares @ ndtr((along - two[:, None]) / second.bandwidth)
        return across, along, table

    def score(self, whitened: Array, earlier: list[Array], draws: Indices) -> Array:
        """The normal score of the next component, given those before it."""
        if earlier:
            return self._by_sums(whitened, earlier, draws, inverse=False)
        nodes, _, scores = self.table
        return interpolate(whitened, nodes, scores, draws)

    def at(self, score: Array, earlier: list[Array], draws: Indices) -> Array:
        if earlier:
            return self._by_sums(score, earlier, draws, inverse=True)
        nodes, _, scores = self.table
        return interpolate(score, scores, nodes, draws)

    def _by_sums(self, x: Array, earlier: list[Array], draws: Indices, *, inverse: bool) -> Array:
        used = self.components[: len(earlier) + 1]
        bandwidths = np.array([component.bandwidth for component in used])
        points = np.stack([component.points[draws] for component in used], axis=1) / bandwidths[:, None]
        # Working in the nearer tail keeps small probabilities exact.
        side = np.where(x > 0, -1.0, 1.0)
        last = ndtr(-np.abs(x)) if inverse else x / bandwidths[-1]
        scaled = [np.clip(e, -50, 50) / h for e, h in zip(earlier, bandwidths[:-1], strict=True)]
        arguments = np.stack(np.broadcast_arrays(*scaled, last, side), axis=-1)
        result = _mixture(arguments, points, used[-1].weights[draws], inverse)
        return result * bandwidths[-1] if inverse else side * ndtri(np.clip(result, 0, 1))


@kernel
def _mixture(arguments: Array, points: Array, weights: Array, inverse: bool) -> Array:
    """A tail probability of the last component given the others, or the value with that probability.

    `arguments` is (draw, point, [earlier components, value or probability, side]), in bandwidths.
    Side 1 is the lower tail and −1 the upper.
    """
    result = np.empty(arguments.shape[:2])
    known = points.shape[1] - 1
    for draw in range(len(result)):
        for column in range(result.shape[1]):
            near = np.log(weights[draw])
            for j in range(known):
                near -= 0.5 * (arguments[draw, column, j] - points[draw, j]) ** 2
            matter = near > near.max() - 25
            near = np.exp(near[matter] - near.max())
            near /= near.sum()
            target, side = arguments[draw, column, known], arguments[draw, column, known + 1]
            centres = side * points[draw, known][matter]
            if inverse:
                result[draw, column] = side * _quantile(target, centres, near)
            else:
                result[draw, column] = _below(side * target, centres, near)[0]
    return result


@kernel
def _below(x: float, centres: Array, weights: Array) -> tuple[float, float]:
    probability = density = 0.0
    for i in range(len(centres)):
        probability += weights[i] * math.erfc((centres[i] - x) * math.sqrt(0.5))
        density += weights[i] * math.exp(-0.5 * (centres[i] - x) ** 2)
    return probability / 2, density / math.sqrt(2 * math.pi)


@kernel
def _quantile(probability: float, centres: Array, weights: Array) -> float:
    """Newton's method on the log probability, kept inside a bracket."""
    low, high = float(centres.min()) - 12, float(centres.max()) + 1
    x = float((centres * weights).sum()) - 2
    for _ in range(60):
        below, density = _below(x, centres, weights)
        low, high = (x, high) if below < probability else (low, x)
        step = np.log(probability / below) * below / density
        if abs(step) < 1e-6:
            break
        x = x + step if low < x + step < high else (low + high) / 2
    return x
