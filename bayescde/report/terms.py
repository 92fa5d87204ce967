"""What the report and the workbook both say of their tables."""

from collections.abc import Iterable

import pandas as pd

from bayescde.analysis.results import Analysis
from bayescde.criteria.further import AT_HUB, WITH_HS
from bayescde.criteria.partitions import PARTITIONS
from bayescde.longterm.settings import CriteriaSettings
from bayescde.records.record import dates_of
from bayescde.variables import FURTHER

WHICH_NUMBER = (
    "The best estimate is the median. It is what standards mean by a characteristic value, and their load "
    "factors go on it. The predictive value also allows for what the record leaves unknown, so that its "
    "yearly chance of being passed is truly one in the return period. With the same factors it is cautious."
)
LOAD_CASES = (
    "Run the sea state with that many seeds, and take that quantile of their largest loads. The error is "
    "what so many seeds leave, nine times in ten. Tp and γ are those of the JONSWAP spectrum to enter."
)
WAVES = (
    "The 1-year value is passed once a year on average. Tp is the median in storms of that Hs, and nine in "
    "ten lie in its range. The crest is above still water."
)
PARTS = (
    "Each storm counts where it peaks, so the twelve add up to the whole. A storm also passes through other "
    "sectors and months, which the Hs at any time of a storm includes."
)
NO_COMPLIANCE = (
    "The tables serve ideas of offshore standards: return values for the ultimate and accidental limit "
    "states, directional and monthly criteria, environmental contours, and a wind turbine's severe sea "
    "state. They hold no safety factor, and claim compliance with no standard."
)
WAVE_QUANTITIES = {
    "hs": ("Hs", "m"),
    "tp": ("Tp", "s"),
    "tp_5": ("Shortest Tp", "s"),
    "tp_95": ("Longest Tp", "s"),
    "wave_height": ("Largest wave", "m"),
    "wave_period": ("Its period", "s"),
    "crest": ("Crest", "m"),
}


def quantities_in(basis: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The label and units of each quantity that these rows of the design basis have."""
    known = dict(WAVE_QUANTITIES)
    for name, variable in FURTHER.items():
        for place, label in ((name, variable.label), (AT_HUB.format(name), f"{variable.label} at the hub")):
            known[place] = label, variable.units
            known[WITH_HS.format(place)] = f"{label}, usual with that Hs", variable.units
    present = basis.columns[basis.notna().any()]
    return {name: words for name, words in known.items() if f"{name}_median" in present}


def in_order(sectors: Iterable[str]) -> list[str]:
    """Those that are there: the whole, and then round the compass and the year."""
    present = set(sectors)
    labels = ["all", *(label for partition in PARTITIONS for label in partition.labels)]
    return [label for label in labels if label in present]


def severe_sea_states(settings: CriteriaSettings) -> str:
    height = f"the hub, {settings.hub_height:g} m up" if settings.hub_height else "the record's own height"
    return (
        f"The severe sea state is the highest Hs in a {settings.wind_bin:g} m/s bin of wind at {height}, on "
        "the contour of wind and Hs."
    )


def scope(analysis: Analysis) -> str:
    peaks = analysis.peaks
    return (
        f"From {len(peaks):,} storms in {peaks.years:.1f} years observed{dates_of(peaks.data)}. "
        f"Hs: {peaks.averaging}."
    )
