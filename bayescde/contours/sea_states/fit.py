"""Direct IFORM (Derbanne and de Hauteclocque 2019; Mackay and de Hauteclocque 2023), with a posterior.

The record is projected on many directions. Each projection has its own storms and its own average of tails,
and the contour is where no projection passes its return level.

A projection mixes kinds of sea, and the rarest may govern, so its thresholds are high. The contour always
holds each variable's own return value, with the other's value in the ten storms nearest in size.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from bayescde.causes import Cause, Severity, in_brief
from bayescde.contours.sea_states.associated import AssociatedWaves
from bayescde.contours.sea_states.contour import SeaStateContour
from bayescde.contours.sea_states.pair import Pair
from bayescde.contours.sea_states.plane import FittingPlane
from bayescde.contours.sea_states.rings import NORMALS, Storms, ring_of
from bayescde.contours.sea_states.source import Source, Top
from bayescde.errors import InputError
from bayescde.estimate import TAILS, joined, with_warnings
from bayescde.seastate import HOURS_PER_YEAR, Array, storm_rate
from bayescde.variables import PERIODS

if TYPE_CHECKING:
    from bayescde.climate.environment import Environment

# The quantiles of the posterior at which a ring is worked out. The other draws lie between two of them.
_STEPS = np.arange(-10, 11) / 5
SHARES = np.r_[0, ndtr(ndtri(TAILS[2]) * _STEPS), 1]
MOST_KEPT = 6  # contours, of which each takes a few megabytes
DIGITS = 4  # after the point, in a table
CUT_OFF = Cause(
    Severity.CONTOUR,
    "The record sets no bound on a contour's periods, so it is cut off at the longest that a sea can have",
    "Do not design a long-period response by that edge.",
)


@dataclass(frozen=True, eq=False, repr=False)
class SeaStateContours:
    """The contours of all sea states in two variables, at any return period. Made by `sea_state_contours`.

    Attributes
    ----------
    pair
        The variables' `names`, and which is drawn `up` and which `across`.
    sea_states
        The rows that they were fitted to: `time`, `hours` and the two variables.
    notes
        What was assumed.

    Examples
    --------
    >>> contours = bc.sea_state_contours(bc.read_record("data/sea-states.csv.gz"), ("hs", "tp"))
    >>> print(contours.at(50), contours.table([1, 50]).head())
    """

    pair: Pair
    sea_states: pd.DataFrame
    notes: tuple[str, ...]
    _doubts: tuple[str, ...]
    _source: Source
    _plane: FittingPlane
    _reaches: tuple[Top, ...]
    _tops: tuple[Top, ...]
    _storms: tuple[Storms, ...]
    _drawn: dict[float, SeaStateContour] = field(default_factory=dict)

    @classmethod
    def fitted(cls, source: Source, pair: Pair) -> "SeaStateContours":
        """To the rows of `source` that have both variables."""
        values = pair.values_in(source.table)
        both = np.isfinite(values).all(axis=0)
        sampling, log = source.account_of(both, pair)
        names = (pair.up, pair.across)
        tops = tuple(source.top_of(name) for name in names if name not in PERIODS)
        values = values[:, both]
        storms = tuple(Storms(axis, values[:, sampling.storms(values[axis])[0]]) for axis in range(len(tops)))
        plane = FittingPlane.of(pair, values)
        points = plane.points_of(values)
        reaches = tuple(source.levels_of(sampling, normal @ points) for normal in NORMALS)

        rows = {"time": sampling.time, "hours": sampling.hours}
        table = pd.DataFrame(rows | dict(zip(names, values, strict=True)))
        return cls(pair, table, tuple(log.notes), tuple(log.warnings), source, plane, reaches, tops, storms)

    @property
    def environment(self) -> "Environment | None":
        """The fitted environment whose return values of Hs they reach, if they have one."""
        return self._source.environment

    @cached_property
    def _waves(self) -> AssociatedWaves:
        return AssociatedWaves(self.pair, self._source.table)

    def at(self, return_period: float) -> SeaStateContour:
        """The contour of one return period, with a ring for each draw.

        Parameters
        ----------
        return_period
            In years. One year means once a year on average.

        Returns
        -------
        SeaStateContour
            If it was fitted to an environment, row i reaches the Hs of that one's draw i.

        Examples
        --------
        >>> contour = bc.sea_state_contours(bc.read_record("data/sea-states.csv.gz")).at(1)
        """
        rate = storm_rate(return_period)
        if (contour := self._drawn.get(return_period)) is None:
            contour = self._contour(return_period, rate)
            if len(self._drawn) < MOST_KEPT:
                self._drawn[return_period] = contour
        return contour

    def _contour(self, return_period: float, rate: float) -> SeaStateContour:
        heights, *others = (top(rate) for top in self._tops)
        tops = np.column_stack([np.quantile(draws, SHARES) for draws in (heights, *others)])
        reaches = np.column_stack([np.quantile(reach(rate), SHARES) for reach in self._reaches])
        if not np.isfinite(reaches.sum() + tops.sum()):
            raise InputError(f"there is no finite {return_period:g}-year contour: choose a shorter period")
        levels = zip(reaches, tops, strict=True)
        known = np.array([ring_of(self._plane, reach, top, self._storms) for reach, top in levels])

        place = np.interp(heights, tops[:, 0], np.arange(len(SHARES)))
        below = np.minimum(place.astype(int), len(SHARES) - 2)
        part = (place - below)[:, None, None]
        rings = (1 - part) * known[below] + part * known[below + 1]
        up, across = self._plane.possible(rings.swapaxes(0, 1))
        values = {self.pair.up: up, self.pair.across: across}
        years = self.sea_states["hours"].sum() / HOURS_PER_YEAR
        doubts = self._source.warnings_for(return_period, years, heights if self.pair.up == "hs" else None)
        if np.isclose(known[len(SHARES) // 2, 1].max(), self._plane.longest):
            doubts += (CUT_OFF.touching("", f"the {return_period:,.10g}-year one"),)
        return SeaStateContour(
            values={name: values[name] for name in self.pair.names},
            pair=self.pair,
            waves=self._waves,
            plane="tp" if "tp" in values else "t2",
            return_period=float(return_period),
            warnings=joined(doubts, self._doubts),
        )

    def table(self, return_periods: Iterable[float]) -> pd.DataFrame:
        """The polygons and their 90% bands, as in `sea_state_contours.csv`.

        Parameters
        ----------
        return_periods
            In years.

        Returns
        -------
        pandas.DataFrame
            `return_period` and a column for each variable, round each closed polygon. Then the band's edges,
            as `inner_hs`, `outer_hs` and so on; the `contour`'s name; and `warnings` in its first row.

        Examples
        --------
        >>> bc.sea_state_contours(bc.read_record("data/sea-states.csv.gz")).table([1, 50]).head()
        """
        parts = []
        for period in sorted(set(return_periods)):
            contour = self.at(period)
            inner, outer = contour.band()
            columns: dict[str, Array] = {}
            for prefix, ring in (("", contour.polygon()), ("inner_", inner), ("outer_", outer)):
                columns |= {prefix + name: values[0].round(DIGITS) for name, values in ring.values.items()}
            part = pd.DataFrame({"return_period": float(period), **columns})
            part = part.assign(contour=f"{period:.10g}-year", warnings="")
            part.loc[0, "warnings"] = in_brief(contour.warnings)
            parts.append(part)
        if not parts:
            raise InputError("there is no return period: give one or more, in years")
        return pd.concat(parts, ignore_index=True)

    def __repr__(self) -> str:
        title = f"Contours of {' and '.join(self.pair.names)}, from {len(self.sea_states):,} sea states"
        return with_warnings("\n  ".join([title, *self.notes]), joined(self._source.warnings, self._doubts))


def for_loads(contours: SeaStateContours) -> SeaStateContours:
    """Cut at the seas that can occur, as every polygon that gives a load is."""
    if contours.pair.recorded:  # their associated waves are cut
        return contours
    return replace(contours, _plane=contours._plane.for_loads(), _drawn={})
