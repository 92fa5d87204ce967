"""What is known of one candidate after fitting and scoring, and how that is stored."""

import json
from dataclasses import asdict, dataclass, replace

import numpy as np
import xarray as xr

from bayescde.candidates.candidate import Candidate
from bayescde.candidates.loo import Loo
from bayescde.candidates.posterior import CandidateFit, fit_warnings, posterior_tree
from bayescde.candidates.storms import Storms
from bayescde.convergence import Convergence
from bayescde.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Entry:
    """A candidate's fit and scores, or the `failure` that left it with neither."""

    name: str
    fit: CandidateFit | None = None
    loo: Loo | None = None
    aggregate: tuple[float, float] | None = None
    failure: str = ""

    @property
    def reason(self) -> str:
        """Why it cannot be chosen; empty if it can."""
        if self.fit is None or self.loo is None:
            return f"failed: {self.failure}"
        if not self.fit.convergence.converged:
            return f"did not converge: {self.fit.convergence}"
        if not np.isfinite(self.loo.elpd).all():
            return "gives no probability to a storm that is left out"
        return ""

    def to_dataset(self) -> xr.Dataset:
        attrs = {"format_version": FORMAT_VERSION, "name": self.name, "failure": self.failure}
        if self.fit is None or self.loo is None:
            return xr.Dataset(attrs=attrs)
        details = {
            "convergence": asdict(self.fit.convergence),
            "warnings": self.fit.warnings,
            "k_limit": self.loo.k_limit,
            "aggregate": self.aggregate,
            "coefficients": list(self.fit.posterior["posterior"].data_vars),
            "diverging": np.argwhere(self.fit.posterior["sample_stats"]["diverging"].to_numpy()).tolist(),
            "refitted": np.flatnonzero(self.loo.refitted).tolist(),
        }
        # Few variables, because each one costs netCDF some milliseconds, 72 times over.
        draws = self.fit.posterior["posterior"].to_dataset().to_dataarray().to_numpy()
        variables = {
            "draws": (("coefficient", "chain", "draw"), draws),
            "elpd": ("storm", self.loo.elpd),
            "pareto_k": ("storm", self.loo.pareto_k),
        }
        return xr.Dataset(variables, attrs=attrs | {"details": json.dumps(details)})

    @classmethod
    def from_dataset(cls, data: xr.Dataset, storms: Storms, definition: Candidate | None) -> "Entry":
        _check_format(data.attrs)
        name = data.attrs["name"]
        if "draws" not in data:
            return cls(name, failure=data.attrs["failure"])
        details = json.loads(data.attrs["details"])
        draws = data["draws"].to_numpy()
        diverging = np.zeros(draws.shape[1:], bool)
        for chain, draw in details["diverging"]:
            diverging[chain, draw] = True
        posterior = posterior_tree(dict(zip(details["coefficients"], draws, strict=True)), diverging, storms)
        convergence = Convergence(**details["convergence"])
        fit = CandidateFit(name, posterior, convergence, storms, definition, tuple(details["warnings"]))
        if definition is not None:  # stored text does not know its cause
            fit = replace(fit, warnings=fit_warnings(fit))

        refitted = np.zeros(len(storms), bool)
        refitted[details["refitted"]] = True
        loo = Loo(data["elpd"].to_numpy(), data["pareto_k"].to_numpy(), refitted, details["k_limit"])
        aggregate = details["aggregate"]
        return cls(name, fit, loo, aggregate and tuple(aggregate))


def _check_format(attrs: dict) -> None:
    if attrs.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"these candidates are stored in format {attrs.get('format_version')}, not {FORMAT_VERSION}: "
            "open them with the version of bayescde that saved them, or fit them again"
        )
