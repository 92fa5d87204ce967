"""A density of storm peaks that was made elsewhere."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayescde.causes import Cause, Severity
from bayescde.cells import Grid, Sector
from bayescde.errors import InputError
from bayescde.files.tables import read_table, with_standard_names
from bayescde.seastate import Array, Indices

COLUMNS = ["hs", "steepness", "probability"]
MOST_CELLS = 250_000
STEEPEST = 0.2
SUM_TOLERANCE = 0.02
TOP_PART = 0.1  # of the range of Hs, in which the probabilities may have been cut or rounded


@dataclass(frozen=True, eq=False)
class GivenDensity:
    """One fixed density: the `probability` of a storm's peak in each (Hs, steepness) cell of the grid."""

    grid: Grid
    probability: Array
    rate: float
    warnings: tuple[str, ...] = ()
    draws: int = 1  # all alike, to carry the versions of a fitted response

    resolution: ClassVar[float] = 1.0
    observed_below: ClassVar[float] = 0.0
    peaks: ClassVar[None] = None
    storm_directions: ClassVar[None] = None

    @property
    def density(self) -> "GivenDensity":
        return self

    @property
    def doubtful_heights(self) -> dict[Cause, NDArray[np.bool_]]:
        heights = self.grid.centres("hs")
        top = heights[self.probability.any(axis=1)].max()
        cause = Cause(
            Severity.TOO_LOW,
            f"Loads come from close to Hs = {top:.3g} m, where the density ends, and may be too low",
            "Check that it was not cut short or rounded.",
        )
        return {cause: heights > (1 - TOP_PART) * top}

    @property
    def sectors(self) -> tuple[Sector, ...]:
        return (Sector(years=1.0),)

    @property
    def storms_per_year(self) -> Array:
        return np.full(self.draws, self.rate)

    @property
    def blocks(self) -> list[Indices]:
        return np.array_split(np.arange(self.draws), math.ceil(self.draws / 20))

    def rates(self, draws: Indices) -> Array:
        rates = np.where(self.probability > 1e-17, self.rate * self.probability, 0)
        return np.tile(rates.astype(np.float32), (len(draws), 1, 1, 1, 1))

    def error_of_mean(self, values: Array) -> float:
        """Nothing was sampled."""
        return 0.0

    def with_draws(self, least: int) -> "GivenDensity":
        return replace(self, draws=least) if least > self.draws else self

    def warnings_for(self, return_period: float) -> tuple[str, ...]:
        return self.warnings


def read_density(source: str | Path | pd.DataFrame, *, storms_per_year: float) -> GivenDensity:
    """A density of storm peaks that was made elsewhere, to stand in for a fitted environment.

    Parameters
    ----------
    source
        A file or table of `hs` (m), `steepness` and `probability` at the centres of equal cells. Empty cells
        may be left out.
    storms_per_year
        The mean number of storms in a year.

    Returns
    -------
    GivenDensity
        What `long_term_response` takes as its environment. It has one draw, and so gives no intervals.

    Notes
    -----
    The probabilities must add to 1 within 0.02, in at most 250,000 cells. r_P rests on cells of about 10⁻⁸,
    so write them in full.

    Examples
    --------
    >>> cells = pd.DataFrame({"hs": [4, 4, 6, 6], "steepness": [0.04, 0.05] * 2, "probability": 0.25})
    >>> density = bc.read_density(cells, storms_per_year=20)
    """
    if not 0 < storms_per_year < np.inf:
        raise InputError(f"storms_per_year is {storms_per_year:g}: give the number of storms in a mean year")
    hs, steepness, probability = _checked_columns(source)
    hs_edges, row = _even_cells(hs, "hs")
    steepness_edges, column = _even_cells(steepness, "steepness")
    grid = Grid(hs_edges, steepness_edges)
    if np.prod(grid.shape) > MOST_CELLS:
        raise InputError(f"the density spans over {MOST_CELLS:,} cells: give a coarser grid")
    if len(set(zip(row, column, strict=True))) < len(row):
        raise InputError("the density lists a cell twice: give each cell one row")
    cells = np.zeros(grid.shape[1:])
    cells[row, column] = probability
    total = probability.sum()
    warnings = []
    if abs(total - 1) > 1e-3:
        warnings.append(f"The density's probabilities add to {total:.4f}, and are used as they are.")
    return GivenDensity(grid, cells, storms_per_year, tuple(warnings))


def _checked_columns(source: str | Path | pd.DataFrame) -> tuple[Array, Array, Array]:
    """The Hs, steepness and probability of each row."""
    table = source if isinstance(source, pd.DataFrame) else read_table(source)
    table, _ = with_standard_names(table, "the density")
    if missing := [name for name in COLUMNS if name not in table]:
        raise InputError(f"the density has no column '{missing[0]}': it needs {', '.join(COLUMNS)}")
    values = table[COLUMNS].dropna(how="all").apply(pd.to_numeric, errors="coerce")
    if values.empty:
        raise InputError("the density has no rows: give one for each cell")
    if (bad := ~(np.isfinite(values) & (values >= 0)).all(axis=1)).any():
        raise InputError(
            f"row {np.argmax(bad) + 1} of the density is not three numbers ≥ 0: mend or remove it"
        )
    hs, steepness, probability = values.to_numpy(float).T
    if abs(probability.sum() - 1) > SUM_TOLERANCE:
        raise InputError(
            f"the density's probabilities add to {probability.sum():.4g}, not 1: "
            "give the probability of each cell, not the density in it"
        )
    if steepness.max() > STEEPEST:
        raise InputError(
            f"the density has a steepness of {steepness.max():.3g}: give 2π Hs / (g T2²), not a period"
        )
    return hs, steepness, probability


def _even_cells(centres: Array, name: str) -> tuple[Array, Indices]:
    """The edges of the cells with these centres, and each one's cell."""
    distinct = np.unique(centres)
    if len(distinct) < 2 or distinct[0] <= 0:
        raise InputError(f"the density needs two or more values of {name}, all above zero: give cell centres")
    steps = np.rint(np.diff(distinct) / np.median(np.diff(distinct))).sum()
    width = np.ptp(distinct) / steps
    position = (centres - distinct[0]) / width
    if steps > MOST_CELLS or np.abs(position - np.rint(position)).max() > 0.05:
        raise InputError(
            f"the density's values of {name} are not evenly spaced: give the centres of equal cells"
        )
    return distinct[0] + width * (np.arange(steps + 2) - 0.5), np.rint(position).astype(int)
