"""The highest density contour: the line of constant density that leaves probability α outside."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from bayescde.contours.band import crowded_at_ends
from bayescde.contours.contour import Contour, Plane
from bayescde.contours.iform import OUTSIDE_MEANING, POINTS
from bayescde.contours.request import ContourRequest
from bayescde.estimate import TAILS
from bayescde.protocols import HsMargin, SteepnessModel
from bayescde.seastate import Array, Indices

HS_CELLS = 128
SCORE_CELLS = 56
OFF_GRID = 1e-3  # of α, on each side of the grid
BATCH = 32
TOLERANCE = 1e-3  # on log α
LARGEST_MISS = 0.1
MOST_STEPS = 25


def highest_density(
    environment: HsMargin,
    model: SteepnessModel | None = None,
    *,
    return_period: float,
    draws: int | None = None,
    plane: Plane = "steepness",
    points: int = POINTS,
) -> Contour:
    """The highest density contour of each posterior draw.

    It is the edge of {x: f(x) ≥ c}, with c such that α = 1 / (N P) lies outside. Holes and gaps in the region
    are filled, so that there is one ring, and c allows for that.

    Parameters
    ----------
    environment
        The fitted environment, which gives the distribution of Hs and the number N of storms a year.
    model
        The distribution of steepness given Hs, such as `candidates.best`. By default the environment's own
        Heffernan–Tawn one.
    return_period
        P, in years.
    draws
        Use only the first so many posterior draws. By default all of them.
    plane
        The variable beside Hs: "steepness" (the default), "t2" or "tp".
        A density depends on its variables, and so the contour depends on this.
    points
        On each ring: an even number, at least 16. By default 120.

    Returns
    -------
    Contour
        With a ring for each draw.

    Examples
    --------
    >>> contour = bc.highest_density(environment, candidates.best, return_period=100, draws=10)
    """
    request = ContourRequest.checked(
        environment, model, return_period=return_period, draws=draws, plane=plane, points=points
    )
    hs, steepness, miss = request.in_batches(partial(_rings, request, points // 2), BATCH)
    contour = request.contour(hs, steepness, method="highest_density", meaning=OUTSIDE_MEANING)
    missed = np.mean(np.abs(miss) > LARGEST_MISS)
    if missed > TAILS[0]:
        warning = (
            f"In {missed:.0%} of draws no line of constant density leaves the stated probability outside,"
            f" because {contour.name} has gaps, or too much probability at zero steepness."
        )
        return replace(contour, warnings=(*contour.warnings, warning))
    return contour


def _rings(request: ContourRequest, columns: int, draws: Indices) -> tuple[Array, Array, Array]:
    """Hs and steepness round each ring, and the error in the log of the probability outside it."""
    probability = request.probability[draws]
    # Each draw's grid depends on that draw alone, so batches cannot change the result.
    reach = -ndtri(OFF_GRID * probability)[:, None]
    edges = _hs_edges(request, reach, draws)
    centres = (edges[:, 1:] + edges[:, :-1]) / 2
    score_edges = reach * np.linspace(-1, 1, SCORE_CELLS + 1)
    scores = (score_edges[:, 1:] + score_edges[:, :-1]) / 2

    mass = _cell_masses(request.environment.hs_score(edges, draws))
    log_density = _log_conditional(request, centres, score_edges, draws)
    log_density += np.log(_one_peak(mass / np.diff(edges)) + 1e-300)[..., None]
    level, miss = _level(log_density, mass, scores, probability)

    position = _ring_columns(log_density.max(axis=2) - level[:, None], columns)
    cell = np.clip(position.astype(int), 0, HS_CELLS - 2)
    part = position - cell
    rows = np.arange(len(draws))[:, None]
    hs = centres[rows, cell] + part * (centres[rows, cell + 1] - centres[rows, cell])
    hs = np.clip(hs, edges[:, :1], edges[:, -1:])
    weight = np.clip(part, 0, 1)[..., None]
    on_ring = (1 - weight) * log_density[rows, cell] + weight * log_density[rows, cell + 1]
    # A column that only touches the level keeps a sliver of width, so that the ring stays simple.
    lower, upper = _crossings(on_ring, np.minimum(level[:, None], on_ring.max(axis=2) - 1e-4), scores)

    hs = np.hstack([hs[:, ::-1], hs, hs[:, -1:]])
    ring_scores = np.hstack([upper[:, ::-1], lower, upper[:, -1:]])
    return hs, request.model.steepness_at(ring_scores, hs, draws), miss


def _hs_edges(request: ContourRequest, reach: Array, draws: Indices) -> Array:
    """The edges of the cells of Hs, as (draw, edge), between the normal scores ± `reach`."""
    ends = request.environment.hs_at(reach * np.array([-1.0, 1.0]), draws)
    ends = np.maximum(ends, 0)
    # Cells widen from just below the least Hs, near which the density changes fastest.
    origin = 0.95 * ends[:, :1]
    first, last = np.sqrt(ends - origin).T
    return origin + np.linspace(first, last, HS_CELLS + 1, axis=1) ** 2


def _cell_masses(scores: Array) -> Array:
    """The probability between neighbouring scores, taken from the nearer tail."""
    tail = ndtr(-np.abs(scores))
    below = np.diff(np.where(scores > 0, 1 - tail, tail))
    return np.maximum(np.where(scores[:, :-1] > 0, -np.diff(tail), below), 0)


def _one_peak(density: Array) -> Array:
    """The least function above `density` with one peak: an empirical body has empty cells."""
    from_right = np.maximum.accumulate(density[:, ::-1], axis=1)[:, ::-1]
    return np.minimum(np.maximum.accumulate(density, axis=1), from_right)


def _log_conditional(request: ContourRequest, hs: Array, score_edges: Array, draws: Indices) -> Array:
    """log f(y | Hs) = log φ(u) − log |∂y/∂u| as (draw, Hs, score), less a constant for each draw."""
    score, height = np.broadcast_arrays(score_edges[:, None], hs[..., None])
    score = score.reshape(len(draws), -1)
    height = height.reshape(len(draws), -1)
    steepness = request.model.steepness_at(score, height, draws)
    widths = np.abs(np.diff(request.in_plane(height, steepness).reshape(*hs.shape, -1)))
    # Quantiles pile up at a bound of the support; the floor keeps the density there finite.
    floor = 0.01 * widths[..., SCORE_CELLS // 2 - 4 : SCORE_CELLS // 2 + 4].mean(axis=2, keepdims=True)
    widths = np.maximum(widths, floor)
    widths[widths == 0] = np.inf
    if request.plane != "steepness":
        widths[steepness.reshape(*hs.shape, -1)[..., :-1] <= 0] = np.inf  # no period has this steepness
    scores = (score_edges[:, None, 1:] + score_edges[:, None, :-1]) / 2
    return -(scores**2) / 2 - np.log(np.minimum(widths, 1e30))


def _crossings(log_density: Array, level: Array, scores: Array) -> tuple[Array, Array]:
    """The least and greatest score at which each column meets `level`. Both are 0 if it never does."""
    inside = log_density >= level[..., None]
    first = inside.argmax(axis=2)
    last = SCORE_CELLS - 1 - inside[..., ::-1].argmax(axis=2)
    rows, columns = np.ogrid[: len(first), : first.shape[1]]
    meets = inside[rows, columns, first]

    def crossing(inner: Indices, outward: int) -> Array:
        outer = np.clip(inner + outward, 0, SCORE_CELLS - 1)
        high, low = log_density[rows, columns, inner], log_density[rows, columns, outer]
        part = np.clip((high - level) / np.maximum(high - low, 1e-12), 0, 1)
        return meets * (scores[rows, inner] + part * (scores[rows, outer] - scores[rows, inner]))

    return crossing(first, -1), crossing(last, 1)


def _level(log_density: Array, mass: Array, scores: Array, probability: Array) -> tuple[Array, Array]:
    """The log density that leaves `probability` outside, and its miss: secant steps within a bracket."""
    high = log_density.max(axis=(1, 2))
    low = high + 4 * np.log(OFF_GRID * probability)
    level = high + np.log(probability)  # exact for a bivariate normal, as is the first slope
    slope = np.ones_like(level)
    before = None
    for _ in range(MOST_STEPS):
        lower, upper = _crossings(log_density, level[:, None], scores)
        outside = np.sum(mass * (ndtr(lower) + ndtr(-upper)), axis=1)
        miss = np.log(outside / probability + OFF_GRID)
        settled = np.abs(miss) < TOLERANCE
        if settled.all():
            break
        low = np.where(miss < 0, level, low)
        high = np.where(miss < 0, high, level)
        if before is not None:
            last_level, last_miss = before
            moved = np.where(level == last_level, 1, level - last_level)
            slope = np.maximum((miss - last_miss) / moved, 0.05)
        before = level, miss
        secant = level - miss / slope
        bracketed = np.where((low < secant) & (secant < high), secant, (low + high) / 2)
        level = np.where(settled, level, bracketed)
    return level, miss


def _ring_columns(excess: Array, columns: int) -> Array:
    """Where the ring's points lie, in Hs cells, from each cell's greatest log density above the level."""
    rows = np.arange(len(excess))
    inside = excess >= 0

    def end(inner: Indices, outward: int) -> Array:
        outer = np.clip(inner + outward, 0, HS_CELLS - 1)
        high, low = excess[rows, inner], excess[rows, outer]
        # A region that reaches the end of the grid has met the end of the support, half a cell on.
        return inner + outward * np.where(outer == inner, 0.5, high / np.maximum(high - low, 1e-12))

    first = end(inside.argmax(axis=1), -1)
    last = end((inside * np.arange(HS_CELLS)).max(axis=1), 1)
    return first[:, None] + np.outer(last - first, crowded_at_ends(columns))
