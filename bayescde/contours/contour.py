"""An environmental contour: one closed ring for each posterior draw."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np
import xarray as xr

from bayescde.causes import Cause, Severity, without
from bayescde.contours.band import covered_ring
from bayescde.contours.polygon import possible_part
from bayescde.errors import InputError
from bayescde.estimate import TAILS, Estimate, with_warnings
from bayescde.seastate import LONGEST_T2, Array, period_of
from bayescde.spectrum import period_ratio
from bayescde.variables import VARIABLES

type Plane = Literal["steepness", "t2", "tp"]

PLANES = ("steepness", "t2", "tp")
FORMAT_VERSION = 1
LEAST_STEEPNESS = 1e-4  # rings are cut off here, so that every point has a finite period
ZERO_STEEPNESS = Cause(
    Severity.CONTOUR,
    f"A contour's rings reach zero steepness, and are cut off at {LEAST_STEEPNESS:g}",
    f"Its polygon, which is what is written and drawn, stops at T2 = {LONGEST_T2:g} s.",
)


def exceedance_probability(return_period: float, storms_per_year: Array) -> Array:
    """α = 1 / (N P): the probability, per storm peak, of what happens once in P years of N storms."""
    if not isinstance(return_period, Real) or not 0 < return_period < np.inf:
        raise InputError(f"the return period is {return_period!r}: give a positive number of years")
    storms = np.asarray(storms_per_year, dtype=float) * return_period
    if storms.min() <= 2:
        raise InputError(
            f"a return period of {return_period:g} years holds only {storms.min():.2g} storms, and a contour"
            f" needs more than 2: choose one above {2 * return_period / storms.min():.2g} years"
        )
    return 1 / storms


def check_plane(plane: str) -> None:
    if plane not in PLANES:
        raise InputError(f"there is no plane {plane!r}: choose one of {', '.join(PLANES)}")


def period_factor(plane: Plane, tp_over_t2: float | None) -> float:
    """The period of this plane over T2."""
    if tp_over_t2 is not None and not 0 < tp_over_t2 < np.inf:
        raise InputError(f"tp_over_t2 is {tp_over_t2!r}: give a positive ratio, or leave it out")
    if plane != "tp":
        return 1.0
    return tp_over_t2 or period_ratio("tp")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contour:
    """An environmental contour: a closed ring of sea states for each posterior draw.

    Rings run anticlockwise from their largest Hs, with straight edges in (Hs, steepness). Row i belongs to
    draw i of the environment; a fixed contour has one row.

    Attributes
    ----------
    hs
        In metres, as (draw, point). The last point repeats the first.
    steepness
        2π Hs / (g T2²), at the same points.
    name
        That of its model of steepness, or the one given to a contour made elsewhere.
    method
        Such as "iform", or "given" for a contour made elsewhere.
    plane
        The variable beside Hs that it was made in: "steepness", "t2" or "tp".
    return_period
        In years, or None if it is not known.
    exceedance_probability
        α for each draw, or None if it is not known.
    meaning
        What α is the probability of.
    warnings
        Doubts about it, and about what it was made from.
    """

    hs: Array
    steepness: Array
    name: str
    method: str
    plane: Plane = "steepness"
    return_period: float | None = None
    exceedance_probability: Array | None = None
    meaning: str = ""
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.hs.ndim != 2 or self.hs.shape != self.steepness.shape or self.hs.shape[1] < 4:
            raise InputError(
                "a Contour needs hs and steepness as closed rings of one shape (draw, point):"
                " use as_contour for a polygon of your own"
            )

    @property
    def draws(self) -> int:
        """The number of rings."""
        return len(self.hs)

    @property
    def further(self) -> Mapping[str, Array]:
        """The values round each ring of any variable that does not follow from Hs and T2, such as wind."""
        return {}

    @property
    def largest_hs(self) -> Estimate:
        """The greatest Hs on each ring, in metres."""
        return Estimate(self.hs.max(axis=1), "m", warnings=self.warnings)

    def coordinates(
        self, plane: Plane | None = None, *, tp_over_t2: float | None = None
    ) -> tuple[Array, Array]:
        """The rings in Hs and steepness, T2 or Tp.

        Parameters
        ----------
        plane
            "steepness", "t2" or "tp". By default the contour's own.
        tp_over_t2
            Tp over T2. By default that of the "physical" spectrum, 1.2614.

        Returns
        -------
        tuple
            Hs in metres, and the steepness or the period in seconds, each as (draw, point).
        """
        plane = plane or self.plane
        check_plane(plane)
        if plane == "steepness":
            return self.hs, self.steepness
        return self.hs, period_factor(plane, tp_over_t2) * period_of(self.hs, self.steepness)

    def median(self) -> "Contour":
        """The fixed contour whose every point is the median of that point over the draws."""
        return self._fixed(np.median(self.hs, axis=0), np.median(self.steepness, axis=0))

    def polygon(self) -> "Contour":
        """The fixed contour to design by: the `median`, without the sea states that cannot occur.

        A contour made elsewhere stays as it was given.
        """
        if self.method == "given":
            return self
        median = self.median()
        polygon = self._fixed(*possible_part(median.hs[0], median.steepness[0]))
        return replace(polygon, warnings=without(self.warnings, ZERO_STEEPNESS))

    def band(self) -> tuple["Contour | None", "Contour | None"]:
        """The inner and outer edges of the pointwise 90% credible band, as fixed contours.

        A sea state is inside the inner edge if at least 95% of the rings enclose it, and inside the
        outer edge if at least 5% do. An edge is None if there is no such sea state.
        """
        if self.draws == 1:
            return self, self
        return self._enclosed_by(TAILS[2]), self.outer_edge()

    def outer_edge(self) -> "Contour | None":
        """The second half of `band`."""
        return self._enclosed_by(TAILS[0])

    def _enclosed_by(self, share: float) -> "Contour | None":
        ring = covered_ring(self.hs, self.steepness, share)
        return self._fixed(*ring) if ring else None

    def _fixed(self, hs: Array, steepness: Array) -> "Contour":
        probability = self.exceedance_probability
        if probability is not None:
            probability = np.median(probability, keepdims=True)
        return replace(self, hs=hs[None], steepness=steepness[None], exceedance_probability=probability)

    def to_dataset(self) -> xr.Dataset:
        """Everything in the contour, in a form that netCDF can hold."""
        dataset = xr.Dataset(
            attrs={
                "format_version": FORMAT_VERSION,
                "name": self.name,
                "method": self.method,
                "plane": self.plane,
                "meaning": self.meaning,
                "warnings": "\n".join(self.warnings),
            }
        )
        for name, values in (("hs", self.hs), ("steepness", self.steepness)):
            about = {"long_name": VARIABLES[name].label, "units": VARIABLES[name].units}
            dataset[name] = (("draw", "point"), values, about)
        if self.exceedance_probability is not None:
            dataset["exceedance_probability"] = ("draw", self.exceedance_probability)
        if self.return_period is not None:
            dataset.attrs["return_period"] = self.return_period
        return dataset

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "Contour":
        """The inverse of `to_dataset`.

        Parameters
        ----------
        dataset
            What `to_dataset` gave.
        """
        attrs = dataset.attrs
        if attrs.get("format_version") != FORMAT_VERSION or "method" not in attrs:
            raise InputError(
                f"this is not a stored contour of format {FORMAT_VERSION}:"
                " read it with the version of bayescde that wrote it"
            )
        probability = dataset.get("exceedance_probability")
        return cls(
            hs=dataset["hs"].to_numpy(),
            steepness=dataset["steepness"].to_numpy(),
            name=attrs["name"],
            method=attrs["method"],
            plane=attrs["plane"],
            return_period=float(attrs["return_period"]) if "return_period" in attrs else None,
            exceedance_probability=None if probability is None else probability.to_numpy(),
            meaning=attrs["meaning"],
            warnings=tuple(attrs["warnings"].splitlines()),
        )

    def __repr__(self) -> str:
        period = "" if self.return_period is None else f", {self.return_period:g} years"
        rings = "fixed" if self.draws == 1 else f"{self.draws} draws"
        lines = [
            f"Contour {self.name} ({self.method}{period}, {rings})",
            f"Largest Hs: {replace(self.largest_hs, warnings=())}",
        ]
        if self.exceedance_probability is not None:
            probability = np.median(self.exceedance_probability)
            lines.append(f"Exceedance probability {probability:.3g}. {self.meaning}")
        return with_warnings("\n".join(lines), self.warnings)
