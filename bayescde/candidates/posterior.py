"""Steepness given Hs under one candidate: from its posterior draws, or from fixed parameters."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from bayescde.candidates.candidate import Candidate, as_candidate
from bayescde.candidates.curves import CONTOUR_REACH, KNEE
from bayescde.candidates.regression import Regression
from bayescde.candidates.storms import Mask, Storms
from bayescde.convergence import Convergence
from bayescde.errors import InputError
from bayescde.estimate import with_warnings
from bayescde.protocols import DOUBTFUL_EXTRAPOLATION
from bayescde.seastate import Array, Indices


class _Conditional(ABC):
    """The half of `protocols.SteepnessModel` that follows from a candidate and its parameters."""

    @abstractmethod
    def _form(self) -> tuple[Candidate, float]:
        """The candidate and its reflection point."""

    @abstractmethod
    def parameters(self, hs: Array, draws: Indices) -> dict[str, Array]:
        """Each parameter of the family at `hs`, broadcasting to (draw, point)."""

    def steepness_at(self, score: Array, hs: Array, draws: Indices) -> Array:
        """The quantile of steepness that has this standard normal score.

        Parameters
        ----------
        score
            Φ⁻¹ of the probability, broadcasting to (draw, point).
        hs
            In metres, broadcasting to (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        numpy.ndarray
            Steepness, as (draw, point).

        Examples
        --------
        >>> candidates.best.steepness_at(np.zeros(1), np.array([8.0, 12.0]), np.arange(100))
        """
        candidate, reflection = self._form()
        score = np.asarray(score, float)
        with np.errstate(all="ignore"):
            parameters = self.parameters(hs, draws).values()
            x = candidate.family.quantile(-score if candidate.reflected else score, *parameters)
        return reflection - x if candidate.reflected else x

    def steepness_score(self, steepness: Array, hs: Array, draws: Indices) -> Array:
        """Φ⁻¹(F(steepness | hs)): −∞ below the support and +∞ above it.

        Parameters
        ----------
        steepness
            Broadcasting to (draw, point).
        hs
            In metres, broadcasting to (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        numpy.ndarray
            Normal scores, as (draw, point).

        Examples
        --------
        >>> candidates.best.steepness_score(np.array([0.05]), np.array([8.0]), np.arange(100))
        """
        candidate, reflection = self._form()
        x = reflection - np.asarray(steepness) if candidate.reflected else np.asarray(steepness)
        with np.errstate(all="ignore"):
            score = candidate.family.score(x, *self.parameters(hs, draws).values())
        if candidate.family.positive:
            score = np.where(x <= 0, -np.inf, score)
        return -score if candidate.reflected else score


@dataclass(frozen=True, eq=False, repr=False)
class CandidateFit(_Conditional):
    """The posterior of one candidate. Draw numbers take the chains in turn, and go round.

    Attributes
    ----------
    name
        The candidate's.
    posterior
        A DataTree for ArviZ, with the coefficients, the divergences and the storms.
    convergence
        Its worst `rhat` and `ess`, its `divergences`, and whether it `converged`.
    storms
        The Hs and steepness that it was fitted to.
    definition
        The candidate. None only when a user's own was loaded from a file without being handed in again.
    warnings
        Why a contour drawn from it may mislead.

    Examples
    --------
    >>> fit = candidates["C2"]
    >>> print(fit.name, fit.convergence)
    """

    name: str
    posterior: xr.DataTree
    convergence: Convergence
    storms: Storms
    definition: Candidate | None
    warnings: tuple[str, ...] = ()

    @property
    def candidate(self) -> Candidate:
        """The `definition`. It is an `InputError` if there is none."""
        if self.definition is None:
            raise InputError(
                f"'{self.name}' was defined in a script, and its functions are not saved: "
                "pass the same Candidate in `candidates=` when loading the result"
            )
        return self.definition

    @property
    def hs_limit(self) -> float:
        """The Hs in metres above which the parameters are held constant."""
        return self.storms.hs_limit

    @cached_property
    def regression(self) -> Regression:
        """The candidate's priors and likelihood on these storms."""
        return Regression(self.candidate, self.storms)

    @cached_property
    def coefficients(self) -> Array:
        """As (draw, coefficient), in the order of draw numbers."""
        posterior = self.posterior["posterior"]
        return np.column_stack([posterior[name].to_numpy().T.ravel() for name in self.regression.names])

    def _form(self) -> tuple[Candidate, float]:
        return self.candidate, self.storms.reflection

    def parameters(self, hs: Array, draws: Indices) -> dict[str, Array]:
        """Each parameter of the family at these heights.

        Parameters
        ----------
        hs
            In metres, broadcasting to (draw, point).
        draws
            The number of the draw that each row belongs to.

        Returns
        -------
        dict
            By the parameter's name, each broadcasting to (draw, point).

        Examples
        --------
        >>> candidates.best.parameters(np.array([8.0, 12.0]), np.arange(100))
        """
        rows = self.coefficients[np.asarray(draws) % len(self.coefficients)]
        values = self.regression.parameters(list(rows.T[..., None]), np.asarray(hs, float))
        names = [parameter.name for parameter in self.candidate.family.parameters]
        return dict(zip(names, values, strict=True))

    def __repr__(self) -> str:
        return with_warnings(f"{self.name}: {len(self.storms)} storms, {self.convergence}", self.warnings)


def posterior_tree(coefficients: Mapping[str, Array], diverging: Mask, storms: Storms) -> xr.DataTree:
    dims = ("chain", "draw")
    coords = {dim: np.arange(size) for dim, size in zip(dims, diverging.shape, strict=True)}
    storm = {"storm": np.arange(len(storms))}
    return xr.DataTree.from_dict(
        {
            "posterior": xr.Dataset({name: (dims, draws) for name, draws in coefficients.items()}, coords),
            "sample_stats": xr.Dataset({"diverging": (dims, diverging)}, coords),
            "observed_data": xr.Dataset({"steepness": ("storm", storms.steepness)}, storm),
            "constant_data": xr.Dataset({"hs": ("storm", storms.hs)}, storm),
        }
    )


def fit_warnings(fit: CandidateFit) -> tuple[str, ...]:
    """Why a contour drawn from this fit may mislead."""
    warnings = []
    if not fit.convergence.converged:
        warnings.append(f"Candidate {fit.name} did not converge ({fit.convergence}).")
    storms = fit.storms
    hs = np.linspace(storms.hs.min(), CONTOUR_REACH * storms.largest, 100)
    draws = np.arange(min(400, len(fit.coefficients)))
    values = fit.parameters(hs, draws)
    for parameter in fit.candidate.family.parameters:
        if parameter.positive and not parameter.constant:
            level = fit.coefficients[draws, fit.regression.names.index(f"log_{parameter.name}_level")]
            low = np.mean(values[parameter.name] < KNEE * np.exp(level)[:, None], axis=0) > 0.5
            if low.any():
                floored = f"{fit.name} ({parameter.name}, at Hs = {hs[low][0]:.1f} m)"
                warnings.append(DOUBTFUL_EXTRAPOLATION.touching("a curve falls to its floor in", floored))
    if fit.candidate.reflected and fit.candidate.family.positive:
        bound = f"no sea steeper than {storms.reflection:.4f}, just above the steepest storm, is allowed by"
        warnings.append(DOUBTFUL_EXTRAPOLATION.touching(bound, fit.name))
    return tuple(warnings)


@dataclass(frozen=True, eq=False, repr=False)
class FixedCandidate(_Conditional):
    """A candidate whose parameters are known, such as a published one. Every draw is the same.

    `values` maps each parameter's name to a number, or to a function of Hs in metres.
    """

    candidate: Candidate
    values: Mapping[str, float | Callable[[Array], Array]]
    reflection: float | None = None
    hs_limit: float = np.inf
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "candidate", as_candidate(self.candidate))
        names = [parameter.name for parameter in self.candidate.family.parameters]
        if set(self.values) != set(names):
            raise InputError(f"{self.name} was given {', '.join(self.values)}: give {', '.join(names)}")
        if self.candidate.reflected and self.reflection is None:
            raise InputError(f"{self.name} is reflected: give `reflection`, the steepness it reflects about")

    @property
    def name(self) -> str:
        return self.candidate.name

    def _form(self) -> tuple[Candidate, float]:
        return self.candidate, self.reflection or 0.0

    def parameters(self, hs: Array, draws: Indices) -> dict[str, Array]:
        hs = np.minimum(hs, self.hs_limit)
        values: dict[str, Array] = {}
        for parameter in self.candidate.family.parameters:
            given = self.values[parameter.name]
            value = (given(hs) if callable(given) else given) + np.zeros((len(draws), 1)) * hs
            if parameter.positive and (value <= 0).any():
                raise InputError(
                    f"{parameter.name} of {self.name} is not above zero at some Hs: "
                    "correct its curve, or set `hs_limit` below the Hs at which it reaches zero"
                )
            values[parameter.name] = value
        return values

    def __repr__(self) -> str:
        return f"{self.name} with fixed parameters"
