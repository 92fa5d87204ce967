"""A candidate model of steepness given Hs, and what it becomes when it meets a record."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescde.candidates.curves import (
    CURVES,
    GUARDED,
    Curve,
    Shape,
    anchors_of,
    bend,
    floored,
    guard,
    rise,
    straight,
)
from bayescde.candidates.families import FAMILIES, NUMPY, Family
from bayescde.candidates.settings import ALL_CANDIDATES, resolve_names
from bayescde.errors import InputError, require
from bayescde.records.peaks import StormPeaks
from bayescde.seastate import Array

type Mask = NDArray[np.bool_]

REFLECTION_MARGIN = 0.001
HS_LIMIT_RATIO = 4.0
MIN_STORMS = 20


@dataclass(frozen=True, repr=False)
class Candidate:
    """A family, and a curve for each of its parameters that is not constant.

    If `reflected`, the family describes max(S2) + 0.001 − S2. Built-in families and curves may be
    given by name: `Candidate("weibull", ("linear", my_curve))`.
    """

    family: Family
    curves: tuple[Curve, ...]
    _: KW_ONLY
    reflected: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "family", _look_up(self.family, FAMILIES, Family))
        object.__setattr__(self, "curves", tuple(_look_up(curve, CURVES, Curve) for curve in self.curves))
        varying = [parameter.name for parameter in self.family.parameters if not parameter.constant]
        if len(self.curves) != len(varying):
            raise InputError(
                f"family '{self.family.name}' was given {len(self.curves)} curves: "
                f"give one for each of {', '.join(varying)}"
            )

    @classmethod
    def named(cls, name: str) -> "Candidate":
        """The built-in candidate with this name or alias."""
        names = resolve_names([name])
        if len(names) > 1:
            raise InputError(f"'{name}' stands for {len(names)} candidates: name one, such as '{names[0]}'")
        family, *reflected, first, second = names[0].split("-")
        return cls(FAMILIES[family], (CURVES[first], CURVES[second]), reflected=bool(reflected))

    @property
    def name(self) -> str:
        reflected = ["reflected"] if self.reflected else []
        return "-".join([self.family.name, *reflected, *(curve.name for curve in self.curves)])

    @property
    def built_in(self) -> bool:
        return self.name in ALL_CANDIDATES

    @property
    def parameter_curves(self) -> tuple[Curve | None, ...]:
        """The curve of each parameter of the family; None for a constant."""
        curves = iter(self.curves)
        return tuple(None if parameter.constant else next(curves) for parameter in self.family.parameters)

    def __repr__(self) -> str:
        return f"Candidate {self.name}"


def _look_up(item: Any, built_in: dict[str, Any], kind: type) -> Any:
    word = kind.__name__.lower()
    if isinstance(item, str) and item in built_in:
        return built_in[item]
    if not isinstance(item, kind):
        raise InputError(f"{item!r} is not a {word}: give a {kind.__name__}, or one of {', '.join(built_in)}")
    name = item.name  # type: ignore[attr-defined]
    # Names become file names and netCDF groups, and a saved result finds its built-ins by name.
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(f"a {word} is called '{name}': use lower-case letters, digits and underscores")
    if built_in.get(name, item) != item:
        raise InputError(f"a built-in {word} is already called '{name}': give yours another name")
    return item


def as_candidate(candidate: Candidate | str) -> Candidate:
    return candidate if isinstance(candidate, Candidate) else Candidate.named(candidate)


def as_candidates(items: Iterable[Candidate | str] | Candidate | str) -> tuple[Candidate, ...]:
    """Each candidate that objects, names, aliases and patterns stand for, once."""
    found: dict[str, Candidate] = {}
    for item in [items] if isinstance(items, Candidate | str) else items:
        if not isinstance(item, Candidate | str):
            raise InputError(f"{item!r} is not a candidate: give a Candidate, or a name such as 'C1'")
        for one in [item] if isinstance(item, Candidate) else map(Candidate.named, resolve_names([item])):
            if found.setdefault(one.name, one) != one:
                raise InputError(f"two candidates are called '{one.name}': rename a family or a curve")
    if not found:
        raise InputError(f"the list of candidates is empty: name one, such as '{ALL_CANDIDATES[0]}'")
    return tuple(found.values())


@dataclass(frozen=True, eq=False)
class Storms:
    """The storms that candidates are fitted to, and the constants that every candidate takes from them.

    The constants stay as they are when storms are held out.
    """

    hs: Array
    steepness: Array

    @classmethod
    def of(cls, peaks: StormPeaks) -> "Storms":
        require(peaks, StormPeaks, "the result of storm_peaks")
        hs, steepness = peaks.hs, peaks.steepness
        if len(hs) < MIN_STORMS:
            raise InputError(
                f"{len(hs)} storms are too few to model steepness: "
                f"lower the storm threshold or use a longer record, to get at least {MIN_STORMS}"
            )
        for name, values in (("Hs", hs), ("steepness", steepness)):
            if not (np.isfinite(values) & (values > 0)).all():
                raise InputError(f"a storm's {name} is missing, or not above zero: remove that storm")
            if np.ptp(values) < 1e-6 * values.max() or len(anchors_of(values)[0]) < 3:
                raise InputError(f"{name} takes hardly any distinct values: check the record's columns")
        return cls(hs, steepness)

    def __len__(self) -> int:
        return len(self.hs)

    @cached_property
    def largest(self) -> float:
        return float(self.hs.max())

    @cached_property
    def reflection(self) -> float:
        return float(self.steepness.max()) + REFLECTION_MARGIN

    @cached_property
    def anchors(self) -> tuple[Array, Array]:
        return anchors_of(self.hs / self.largest)

    @property
    def hs_limit(self) -> float:
        return HS_LIMIT_RATIO * self.largest

    def above(self, quantile: float) -> Mask:
        """A mask of the storms above this quantile of Hs. Zero selects them all."""
        return self.hs > (np.quantile(self.hs, quantile) if quantile else -np.inf)


class Slot(NamedTuple):
    """One coefficient and its normal prior. It has no name if the candidate does not use it."""

    name: str | None
    mean: float
    sd: float


class Term(NamedTuple):
    """One parameter at some heights: its level, and its change d from that level (None for a constant)."""

    positive: bool
    level: Any
    change: Any

    def value(self, math: Any) -> Any:
        """A real parameter is level + d, and a positive one is exp(level) × floored(1 + d)."""
        if self.change is None:
            return math.exp(self.level) if self.positive else self.level
        if self.positive:
            return math.exp(self.level) * floored(1 + self.change, math)
        return self.level + self.change


def terms_at(
    family: Family,
    shapes: Sequence[Shape],
    bends: Sequence[Any],
    coefficients: Sequence[Any],
    u: Any,
    anchors: tuple[Any, Any],
    math: Any,
) -> list[Term]:
    """Each parameter at `u`, with d = trend × standardised shape + curvature × bend.

    Coefficients come in threes (level, trend, curvature), or one for a constant. A bend is None unless
    its curve may be quadratic.
    """
    remaining, curves, terms = iter(coefficients), zip(shapes, bends, strict=True), []
    for parameter in family.parameters:
        level, change = next(remaining), None
        if not parameter.constant:
            (shape, parabola), trend, curvature = next(curves), next(remaining), next(remaining)
            change = rise(shape, u, trend, curvature, *anchors, math)
            if parabola is not None:
                change = change + curvature * parabola
        terms.append(Term(parameter.positive, level, change))
    return terms


def log_guard(terms: Sequence[Term], math: Any) -> Any:
    """The log of the prior's factor that keeps positive parameters from zero, from terms at `GUARDED`."""
    guarded = [term.change for term in terms if term.positive and term.change is not None]
    return sum(guard(1 + change, math).sum(axis=-1) for change in guarded)


