"""The settings of the contours that are assessed, and of the probability of failure."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from bayescde.settings import Settings


class Capacity(Settings):
    """The response at which a structure fails: `median`, lognormal with coefficient of variation `cov`."""

    median: float = Field(gt=0)
    cov: float = Field(default=0.0, ge=0, le=2)

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            median: float,
            cov: float = ...,
        ) -> None: ...


class FailureSettings(Settings):
    """`capacity` is by structure name, and `service_life` is in years."""

    service_life: float = Field(default=50.0, gt=0)
    capacity: dict[str, Capacity] = Field(default_factory=dict)


class ContourSettings(Settings):
    """Every candidate gets an IFORM contour. The best one gets these `methods` too."""

    methods: tuple[Literal["iform", "isorm", "highest_density", "direct_sampling"], ...] = ()
    plane: Literal["steepness", "t2", "tp"] = "steepness"
    files: tuple[str, ...] = ()  # polygons made elsewhere
    short_term_quantile: float = Field(default=0.9, gt=0, lt=1)
    safe_probability: float = Field(default=0.95, gt=0, lt=1)
