"""The convergence checks that every fit must pass. nutpie runs none by itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

MAX_RHAT = 1.01
MIN_ESS = 400


@dataclass(frozen=True)
class Convergence:
    """The worst R-hat and bulk ESS over a fit's parameters, and its number of divergences."""

    rhat: float
    ess: float
    divergences: int

    @classmethod
    def of(cls, posterior: xr.DataTree, names: Sequence[str]) -> "Convergence":
        from arviz_stats.base import array_stats

        draws = [posterior["posterior"][name].to_numpy() for name in names]
        values = np.concatenate([each.reshape(*each.shape[:2], -1) for each in draws], axis=-1)
        values = np.moveaxis(values, -1, 0)
        return cls(
            rhat=float(np.max(array_stats.rhat(values))),
            ess=float(np.min(array_stats.ess(values, method="bulk"))),
            divergences=int(posterior["sample_stats"]["diverging"].sum()),
        )

    @classmethod
    def worst(cls, parts: Sequence["Convergence"]) -> "Convergence":
        """That of a posterior which was sampled in these parts."""
        return cls(
            rhat=max((part.rhat for part in parts), default=0.0),
            ess=min((part.ess for part in parts), default=np.inf),
            divergences=sum(part.divergences for part in parts),
        )

    @property
    def mixed(self) -> bool:
        return self.rhat <= MAX_RHAT and self.ess >= MIN_ESS

    @property
    def converged(self) -> bool:
        return self.mixed and self.divergences == 0

    def __str__(self) -> str:
        return f"R-hat {self.rhat:.3f}, bulk ESS {self.ess:.0f}, {self.divergences} divergences"
