"""What the engineer takes away for one structure: a load, a sea state and polygons, and how safe they are."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from bayescde.contours.contour import Contour
from bayescde.estimate import Estimate, chance, in_units, with_warnings
from bayescde.longterm.design_load import LoadCase, at_quantile

LEAST_QUANTILE = 0.001
CLEAR = 0.95  # the probability at which a polygon is called safe, or unsafe


def verdict(zeta: Estimate) -> str:
    """Whether a fixed polygon is clearly "safe" or "unsafe" by its ζ, or else "uncertain"."""
    unsafe = zeta.probability_below(0)
    if unsafe >= CLEAR:
        return "unsafe"
    return "safe" if 1 - unsafe >= CLEAR else "uncertain"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design:
    """The decision for one structure.

    Attributes
    ----------
    load
        The predictive r_P, in the structure's units.
    mc_error
        The Monte Carlo standard error of `load`, as a share of it: how far another seed would move it.
    return_value
        The posterior of r_P.
    median_exceeded
        How many times the median r_P is really exceeded in one return period, on average.
    sea_state
        A sea state and short-term quantile that reproduce `load`.
    contour
        The name of the design contour.
    zeta
        ζ of that polygon against the CDE of every draw.
    probability_short
        The chance that the polygon's estimate of the response is below r_P.
    safe_probability
        The chance with which `safe_contour` is safe.
    safe_contour
        A polygon whose ζ is not below zero with `safe_probability`, or None. It holds the design contour.
    safe_quantile
        The short-term quantile at which the worst sea state of `safe_contour` gives `load`, with the
        direction and wind of `sea_state`.
    response_based_load
        The load of the second opinion, where that is the one to design for. Otherwise None.
    notes
        Why there is no safe polygon, or that it comes from a contour's band.
    warnings
        Why the decision is doubtful, if it is.

    Examples
    --------
    >>> design = analysis.structures["A"].design
    >>> print(design.load, design.sea_state, design.probability_unsafe)
    """

    load: float
    mc_error: float
    return_value: Estimate
    median_exceeded: float
    sea_state: LoadCase
    contour: str
    zeta: Estimate
    probability_short: float
    safe_probability: float
    safe_contour: Contour | None
    safe_quantile: float | None = None
    response_based_load: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def probability_unsafe(self) -> float:
        """The chance that most of the sea states that cause r_P lie outside the design contour."""
        return self.zeta.probability_below(0)

    @property
    def safe_return_period(self) -> float | None:
        """The label of `safe_contour`, in years. Nothing is predicted for that long."""
        return self.safe_contour.return_period if self.safe_contour else None

    @property
    def safe_largest_hs(self) -> float | None:
        """The largest Hs of `safe_contour`, in metres."""
        return self.safe_contour.largest_hs.median if self.safe_contour else None

    @property
    def load_text(self) -> str:
        """The load with the units in which r_P is shown."""
        return in_units(self.load, self.return_value)

    @property
    def advised_text(self) -> str:
        """`load_text`, unless the response-based load is the one to design for."""
        return advised_text(self.load, self.response_based_load, self.return_value)

    @property
    def safe_text(self) -> str:
        """The safe polygon in a few words, or "none"."""
        if self.safe_quantile is None:
            return "none"
        if self.safe_quantile < LEAST_QUANTILE:
            load = "nearly every run of its worst sea state passes the design load"
        else:
            load = f"it gives the design load {at_quantile(self.safe_quantile, self.sea_state.duration)}"
        return f"largest Hs {self.safe_largest_hs:.1f} m ({load})"

    def safe_text_below(self, highest_hs: float) -> str:
        """`safe_text`, unless the polygon is higher than any Hs that is advised, in metres."""
        if (self.safe_largest_hs or 0) > highest_hs:
            return f"none under an Hs of {highest_hs:.3g} m"
        return self.safe_text

    def to_dict(self) -> dict[str, Any]:
        """The numbers as JSON holds them.

        Returns
        -------
        dict
            With the median and interval of each estimate.

        Examples
        --------
        >>> analysis.structures["A"].design.to_dict()
        """
        return {
            "load": self.load,
            "mc_error": self.mc_error,
            "response_based_load": self.response_based_load,
            "return_value": self.return_value.to_dict(),
            "median_exceeded": self.median_exceeded,
            "explanation": why_not_the_median([self]),
            "sea_state": asdict(self.sea_state),
            "contour": self.contour,
            "zeta": self.zeta.to_dict(),
            "probability_unsafe": self.probability_unsafe,
            "probability_short": self.probability_short,
            "safe_probability": self.safe_probability,
            "safe_contour": self.safe_contour and self.safe_contour.name,
            "safe_return_period": self.safe_return_period,
            "safe_largest_hs": self.safe_largest_hs,
            "safe_quantile": self.safe_quantile,
            "notes": list(self.notes),
        }

    def lines(self) -> list[str]:
        """The decision in words, without its warnings.

        Returns
        -------
        list of str
            One for each part of the decision.

        Examples
        --------
        >>> print(*analysis.structures["A"].design.lines())
        """
        load = load_line(self.advised_text, self.return_value)
        return [load, f"Reproduce it in {self.sea_state}.", *self.safety_lines(math.inf)]

    def safety_lines(self, highest_hs: float) -> list[str]:
        """The last of `lines`, which advise no Hs above `highest_hs`, in metres."""
        return [
            f"Another seed would move that load by about {self.mc_error:.1%}.",
            f"Design contour: {chance(self.probability_unsafe)} chance that it is unsafe, and "
            f"{chance(self.probability_short)} that its estimate falls short.",
            f"{self.safe_probability * 100:g}% safe polygon: {self.safe_text_below(highest_hs)}.",
            *self.notes,
        ]

    def __repr__(self) -> str:
        return with_warnings("\n".join([*self.lines(), why_not_the_median([self])]), self.warnings)


def advised_text(load: float, response_based: float | None, level: Estimate) -> str:
    """The predictive load in the units of its return `level`, unless the response-based one governs."""
    if response_based is None:
        return in_units(load, level)
    forward = f"all else is of the forward model's {in_units(load, level)}"
    return f"{in_units(response_based, level)} (response-based; {forward})"


def load_line(advised: str, level: Estimate) -> str:
    median, lower, upper = (in_units(value, level) for value in (level.median, level.lower, level.upper))
    return f"Design for {advised}. The best estimate is {median}, and the 90% interval {lower} to {upper}."


def why_not_the_median(designs: list[Design]) -> str:
    """Why these design loads differ from their medians."""
    exceedances = [design.median_exceeded for design in designs]
    least, most = f"{min(exceedances):.1f}", f"{max(exceedances):.1f}"
    times = least if least == most else f"{least} to {most}"
    if all(design.load > design.return_value.median for design in designs):
        reason = "is above the median because a worse climate adds more risk than a milder one removes"
    else:
        reason = "differs from the median because it averages the risk over the possible climates"
    exceeded = f"the median would be exceeded {times} times as often as its return period says"
    return f"The design load {reason}: {exceeded}."
