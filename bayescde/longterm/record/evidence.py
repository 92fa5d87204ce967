"""All that the record says of one response by itself, and the doubts that it raises of the forward model."""

from dataclasses import dataclass, replace

import numpy as np

from bayescde.causes import Cause, Severity
from bayescde.estimate import TAILS, Estimate
from bayescde.longterm.climate import Climate, Posterior
from bayescde.longterm.quadrature import LoadIntegral
from bayescde.longterm.record.check import RecordCheck, checked
from bayescde.longterm.record.own_response import OwnResponse
from bayescde.longterm.record.response_based import ResponseBased
from bayescde.longterm.record.second_opinion import SecondOpinion
from bayescde.memory import shared_property

OTHER_RATIO = 0.05  # how far the measured Tp / T2 of large storms may be from the spectrum's
OTHER_LOAD = 0.1  # or how far a load may move under that Tp
SLIGHT_LOAD = 0.03  # a move under which the warning comes last

MISSES = "The model does not give the loads of the record itself"
PEAKS_MISS = Cause(
    Severity.CONTRADICTED,
    f"{MISSES}, as only each storm's peak counts",
    "Let every sea state count: give --whole-storms, or leave out whole_storms = false.",
)
MODEL_MISSES = Cause(
    Severity.CONTRADICTED,
    MISSES,
    "Look for a faulty storm or a poor threshold. If it is too low, design for the larger of the two routes.",
)


@dataclass(frozen=True, eq=False)
class RecordEvidence:
    """It holds for every return period. A climate with no record gives none."""

    climate: Climate
    integral: LoadIntegral

    @shared_property
    def check(self) -> RecordCheck | None:
        return None if self._own is None else checked(self._own)

    def second_opinion(self, forward: Estimate, return_period: float) -> SecondOpinion | None:
        """On this r_P of the forward model."""
        if self._response_based is None:
            return None
        return SecondOpinion.of(self._response_based, forward, return_period)

    @shared_property
    def change_with_tp(self) -> float | None:
        """How far the record's own value moves, as a share, if each spectrum has the measured Tp."""
        if self._own is None or self.check is None or self._own.peaks.peak_periods is None:
            return None
        states = self._own.states
        t2 = (states["tp"] / self.integral.response.tp_over_t2).fillna(states["t2"])
        with_tp = replace(self._own, states=states.assign(t2=t2))
        return with_tp.level(self.check.return_period) / self.check.record - 1

    @shared_property
    def warnings(self) -> tuple[str, ...]:
        return (*self._misses(), *self._two_periods())

    def _misses(self) -> list[str]:
        check = self.check
        if check is None or check.agrees:
            return []
        has_more = self._own is not None and self._own.peaks.evolution is not None
        cause = PEAKS_MISS if has_more and not self.integral.storms.whole else MODEL_MISSES
        size = f"{abs(check.miss):.0%} too {'high' if check.miss > 0 else 'low'}"
        return [
            cause.touching(f"at {check.return_period} years,", f"{self.integral.response.name} is {size}")
        ]

    def _two_periods(self) -> list[str]:
        periods = None if self._own is None else self._own.peaks.peak_periods
        if periods is None or self.change_with_tp is None or self.check is None:
            return []
        response = self.integral.response
        shortest, measured, longest = np.quantile(periods.large["tp"] / periods.large["t2"], TAILS)
        if abs(measured / response.tp_over_t2 - 1) < OTHER_RATIO and abs(self.change_with_tp) < OTHER_LOAD:
            return []
        cause = Cause(
            Severity.SLIGHT if abs(self.change_with_tp) < SLIGHT_LOAD else Severity.TOO_LOW,
            f"The spectrum cannot match both periods: its Tp is {response.tp_over_t2:.2f} T2, and that "
            f"measured in large storms {measured:.2f} T2 ({shortest:.2f} to {longest:.2f}). Loads follow T2",
            "If a load would rise, run --period-kind tp too, and design for the larger.",
        )
        kind = f"following Tp would change the record's {self.check.return_period}-year value of"
        return [cause.touching(kind, f"{response.name} by {self.change_with_tp:+.0%}")]

    @shared_property
    def _own(self) -> OwnResponse | None:
        peaks = self.climate.peaks
        return None if peaks is None else OwnResponse.of(self.integral, peaks)

    @shared_property
    def _response_based(self) -> ResponseBased | None:
        if self._own is None or not isinstance(self.climate, Posterior):
            return None
        return ResponseBased.of(self._own, self.climate)
