"""How often each sea state comes: scatter tables of Hs against Tp, and the wave rose."""

import numpy as np
import pandas as pd

from bayescde.criteria.partitions import DIRECTIONS, MONTHS, PARTITIONS
from bayescde.records.storms.peaks import StormPeaks

TP_STEP = 1.0  # in seconds
HS_STEPS = {10.0: 0.5, np.inf: 1.0}  # in metres, by the record's highest Hs
LEAST_OBSERVED = 0.15  # of the best observed month: one with less is not made up in full


def scatter_table(peaks: StormPeaks, tp_over_t2: float) -> pd.DataFrame | None:
    """The `percent` of all time in each cell from `hs` (m) and `tp` (s) up, in all and by `sector`.

    Every month counts by its length, whatever its gaps. Tp is the measured one where the record has it. A
    sector's cells add up to its own share of the time. None for storm peaks alone.
    """
    states = peaks.sea_states
    if states is None:
        return None
    tp = states["tp"] if peaks.peak_periods else tp_over_t2 * states["t2"]
    hs_step = next(step for top, step in HS_STEPS.items() if states["hs"].max() < top)
    observed = MONTHS.years(peaks)
    weights = states["hours"] / np.maximum(observed, LEAST_OBSERVED * observed.max())[MONTHS.part_of(states)]
    cells = pd.DataFrame(
        {"hs": _floored(states["hs"], hs_step), "tp": _floored(tp, TP_STEP), "percent": weights}
    )

    labels = [np.full(len(states), "all")]
    for partition in PARTITIONS:
        if partition.suits(peaks):
            labels.append(np.array([*partition.labels, None])[partition.part_of(states)])
    tables = []
    for sector in labels:
        sums = cells.assign(sector=sector).groupby(["sector", "hs", "tp"])["percent"].sum()
        tables.append(100 * sums / sums.sum())
    table = pd.concat(tables).reset_index()
    table.attrs = {"hs_step": hs_step, "tp_step": TP_STEP}
    return table


def wave_rose(scatter: pd.DataFrame | None) -> pd.DataFrame | None:
    """The percent of all time by sector (rows) and class of Hs (columns). None without directions."""
    if scatter is None or not (by_direction := scatter["sector"].isin(DIRECTIONS.labels)).any():
        return None
    rose = scatter[by_direction].pivot_table("percent", "sector", "hs", "sum", fill_value=0)
    return rose.reindex(list(DIRECTIONS.labels), fill_value=0.0)


def _floored(values: pd.Series, step: float) -> pd.Series:
    return step * np.floor(values.astype(float) / step + 1e-6)
