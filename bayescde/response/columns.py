"""Taking checked numbers from the columns of a user's response table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.files.tables.names import unit_size
from bayescde.seastate import Array
from bayescde.spectrum import period_ratio


@dataclass(frozen=True, kw_only=True)
class Labels:
    """What the caller says of a response. `duration` is in hours, and None if it was not stated."""

    name: str
    quantity: str
    units: str
    duration: float | None
    gamma: float
    frequency_unit: str | None = None

    @property
    def hours(self) -> float:
        return 3.0 if self.duration is None else self.duration

    @property
    def tp_over_t2(self) -> float:
        return period_ratio("tp", self.gamma)


@dataclass(frozen=True, eq=False)
class Columns:
    """A table under standard names, with the unit that each heading states, or ""."""

    rows: pd.DataFrame
    units: Mapping[str, str]

    def one_of(self, *names: str) -> str:
        """The first of these columns that the table has."""
        for name in names:
            if name in self.rows:
                return name
        choices = " or ".join(f"'{name}'" for name in names)
        found = ", ".join(map(str, self.rows.columns))
        raise InputError(f"the response table has no {choices}, only {found}: add that column, or rename one")

    def numbers(self, name: str, *, zero_allowed: bool = False) -> Array:
        """A column in which every cell is a finite number above zero."""
        cells = self.rows[self.one_of(name)]
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float)
        too_small = values < 0 if zero_allowed else values <= 0
        wrong = ~np.isfinite(values) | too_small
        if wrong.any():
            row = int(wrong.argmax())
            cell = "nothing" if pd.isna(cells.iloc[row]) else f"'{cells.iloc[row]}'"
            cure = "of zero or more" if zero_allowed else "above zero"
            raise InputError(
                f"the response table's {name} holds {cell} in row {row + 1}: give a number {cure}, or remove "
                "the row"
            )
        return values

    def seconds(self, name: str) -> Array:
        """A column of periods."""
        if self.units[name] and not unit_size("period", self.units[name]):
            raise InputError(f"the response table gives {name} in {self.units[name]}: give it in seconds")
        return self.numbers(name)

    def require_units(self, name: str, units: str, *, per: str = "") -> None:
        """Loads in kN that are labelled N would be plausible, and a thousand times too low."""
        stated = self.units.get(name, "")
        if stated and stated.replace(" ", "").removesuffix(per) != units.replace(" ", ""):
            cure = f"give units = '{stated.removesuffix(per).strip()}'"
            if per and not stated.endswith(per):
                cure = f"give it in {units}{per}, for one metre of wave amplitude"
            raise InputError(f"the response table is in {stated}, but its units are given as {units}: {cure}")
