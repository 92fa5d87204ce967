"""A structure as an equivalent vertical stick, loaded by Morison's equation."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import pi
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from bayescde.response.structures.parts import WATER_DENSITY, Band, Coefficient, Diameter, Segment, StillWater
from bayescde.response.structures.quantities import LOADS, QUANTITIES, WAVE_SIZES
from bayescde.settings import Settings, Table

AIR_DENSITY = 1.225
FREEBOARD = 50.0  # how far a structure of unstated height stands above still water, as in the paper
LEAST_PROFILE_STEP = 0.1  # in metres, between the levels of a current's profile
LEAST_DAMPING = 0.005  # a mode with less rings on for longer than the simulated records
POTENTIAL_INERTIA = 2.0  # c_m of a cylinder in potential flow, from which MacCamy and Fuchs's departs
OF_ANY_QUANTITY = {"name", "depth", "quantity"}
OF_AN_ELEVATION = {"still_water", "deck_height"}

type Speed = Annotated[float, Field(ge=0, le=10)]
type Pairs = Sequence[Sequence[float]] | Mapping[Any, float]


class Structure(Settings):
    """A stick on the sea bed, whose load per metre is ½ ρ c_d D u|u| + ρ c_m (π D² / 4) ∂u/∂t.

    Parameters
    ----------
    name
        Its name in the results. By default "structure".
    depth
        Of still water, in metres. By default 100.
    diameter
        D, in metres. By default 1.
    drag, inertia
        Morison's coefficients c_d and c_m. By default 1 each, but c_m is 2 with `diffraction`.
    height
        In metres from the sea bed. By default, the depth and 50 m more.
    bands
        Each `Band` is a part with its own diameter or coefficients. By default there are none.
    quantity
        "base shear" in N (the default) or "overturning moment" in N m; or "crest" or "wave height" in metres,
        which need only the depth.
    current
        A uniform current in the waves' direction, in m/s. By default 0.
    current_profile
        In its place, pairs of a level (in metres, negative) and the speed there. By default there are none.
    spreading_factor
        What the waves' velocity and acceleration are multiplied by, for a short-crested sea. From 0.7 to 1,
        and by default 1.
    diffraction
        Whether the inertia term is MacCamy and Fuchs's, times c_m / 2. By default False.
    wind_area
        The area that the wind loads, in m². By default 0.
    wind_drag
        That area's drag coefficient. By default 1.
    wind_height
        That area's centre, in metres above still water. A moment needs it. By default None.
    direction_factors
        Pairs of a direction in degrees and a factor on the waves' load. By default the factor is 1.
    natural_period
        Of one mode, through which the waves' load then passes, in seconds. By default None: it is rigid.
    damping
        Of that mode, as a share of critical, such as 0.02. By default None.
    still_water
        For a load or a crest, the water's level: a number, or a table of `mean`, `tide` and `surge_sd`. In
        metres above the level that `depth` and the bands are measured from. By default None: that level.
    deck_height
        For a crest, the deck's underside, in metres above that same level. By default None.

    Notes
    -----
    The bound waves of second order are not diffracted, and parts above still water follow the waterline's
    diameter. For cosⁿ spreading, `spreading_factor` is √((n + 1) / (n + 2)). A wind load is static, is not
    amplified, and adds to the waves' load in that load's direction. It and the direction factor are those of
    the storm's peak throughout. A current profile stretches to the water's level.

    Examples
    --------
    >>> deck = bc.Band(bottom=5, top=15, drag=100, inertia=100)
    >>> jacket = bc.Structure(name="jacket", depth=100, diameter=1, bands=[deck])
    >>> monopile = bc.Structure(depth=30, diameter=8, inertia=2, natural_period=4, damping=0.01)
    """

    name: str = Field(default="structure", min_length=1)
    depth: float = Field(default=100.0, ge=1, le=11_000)
    diameter: Diameter = 1.0
    drag: Coefficient = 1.0
    inertia: Coefficient = 1.0
    height: float | None = None
    bands: tuple[Band, ...] = Field(default=(), max_length=100)
    quantity: str = "base shear"
    current: Speed = 0.0
    current_profile: tuple[tuple[float, Speed], ...] = Field(default=(), max_length=20)
    spreading_factor: float = Field(default=1.0, ge=0.7, le=1)
    diffraction: bool = False
    wind_area: float = Field(default=0.0, ge=0)
    wind_drag: float = Field(default=1.0, gt=0, le=10)
    wind_height: float | None = Field(default=None, gt=0)
    direction_factors: tuple[tuple[float, float], ...] = ()
    natural_period: float | None = Field(default=None, ge=0.01, le=30)
    damping: float | None = None
    still_water: StillWater | None = None
    deck_height: float | None = Field(default=None, gt=0)

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            name: str = ...,
            depth: float = ...,
            diameter: float = ...,
            drag: float = ...,
            inertia: float = ...,
            height: float | None = ...,
            bands: Sequence[Table[Band]] = ...,
            quantity: str = ...,
            current: float = ...,
            current_profile: Pairs = ...,
            spreading_factor: float = ...,
            diffraction: bool = ...,
            wind_area: float = ...,
            wind_drag: float = ...,
            wind_height: float | None = ...,
            direction_factors: Pairs = ...,
            natural_period: float | None = ...,
            damping: float | None = ...,
            still_water: Table[StillWater] | float | None = ...,
            deck_height: float | None = ...,
        ) -> None: ...

    @field_validator("quantity")
    @classmethod
    def _known(cls, quantity: str) -> str:
        if quantity not in QUANTITIES:
            raise ValueError(f"there is no '{quantity}': choose from {', '.join(QUANTITIES)}")
        return quantity

    @field_validator("still_water", mode="before")
    @classmethod
    def _as_table(cls, level: Any) -> Any:
        return {"mean": level} if isinstance(level, int | float) else level

    @field_validator("direction_factors", "current_profile", mode="before")
    @classmethod
    def _as_pairs(cls, pairs: Any) -> Any:
        return tuple(pairs.items()) if isinstance(pairs, dict) else pairs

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
    def _every_key_is_used(self) -> Self:
        for key, field in type(self).model_fields.items():
            if getattr(self, key) == field.default:
                continue
            if key == "deck_height" and self.quantity in LOADS:
                raise ValueError(
                    f"{key} belongs to a structure with quantity = 'crest': add one. For a load, put the "
                    "deck in a band"
                )
            if self.quantity in WAVE_SIZES and key not in self._keys_of_a_wave_size:
                raise ValueError(f"{key} has no effect on the {self.quantity}: leave it out")
        if self.still_water and self.depth + self.still_water.mean < 1:
            raise ValueError("still_water leaves no water above the sea bed: check its sign, and the depth")
        return self

    @model_validator(mode="after")
    def _inertia_suits_diffraction(self) -> Self:
        if "inertia" not in self.model_fields_set:
            self.__dict__["inertia"] = self._implied_inertia
        return self

    @model_serializer(mode="wrap")
    def _without_implied_inertia(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So that turning diffraction on in a saved study does what it does in a new one."""
        keys = dump(self)
        if "inertia" not in self.model_fields_set and self.inertia == self._implied_inertia:
            keys.pop("inertia", None)
        return keys

    @model_validator(mode="after")
    def _a_whole_mode(self) -> Self:
        if (self.natural_period is None) != (self.damping is None):
            raise ValueError("a mode needs both natural_period and damping: give the other, or neither")
        if self.damping is not None and not LEAST_DAMPING <= self.damping < 1:
            raise ValueError(
                f"damping is {self.damping:g}: give a share of critical from {LEAST_DAMPING} to below 1, "
                "such as 0.02 for 2%"
            )
        return self

    @model_validator(mode="after")
    def _one_current(self) -> Self:
        if self.current and self.current_profile:
            raise ValueError("current and current_profile are both given: keep one")
        levels = [level for level, _ in self.currents]
        if levels[0] < -self.depth or levels[-1] > 0:
            raise ValueError(
                f"current_profile has a level outside the water: give [level, speed] with levels from "
                f"{-self.depth:g} m at the sea bed to 0 at the surface"
            )
        if any(upper - lower < LEAST_PROFILE_STEP - 1e-9 for lower, upper in pairwise(levels)):
            raise ValueError(
                f"current_profile has levels under {LEAST_PROFILE_STEP} m apart: keep one of them"
            )
        return self

    @model_validator(mode="after")
    def _reaches_the_surface(self) -> Self:
        if self.top <= 0:
            raise ValueError(
                f"height: {self.height:g} m does not reach the surface of {self.depth:g} m of water: "
                "measure it from the sea bed"
            )
        if self.quantity in LOADS and self.top <= self.high_water:
            raise ValueError(
                f"still_water covers the structure's top, at {self.top:g} m: lower it, or increase height"
            )
        return self

    @model_validator(mode="after")
    def _bands_fit(self) -> Self:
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
        upwards = sorted(enumerate(self.bands), key=lambda numbered: numbered[1].bottom)
        for (lower, below), (upper, above) in pairwise(upwards):
            if above.bottom < below.top:
                raise ValueError(
                    f"bands.{upper}.bottom: {above.bottom:g} m lies inside bands.{lower}: "
                    "give bands that do not overlap"
                )
        return self

    @model_validator(mode="after")
    def _loads_are_defined(self) -> Self:
        level = self.still_water.mean if self.still_water else 0
        if not any(part.bottom < level and part.drag + part.inertia > 0 for part in self.segments()):
            raise ValueError("drag and inertia are zero everywhere under water: make one of them positive")
        if self.wind_area > 0 and LOADS[self.quantity].arm_power and self.wind_height is None:
            raise ValueError("wind_height: the wind's moment needs it: give the height of wind_area's centre")
        return self

    @property
    def _keys_of_a_wave_size(self) -> set[str]:
        if WAVE_SIZES[self.quantity].elevation:
            return OF_ANY_QUANTITY | OF_AN_ELEVATION
        return OF_ANY_QUANTITY

    @property
    def _implied_inertia(self) -> float:
        return POTENTIAL_INERTIA if self.diffraction else 1.0

    @property
    def high_water(self) -> float:
        """The level of `still_water` at high tide, in metres."""
        return self.still_water.mean + self.still_water.tide if self.still_water else 0.0

    @property
    def top(self) -> float:
        """Where the structure ends, above still water."""
        return FREEBOARD if self.height is None else self.height - self.depth

    @property
    def units(self) -> str:
        return QUANTITIES[self.quantity].units

    @property
    def currents(self) -> tuple[tuple[float, float], ...]:
        """The current as (level, speed), from the sea bed up. It is linear between them, and level beyond."""
        return tuple(sorted(self.current_profile)) or ((0.0, self.current),)

    def rigid(self) -> Self:
        """The same structure with no mode, whose response is the quasi-static load."""
        return self.model_copy(update={"natural_period": None, "damping": None})

    def segments(self) -> tuple[Segment, ...]:
        """The whole stick from the sea bed up, cut at the bands' edges."""
        edges = {-self.depth, self.top}
        for band in self.bands:
            edges.update((band.bottom, min(band.top, self.top)))
        return tuple(self._segment(bottom, top) for bottom, top in pairwise(sorted(edges)))

    def _segment(self, bottom: float, top: float) -> Segment:
        """The length between two neighbouring edges."""
        around = (band for band in self.bands if band.bottom <= bottom < band.top)
        band = next(around, Band(bottom=bottom, top=top))
        diameter = self.diameter if band.diameter is None else band.diameter
        drag = self.drag if band.drag is None else band.drag
        inertia = self.inertia if band.inertia is None else band.inertia
        area = pi * diameter**2 / 4
        return Segment(
            bottom=bottom,
            top=top,
            diameter=diameter,
            drag=WATER_DENSITY * drag * diameter / 2,
            inertia=WATER_DENSITY * inertia * area,
        )


PAPER_STRUCTURES: dict[str, Structure] = {
    "A": Structure(name="A"),
    "B": Structure(name="B", bands=(Band(bottom=5, top=15, drag=100, inertia=100),)),
    "C": Structure(name="C", bands=(Band(bottom=-95, top=-85, drag=100, inertia=100),)),
}
