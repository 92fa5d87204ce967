"""Storm peaks: the sample that every model is fitted to."""

from dataclasses import dataclass

import pandas as pd

from bayescde.seastate import Array


@dataclass(frozen=True, eq=False)
class StormPeaks:
    """One row of `data` a storm: `hs`, `t2`, `steepness`, and `time`, `direction`, `wind` where known.

    `years` is the time observed, less gaps. `evolution` holds the sea states of each storm, one a
    row: `storm` (its row in `data`), `hs`, `t2` and `hours`, the time that the sea state stands for.
    """

    data: pd.DataFrame
    years: float
    evolution: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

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
