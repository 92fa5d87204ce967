"""How a parameter changes with Hs.

The coefficients of a + b f(h, c) mix badly, so a curve is sampled as its mean over the storms (level),
its standard deviation over them (trend) and a curvature. The three are nearly uncorrelated. Means are
taken over a few weighted anchor heights, which stand for the storms.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from bayescde.errors import InputError
from bayescde.seastate import Array

type Shape = Callable[[Any, Any, Any], Any]

ANCHORS = 16
FASTEST_GROWTH = 3.0
KNEE = 0.1
"""A positive parameter follows its curve down to this share of its level, and never falls to half of it."""
CONTOUR_REACH = 1.5
"""Design contours commonly reach this multiple of the largest storm's Hs."""
GUARDED = np.array([1.0, CONTOUR_REACH])
GUARD_RATIO, GUARD_POWER = 0.4, 6.0


@dataclass(frozen=True, repr=False)
class Curve:
    """How a parameter changes with Hs: a + b shape(u, c, math), where u is Hs over the largest storm's.

    Parameters
    ----------
    name
        In lower-case letters, digits and underscores.
    shape
        It takes its functions from `math`, so that it serves both NumPy and PyTensor. By default the curve is
        a + b u.
    curvature
        The mean and standard deviation of the normal prior of c. Leave it out if `shape` does not use c.
    quadratic
        Whether a curve with no `shape` is a + b u + c u². Default: False.

    Examples
    --------
    >>> power = bc.Curve("power", lambda u, c, math: u ** math.exp(c), curvature=(-0.5, 0.5))
    >>> candidate = bc.Candidate("weibull", [power, "linear"])
    """

    name: str
    shape: Shape | None = None
    _: KW_ONLY
    curvature: tuple[float, float] | None = None
    quadratic: bool = False

    def __post_init__(self) -> None:
        if self.quadratic and self.shape is not None:
            raise InputError(f"curve '{self.name}' has a shape and is quadratic: give one or the other")
        if self.curvature is not None and (self.shape is None or not self.curvature[1] > 0):
            raise InputError(
                f"curve '{self.name}' has an unusable curvature: give a shape, and a (mean, standard "
                "deviation) whose standard deviation is above zero"
            )

    def __repr__(self) -> str:
        return f"Curve {self.name}"


def straight(u: Any, c: Any, math: Any) -> Any:
    return u


def exponential(u: Any, c: Any, math: Any) -> Any:
    """exp(rate u). The rate is c if that is negative, and 3 tanh(c/3) otherwise.

    Faster growth would bend the curve for the largest storm alone, and explode just beyond it.
    """
    rate = math.where(c < 0, c, FASTEST_GROWTH * math.tanh(c / FASTEST_GROWTH))
    # The sign keeps the shape rising, so that the trend means the same on both sides of c = 0.
    return math.sign(c) * math.exp(rate * u)


LINEAR = Curve("linear")
QUADRATIC = Curve("quadratic", quadratic=True)
EXPONENTIAL = Curve("exponential", exponential, curvature=(-2.0, 4.0))
CURVES = {curve.name: curve for curve in (LINEAR, QUADRATIC, EXPONENTIAL)}


def anchors_of(u: Array) -> tuple[Array, Array]:
    """The mean of `u` in each of some equally wide bins, and the share of `u` in each."""
    counts, edges = np.histogram(u, ANCHORS)
    totals, _ = np.histogram(u, edges, weights=u)
    return totals[counts > 0] / counts[counts > 0], counts[counts > 0] / len(u)


def bend(u: Array, anchors: Array, weights: Array) -> Array:
    """The parabola in `u` that has mean 0, variance 1 and no linear trend over the anchors."""
    slope, intercept = np.polyfit(anchors, anchors**2, 1, w=np.sqrt(weights))
    spread = np.sqrt(weights @ (anchors**2 - slope * anchors - intercept) ** 2)
    return (u**2 - slope * u - intercept) / spread


def rise(shape: Shape, u: Any, trend: Any, c: Any, anchors: Any, weights: Any, math: Any) -> Any:
    """`shape` at `u`, shifted and scaled to have mean 0 and standard deviation `trend` over the anchors."""
    at_anchors = shape(anchors, c, math)
    mean = (weights * at_anchors).sum(axis=-1, keepdims=True)
    variance = (weights * (at_anchors - mean) ** 2).sum(axis=-1, keepdims=True)
    return (shape(u, c, math) - mean) * (trend / math.sqrt(variance))


def guard(ratio: Any, math: Any) -> Any:
    """The log prior factor −6 log(1 + max(0, 1 − ratio/0.4)²), which is applied at the heights `GUARDED`.

    Without it, a scale that shrinks with Hs may vanish just beyond the record and pinch the contour,
    or at the largest storm and trap the sampler.
    """
    return -GUARD_POWER * math.log1p(math.maximum(1 - ratio / GUARD_RATIO, 0) ** 2)


def floored(ratio: Any, math: Any) -> Any:
    """`ratio` itself above the knee; below it, a smooth continuation that tends to half the knee."""
    if isinstance(ratio, np.ndarray) and (ratio >= KNEE).all():  # nearly always, and far quicker
        return ratio
    low = math.minimum(ratio, KNEE)
    return ratio - low + KNEE / 2 + (KNEE / 2) ** 2 / (1.5 * KNEE - low)
