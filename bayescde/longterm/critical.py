"""The sea states that cause r_P: the mode of the CDE, and its highest density regions."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import contourpy
import numpy as np
import xarray as xr

from bayescde.errors import check_probability
from bayescde.estimate import with_warnings
from bayescde.longterm.extremes import LongTermResponse
from bayescde.seastate import LONGEST_T2, STEEPEST, Array, period_of, steepness_of


class CdeRegion(NamedTuple):
    """The smallest region with this share of the CDE: where its density is at least `density`.

    `hs`, `t2` and `steepness` are its least and greatest values.
    """

    density: float
    hs: tuple[float, float]
    t2: tuple[float, float]
    steepness: tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CriticalSeaStates:
    """The sea states that cause r_P. Made by `critical_sea_states`.

    Attributes
    ----------
    hs, t2, steepness
        The mode of the mean CDE, with Hs in metres and T2 in seconds.
    regions
        By their share of the CDE: the least and greatest `hs`, `t2` and `steepness` of each.
    warnings
        Why the result is doubtful, if it is.

    Examples
    --------
    >>> states = analysis.structures["A"].sea_states
    >>> print(states.hs, states.regions[0.9].hs)
    """

    hs: float
    t2: float
    steepness: float
    regions: dict[float, CdeRegion]
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The numbers as JSON holds them.

        Returns
        -------
        dict
            With "mode", "regions" and "warnings".

        Examples
        --------
        >>> analysis.structures["A"].sea_states.to_dict()
        """
        return {
            "mode": {"hs": self.hs, "t2": self.t2, "steepness": self.steepness},
            "regions": {f"{share:g}": region._asdict() for share, region in self.regions.items()},
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        lines = [
            f"Most likely sea state: Hs {self.hs:.3g} m, T2 {self.t2:.3g} s, steepness {self.steepness:.3g}"
        ]
        for share, (_, hs, t2, steepness) in self.regions.items():
            lines.append(
                f"{share:.0%} region: Hs {hs[0]:.3g} to {hs[1]:.3g} m, T2 {t2[0]:.3g} to {t2[1]:.3g} s,"
                f" steepness {steepness[0]:.3g} to {steepness[1]:.3g}"
            )
        return with_warnings("\n".join(lines), self.warnings)


def critical_sea_states(
    extremes: LongTermResponse, *, shares: tuple[float, ...] = (0.5, 0.9)
) -> CriticalSeaStates:
    """The mode and highest density regions of the CDE in (Hs, steepness), averaged over the draws.

    The regions therefore hold the posterior's uncertainty as well as the spread of storms. They stop
    at the steepest sea and the longest period that can occur.

    Parameters
    ----------
    extremes
        The long-term response of one structure.
    shares
        Of the CDE that each region holds. Default: 0.5 and 0.9.

    Returns
    -------
    CriticalSeaStates
        The most likely sea state, and the extent of each region.

    Examples
    --------
    >>> print(bc.critical_sea_states(extremes, shares=(0.5, 0.95)))
    """
    cde = extremes.cde
    density = cde["density"].to_numpy()
    row, column = np.unravel_index(density.argmax(), density.shape)
    hs = _peak(cde["hs"].to_numpy(), density[:, column], int(row))
    steepness = float(_possible(hs, _peak(cde["steepness"].to_numpy(), density[row], int(column))))
    return CriticalSeaStates(
        hs=hs,
        t2=float(period_of(hs, steepness)),
        steepness=steepness,
        regions={share: _region(cde, share) for share in shares},
        warnings=extremes.warnings,
    )


def _possible(hs: Array | float, steepness: Array | float) -> Array:
    """The nearest steepness that a sea of this Hs can have."""
    return np.clip(steepness, steepness_of(hs, LONGEST_T2), STEEPEST)


def _peak(centres: Array, density: Array, index: int) -> float:
    """The top of the parabola through the log density of a cell and its neighbours."""
    near = slice(index - 1, index + 2)
    if not 0 < index < len(centres) - 1 or density[near].min() <= 0:
        return float(centres[index])
    curve, slope, _ = np.polyfit(centres[near] - centres[index], np.log(density[near], dtype=float), 2)
    return float(centres[index] - (slope / (2 * curve) if curve < 0 else 0))


def _region(cde: xr.Dataset, share: float) -> CdeRegion:
    check_probability("a share", share)
    level = _density_holding(cde, share)
    hs, steepness = _outline(cde, level)
    hs = np.maximum(hs, 1e-3)
    steepness = _possible(hs, steepness)
    t2 = period_of(hs, steepness)
    return CdeRegion(level, _extent(hs), _extent(t2), _extent(steepness))


def _density_holding(cde: xr.Dataset, share: float) -> float:
    """The density above which this share of the CDE lies."""
    density = cde["density"].to_numpy().ravel()
    order = np.argsort(-density)
    held = np.cumsum(cde["probability"].to_numpy().ravel()[order], dtype=float)
    last_cell = order[np.searchsorted(held, share * held[-1])]
    return float(density[last_cell])


def _outline(cde: xr.Dataset, level: float) -> tuple[Array, Array]:
    """Hs and steepness round the region in which the density is at least `level`."""

    def axis(name: str) -> Array:
        # The outermost cells run on to the grid's edge, so that a region which reaches it is closed there.
        edges = cde[f"{name}_edges"]
        return np.r_[edges[0], cde[name], edges[-1]]

    density = np.pad(cde["density"].to_numpy(), 1, "edge")
    generator = contourpy.contour_generator(axis("steepness"), axis("hs"), density, fill_type="OuterOffset")
    outlines = generator.filled(level * (1 - 1e-6), np.inf)[0]
    steepness, hs = np.vstack([points for points in outlines if points is not None]).T
    return hs, steepness


def _extent(values: Array) -> tuple[float, float]:
    return float(values.min()), float(values.max())
