"""The convergence checks that every fit must pass, and sampling until it does. nutpie runs no checks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

MAX_RHAT = 1.01
MIN_ESS = 400
SHORTEST_CHAIN = 500  # in shorter ones, R-hat passes 1.01 by chance alone
ACCEPTANCES = (0.9, 0.98, 0.995, 0.998)  # each makes the sampler's steps shorter than the one before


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


class SamplerSettings(NamedTuple):
    """The warm-up and the draws of each chain, and the share of its steps that the sampler aims to accept."""

    tune: int = 400
    draws: int = 2 * SHORTEST_CHAIN
    acceptance: float = ACCEPTANCES[0]

    def after(self, failure: Convergence) -> "SamplerSettings":
        """Shorter steps cure divergences, and longer chains cure poor mixing."""
        acceptance = self.acceptance
        if failure.divergences:
            acceptance = next((higher for higher in ACCEPTANCES[1:] if higher > acceptance), acceptance)
        longer = 1 if failure.mixed else 2
        return SamplerSettings(longer * self.tune, longer * self.draws, acceptance)


def until_converged[Draws](
    sample: Callable[[SamplerSettings, int], tuple[Draws, Convergence]],
    settings: SamplerSettings,
    *,
    attempts: int = 3,
    divergences_allowed: bool = False,
) -> tuple[Draws, Convergence]:
    """The first attempt that converges, or else the last. `sample` also takes the attempt's number."""
    for attempt in range(attempts):
        draws, convergence = sample(settings, attempt)
        if convergence.converged or (divergences_allowed and convergence.mixed):
            break
        settings = settings.after(convergence)
    return draws, convergence
