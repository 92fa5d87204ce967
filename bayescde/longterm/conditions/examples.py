"""The direction, wind and current of the example storms that stand for each cell of storm peaks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayescde.longterm.conditions.recorded import at_peaks, growth_of, large_storms
from bayescde.longterm.storms.analogues import Analogues, beyond_the_record, following
from bayescde.numerics import GOLDEN
from bayescde.records.storms.peaks import StormPeaks
from bayescde.seastate import Array, Indices

STAGES = 40  # of a storm's growth, by its Hs over that of its peak, and as many of its decay
SILVER = np.sqrt(2) - 1  # with `GOLDEN`, the steps of an even sequence in a square


@dataclass(frozen=True, eq=False)
class Examples:
    """An example has its own storm's conditions, and its speeds grow with its Hs as the record's do.

    Beyond the record, a handful of storms would then set every direction. So each example there borrows from
    one of the large storms, its `donor`: that one's speeds for its height, and its direction at each stage of
    growth and decay. `speeds` has the log of each example's factor on each, and `veering` is (storm, stage).
    """

    analogues: Analogues
    states: pd.DataFrame
    donor: Indices
    speeds: dict[str, Array]
    veering: Array | None

    @classmethod
    def of(
        cls, analogues: Analogues, peaks: StormPeaks, states: pd.DataFrame, names: tuple[str, ...]
    ) -> Self:
        """`states` have a value of each of the conditions that `names` lists."""
        tops, own = at_peaks(states), analogues.storm
        donors = large_storms(peaks)
        if "direction" in names:  # in order round the compass, so that a cell's few examples are spread out
            directions = tops["direction"].to_numpy(float)
            turns = (directions[donors] - directions[donors[0]]).round(6) % 360
            donors = donors[np.argsort(turns, kind="stable")]
        steps = np.arange(len(own))
        borrows = steps * SILVER % 1 < beyond_the_record(peaks, peaks.hs[own] * np.exp(analogues.hs_shift))
        borrows &= analogues.hs_shift != 0
        donor = np.where(borrows, donors[(steps * GOLDEN % 1 * len(donors)).astype(int)], own)

        speeds = {}
        for name in (name for name in names if name != "direction"):
            power, factors = growth_of(tops, name)
            speeds[name] = power * analogues.hs_shift + np.log(factors[donor] / factors[own])
        states = states[["storm", "hs", "t2", "hours", *names]].assign(
            follows=following(peaks, states), stage=_stages(states)
        )
        veering = _veering(states, donors) if "direction" in names else None
        return cls(analogues, states, donor, speeds, veering)

    @property
    def moving(self) -> NDArray[np.bool_]:
        """The sea states that change with their example, and so may matter whatever they were."""
        return self.states["follows"].to_numpy() > 0

    def sea_states(self, examples: Indices, kept: NDArray[np.bool_]) -> pd.DataFrame:
        """Those of these examples, made from the `kept` ones of their storms. `run` counts the examples."""
        states = self.states[kept]
        starts = np.append(0, np.cumsum(np.bincount(states["storm"])))
        storms = self.analogues.storm[examples]
        lengths = np.diff(starts)[storms]
        run = np.repeat(np.arange(len(examples)), lengths)
        rows = np.arange(len(run)) + (starts[storms] - np.cumsum(lengths) + lengths)[run]
        example, follows = examples[run], states["follows"].to_numpy()[rows]

        columns = {"run": run, "hours": states["hours"].to_numpy()[rows]}
        shifts = {"hs": self.analogues.hs_shift, "t2": self.analogues.t2_shift, **self.speeds}
        for name, shift in shifts.items():
            columns[name] = states[name].to_numpy(float)[rows] * np.exp(follows * shift[example])
        if self.veering is not None:
            borrows = (self.donor != self.analogues.storm)[example] & (follows > 0)
            borrowed = self.veering[self.donor[example], states["stage"].to_numpy()[rows]]
            columns["direction"] = np.where(borrows, borrowed, states["direction"].to_numpy(float)[rows])
        return pd.DataFrame(columns, copy=False)


def _stages(states: pd.DataFrame) -> Indices:
    """Of each sea state: 0 in a calm before its storm, `STAGES` at the peak, and twice that after it."""
    by_storm = states["hs"].groupby(states["storm"])
    below_peak = 1 - states["hs"] / by_storm.transform("max")
    side = np.sign(states.index - by_storm.transform("idxmax"))
    return np.rint(STAGES * (1 + side * below_peak)).to_numpy(int)


def _veering(states: pd.DataFrame, donors: Indices) -> Array:
    """The direction of each donor's sea state that is nearest to each stage. Other rows are unused."""
    veering = np.zeros((states["storm"].max() + 1, 2 * STAGES + 1))
    stages = np.arange(veering.shape[1])
    for storm, own in states[states["storm"].isin(donors) & (states["follows"] > 0)].groupby("storm"):
        own = own.sort_values("hs", ascending=False, kind="stable")
        nearest = np.abs(own["stage"].to_numpy() - stages[:, None]).argmin(axis=1)
        veering[storm] = own["direction"].to_numpy()[nearest]
    return veering
