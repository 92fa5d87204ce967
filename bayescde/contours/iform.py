"""IFORM and ISORM contours: circles in standard normal space, mapped back to sea states."""

import numpy as np
from scipy.special import ndtri

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.request import ContourRequest
from bayescde.protocols import HsMargin, SteepnessModel
from bayescde.seastate import Array

POINTS = 120

IFORM_MEANING = (
    "It is the probability that a storm peak lies beyond any one tangent to the contour in standard normal"
    " space; more than that lies outside the whole contour."
)
OUTSIDE_MEANING = "It is the probability that a storm peak lies anywhere outside the contour."


def iform(
    environment: HsMargin,
    model: SteepnessModel | None = None,
    *,
    return_period: float,
    draws: int | None = None,
    plane: Plane = "steepness",
    points: int = POINTS,
) -> Contour:
    """The inverse first-order reliability (IFORM) contour of each posterior draw.

    Hs = F⁻¹(Φ(β cos θ)) and S2 = F⁻¹(Φ(β sin θ) | Hs). The radius β = Φ⁻¹(1 − α), with α = 1 / (N P) for N
    storms a year, is Equation 18 of the paper.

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
        It encloses the same sea states in each.
    points
        On each ring: an even number, at least 16. By default 120.

    Returns
    -------
    Contour
        With a ring for each draw.

    Examples
    --------
    >>> contour = bc.iform(environment, candidates.best, return_period=100, draws=20)
    >>> hs, t2 = contour.polygon().coordinates("t2")
    """
    request = ContourRequest.checked(
        environment, model, return_period=return_period, draws=draws, plane=plane, points=points
    )
    return _circle(request, -ndtri(request.probability), points, method="iform", meaning=IFORM_MEANING)


def isorm(
    environment: HsMargin,
    model: SteepnessModel | None = None,
    *,
    return_period: float,
    draws: int | None = None,
    plane: Plane = "steepness",
    points: int = POINTS,
) -> Contour:
    """The inverse second-order reliability (ISORM) contour of each posterior draw.

    It is `iform` with the radius β = √(−2 log α), which leaves α = 1 / (N P) outside the whole contour.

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
        It encloses the same sea states in each.
    points
        On each ring: an even number, at least 16. By default 120.

    Returns
    -------
    Contour
        With a ring for each draw.

    Examples
    --------
    >>> contour = bc.isorm(environment, candidates.best, return_period=100, draws=20)
    """
    request = ContourRequest.checked(
        environment, model, return_period=return_period, draws=draws, plane=plane, points=points
    )
    radius = np.sqrt(-2 * np.log(request.probability))
    return _circle(request, radius, points, method="isorm", meaning=OUTSIDE_MEANING)


def _circle(request: ContourRequest, radius: Array, points: int, *, method: str, meaning: str) -> Contour:
    """The sea states round the closed circle of this radius."""
    angles = np.linspace(0, 2 * np.pi, points + 1)
    # The lower half of the circle has the Hs of the upper half.
    half = request.environment.hs_at(np.outer(radius, np.cos(angles[: points // 2 + 1])), request.draws)
    hs = np.hstack([half, half[:, -2::-1]])
    sines = np.sin(angles)
    sines[-1] = 0
    steepness = request.model.steepness_at(np.outer(radius, sines), hs, request.draws)
    return request.contour(hs, steepness, method=method, meaning=meaning)
