"""A structure as an equivalent vertical stick, loaded by Morison's equation."""

from itertools import pairwise
from math import pi
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from bayescde.errors import Settings

WATER_DENSITY = 1024.0
AIR_DENSITY = 1.225
FREEBOARD = 50.0  # how far a structure of unstated height stands above still water, as in the paper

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


class Structure(Settings):
    """A stick on the sea bed, whose load per metre is ½ ρ c_d D u|u| + ρ c_m (π D² / 4) ∂u/∂t."""

    name: str = Field(default="structure", min_length=1)
    depth: float = Field(default=100.0, ge=1, le=11_000)
    diameter: Diameter = 1.0
    drag: Coefficient = 1.0
    inertia: Coefficient = 1.0
    height: float | None = None  # from the sea bed; by default, the depth and 50 m more
    bands: tuple[Band, ...] = Field(default=(), max_length=100)
    quantity: Literal["base shear", "overturning moment"] = "base shear"
    current: float = Field(default=0.0, ge=0, le=10)  # uniform, in the waves' direction
    wind_area: float = Field(default=0.0, ge=0)
    wind_drag: float = Field(default=1.0, gt=0, le=10)
    wind_height: float | None = Field(default=None, gt=0)  # of the area's centre, above still water
    direction_factors: tuple[tuple[float, float], ...] = ()  # (degrees, factor)

    @field_validator("direction_factors", mode="before")
    @classmethod
    def _as_pairs(cls, factors: Any) -> Any:
        return tuple(factors.items()) if isinstance(factors, dict) else factors

    @field_validator("direction_factors")
    @classmethod
    def _one_factor_each_way(cls, pairs: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        seen: dict[float, float] = {}
        for degrees, factor in pairs:
            if not 0 <= degrees <= 360 or factor <= 0:
                raise ValueError(
                    f"[{degrees:g}, {factor:g}] is impossible: give 0 to 360 degrees, then a positive factor"
                )
            if seen.setdefault(degrees % 360, factor) != factor:
                raise ValueError(f"{degrees:g}° has two different factors: keep one")
        return tuple(sorted(seen.items()))

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.top <= 0:
            raise ValueError(
                f"height: {self.height:g} m does not reach the surface of {self.depth:g} m of water: "
                "measure it from the sea bed"
            )
        for index, band in enumerate(self.bands):
            if band.bottom < -self.depth:
                raise ValueError(
                    f"bands.{index}.bottom: {band.bottom:g} m is under the sea bed: "
                    f"raise it to {-self.depth:g} m or more, or increase depth"
                )
            if band.top > self.top + 1e-9:
                raise ValueError(
                    f"bands.{index}.top: {band.top:g} m is above the structure, which ends {self.top:g} m "
                    "above still water: lower it, or increase height"
                )
        for (lower, below), (upper, above) in pairwise(
            sorted(enumerate(self.bands), key=lambda b: b[1].bottom)
        ):
            if above.bottom < below.top:
                raise ValueError(
                    f"bands.{upper}.bottom: {above.bottom:g} m lies inside bands.{lower}: "
                    "give bands that do not overlap"
                )
        if not any(part.bottom < 0 and part.drag + part.inertia > 0 for part in self.segments()):
            raise ValueError("drag and inertia are zero everywhere under water: make one of them positive")
        if self.wind_area > 0 and self.quantity == "overturning moment" and self.wind_height is None:
            raise ValueError("wind_height: the wind's moment needs it: give the height of wind_area's centre")
        return self

    @property
    def top(self) -> float:
        """Where the structure ends, above still water."""
        return FREEBOARD if self.height is None else self.height - self.depth

    @property
    def units(self) -> str:
        return "N" if self.quantity == "base shear" else "N m"

    def segments(self) -> tuple[Segment, ...]:
        """The whole stick from the sea bed up, cut at the bands' edges."""
        edges = {-self.depth, self.top}.union(
            *((band.bottom, min(band.top, self.top)) for band in self.bands)
        )
        parts = []
        for bottom, top in pairwise(sorted(edges)):
            band = next((b for b in self.bands if b.bottom <= bottom < b.top), Band(bottom=bottom, top=top))
            diameter = self.diameter if band.diameter is None else band.diameter
            drag = self.drag if band.drag is None else band.drag
            inertia = self.inertia if band.inertia is None else band.inertia
            area = pi * diameter**2 / 4
            parts.append(
                Segment(
                    bottom, top, diameter, WATER_DENSITY * drag * diameter / 2, WATER_DENSITY * inertia * area
                )
            )
        return tuple(parts)


PAPER_STRUCTURES: dict[str, Structure] = {
    "A": Structure(name="A"),
    "B": Structure(name="B", bands=(Band(bottom=5, top=15, drag=100, inertia=100),)),
    "C": Structure(name="C", bands=(Band(bottom=-95, top=-85, drag=100, inertia=100),)),
}
