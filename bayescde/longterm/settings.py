"""The settings of the contours that are assessed, and of the probability of failure."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bayescde.settings import Settings


class Capacity(Settings):
    """The response at which a structure fails: `median`, lognormal with coefficient of variation `cov`."""

    median: float = Field(gt=0)
    cov: float = Field(default=0.0, ge=0, le=2)


class FailureSettings(Settings):
    """`capacity` is by structure name, and `service_life` is in years."""

    service_life: float = Field(default=50.0, gt=0)
    capacity: dict[str, Capacity] = Field(default_factory=dict)


def _known_method(name: str) -> str:
    from bayescde.contours.methods import METHODS  # it loads shapely, which reading a study must not need

    if name not in METHODS:
        raise ValueError(f"there is no contour method {name!r}: choose one of {', '.join(METHODS)}")
    return name


class ContourSettings(Settings):
    """Every candidate gets an IFORM contour. The best one gets these `methods` too."""

    methods: tuple[Annotated[str, AfterValidator(_known_method)], ...] = ()
    plane: Literal["steepness", "t2", "tp"] = "steepness"
    files: tuple[str, ...] = ()  # polygons made elsewhere
    short_term_quantile: float = Field(default=0.9, gt=0, lt=1)
    safe_probability: float = Field(default=0.95, gt=0, lt=1)
