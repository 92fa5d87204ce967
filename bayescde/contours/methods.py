"""Every contour method, by name."""

from dataclasses import dataclass
from typing import Protocol

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.direct_sampling import direct_sampling
from bayescde.contours.highest_density import highest_density
from bayescde.contours.iform import iform, isorm
from bayescde.errors import InputError
from bayescde.protocols import HsMargin, SteepnessModel


class Method(Protocol):
    def __call__(
        self,
        environment: HsMargin,
        model: SteepnessModel | None = None,
        *,
        return_period: float,
        draws: int | None = None,
        plane: Plane = "steepness",
        points: int = ...,
    ) -> Contour: ...


@dataclass(frozen=True, kw_only=True)
class ContourMethod:
    """One way to draw a contour.

    Attributes
    ----------
    draw
        The function that draws it.
    label
        Its name in the report.
    most_draws
        How many posterior draws an analysis gives it if it is slow, or None for all of them.
    """

    draw: Method
    label: str
    most_draws: int | None


METHODS = {
    "iform": ContourMethod(draw=iform, label="IFORM", most_draws=None),
    "isorm": ContourMethod(draw=isorm, label="ISORM", most_draws=None),
    "highest_density": ContourMethod(draw=highest_density, label="Highest density", most_draws=1000),
    "direct_sampling": ContourMethod(draw=direct_sampling, label="Direct sampling", most_draws=1000),
}


def method_named(name: str) -> Method:
    """The function that draws this method's contour."""
    if name not in METHODS:
        raise InputError(f"there is no contour method {name!r}: choose one of {', '.join(METHODS)}")
    return METHODS[name].draw
