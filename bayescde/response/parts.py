"""The parts from which a structure is described."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from bayescde.settings import Settings

type Diameter = Annotated[float, Field(ge=0.01, le=200)]
type Coefficient = Annotated[float, Field(ge=0, le=10_000)]


class Band(Settings):
    """The part bottom < z ≤ top, in metres above still water. What it leaves out is the structure's own."""

    bottom: float
    top: float
    diameter: Diameter | None = None
    drag: Coefficient | None = None
    inertia: Coefficient | None = None

    @model_validator(mode="after")
    def _upright(self) -> Self:
        if self.top <= self.bottom:
            raise ValueError(
                f"top ({self.top:g} m) is not above bottom ({self.bottom:g} m): "
                "measure both upwards from still water"
            )
        return self


class Segment(NamedTuple):
    """A uniform length of the stick. Its load per metre is `drag` u|u| + `inertia` ∂u/∂t."""

    bottom: float
    top: float
    diameter: float
    drag: float  # ½ ρ c_d D
    inertia: float  # ρ c_m π D² / 4


class StillWater(Settings):
    """The water's level during severe storms, in metres above the level that `depth` is measured from.

    It is `mean`, plus a sinusoidal tide of amplitude `tide`, plus a normal surge with the standard deviation
    `surge_sd`. All are taken as independent of Hs, so `mean` must hold the surge that such storms bring.
    """

    mean: float = Field(default=0.0, ge=-20, le=20)
    tide: float = Field(default=0.0, ge=0, le=10)
    surge_sd: float = Field(default=0.0, ge=0, le=3)
