"""The response-based r_P beside the forward model's, and which of them to design for."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayescde.causes import Cause, Severity
from bayescde.estimate import Estimate, in_units
from bayescde.longterm.quadrature import level_at
from bayescde.longterm.record.response_based import ResponseBased
from bayescde.seastate import annual_rate

LEAST_GAP = 1.05  # between the medians, or the routes agree however narrow their intervals

DISAGREE = "The response-based load, from a tail fitted to each storm's load,"
NOT_THE_HIGHEST = Cause(
    Severity.TOO_LOW,
    f"{DISAGREE} is the larger, as the forward model extrapolates Hs, and it is not the highest seas that "
    "give this load, but those of the right period, such as swell",
    "Design for the response-based load.",
)
HEAVIER_TAIL = Cause(
    Severity.TOO_LOW,
    f"{DISAGREE} is the larger, as the record's loads have a heavier tail than the forward model gives them",
    "Design for the response-based load.",
)
BEYOND_THE_RECORD = Cause(
    Severity.MISFIT,
    f"{DISAGREE} is the smaller, as the forward model has seas, in an odd storm or beyond the record, that "
    "load the structure more than the trend of the record's loads foretells",
    "Design for the forward model's, which is the larger.",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SecondOpinion:
    """r_P by the response-based route: a tail fitted to each storm's most probable largest response.

    Attributes
    ----------
    return_value
        Its posterior, whose draws are not those of the environment.
    load
        Its predictive r_P.
    ratio
        Its median over the forward model's.
    cause
        Why the two routes disagree, or None if they do not.

    Examples
    --------
    >>> opinion = extremes.second_opinion
    >>> print(opinion.return_value, opinion.governs)
    """

    return_value: Estimate
    load: float
    ratio: float
    cause: Cause | None

    @classmethod
    def of(cls, route: ResponseBased, forward: Estimate, return_period: float) -> Self:
        """Beside the `forward` r_P of the same return period."""
        own = Estimate(level_at(route.levels, route.curves, annual_rate(return_period)), forward.units)
        exceeded = -np.expm1(-route.curves).mean(axis=0, keepdims=True)
        load = float(level_at(route.levels, exceeded, 1 / return_period)[0])
        cause = None
        if _is_beyond(forward, own):
            cause = BEYOND_THE_RECORD
        elif _is_beyond(own, forward):
            cause = HEAVIER_TAIL if route.follows_hs else NOT_THE_HIGHEST
        return cls(return_value=own, load=load, ratio=own.median / forward.median, cause=cause)

    @property
    def agrees(self) -> bool:
        """False if the larger route's median lies above the other's interval, and 5% above its median."""
        return self.cause is None

    @property
    def governs(self) -> bool:
        """Whether `load` is the one to design for, and not the forward model's."""
        return self.cause in (NOT_THE_HIGHEST, HEAVIER_TAIL)

    def warnings_of(self, name: str) -> list[str]:
        """The disagreement, if there is one, for the response of this name."""
        if self.cause is None:
            return []
        load = f", with a design load of {in_units(self.load, self.return_value)}" if self.governs else ""
        return [self.cause.touching("for", f"{name} ({self.ratio - 1:+.0%}{load})")]

    def to_dict(self) -> dict[str, Any]:
        """The numbers as JSON holds them.

        Returns
        -------
        dict
            The median and interval, with `load`, `agrees` and `governs`.

        Examples
        --------
        >>> extremes.second_opinion.to_dict()
        """
        return self.return_value.to_dict() | {
            "load": self.load,
            "agrees": self.agrees,
            "governs": self.governs,
        }

    def __repr__(self) -> str:
        verdict = "agrees with" if self.agrees else "differs from"
        level = self.return_value
        median, lower, upper = (in_units(value, level) for value in (level.median, level.lower, level.upper))
        return (
            f"The response-based best estimate is {median} ({lower} to {upper}), and {verdict} the model's."
        )


def _is_beyond(larger: Estimate, smaller: Estimate) -> bool:
    return larger.median > max(smaller.upper, LEAST_GAP * smaller.median)
