"""Storm peaks: the sample that every model is fitted to."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import pandas as pd
import xarray as xr

from bayescde.errors import InputError
from bayescde.records.record import SourceFile, account, dates_of
from bayescde.seastate import Array

FORMAT_VERSION = 1
SHORTEST_YEARS = 10  # fewer do not sample the variation from year to year
LONGEST_REACH = 100  # return period over years observed


@dataclass(frozen=True, eq=False, repr=False)
class StormPeaks:
    """One row of `data` a storm: `hs`, `t2`, `steepness`, and `time`, `direction`, `wind` where known.

    `years` is the time observed, less gaps. `evolution` holds the sea states of each storm, one a
    row: `storm` (its row in `data`), `hs`, `t2` and `hours`, the time that the sea state stands for.
    `monthly_years` splits `years` by calendar month. `threshold` (m) and `separation` (hours) defined the
    storms. `rows_read`, `dropped` and `files` are those of the record.
    """

    data: pd.DataFrame
    years: float
    evolution: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    monthly_years: Array | None = None
    threshold: float | None = None
    separation: float | None = None
    rows_read: int = 0
    dropped: Mapping[str, int] = field(default_factory=dict)
    files: tuple[SourceFile, ...] = ()

    def __len__(self) -> int:
        return len(self.data)

    @property
    def hs(self) -> Array:
        return self.data["hs"].to_numpy(float)

    @property
    def t2(self) -> Array:
        return self.data["t2"].to_numpy(float)

    @property
    def steepness(self) -> Array:
        return self.data["steepness"].to_numpy(float)

    @property
    def storms_per_year(self) -> float:
        return len(self) / self.years

    def warnings_for(self, return_period: float) -> tuple[str, ...]:
        """`warnings`, and one more if the record is short for this return period in years."""
        needed = max(min(SHORTEST_YEARS, 2 * return_period), return_period / LONGEST_REACH)
        if self.years >= 0.98 * needed:  # ten calendar years with a few gaps count as ten
            return self.warnings
        return (
            *self.warnings,
            f"The record is short for a return period of {return_period:,g} years: it observes "
            f"{self.years:.3g} years, and {needed:,.0f} or more are advisable.",
        )

    def to_csv(self) -> str:
        """The peaks as CSV text that begins time,hs,t2,steepness. Unknown times are left empty."""
        first = ["time", "hs", "t2", "steepness"]
        table = self.data.reindex(columns=first + [name for name in self.data if name not in first])
        return table.to_csv(
            index=False, float_format="%.8g", date_format="%Y-%m-%dT%H:%M:%S", lineterminator="\n"
        )

    def to_datatree(self) -> xr.DataTree:
        """Everything, in a form that `to_netcdf(engine="h5netcdf")` stores."""
        # As JSON, because netCDF attributes hold no None, no mapping and no empty list.
        about = {
            name: getattr(self, name) for name in ("threshold", "separation", "notes", "warnings", "files")
        }
        about |= {"rows_read": self.rows_read, "dropped": dict(self.dropped)}
        root = xr.Dataset(
            {name: ("storm", self.data[name].to_numpy()) for name in self.data},
            attrs={"format_version": FORMAT_VERSION, "years": self.years, "about": json.dumps(about)},
        )
        if self.monthly_years is not None:
            root["monthly_years"] = ("month", self.monthly_years)
        groups = {"/": root}
        if self.evolution is not None:
            # A variable may not share its name with the parent's dimension.
            states = self.evolution.rename(columns={"storm": "storm_index"})
            groups["evolution"] = xr.Dataset({name: ("state", states[name].to_numpy()) for name in states})
        return xr.DataTree.from_dict(groups)

    @classmethod
    def from_datatree(cls, tree: xr.DataTree) -> Self:
        """The inverse of `to_datatree`."""
        if tree.attrs.get("format_version") != FORMAT_VERSION or "about" not in tree.attrs:
            raise InputError(f"these are not storm peaks in format {FORMAT_VERSION}: run the analysis again")
        about = json.loads(tree.attrs["about"])
        columns = {name: array.to_numpy() for name, array in tree.data_vars.items()}
        monthly_years = columns.pop("monthly_years", None)
        if "time" in columns:
            columns["time"] = columns["time"].astype("datetime64[s]")
        evolution = None
        if "evolution" in tree.children:
            states = {name: array.to_numpy() for name, array in tree.children["evolution"].data_vars.items()}
            evolution = pd.DataFrame(states).rename(columns={"storm_index": "storm"})
        about |= {name: tuple(about[name]) for name in ("notes", "warnings")}
        about["files"] = tuple(SourceFile(*file) for file in about["files"])
        return cls(
            pd.DataFrame(columns), float(tree.attrs["years"]), evolution, monthly_years=monthly_years, **about
        )

    def __repr__(self) -> str:
        above = "" if self.threshold is None else f" above {self.threshold:g} m"
        title = (
            f"StormPeaks: {len(self):,} storms{above} in {self.years:.3g} years observed "
            f"({self.storms_per_year:.3g} a year){dates_of(self.data)}, "
            f"highest Hs {self.data['hs'].max():.4g} m"
        )
        return account(title, self.dropped, self.notes, self.warnings)
