"""A candidate model of steepness given Hs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from bayescde.candidates.curves import CURVES, Curve
from bayescde.candidates.families import FAMILIES, Family
from bayescde.candidates.settings import ALL_CANDIDATES, resolve_names
from bayescde.errors import InputError


@dataclass(frozen=True, repr=False)
class Candidate:
    """A model of steepness given Hs: a family, and a curve for each parameter that is not constant.

    Parameters
    ----------
    family
        A `Family`, or "gev", "weibull", "lognormal" or "gamma".
    curves
        In the order of the family's parameters. Each is a `Curve`, or "linear", "quadratic" or "exponential".
    reflected
        Whether the family describes max(S2) + 0.001 − S2, and not the steepness S2 itself. Default: False.

    Examples
    --------
    >>> candidate = bc.Candidate("weibull", ["linear", "quadratic"], reflected=True)
    >>> print(candidate.name)
    """

    family: Family
    curves: tuple[Curve, ...]
    _: KW_ONLY
    reflected: bool = False

    if TYPE_CHECKING:  # names are taken too, and looked up

        def __init__(
            self, family: Family | str, curves: Sequence[Curve | str], *, reflected: bool = False
        ) -> None: ...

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
        """The built-in candidate with this name or alias.

        Parameters
        ----------
        name
            Such as "weibull-linear-quadratic" or "C2".

        Returns
        -------
        Candidate
            With its family and curves.

        Examples
        --------
        >>> bc.Candidate.named("C2").family
        """
        names = resolve_names([name])
        if len(names) > 1:
            raise InputError(f"'{name}' stands for {len(names)} candidates: name one, such as '{names[0]}'")
        family, *reflected, first, second = names[0].split("-")
        return cls(FAMILIES[family], (CURVES[first], CURVES[second]), reflected=bool(reflected))

    @property
    def name(self) -> str:
        """Its family, whether it is reflected, and its curves, joined by hyphens."""
        reflected = ["reflected"] if self.reflected else []
        return "-".join([self.family.name, *reflected, *(curve.name for curve in self.curves)])

    @property
    def built_in(self) -> bool:
        """Whether it is one of the 72."""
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
    if isinstance(items, Candidate | str):
        items = [items]
    for item in items:
        for candidate in _standing_for(item):
            if found.setdefault(candidate.name, candidate) != candidate:
                raise InputError(f"two candidates are called '{candidate.name}': rename a family or a curve")
    if not found:
        raise InputError(f"the list of candidates is empty: name one, such as '{ALL_CANDIDATES[0]}'")
    return tuple(found.values())


def _standing_for(item: Candidate | str) -> list[Candidate]:
    if isinstance(item, Candidate):
        return [item]
    if not isinstance(item, str):
        raise InputError(f"{item!r} is not a candidate: give a Candidate, or a name such as 'C1'")
    return [Candidate.named(name) for name in resolve_names([item])]
