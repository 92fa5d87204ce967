"""Every answer for one structure."""

from dataclasses import dataclass, replace

from bayescde.analysis.air_gap import AirGap
from bayescde.analysis.decision import Design, verdict
from bayescde.causes import gathered
from bayescde.estimate import Estimate, Probability, in_units, with_warnings
from bayescde.longterm.contour_calibration import Calibration
from bayescde.longterm.critical import CriticalSeaStates
from bayescde.longterm.design import ContourResponse
from bayescde.longterm.extremes import LongTermResponse


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructureResult:
    """Every answer for one structure, as `analysis.structures` holds it.

    `zeta`, `candidate_zetas` and `other_zetas` test the method: each draw's ring meets that draw's CDE.
    How safe a polygon is, is in `design` and `polygon_zetas`.

    Attributes
    ----------
    extremes
        The long-term response.
    design
        The decision: a load, a sea state, and how safe the design contour is.
    best
        The name of the best candidate.
    zeta
        ζ of the best candidate's contour.
    candidate_zetas
        ζ of each candidate's contour, by name.
    other_zetas
        ζ of each of `Analysis.other_contours`, and "with wind" for the surface.
    polygon_zetas
        ζ of the fixed polygon of each of those contours.
    sea_states
        The mode and regions of the CDE.
    contour_response
        The design contour's estimate of r_P.
    calibration
        Of the design contour's contour.
    variance_shares, zeta_variance_shares
        By source, of the variance of log r_P and of the stacked ζ.
    failure
        The probability of failure in a "year" and in the "service_life", if the study gives a capacity.
    air_gap
        For a crest with a `deck_height`, and otherwise None.
    amplification
        For a structure with a mode, its r_P over that of the same structure when rigid. Otherwise None.
    peak_only
        r_P without whole storms, where they are on. Otherwise None.
    further_return_periods
        r_P and ζ at each of the study's further return periods.
    by_period
        The long-term response at every return period of the study, in rising order.
    doubts
        The warnings of all that was asked for, before they are gathered by cause.

    Examples
    --------
    >>> result = analysis.structures["A"]
    >>> print(result.return_value, result.verdict)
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
    by_period: dict[float, LongTermResponse]
    doubts: tuple[str, ...]

    @property
    def return_value(self) -> Estimate:
        """r_P, in the structure's units."""
        return self.extremes.return_value

    @property
    def verdict(self) -> str:
        """Whether the design contour is "safe", "unsafe" or "uncertain"."""
        return verdict(self.design.zeta)

    @property
    def whole_storm_ratio(self) -> Estimate | None:
        """r_P from whole storms over that from their peaks alone, draw by draw."""
        if self.peak_only is None:
            return None
        return Estimate(self.return_value.draws / self.peak_only.draws, warnings=self.extremes.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """One for each cause, the gravest first."""
        return gathered(self.doubts)

    def lines(self) -> list[str]:
        """The decision, and what goes with it, in words.

        Returns
        -------
        list of str
            Without the warnings.

        Examples
        --------
        >>> print(*analysis.structures["A"].lines())
        """
        return [*self.design.lines(), *self.opinions, *self.remarks]

    @property
    def opinions(self) -> list[str]:
        """What the record itself and the response-based route say."""
        return [repr(each) for each in (self.extremes.record_check, self.extremes.second_opinion) if each]

    @property
    def remarks(self) -> list[str]:
        """The answers that only some structures have."""
        remarks = [self.air_gap.text] if self.air_gap else []
        if factor := self.amplification:
            remarks.append(
                f"The dynamic amplification is {factor.median:.2f} ({factor.lower:.2f} to "
                f"{factor.upper:.2f}), and is already in these loads."
            )
        if (loads := self.extremes.load_by_bow) is not None and self.extremes.response.bow is not None:
            least, most = (in_units(load, self.return_value) for load in (loads.min(), loads.max()))
            remarks.append(
                f"The design load is least with the bow to {loads.idxmin():g}° (about {least}), and greatest "
                f"with it to {loads.idxmax():g}° (about {most})."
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
