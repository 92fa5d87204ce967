"""A Gumbel surface with its runs, its uncertainty and the checks of its fit."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from bayescde.causes import Cause, Severity
from bayescde.convergence import Convergence
from bayescde.estimate import with_warnings
from bayescde.response.own.maxima.axes import Compass
from bayescde.response.own.maxima.basis import Basis
from bayescde.response.own.maxima.coverage import LITTLE_FREEDOM, among_runs, freedom
from bayescde.response.own.maxima.gumbel import GumbelSurface, Terms, reduced
from bayescde.response.own.maxima.residuals import p_values_of
from bayescde.response.own.maxima.short_runs import QUANTILE, greatest_bias
from bayescde.response.validity import OUTSIDE_THE_RUNS
from bayescde.seastate import Array

KIND = "seeds"
FEW_RUNS = 100
WIDEST_GAP = 60  # degrees between the runs' directions
LEAST_P = 0.01
LEAST_BIAS = 0.02  # of extending short runs, that is worth a warning

NOT_CONVERGED = Cause(
    Severity.UNSOUND,
    "The surface through the solver's maxima did not converge",
    "Look for a faulty run, or add seeds.",
)
FEW = Cause(
    Severity.VAGUE,
    f"Under {FEW_RUNS} runs of the solver cannot show whether a Gumbel surface suits them",
    "Add those that `bayescde plan` lists.",
)
NO_DURATION = Cause(
    Severity.RECORD, "The length of the solver's runs is not stated, and 3 h is taken", "Give its duration."
)
SHORT = Cause(
    Severity.MISFIT,
    "Short runs are extended to three hours by a law of the response's peaks that they cannot confirm",
    "A linear response has Rayleigh peaks, and drag or drift exponential ones. Run three hours to be sure.",
)
MISFIT = Cause(
    Severity.MISFIT,
    "The Gumbel surface does not fit the solver's maxima, so its interval is too narrow",
    "Look at its figure in diagnostics.html, and leave out faulty runs and seas that give little load.",
)
ENTANGLED = Cause(
    Severity.VAGUE,
    "A condition hardly varies apart from the sea state in the solver's runs, so its own effect is a guess",
    "Add the runs that `bayescde plan` lists.",
)
GAP = Cause(
    Severity.TOO_LOW,
    "The solver's runs leave a wide gap between directions, and the response may be larger there",
    "If storms come from there, add runs at least every 45°, or give symmetric for a hull that is so.",
)
SHARED_SEEDS = Cause(
    Severity.MISFIT,
    "Runs that differ only in heading, wind or current share a seed, and so their waves: "
    "the surface's interval is too narrow",
    "Give each run its own seed.",
)


@dataclass(frozen=True, eq=False, repr=False)
class SeedsResponse(GumbelSurface):
    """The posterior mean surface, made by `read_response`.

    `runs` has `hs`, `t2`, any conditions and `maximum`. `draws` of the coefficients give its `versions`.
    `shared_seeds` counts the runs that have the waves of another, under other conditions.
    """

    runs: pd.DataFrame
    draws: Array
    covariance: Array
    convergence: Convergence
    shared_seeds: int = 0

    def __repr__(self) -> str:
        return with_warnings(f"SeedsResponse({self.name}: {self.description})", self.warnings)

    @property
    def description(self) -> str:
        count = len(self.runs)
        states = len(self.runs.drop(columns="maximum").drop_duplicates())
        text = (
            f"the {self.labels.subject} from a Gumbel surface through {count:,} of your solver's "
            f"{self.labels.hours:g}-hour maxima in {states:,} sea states"
        )
        if self.conditions:
            text += f", which differ in {' and '.join(self.conditions)} too"
        for name, values in self.fixed.items():
            if len(values) == 1:
                text += f", at a {name} of {values[0]:g}{'°' if name == 'direction' else ' m/s'}"
        if self.duration > self.labels.hours:
            text += f", extended to {self.duration:g} hours"
        return text

    def versions(self) -> tuple[GumbelSurface, ...]:
        return self._versions

    @cached_property
    def _versions(self) -> tuple[GumbelSurface, ...]:
        return tuple(GumbelSurface(self.labels, self.bases, each, fixed=self.fixed) for each in self.draws)

    @cached_property
    def residuals(self) -> Array:
        """The `reduced` maximum of each run. They follow the standard Gumbel if the surface fits."""
        terms = Terms.of(self.bases, {name: values.to_numpy() for name, values in self.runs.items()})
        return reduced(self.runs["maximum"].to_numpy(), *terms.parameters(self.coefficients))

    @cached_property
    def p_values(self) -> dict[str, float]:
        """Of the residuals' skewness, and of their level and scatter by sea state and by each condition."""
        return p_values_of(self.residuals, self.runs, self.bases[0].conditions)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = [*super().warnings, *self._extension_warnings(), *self._condition_warnings()]
        if not self.convergence.converged:
            found.append(NOT_CONVERGED.touching("that of", f"{self.name} ({self.convergence})"))
        if self.labels.duration is None:
            found.append(NO_DURATION.touching("for", self.name))
        if len(self.runs) < FEW_RUNS:
            found.append(FEW.touching("those of", f"{self.name} ({len(self.runs)})"))
        for check, p_value in self.p_values.items():
            if p_value < LEAST_P:
                found.append(MISFIT.touching(f"the {check} of the residuals of", self.name))
        return tuple(found)

    def _condition_warnings(self) -> list[str]:
        found: list[str] = []
        if self.shared_seeds:
            found.append(SHARED_SEEDS.touching("those of", f"{self.name} ({self.shared_seeds:,})"))
        for name, axis in self.bases[0].conditions.items():
            if freedom(self.runs, name) < LITTLE_FREEDOM:
                found.append(ENTANGLED.touching(f"the {name} of", self.name))
            if (
                isinstance(axis, Compass)
                and (gap := axis.widest_gap(self.runs[name].to_numpy())) > WIDEST_GAP
            ):
                found.append(GAP.touching("those of", f"{self.name} ({gap:.0f}°)"))
        return found

    def _extension_warnings(self) -> list[str]:
        if self.duration == self.labels.hours:
            return []
        severe = self.runs[self.runs["hs"] >= self.runs["hs"].median()]
        as_run = replace(self, fixed={name: severe[name].to_numpy() for name in self.bases[0].conditions})
        law, bias = greatest_bias(as_run, severe["hs"].to_numpy(), severe["t2"].to_numpy())
        if abs(bias) < LEAST_BIAS:
            return []
        size = f"about {abs(bias):.0%} {'high' if bias > 0 else 'low'} if they are {law}"
        return [SHORT.touching(f"the {QUANTILE:g} quantile of", f"{self.name} is {size}")]

    def doubts(self, response: float, hs: Array, t2: Array) -> dict[str, Array]:
        among = among_runs(self.runs, self.bases[0].conditions, self._states(hs, t2))
        return {OUTSIDE_THE_RUNS: 1.0 - among}

    def information(self, hs: Array, t2: Array) -> Array:
        """`Terms.information` of one more run in each of these sea states."""
        return Terms.of(self.bases, self._states(hs, t2)).information(self.coefficients)

    def sensitivity(self, level: float, hs: Array, t2: Array, weights: Array) -> Array:
        """∂ log r / ∂ coefficients, for r as rare as `level` in each sea state, under these weights."""
        terms = Terms.of(self.bases, self._states(hs, t2))
        share = terms.parameters(self.coefficients)[0] / level
        return terms.gradient(weights * np.array([np.ones_like(share), 1 - share, np.log(share) + 1 - share]))

    def to_dataset(self) -> xr.Dataset:
        data = {name: ("run", values.to_numpy()) for name, values in self.runs.items()}
        posterior = {
            "coefficients": ("term", self.coefficients),
            "draws": (("draw", "term"), self.draws),
            "covariance": (("term", "other_term"), self.covariance),
        }
        facts = {
            "bases": json.dumps([asdict(basis) for basis in self.bases]),
            "convergence": json.dumps(asdict(self.convergence)),
            "fixed": json.dumps({name: values.tolist() for name, values in self.fixed.items()}),
            "shared_seeds": str(self.shared_seeds),
        }
        return xr.Dataset({**data, **posterior}, attrs=self._attrs(KIND) | facts)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        location, spread = map(Basis.from_stored, json.loads(dataset.attrs["bases"]))
        columns = ("hs", "t2", *location.conditions, "maximum")
        fixed = json.loads(dataset.attrs.get("fixed", "{}"))
        return cls(
            cls._labels_of(dataset),
            (location, spread),
            dataset["coefficients"].to_numpy(),
            pd.DataFrame({name: dataset[name].to_numpy() for name in columns}),
            dataset["draws"].to_numpy(),
            dataset["covariance"].to_numpy(),
            Convergence(**json.loads(dataset.attrs["convergence"])),
            int(dataset.attrs.get("shared_seeds", 0)),
            fixed={name: np.array(values) for name, values in fixed.items()},
        )
