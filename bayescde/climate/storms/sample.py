"""The storms as the environment model sees them: split by sector, and with thresholds fixed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from bayescde.causes import Cause, Severity
from bayescde.ceiling import Ceiling
from bayescde.cells import Sector
from bayescde.climate.margins.margin import Margin, on_laplace
from bayescde.climate.margins.maximum_likelihood import fit_gpd
from bayescde.climate.margins.tail import Tail
from bayescde.seastate import Array, Indices

MIN_TAIL = 15  # storms above a threshold, below which nothing is fitted
FEW_TAIL = 50  # below which the fit carries a warning
FEW_STORMS = Cause(
    Severity.VAGUE,
    "A fit rests on too few storms, and so partly on what was assumed beforehand",
    "Lower that quantile, or give a longer record.",
)
MISSING_VALUES = Cause(
    Severity.MISFIT,
    "Some storms are assumed to be like the rest",
    "Check that the largest storms are not among them.",
)


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` are by storm, with NaN where missing. Thresholds are physical, one for each sector."""

    values: dict[str, Array]
    sector: Indices
    sectors: tuple[Sector, ...]
    thresholds: dict[str, Array]
    dependence_thresholds: dict[str, Array]
    rows: Indices  # of the storm peaks
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.sector)

    @property
    def labels(self) -> list[str]:
        """Of the sectors."""
        return [sector.label for sector in self.sectors]

    def excess(self, name: str) -> Array:
        """Negative in the body."""
        return self.values[name] - self.thresholds[name][self.sector]

    def in_tail(self, name: str) -> Indices:
        return np.flatnonzero(self.excess(name) > 0)

    def in_regression(self, name: str, given: str) -> Indices:
        extreme = self.values[given] > self.dependence_thresholds[given][self.sector]
        return np.flatnonzero(extreme & np.isfinite(self.values[name]))

    def count(self, storms: Indices) -> Indices:
        """How many of these storms each sector holds."""
        return np.bincount(self.sector[storms], minlength=len(self.sectors))

    def known(self, name: str) -> Indices:
        """The storms that have this variable."""
        return np.flatnonzero(np.isfinite(self.values[name]))

    def margins(
        self, name: str, tail: Tail, weights: Array | None = None, ceiling: Ceiling | None = None
    ) -> list[Margin]:
        """The variable's margin in each sector. `weights` are (set, storm); by default storms count alike."""
        weights = np.ones((1, len(self))) if weights is None else weights
        margins = []
        for sector in range(len(self.sectors)):
            inside = self.sector == sector
            values = self.values[name][inside]
            margins.append(Margin.of(values, weights[:, inside], tail.in_sectors([sector]), ceiling))
        return margins

    def laplace(self, name: str, storms: Indices, tail: Tail) -> Array:
        """These storms on the Laplace scale, as (draw, storm), under the observed bodies and this tail."""
        draws = np.arange(len(tail.scale))
        return on_laplace(self.margins(name, tail), self.values[name][storms], self.sector[storms], draws)

    @cached_property
    def rough_tails(self) -> dict[str, Tail]:
        """Each variable's maximum-likelihood GPD, as one draw. Its sectors share ξ."""
        tails = {}
        for name, thresholds in self.thresholds.items():
            storms = self.in_tail(name)
            excess = self.excess(name)[storms]
            counts = self.count(storms)
            means = np.bincount(self.sector[storms], excess) / counts
            scale, shape = fit_gpd(excess / means[self.sector[storms]])
            exceedance = counts / self.count(self.known(name))
            shapes = np.full(len(counts), shape)
            tails[name] = Tail(thresholds[None], exceedance[None], scale * means[None], shapes[None])
        return tails

    @cached_property
    def rough_laplace(self) -> dict[str, Array]:
        """Every storm on the Laplace scale, under `rough_tails`."""
        storms = np.arange(len(self))
        return {name: self.laplace(name, storms, tail)[0] for name, tail in self.rough_tails.items()}

    @property
    def warnings(self) -> tuple[str, ...]:
        counts = {name: len(self.in_tail(name)) for name in self.values}
        counts["dependence"] = len(self.in_regression("steepness", "hs"))
        found = [
            FEW_STORMS.touching("above the threshold of", f"{name} ({count})")
            for name, count in counts.items()
            if count < FEW_TAIL
        ]
        for name, values in self.values.items():
            if (missing := np.isnan(values).mean()) > 0.1:
                found.append(MISSING_VALUES.touching("they have no", f"{name} ({missing:.0%})"))
        return tuple(found)

    def to_dataset(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "value": (("variable", "storm"), np.array(list(self.values.values()))),
                "storm_sector": ("storm", self.sector),
                "row": ("storm", self.rows),
                "threshold": (("variable", "sector"), np.array(list(self.thresholds.values()))),
                "dependence_threshold": (
                    ("given", "sector"),
                    np.array(list(self.dependence_thresholds.values())),
                ),
                "years": ("sector", [sector.years for sector in self.sectors]),
                "direction": ("sector", [sector.direction for sector in self.sectors]),
                "season": ("sector", [sector.season for sector in self.sectors]),
            },
            coords={"variable": list(self.values), "given": list(self.dependence_thresholds)},
            attrs={"notes": "\n".join(self.notes)},
        )

    @classmethod
    def from_dataset(cls, data: xr.Dataset) -> "Sample":
        def named(field: str, dimension: str) -> dict[str, Array]:
            return dict(zip(data[dimension].to_numpy().tolist(), data[field].to_numpy(), strict=True))

        columns = [data[field].to_numpy().tolist() for field in ("years", "direction", "season")]
        sectors = zip(*columns, strict=True)
        return cls(
            named("value", "variable"),
            data["storm_sector"].to_numpy(),
            tuple(Sector(*fields) for fields in sectors),
            named("threshold", "variable"),
            named("dependence_threshold", "given"),
            data["row"].to_numpy(),
            tuple(data.attrs["notes"].splitlines()),
        )
