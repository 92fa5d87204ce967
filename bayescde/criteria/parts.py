"""The criteria of twelve sectors and twelve months, whose storms add up to the environment's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayescde.causes import Cause, Severity
from bayescde.criteria.partitions import AllStorms, Partition
from bayescde.criteria.shares import Shares
from bayescde.criteria.values import RATES, Group, Values
from bayescde.criteria.veering import Veering
from bayescde.criteria.waves import PERIODS, SIZES, Waves
from bayescde.seastate import Array, Indices

HEIGHTS, SIZE_LEVELS = 241, 160
HEADROOM = 1.5  # of the highest of those heights, over nearly every draw's rarest Hs
NEAREST_STORMS, AS_THE_WHOLE = 20, 3  # a part's periods are its own storms', and so many of the whole's
FEW_STORMS, LEAST_YEARS, MOST_MISS = 20, 10, 0.1

FROM_NEIGHBOURS = Cause(
    Severity.VAGUE,
    f"Under {FEW_STORMS} storms peaked in some sectors or months, which rest on their neighbours",
    "In the lee of a coast, their rare values can be a quarter too high.",
)
OFF_THE_RECORD = Cause(
    Severity.MISFIT,
    f"Some 1-year values are over {MOST_MISS:.0%} from the record's own",
    "Take the larger of the two.",
)


@dataclass(frozen=True, eq=False)
class Parts:
    """`whole` has the criteria of all the environment's storms, which no part's may pass."""

    waves: Waves
    whole: Group
    storms: AllStorms

    def groups(self, partition: Partition) -> Iterator[Group]:
        """One for each part."""
        parts, years = partition.part_of(self.storms.table), partition.years(self.storms.peaks)
        shares = Shares.fitted(self.storms.hs, parts, years, self.waves.environment.seed)
        by_height = shares.at(self._rarity) * self._by_height[:, None]
        above = np.cumsum(by_height[..., ::-1], axis=-1)[..., ::-1]
        of_sets = self._of_sets(partition, parts, above.mean(axis=0, dtype=float))
        for part, label in enumerate(partition.labels):
            own = np.flatnonzero(parts == part)
            hs = Values.of_curves(self._heights, above[:, part]).at_most(self.whole.values["hs"])
            periods, t2 = self._periods(hs, own)
            values = {"hs": hs, **periods, **self._sizes(by_height[:, part])}
            reached = np.median(above[:, part, 0]) > RATES

            numbers = {name: heights[part] for name, heights in of_sets.items()}
            at_any_time = np.maximum(numbers["hs_any_time"], hs.predictive * reached)
            numbers["hs_any_time"] = np.minimum(at_any_time, self.whole.values["hs"].predictive)
            numbers["hs_record"] = own_values(self.storms.hs[own], years[part])
            miss = hs.predictive[0] / numbers["hs_record"][0] - 1
            warnings = [FROM_NEIGHBOURS.touching("", label)] if len(own) < FEW_STORMS else []
            if reached[0] and abs(miss) > MOST_MISS:
                warnings.append(OFF_THE_RECORD.touching("", f"{label} ({miss:+.0%})"))
            yield Group(label, partition.kind, values, t2, reached, numbers, tuple(warnings))

    def _of_sets(self, partition: Partition, parts: Indices, rates: Array) -> dict[str, Array]:
        """The heights that allow for storms passing from one part to another, as (part, return period)."""
        reaches = self.storms.reaches(partition)
        veering = Veering.of(self._heights, rates, hs=self.storms.hs, parts=parts, reaches=reaches)
        balanced = np.column_stack([veering.balanced(rate) for rate in RATES])
        highest = self.waves.environment.settings.highest_hs
        return {"hs_any_time": veering.passing(RATES), "hs_balanced": np.minimum(balanced, highest)}

    @cached_property
    def _heights(self) -> Array:
        top = HEADROOM * np.quantile(self.whole.values["hs"].draws, 0.999)
        return np.geomspace(0.999 * self.storms.hs.min(), top, HEIGHTS)

    @cached_property
    def _above(self) -> Array:
        """All storms a year above each height, as (draw, height)."""
        joint = self.waves.environment.joint
        above = joint.storms_above(self._heights[None], range(joint.rates.shape[1]))
        return above + self.storms.lesser_above(self._heights)

    @cached_property
    def _by_height(self) -> Array:
        """Storms a year between each height and the next."""
        return np.maximum(-np.diff(self._above, append=0), 0).astype(np.float32)

    @cached_property
    def _rarity(self) -> Array:
        """Of the middle one of those storms."""
        above_middle = np.maximum(self._above - self._by_height / 2, 1e-12)
        return -np.log(above_middle / self._above[:, :1])

    def _sizes(self, by_height: Array) -> dict[str, Values]:
        """The largest wave and crest, from a part's storms a year as (draw, height)."""
        sizes = {}
        for name, (levels, survival) in self._size_tables.items():
            sizes[name] = Values.of_curves(levels, by_height @ survival).at_most(self.whole.values[name])
        return sizes

    @cached_property
    def _size_tables(self) -> dict[str, tuple[Array, Array]]:
        """Levels, and the chance that a storm's largest passes each, as (height, level)."""
        middles = self._heights * np.sqrt(self._heights[1] / self._heights[0])
        levels = np.geomspace(middles[0] / 2, 2.5 * middles[-1], SIZE_LEVELS)
        return {name: (levels, self.waves.size_survival(name, middles, levels)) for name in SIZES}

    def _periods(self, hs: Values, own: Indices) -> tuple[dict[str, Values], Array]:
        """Those of all storms at the same Hs, times a factor from the part's `own` storms."""
        observed = self.storms.table.iloc[own]
        t2, t2_error = self._factors(hs.predictive, observed["hs"], observed["t2"], self.whole.t2)
        tp, tp_error = t2, t2_error
        if self.storms.peaks.peak_periods:
            typical = self.whole.values["tp"].predictive
            tp, tp_error = self._factors(hs.predictive, observed["hs"], observed["tp"], typical)
        scores = np.random.default_rng(0).standard_normal((len(hs.draws), 1))

        periods = {}
        for name in PERIODS:
            whole = self.whole.values[name]
            of_draw = whole.draws / self._along(self.whole.values["hs"].draws, whole.predictive)
            draws = self._along(hs.draws, whole.predictive) * of_draw * tp * np.exp(tp_error * scores)
            periods[name] = Values(draws, self._along(hs.predictive, whole.predictive) * tp)
        return periods, self._along(hs.predictive, self.whole.t2) * t2

    def _along(self, hs: Array, periods: Array) -> Array:
        """The whole's predictive `periods`, at other heights. Beyond its own, the steepness stays."""
        heights = self.whole.values["hs"].predictive
        return np.sqrt(hs) * np.interp(hs, heights, periods / np.sqrt(heights))

    def _factors(
        self, levels: Array, hs: pd.Series, observed: pd.Series, usual: Array
    ) -> tuple[Array, Array]:
        """The `observed` over the `usual` periods in the storms nearest each level, and its error in logs."""
        known = observed.notna().to_numpy()
        heights, periods = hs.to_numpy(float)[known], observed.to_numpy(float)[known]
        if len(heights) < 2:
            return np.ones(len(levels)), np.zeros(len(levels))
        nearest = np.argsort(np.abs(heights - levels[:, None]), axis=1, kind="stable")[:, :NEAREST_STORMS]
        gaps = np.log(periods / self._along(heights, usual))[nearest]
        count = gaps.shape[1] + AS_THE_WHOLE
        return np.exp(gaps.sum(axis=1) / count), gaps.std(axis=1, ddof=1) / np.sqrt(count)


def own_values(heights: Array, years: float) -> Array:
    """The Hs that these storms of so many years passed once a year, and NaN at the longer periods."""
    values = np.full(len(RATES), np.nan)
    if LEAST_YEARS <= round(years) < len(heights):
        values[0] = np.interp(years, np.arange(len(heights)) + 0.5, np.sort(heights)[::-1])
    return values
