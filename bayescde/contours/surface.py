"""IFORM in any number of variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import ConvexHull
from scipy.special import ndtri

from bayescde.contours.contour import LEAST_STEEPNESS
from bayescde.contours.request import ContourRequest
from bayescde.contours.rosenblatt import inverse_rosenblatt, rosenblatt, variables_of
from bayescde.errors import InputError
from bayescde.estimate import with_warnings
from bayescde.protocols import HsMargin, SteepnessModel
from bayescde.seastate import Array, Indices


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surface:
    """The IFORM surface of each draw: the sea states whose Rosenblatt radius is `radius` (β).

    Attributes
    ----------
    environment, model
        The environment, and the model of steepness given Hs, that it was made from.
    values
        A (draw, point) array for each variable's name, in that variable's units.
    directions
        Unit vectors as (point, variable). Point j of every draw lies along row j in standard normal space.
    radius
        β, for each draw.
    return_period
        In years.
    exceedance_probability
        α = 1 / (N P), for each draw.
    warnings
        Doubts about it, and about what it was made from.
    fixed_draw
        The draw whose surface stands for all, after `fixed`; otherwise None.
    """

    environment: HsMargin
    model: SteepnessModel
    values: dict[str, Array]
    directions: Array
    radius: Array
    return_period: float
    exceedance_probability: Array
    warnings: tuple[str, ...] = ()
    fixed_draw: int | None = None

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self.values)

    @property
    def draws(self) -> int:
        return len(self.radius)

    def fixed(self) -> "Surface":
        """One surface for every draw to meet: that of the draw which lies nearest the pointwise median."""
        distances = np.zeros(self.draws)
        for values in self.values.values():
            median = np.median(values, axis=0)
            distances += np.square((values - median) / np.ptp(median)).sum(axis=1)
        return replace(self, fixed_draw=int(distances.argmin()))

    def contains(self, values: Sequence[ArrayLike], draws: Indices) -> NDArray[np.bool_]:
        """Whether each sea state's radius is below β.

        Parameters
        ----------
        values
            One (draw, point) array for each of `variables`, in that order.
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        NDArray
            True inside the surface, as (draw, point).
        """
        if self.fixed_draw is not None:
            draws = np.full(len(draws), self.fixed_draw)
        scores = rosenblatt(self.environment, self.model, values=values, draws=draws)
        if np.max(draws, initial=0) >= self.draws:
            raise InputError(f"the surface has only {self.draws} draws: ask for those, or draw it with more")
        return np.sum(np.square(scores), axis=0) < self.radius[draws, None] ** 2

    def outline(self, first: str, second: str) -> tuple[Array, Array]:
        """The closed, anticlockwise edge of the shadow that the median surface casts on two variables.

        Parameters
        ----------
        first, second
            The names of two of `variables`, such as "hs" and "wind".

        Returns
        -------
        tuple
            The values of each round the edge.
        """
        if first == second or not {first, second} <= set(self.values):
            raise InputError(
                f"cannot outline {first} against {second}: choose two of {', '.join(self.values)}"
            )
        points = np.column_stack([np.median(self.values[name], axis=0) for name in (first, second)])
        if len(self.values) == 2:
            shadow = shapely.Polygon(points)
        else:
            corners = points[ConvexHull(self.directions).simplices]
            facets = shapely.convex_hull(shapely.multipoints(corners))
            shadow = max(shapely.get_parts(shapely.union_all(facets)), key=lambda part: part.area)
        ring = shapely.get_coordinates(shapely.orient_polygons(shadow).exterior)
        return ring[:, 0], ring[:, 1]

    def __repr__(self) -> str:
        text = (
            f"IFORM surface {self.name} in {', '.join(self.values)} ({self.return_period:g} years,"
            f" {self.draws} draws, β = {np.median(self.radius):.3f})"
        )
        return with_warnings(text, self.warnings)


def iform_surface(
    environment: HsMargin,
    model: SteepnessModel | None = None,
    *,
    return_period: float,
    draws: int | None = None,
    points: int = 600,
) -> Surface:
    """The IFORM surface of each posterior draw, in all the environment's variables.

    It is the sphere of radius β = Φ⁻¹(1 − 1 / (N P)), Equation 18 of the paper, mapped back to sea states.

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
    points
        On each surface: an even number, at least 16. It sets only the detail of `values` and `outline`, as
        `contains` is exact. By default 600.

    Returns
    -------
    Surface
        With a row for each draw.

    Examples
    --------
    >>> surface = bc.iform_surface(environment, candidates.best, return_period=100, draws=10)
    >>> hs, steepness = surface.outline("hs", "steepness")
    """
    request = ContourRequest.checked(
        environment, model, return_period=return_period, draws=draws, plane="steepness", points=points
    )
    variables = variables_of(environment)
    directions = _directions(len(variables), points)
    radius = -ndtri(request.probability)
    scores = [np.outer(radius, component) for component in directions.T]
    values = inverse_rosenblatt(environment, model, scores=scores, draws=request.draws)
    warnings = request.warnings(values[0], values[1])
    values[1] = np.maximum(values[1], LEAST_STEEPNESS)
    return Surface(
        environment=environment,
        model=request.model,
        values=dict(zip(variables, values, strict=True)),
        directions=directions,
        radius=radius,
        return_period=request.return_period,
        exceedance_probability=request.probability,
        warnings=warnings,
    )


def _directions(dimensions: int, points: int) -> Array:
    """Evenly spread unit vectors as (point, dimension). The first is along Hs."""
    steps = np.arange(points)
    if dimensions == 2:
        angles = 2 * np.pi * steps / points
        return np.column_stack([np.cos(angles), np.sin(angles)])
    if dimensions == 3:  # the Fibonacci lattice
        along = np.linspace(1, -1, points)
        across = np.sqrt(1 - along**2)
        angles = np.pi * (3 - np.sqrt(5)) * steps
        return np.column_stack([along, across * np.cos(angles), across * np.sin(angles)])
    from scipy.stats import qmc  # slow to import, and seldom needed

    vectors = ndtri(qmc.Halton(dimensions, rng=0).random(points))
    vectors[: 2 * dimensions] = np.vstack([np.eye(dimensions), -np.eye(dimensions)])[:points]
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
