"""Every answer for one structure."""

from dataclasses import dataclass, replace

from bayescde.estimate import Estimate, joined, with_warnings
from bayescde.longterm.calibration import Calibration
from bayescde.longterm.design import ContourResponse, CriticalSeaStates
from bayescde.longterm.extremes import LongTermResponse

CLEAR = 0.95  # the probability at which a contour is called safe, or unsafe


def verdict(zeta: Estimate) -> str:
    """ "safe" or "unsafe" if the interval of ζ lies on one side of zero, and otherwise "uncertain"."""
    unsafe = zeta.probability_below(0)
    return "unsafe" if unsafe >= CLEAR else "safe" if 1 - unsafe >= CLEAR else "uncertain"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructureResult:
    """`zeta`, `contour_response` and `calibration` are of the best candidate's IFORM contour.

    `other_zetas` follows `Analysis.other_contours`, with "with wind" for the surface. The shares are of
    the variance of log r_P, and of the stacked ζ. `failure` has "year" and "service_life" if the study
    gives a capacity. `peak_only` is r_P without whole storms, where they are on.
    `further_return_periods` maps each to its r_P and ζ.
    """

    extremes: LongTermResponse
    zeta: Estimate
    candidate_zetas: dict[str, Estimate]
    other_zetas: dict[str, Estimate]
    sea_states: CriticalSeaStates
    contour_response: ContourResponse
    calibration: Calibration
    variance_shares: dict[str, float]
    zeta_variance_shares: dict[str, float]
    failure: dict[str, Estimate]
    peak_only: Estimate | None
    further_return_periods: dict[float, tuple[Estimate, Estimate]]

    @property
    def return_value(self) -> Estimate:
        return self.extremes.return_value

    @property
    def verdict(self) -> str:
        return verdict(self.zeta)

    @property
    def whole_storm_ratio(self) -> Estimate | None:
        """r_P from whole storms over that from their peaks alone, draw by draw."""
        if self.peak_only is None:
            return None
        return Estimate(self.return_value.draws / self.peak_only.draws, warnings=self.extremes.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        further = [estimate for pair in self.further_return_periods.values() for estimate in pair]
        return joined(
            self.zeta.warnings,
            self.contour_response.warnings,
            self.calibration.warnings,
            *(
                estimate.warnings
                for estimate in (*self.other_zetas.values(), *self.failure.values(), *further)
            ),
        )

    def __repr__(self) -> str:
        lines = [
            repr(self.extremes).splitlines()[0],
            repr(replace(self.sea_states, warnings=())),
            f"ζ of {self.calibration.contour}: {replace(self.zeta, warnings=())}, {self.verdict}",
        ]
        return with_warnings("\n".join(lines), self.warnings)
