"""Every answer for one structure."""

from dataclasses import dataclass, replace

from bayescde.analysis.air_gap import AirGap
from bayescde.analysis.decision import Design, verdict
from bayescde.cautions import gathered
from bayescde.estimate import Estimate, Probability, with_warnings
from bayescde.longterm.calibration import Calibration
from bayescde.longterm.critical import CriticalSeaStates
from bayescde.longterm.design import ContourResponse
from bayescde.longterm.extremes import LongTermResponse


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructureResult:
    """`design`, `verdict`, `contour_response` and `calibration` are of the listed polygon.

    `zeta`, `candidate_zetas` and `other_zetas` test the method: each draw's ring meets that draw's CDE.
    `zeta` is of the `best` candidate, and `other_zetas` follows `Analysis.other_contours`, with "with wind"
    for the surface. `polygon_zetas` has ζ of the fixed polygon of each of them, which says how safe it is.

    The shares are of the variance of log r_P, and of the stacked ζ. `failure` has "year" and "service_life"
    if the study gives a capacity. `peak_only` is r_P without whole storms, where they are on.
    `further_return_periods` maps each to its r_P and ζ. A crest with a `deck_height` has an `air_gap`.
    A structure with a mode has an `amplification`: its r_P over that of the same structure when rigid.
    """

    extremes: LongTermResponse
    design: Design
    best: str
    zeta: Estimate
    candidate_zetas: dict[str, Estimate]
    other_zetas: dict[str, Estimate]
    polygon_zetas: dict[str, Estimate]
    sea_states: CriticalSeaStates
    contour_response: ContourResponse
    calibration: Calibration
    variance_shares: dict[str, float]
    zeta_variance_shares: dict[str, float]
    failure: dict[str, Probability]
    air_gap: AirGap | None
    amplification: Estimate | None
    peak_only: Estimate | None
    further_return_periods: dict[float, tuple[Estimate, Estimate]]
    doubts: tuple[str, ...]  # of all that was asked for, before they are gathered by cause

    @property
    def return_value(self) -> Estimate:
        return self.extremes.return_value

    @property
    def verdict(self) -> str:
        return verdict(self.design.zeta)

    @property
    def whole_storm_ratio(self) -> Estimate | None:
        """r_P from whole storms over that from their peaks alone, draw by draw."""
        if self.peak_only is None:
            return None
        return Estimate(self.return_value.draws / self.peak_only.draws, warnings=self.extremes.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        return gathered(self.doubts)

    def lines(self) -> list[str]:
        """The decision, and what goes with it, in words."""
        return [*self.design.lines(), *self.remarks]

    @property
    def remarks(self) -> list[str]:
        """The answers that only some structures have."""
        remarks = [self.air_gap.text] if self.air_gap else []
        if factor := self.amplification:
            remarks.append(
                f"The dynamic amplification of r_P is {factor.median:.2f} ({factor.lower:.2f} to "
                f"{factor.upper:.2f}), and is already in these loads."
            )
        return remarks

    def __repr__(self) -> str:
        lines = [
            repr(self.extremes).splitlines()[0],
            *self.lines(),
            repr(replace(self.sea_states, warnings=())),
            f"ζ of {self.best}, a test of the method: {replace(self.zeta, warnings=())}",
        ]
        return with_warnings("\n".join(lines), self.warnings)
