"""The two variables of a contour, and their values in a record."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.seastate import Array
from bayescde.spectrum import GAMMA, Period, period_ratio
from bayescde.variables import FURTHER, PERIODS, VARIABLES, checked_pair


@dataclass(frozen=True)
class Pair:
    """`names` in the user's order. A period that is not `measured` is T2 times a JONSWAP ratio."""

    names: tuple[str, str]
    measured: bool = False
    gamma: float = GAMMA

    @classmethod
    def of(cls, variables: str | Sequence[str], table: pd.DataFrame, gamma: float) -> "Pair":
        """As this table of sea states can give them. A Tp that most rows have is used as it was measured."""
        names = checked_pair(variables)
        measured = "tp" in names and "tp" in table and table["tp"].count() > table["t2"].count() / 2
        return cls(names, bool(measured), gamma)

    @property
    def up(self) -> str:
        """The variable that is drawn upwards: Hs, or else the first that is no period."""
        return min(self.names, key=lambda name: (name != "hs", name in PERIODS))

    @property
    def across(self) -> str:
        return next(name for name in self.names if name != self.up)

    @property
    def of_waves(self) -> bool:
        """Whether it is Hs and a period."""
        return self.up == "hs" and self.across in PERIODS

    @property
    def recorded(self) -> tuple[str, ...]:
        """Those of its variables that do not follow from Hs and T2."""
        return tuple(name for name in self.names if name in FURTHER or (name == "tp" and self.measured))

    @property
    def over_t2(self) -> float:
        """The spectrum's ratio of the period to T2."""
        return period_ratio(cast(Period, self.across), self.gamma)

    def values_in(self, table: Any) -> Array:
        """Those of a table's sea states as (up or across, row), with NaN where one is missing."""
        return np.array([self._column(table, name) for name in (self.up, self.across)])

    def _column(self, table: Any, name: str) -> Array:
        if name in table and (name != "tp" or self.measured or "t2" not in table):
            return np.asarray(table[name], float)
        if name in PERIODS and "t2" in table and not self.measured:
            return self.over_t2 * np.asarray(table["t2"], float)
        option = "period" if name in PERIODS else name
        raise InputError(
            f"these sea states have no {name} ({VARIABLES[name].label}): name its column with "
            f"--{option}-column, or choose other variables"
        )
