"""What was dropped, assumed and doubted on the way from a file to a record."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayescde.causes import OF_LESSER_SEAS

SYNTHETIC = "This record is synthetic"  # how the note begins that a report puts first
# A sea state is slight under both this share of the record's highest Hs, and this quantile of them all.
SLIGHT, RARE = 0.6, 0.999


@dataclass
class Log:
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, dict[str, None]] = field(default_factory=dict)  # the labels read for each role
    options: set[str] = field(default_factory=set)  # those that found something to act on

    def drop(self, reason: str, rows: int) -> None:
        if rows:
            self.dropped[reason] += int(rows)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def branch(self) -> "Log":
        """A log that shares all but its warnings, for the caller to pass on or to leave."""
        return Log(self.dropped, self.notes, [], self.columns, self.options)


def if_slight(touched: ArrayLike, hs: ArrayLike) -> str:
    """Words to end a warning about seas of the `touched` heights, if they are small among the record's."""
    heights = np.asarray(hs, float)
    is_slight = np.asarray(touched, float).max() < min(SLIGHT * heights.max(), np.quantile(heights, RARE))
    return f" {OF_LESSER_SEAS}" if is_slight else ""


def highest(states: pd.DataFrame) -> str:
    """The highest of these sea states, as in '26.5 m at 2016-02-08 10:00'."""
    row = int(states["hs"].to_numpy().argmax())
    when = f" at {states['time'].iloc[row]:%Y-%m-%d %H:%M}" if "time" in states else ""
    return f"{states['hs'].iloc[row]:.4g} m{when}"
