"""A contour of all sea states, in any two variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from bayescde.contours.contour import Contour, Plane
from bayescde.contours.sea_states.associated import AssociatedWaves
from bayescde.contours.sea_states.pair import Pair
from bayescde.errors import InputError
from bayescde.estimate import TAILS, Estimate, with_warnings
from bayescde.records.record import Record
from bayescde.seastate import Array
from bayescde.variables import VARIABLES

ALL_SEA_STATES = "all sea states"
DIRECT_IFORM = "direct_iform"
ON_THE_EDGE = 1e-3  # so near is inside, as a calm wind is, on a contour that runs along zero
MEANING = "Storms pass any one straight edge once in the return period. It counts all sea states."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeaStateContour(Contour):
    """A `Contour` of all sea states, from `SeaStateContours.at`.

    Its rings are nested: a draw lies at the same quantile of the posterior in every direction. Where its
    variables do not fix Hs and T2, a point's `hs` and `steepness` are those of the record's nearest seas.

    Attributes
    ----------
    values
        Each variable as (draw, point), in metres, seconds or m/s. The last point repeats the first.
    pair
        The variables' `names`, and which is drawn `up` and which `across`.

    Examples
    --------
    >>> contour = bc.sea_state_contours(bc.read_record("data/sea-states.csv.gz")).at(50)
    >>> print(contour.largest("hs"), contour.polygon().values["t2"].max())
    """

    values: Mapping[str, Array]
    pair: Pair
    waves: AssociatedWaves
    hs: Array = field(init=False)
    steepness: Array = field(init=False)
    name: str = ALL_SEA_STATES
    method: str = DIRECT_IFORM
    meaning: str = MEANING

    def __post_init__(self) -> None:
        """The rings of Hs and steepness are worked out when they are first read."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name == "hs" and name in self.values:
                return self.values[name]
            if name not in ("hs", "steepness"):
                raise AttributeError(name)
            hs, steepness = self.waves.at(np.array(self.coordinates()))
            vars(self).update(hs=hs, steepness=steepness)
            return vars(self)[name]

    @property
    def further(self) -> Mapping[str, Array]:
        """Those of `values` that do not follow from Hs and T2."""
        return {name: self.values[name] for name in self.pair.recorded}

    @property
    def draws(self) -> int:
        """The number of rings."""
        return len(self.values[self.pair.up])

    def largest(self, variable: str) -> Estimate:
        """The greatest value on each ring. Unless it is a period, that is the variable's own return value.

        Parameters
        ----------
        variable
            One of the contour's two.

        Returns
        -------
        Estimate
            In the variable's units.

        Examples
        --------
        >>> print(contour.largest("hs"))  # doctest: +SKIP
        """
        if variable not in self.values:
            raise InputError(f"the contour has no '{variable}': choose {' or '.join(self.values)}")
        return Estimate(self.values[variable].max(axis=1), VARIABLES[variable].units, warnings=self.warnings)

    def coordinates(
        self, plane: Plane | None = None, *, tp_over_t2: float | None = None
    ) -> tuple[Array, Array]:
        """As `Contour.coordinates`. By default, the contour's own variables: that drawn up, then across."""
        if plane in (None, self.pair.across) and tp_over_t2 is None:
            return self.values[self.pair.up], self.values[self.pair.across]
        if self.further:
            raise InputError(
                f"a contour of {' and '.join(self.pair.names)} encloses no region of Hs and {plane or 'T2'}: "
                "read its `values`, or draw one of hs and t2"
            )
        return super().coordinates(plane, tp_over_t2=tp_over_t2)

    def median(self) -> "SeaStateContour":
        """The fixed contour that half the rings enclose."""
        return self._enclosed_by(0.5)

    def polygon(self) -> "SeaStateContour":
        """The fixed contour to design by. It is the `median`, as every ring holds only possible seas."""
        return self.median()

    def band(self) -> tuple["SeaStateContour", "SeaStateContour"]:
        """The inner and outer edges of the 90% credible band, as fixed contours."""
        return self._enclosed_by(TAILS[2]), self._enclosed_by(TAILS[0])

    def _enclosed_by(self, share: float) -> "SeaStateContour":
        tops = self.values[self.pair.up].max(axis=1)
        row = np.abs(tops - Estimate(tops).quantile(1 - share)).argmin()
        return replace(self, values={name: rings[[row]] for name, rings in self.values.items()})

    def outside(self, sea_states: Any) -> NDArray[np.bool_]:
        """Which sea states lie outside the `polygon`. One that lacks a value does not.

        Parameters
        ----------
        sea_states
            A `Record`, or a DataFrame or dict with a column for each of the contour's variables.

        Returns
        -------
        numpy.ndarray
            True or False for each row.

        Examples
        --------
        >>> record = bc.read_record("data/sea-states.csv.gz")
        >>> print(record.data[bc.sea_state_contours(record).at(10).outside(record)])
        """
        values = self.pair.values_in(sea_states.data if isinstance(sea_states, Record) else sea_states)
        ring = shapely.Polygon(np.vstack(self.polygon().coordinates()).T).buffer(ON_THE_EDGE)
        shapely.prepare(ring)
        return ~shapely.intersects_xy(ring, *values) & np.isfinite(values).all(axis=0)

    def __repr__(self) -> str:
        rings = "fixed" if self.draws == 1 else f"{self.draws} draws"
        lines = [f"{self.return_period:,.10g}-year contour of {self.name} ({rings})"]
        lines += [f"Largest {name}: {replace(self.largest(name), warnings=())}" for name in self.values]
        return with_warnings("\n".join(lines), self.warnings)
