"""The user's own F(r | Hs, T2), as a function."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bayescde.causes import Cause, Severity
from bayescde.errors import InputError
from bayescde.numerics import falls_to
from bayescde.response import arguments
from bayescde.response.model import ResponseModel
from bayescde.response.own.columns import check_duration
from bayescde.response.own.tabulated import LOG_HAZARDS, TabulatedResponse
from bayescde.seastate import Array, period_of

_SMALLEST, _LARGEST = 1e-12, 1e20  # the responses among which a quantile is sought
_HAZARDS = (1e-300, 700.0)  # what F = 1 and F = 0 become, so that log hazards stay finite
ROUNDING = 1e-9
SIGNS = "give the probability that the largest response is at most r, or mark it as an exceedance"
NOT_VARIED = Cause(
    Severity.RECORD,
    "A function has a default for a condition of the sea, so it keeps that value in every sea state",
    "Remove the default, and it gets the record's.",
)


@dataclass(frozen=True, eq=False, repr=False)
class ResponseFunction(ResponseModel):
    """Your own distribution of the largest response in a sea state, given as a function.

    Parameters
    ----------
    function
        `function(r, hs, t2)` is the probability that a sea state's largest response is at most r, with r in
        `units`, Hs in metres and T2 in seconds. It is called with arrays that broadcast, or one number at a
        time if it cannot take them. If it has a parameter named `direction` (that the waves come from, in
        degrees from north), `wind` or `current` (m/s), with no default, it gets each sea state's by name.
    name
        Its name in the results. By default "response".
    quantity
        What it measures, in words, such as "line tension". By default "response".
    units
        Of the response. By default "N".
    duration
        Of the sea state that the function describes, in hours. By default 3.
    exceedance
        Whether the function gives the probability of a larger response instead, which keeps the far tail's
        precision. By default False.
    bow
        The compass direction, in degrees, in which the function takes the vessel to point. It only labels the
        results. By default None.

    Notes
    -----
    The response needs some scatter, as the CDE weighs sea states by its density. A saved result holds the
    function as a table, and warns if that smooths a sharp change.

    Examples
    --------
    >>> def largest_tension(r, hs, t2):
    ...     mode = 4e3 * hs**2 * (1 + 5 / t2)
    ...     return np.exp(-np.exp(-8 * (r / mode - 1)))
    >>> mooring = bc.ResponseFunction(largest_tension, name="mooring", quantity="line tension")
    >>> tension = mooring.quantile(0.9, hs=10, t2=11)
    """

    function: Callable[..., ArrayLike]
    _: KW_ONLY
    name: str = "response"
    quantity: str = "response"
    units: str = "N"
    duration: float = 3.0
    exceedance: bool = False
    bow: float | None = None
    convention = "user"
    _held: Mapping[str, Array] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("function is not callable: give a function of (r, hs, t2), or use read_response")
        check_duration(self.duration)

    def __repr__(self) -> str:
        return f"ResponseFunction({self.name}: {self.quantity} in {self.units})"

    @cached_property
    def _named(self) -> dict[str, bool]:
        """The conditions that the function names, and whether it needs each, having no default for it."""
        try:
            further = list(inspect.signature(self.function).parameters.values())[3:]
        except (TypeError, ValueError):  # a built-in one does not say
            return {}
        named = (each for each in further if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD))
        needed = {each.name: each.default is each.empty for each in named}
        if unknown := [name for name in needed if needed[name] and name not in arguments.CONDITIONS]:
            raise InputError(
                f"the function of response '{self.name}' needs '{unknown[0]}', which no sea state has: "
                "after r, hs and t2 it may take direction (from north), wind and current"
            )
        return {name: needed[name] for name in arguments.CONDITIONS if name in needed}

    @property
    def conditions(self) -> tuple[str, ...]:
        return () if self._held else tuple(name for name, needed in self._named.items() if needed)

    @property
    def warnings(self) -> tuple[str, ...]:
        fixed = [name for name, needed in self._named.items() if not needed]
        return tuple(NOT_VARIED.touching(f"the {name} of", self.name) for name in fixed)

    def given(self, **conditions: ArrayLike) -> ResponseModel:
        held = arguments.conditions_for(self.name, self.conditions, conditions)
        model = copy.copy(self)
        object.__setattr__(model, "_held", held or self._held)
        return model

    def _sea_states(self, hs: Array, t2: Array) -> list[Array]:
        """Flat Hs and T2, with as many values as the conditions have."""
        arguments.conditions_for(self.name, self.conditions, {})
        return list(np.broadcast_arrays(*arguments.sea_states(hs, t2), *self._held.values())[:2])

    def log_hazard(self, levels: Array, hs: Array, t2: Array) -> Array:
        hs, t2 = self._sea_states(hs, t2)
        levels = arguments.rising("levels", levels)
        below, hazard = self._evaluate(levels[None], hs[:, None], t2[:, None])
        falls = np.flatnonzero((np.diff(below) < -ROUNDING).any(axis=1))
        if falls.size:
            raise self._error("runs the wrong way as r grows", hs[falls[0]], t2[falls[0]])
        return np.log(np.minimum.accumulate(hazard, axis=1))

    def quantile(self, probability: float, hs: Array, t2: Array) -> Array:
        asked = hs, t2
        target = arguments.hazard_of(probability)
        hs, t2 = self._sea_states(hs, t2)

        def log_hazard(r: Array) -> Array:
            _, hazard = self._evaluate(r, hs, t2)
            return np.log(np.maximum(hazard, 1e-300))

        wanted = np.full(len(hs), np.log(target))
        short = np.flatnonzero(log_hazard(np.full(len(hs), _LARGEST)) > wanted)
        if short.size:
            raise self._error(f"never reaches F = {probability:.12g}", hs[short[0]], t2[short[0]])
        return arguments.shaped(falls_to(log_hazard, wanted, _SMALLEST, _LARGEST), *asked)

    def _evaluate(self, r: Array, hs: Array, t2: Array) -> tuple[Array, Array]:
        """F and −log F."""
        held = {name: values.reshape(-1, *[1] * (hs.ndim - 1)) for name, values in self._held.items()}
        r, hs, t2 = np.broadcast_arrays(r, hs, t2)
        with np.errstate(all="ignore"):  # the far tails overflow harmlessly; a NaN is caught below
            try:
                values = np.asarray(self.function(r, hs, t2, **held), dtype=float)
            except (TypeError, ValueError):
                values = np.vectorize(self.function, otypes=[float])(r, hs, t2, **held)
        if values.shape != r.shape:
            raise InputError(
                f"response '{self.name}' gave shape {values.shape}: return one probability for each r"
            )
        wrong = ~((values >= -ROUNDING) & (values <= 1 + ROUNDING))
        if wrong.any():
            fault = f"gives {values[wrong][0]:g} for r = {r[wrong][0]:g}"
            raise self._error(fault, hs[wrong][0], t2[wrong][0])
        below = 1 - values if self.exceedance else values
        return below, hazard_from(values, self.exceedance).clip(*_HAZARDS)

    def _error(self, fault: str, hs: float, t2: float) -> InputError:
        return InputError(f"response '{self.name}' {fault} at hs = {hs:.4g}, t2 = {t2:.4g}: {SIGNS}")


def hazard_from(probability: Array, exceedance: bool) -> Array:
    probability = probability.clip(0, 1)
    with np.errstate(divide="ignore"):
        return -np.log1p(-probability) if exceedance else -np.log(probability)


def tabulate(
    model: ResponseModel, *, hs_range: tuple[float, float], steepness_range: tuple[float, float]
) -> TabulatedResponse:
    """Any model as a table that can be stored, without its wind, direction factors or replicates."""
    hs = _axis("hs_range", hs_range, per_octave=8)
    steepness = _axis("steepness_range", steepness_range, per_octave=4)
    heights = np.repeat(hs, len(steepness))
    periods = period_of(heights, np.tile(steepness, len(hs)))
    quantiles = [model.quantile(float(p), heights, periods) for p in np.exp(-np.exp(LOG_HAZARDS))]
    log_response = np.log(np.maximum(np.stack(quantiles, axis=-1), _SMALLEST))
    return TabulatedResponse(
        name=model.name,
        quantity=model.quantity,
        units=model.units,
        convention=model.convention,
        duration=model.duration,
        across="steepness",
        hs=hs,
        columns=steepness,
        log_response=log_response.reshape(len(hs), len(steepness), -1).astype(np.float32),
        rarest=np.full((len(hs), len(steepness)), LOG_HAZARDS[-1]),
    )


def _axis(name: str, limits: tuple[float, float], *, per_octave: int) -> Array:
    """Nodes that cover the limits, with the spare ones at each end that a cubic needs."""
    steps = np.floor(per_octave * np.log2(arguments.rising(name, limits)))
    return 2 ** (np.arange(steps[0] - 1, steps[-1] + 3) / per_octave)
