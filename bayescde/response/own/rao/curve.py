"""The response to one curve of amplitudes.

In a Gaussian sea, −log F(r) = (duration / Tz) exp(−r² / 2m₀), where m₀ and Tz are the response spectrum's.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from bayescde.estimate import with_warnings
from bayescde.response import arguments
from bayescde.response.own.base import UserResponse
from bayescde.response.own.columns import Labels
from bayescde.response.own.rao.moments import Moments, along_t2
from bayescde.response.validity import OUTSIDE_THE_RAO
from bayescde.seastate import Array

KIND = "rao"
OUTSIDE = 0.02  # of the variance of the waves or the response, beyond which a table is too short
LEAST_EXPONENT = 1e-12  # of a quantile so low that the response has too few cycles to reach it


class GaussianResponse(UserResponse):
    """A response whose peaks are Rayleigh in every sea state."""

    @abstractmethod
    def _statistics(self, hs: Array, t2: Array) -> tuple[Array, Array]:
        """The response's variance, and the log of its number of cycles, as flat arrays."""

    def log_hazard(self, levels: Array, hs: Array, t2: Array) -> Array:
        variance, log_waves = self._statistics(hs, t2)
        return log_waves[:, None] - arguments.rising("levels", levels) ** 2 / (2 * variance[:, None])

    def quantile(self, probability: float, hs: Array, t2: Array) -> Array:
        variance, log_waves = self._statistics(hs, t2)
        exponent = np.maximum(log_waves - np.log(arguments.hazard_of(probability)), LEAST_EXPONENT)
        return arguments.shaped(np.sqrt(2 * variance * exponent), hs, t2)


@dataclass(frozen=True, eq=False, repr=False)
class RaoResponse(GaussianResponse):
    """`amplitude` is straight between the rising `frequency` (rad/s), and keeps its end values beyond."""

    frequency: Array
    amplitude: Array

    def __repr__(self) -> str:
        return with_warnings(f"RaoResponse({self.name}: {self.description})", self.warnings)

    @property
    def description(self) -> str:
        return described(self.labels, self.frequency)

    def doubts(self, response: float, hs: Array, t2: Array) -> dict[str, Array]:
        _, t2 = arguments.sea_states(hs, t2)
        return doubts_from(along_t2(self._moments.outside, t2))

    def to_dataset(self) -> xr.Dataset:
        frequency = ("frequency", self.frequency, {"units": "rad/s"})
        amplitude = ("frequency", self.amplitude)
        return xr.Dataset({"amplitude": amplitude}, {"frequency": frequency}, self._attrs(KIND))

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        return cls(cls._labels_of(dataset), dataset["frequency"].to_numpy(), dataset["amplitude"].to_numpy())

    def _statistics(self, hs: Array, t2: Array) -> tuple[Array, Array]:
        hs, t2 = arguments.sea_states(hs, t2)
        log_variance = along_t2(np.log(self._moments.variance), t2)
        log_crossings = along_t2(self._moments.log_crossings, t2)
        return hs**2 * np.exp(log_variance), log_crossings + np.log(3600 * self.duration)

    @cached_property
    def _moments(self) -> Moments:
        return Moments.of(self.frequency, self.amplitude[:, None], self.labels.gamma)


def doubts_from(outside: Array) -> dict[str, Array]:
    """From each sea state's share of variance beyond the table's frequencies."""
    return {OUTSIDE_THE_RAO: (outside > OUTSIDE).astype(float)}


def described(labels: Labels, frequency: Array) -> str:
    """What every transfer function's description begins with."""
    longest, shortest = 2 * np.pi / np.maximum(frequency[[0, -1]], 1e-3)
    text = (
        f"the {labels.subject} from your transfer function, given at periods of {shortest:.3g} to "
        f"{longest:.4g} s, in {labels.hours:g}-hour JONSWAP seas with γ = {labels.gamma:g}"
    )
    if labels.spreading is not None:
        text += f", spread as cos^{labels.spreading:g} within 90° of their mean direction"
    if labels.symmetric:
        text += ". Its headings are mirrored from port to starboard"
        text += " and from bow to stern" if labels.fore_and_aft else ""
    return text