@dataclass(frozen=True, eq=False)
class Regression:
    """A candidate and its storms: the priors, and the map from coefficients to parameters."""

    candidate: Candidate
    storms: Storms

    @cached_property
    def x(self) -> Array:
        """What the family describes. Reflection has a unit Jacobian, so its density is that of S2."""
        steepness = self.storms.steepness
        return self.storms.reflection - steepness if self.candidate.reflected else steepness

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        family, slots = self.candidate.family, []
        for parameter, curve, (centre, spread) in zip(
            family.parameters, self.candidate.parameter_curves, family.prior(self.x), strict=True
        ):
            name = parameter.name
            level = f"log_{name}" if parameter.positive else name
            mean = float(np.log(centre) if parameter.positive else centre)
            if curve is None:
                slots.append(Slot(level, mean, spread))
                continue
            prior = (0.0, spread / 4) if curve.quadratic else curve.curvature
            slots += [
                Slot(f"{level}_level", mean, spread),
                Slot(f"{name}_trend", 0.0, spread / 2),
                Slot(f"{name}_curvature", *prior) if prior else Slot(None, 0.0, 1.0),
            ]
        return tuple(slots)

    @property
    def names(self) -> tuple[str, ...]:
        """The coefficients that the candidate uses."""
        return tuple(slot.name for slot in self.slots if slot.name)

    def parameters(self, coefficients: Sequence[Any], hs: Array, math: Any = NUMPY) -> list[Any]:
        """The family's parameters at `hs`, from one value (or column of draws) for each of `names`."""
        return [term.value(math) for term in self._terms(coefficients, hs, math)]

    def log_guard(self, coefficients: Sequence[Any], math: Any = NUMPY) -> Any:
        return log_guard(self._terms(coefficients, GUARDED * self.storms.largest, math), math)

    def _terms(self, coefficients: Sequence[Any], hs: Array, math: Any) -> list[Term]:
        storms, curves, used = self.storms, self.candidate.curves, iter(coefficients)
        u = np.clip(hs, 1e-3 * storms.largest, storms.hs_limit) / storms.largest
        return terms_at(
            self.candidate.family,
            [curve.shape or straight for curve in curves],
            [bend(u, *storms.anchors) if curve.quadratic else None for curve in curves],
            [next(used) if slot.name else 0.0 for slot in self.slots],
            u if math is NUMPY else math.as_tensor(u),
            storms.anchors,
            math,
        )

    def log_likelihood(self, coefficients: Array, storms: Any = slice(None)) -> Array:
        """log f(S2 | Hs) as (draw, storm), from coefficients as (draw, name)."""
        with np.errstate(all="ignore"):
            parameters = self.parameters(list(coefficients.T[..., None]), self.storms.hs[storms])
            return self.candidate.family.log_density(self.x[storms], *parameters, NUMPY)
