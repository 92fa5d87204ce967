"""How storms are divided up for the long-term integral: into sectors, and into the cells of a grid."""

from dataclasses import dataclass

import numpy as np

from bayescde.causes import Cause, Severity
from bayescde.seastate import Array, Indices, period_of


@dataclass(frozen=True)
class Sector:
    """`direction` and `season` are labels, empty where that covariate is off. `years` were observed."""

    years: float
    direction: str = ""
    season: str = ""

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.direction, self.season))) or "all"


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell edges. Arrays over the grid are (wind, Hs, steepness), with one wind cell if there is no wind.

    The last cells of the variables in `open_ended` also hold all that lies beyond them.
    """

    hs: Array
    steepness: Array
    wind: Array | None = None
    open_ended: tuple[str, ...] = ()

    @property
    def edges(self) -> dict[str, Array]:
        edges = {"hs": self.hs, "steepness": self.steepness}
        if self.wind is not None:
            edges["wind"] = self.wind
        return edges

    @property
    def shape(self) -> tuple[int, int, int]:
        winds = 1 if self.wind is None else len(self.wind) - 1
        return winds, len(self.hs) - 1, len(self.steepness) - 1

    def centres(self, name: str) -> Array:
        return (self.edges[name][1:] + self.edges[name][:-1]) / 2

    @property
    def sea_states(self) -> tuple[Array, Array]:
        """Hs and T2 at the centre of every (Hs, steepness) cell, flat."""
        hs, steepness = np.meshgrid(self.centres("hs"), self.centres("steepness"), indexing="ij")
        return hs.ravel(), period_of(hs, steepness).ravel()

    @property
    def some_sea_states(self) -> tuple[Array, Array]:
        """`sea_states` in every row and about eight of the columns, as (Hs, steepness)."""
        step = max(1, self.shape[2] // 8)
        hs, t2 = (values.reshape(self.shape[1:])[:, ::step] for values in self.sea_states)
        return hs, t2

    def cells_of(self, hs: Array, steepness: Array) -> Indices:
        """The flat number of each sea state's cell. The outermost cells take whatever lies beyond them."""
        rows = np.searchsorted(self.hs[1:-1], hs)
        return rows * self.shape[2] + np.searchsorted(self.steepness[1:-1], steepness)

    @property
    def areas(self) -> Array:
        """Of each (Hs, steepness) cell, in metres."""
        return np.outer(np.diff(self.hs), np.diff(self.steepness))

    def density(self, probability: Array) -> Array:
        """The density (1/m) in each cell, from `probability` as (Hs, steepness).

        What lies beyond an open end is no density of the last cells. So they are kept just under their
        neighbours, and are never the mode.
        """
        density = probability / self.areas
        if "hs" in self.open_ended:
            density[-1] = np.minimum(density[-1], 0.999 * density[-2])
        if "steepness" in self.open_ended:
            density[:, -1] = np.minimum(density[:, -1], 0.999 * density[:, -2])
        return density

    def overflow(self, name: str) -> Cause:
        """The doubt about loads that come from the open end of this variable."""
        if name == "hs":
            return Cause(
                Severity.TOO_LOW,
                f"The tail of Hs passes the top of the grid, {self.hs[-1]:.0f} m, so loads there are too low "
                "and a contour cannot be judged",
                "The record does not bound this tail: give the site's depth or a limit, or add years.",
            )
        return Cause(
            Severity.TOO_LOW,
            f"Loads come from the grid's greatest {name}, and may be too low",
            f"Check the storms with the greatest {name} for faults.",
        )
