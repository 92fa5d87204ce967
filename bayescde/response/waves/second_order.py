"""Second-order waves in finite depth, for a long-crested sea (Sharma and Dean, 1981).

Each pair of linear waves binds one wave at the sum of their frequencies, and one at the difference.

Beyond the seas in which the expansion has been checked, the bound waves are scaled down: see `kept_share`.
"""

from typing import NamedTuple

import numpy as np

from bayescde.response.waves.airy import wave_number
from bayescde.seastate import GRAVITY, Array, steepness_of

# Over the peak frequency: shorter waves ride on the long ones, and the expansion diverges for them.
CUTOFF = 3.0
# The steepest and shallowest seas in which the expansion has been checked against Forristall's crests.
STEEPEST, GREATEST_URSELL = 0.076, 0.23


class BoundWaves(NamedTuple):
    """For each pair: η₂ = aᵢaⱼ `surface` cos(ψᵢ ± ψⱼ), and likewise u₂ at still water from `speed`."""

    surface: Array  # 1/m
    speed: Array  # 1/(m s)
    wave_number: Array
    depth: float

    def velocity(self, z: Array) -> Array:
        """u₂ over aᵢaⱼ at the levels z ≤ 0, as (level, pair)."""
        k = np.abs(self.wave_number)
        z = z[:, None]
        decay = np.exp(k * z) + np.exp(-k * (2 * self.depth + z))
        return decay * (self.speed / (1 + np.exp(-2 * k * self.depth)))


def bound_waves(first: Array, second: Array, depth: float) -> BoundWaves:
    """The transfer functions of pairs of angular frequencies. A negative `second` gives the difference."""
    sign = np.sign(second)
    k1, k2 = wave_number(first, depth), wave_number(second, depth)
    r1, r2 = first**2 / GRAVITY, second**2 / GRAVITY
    k = k1 + sign * k2
    frequency = first + second
    root = frequency / np.sqrt(GRAVITY)
    interaction = k1 * k2 - sign * r1 * r2
    forcing = root * (np.sqrt(r2) * (k1**2 - r1**2) + sign * np.sqrt(r1) * (k2**2 - r2**2))
    forcing += 2 * root**2 * interaction
    with np.errstate(invalid="ignore", divide="ignore"):
        coupling = forcing / (root**2 - k * np.tanh(k * depth))
        surface = ((coupling - interaction) / np.sqrt(r1 * r2) + r1 + r2) / 4
        speed = k * GRAVITY**2 * coupling / (4 * first * np.abs(second) * frequency)
    steady = frequency == 0
    surface[steady], speed[steady] = _under_a_long_group(first[steady], depth)
    return BoundWaves(surface, speed, k, depth)


def _under_a_long_group(frequency: Array, depth: float) -> tuple[Array, Array]:
    """The set-down and return flow that are the limit of the difference term as two frequencies meet."""
    k = wave_number(frequency, depth)
    celerity = frequency / k
    doubled = np.minimum(2 * k * depth, 700)
    group = celerity * (1 + doubled / np.sinh(doubled)) / 2
    set_down = -GRAVITY * (2 * group / celerity - 0.5) / (2 * (GRAVITY * depth - group**2))
    return set_down, (group * set_down - GRAVITY / (2 * celerity)) / depth


def steepness_and_ursell(hs: Array, t1: Array | float, depth: float) -> tuple[Array, Array]:
    """S₁ = 2π Hs / (g T₁²) and Ur = Hs / (k₁² d³), from the mean period T₁ = m₀/m₁."""
    return steepness_of(hs, t1), hs / (wave_number(2 * np.pi / t1, depth) ** 2 * depth**3)


def kept_share(hs: Array, t1: Array | float, depth: float) -> Array:
    """The share of the bound waves that is kept: under 1 in a sea too steep or shallow for the expansion.

    Such a sea is then as far from linear as the steepest or shallowest one that has been checked.
    """
    steepness, ursell = steepness_and_ursell(hs, t1, depth)
    return np.minimum(1, np.minimum(STEEPEST / steepness, GREATEST_URSELL / ursell))
