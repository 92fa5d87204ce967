"""Where the wave theories and Morison's equation stop holding, and what to do about it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bayescde.cautions import Cause, Gravity
from bayescde.response.airy import unit_spectrum, wave_number
from bayescde.response.quantities import LOADS
from bayescde.response.second_order import kept_share
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structure import Structure
from bayescde.seastate import GRAVITY, Array

MICHE_STEEPNESS = 0.142  # a wave breaks when height / length passes this times tanh(k d)
SLENDER = 0.2  # Morison's equation needs diameter / wavelength under this
NEAR_THE_CREST = 1 / 3  # a structure that takes this share of its load above the trough is loaded there

OVERTOPPED = "crests rise above the top of the structure"
BREAKING = "waves are past the breaking limit"
DIFFRACTING = "the diameter is too large for Morison's equation"
LINEAR_CREST = "linear waves load the structure near the crest, which is higher and faster in a real wave"
WHEELER = "Wheeler stretching weakens the flow under a crest"
CAPPED = "the sea is too steep or shallow for second-order waves, so their terms are capped"
RETURN_FLOW = (
    "the structure is loaded far down, as the return flow under high waves pushes it hardest backwards"
)
PAST_SECOND_ORDER = "the sea is too steep or shallow for a second-order crest"
DEPTH_LIMITED = "the depth limits the wave, by a rule that holds only on a flat bed"
OUTSIDE_THE_RAO = "the spectrum has energy outside the transfer function's table"
OUTSIDE_THE_RUNS = "the sea state lies outside those that the solver has run"

TOO_LOW, MISFIT = "Loads may be too low where", "The load model does not hold where"
SECOND_ORDER = 'Set theory = "second-order" under [simulator]'
# For each doubt: how its warning begins, and the cure.
ADVICE = {
    OVERTOPPED: (MISFIT, "Raise its height."),
    BREAKING: (MISFIT, "Check the record's steepest storms, and allow for slamming."),
    DIFFRACTING: (MISFIT, "Set diffraction = true for a circular column."),
    LINEAR_CREST: (TOO_LOW, f"{SECOND_ORDER}."),
    WHEELER: (TOO_LOW, f"{SECOND_ORDER}, and leave out stretching."),
    CAPPED: (TOO_LOW, "Check those sea states with a fully nonlinear wave."),
    RETURN_FLOW: (
        TOO_LOW,
        "Only loads in the waves' direction count: take the linear result if it is larger.",
    ),
    PAST_SECOND_ORDER: (MISFIT, "Check those sea states with a fully nonlinear wave."),
    OUTSIDE_THE_RAO: (MISFIT, "Its end values stand in there: extend it, and check its unit of frequency."),
    OUTSIDE_THE_RUNS: (MISFIT, "Run those that `bayescde plan` lists."),
}


def model_failure(where: str) -> Cause:
    """The cause for one of the keys of `ResponseModel.doubts`."""
    opening, cure = ADVICE.get(where, (MISFIT, "Check those sea states in your own solver."))
    gravity = Gravity.TOO_LOW if opening == TOO_LOW else Gravity.MISFIT
    return Cause(gravity, f"{opening} {where}", cure)


def physical_doubts(
    structure: Structure, settings: SimulatorSettings, *, crest: Array, hs: Array, t2: Array
) -> dict[str, Array]:
    """Among the waves with linear crests of `crest` or more, the share for which each assumption fails."""

    def share_above(limit: Array | float) -> Array:
        return np.exp(-8 * np.maximum(np.square(limit) - crest**2, 0) / hs**2)

    half_period, trough = _high_wave(settings.peak_enhancement)
    k = wave_number(np.pi / (half_period * settings.tp_over_t2 * t2), structure.depth)
    length = 2 * np.pi / k
    breaking_crest = MICHE_STEEPNESS * length * np.tanh(k * structure.depth) / (1 + trough)
    # Stokes's crest is c + k c² / 2, so a lower linear crest reaches the top.
    reaching = (np.sqrt(1 + 2 * k * structure.top) - 1) / k if settings.second_order else structure.top

    diffracting = np.zeros_like(hs)
    for part in structure.segments():
        if part.inertia > 0 and not (structure.diffraction and part.bottom < 0):
            too_wide = part.diameter > SLENDER * length
            diffracting = np.maximum(diffracting, too_wide * share_above(max(part.bottom, 0)))
    doubts = {
        OVERTOPPED: share_above(reaching),
        BREAKING: share_above(breaking_crest),
        DIFFRACTING: diffracting,
    }

    if settings.stretching == "wheeler":
        return doubts | {WHEELER: np.ones_like(hs)}
    # A load far out of a sea state's reach has an equivalent crest that no wave has.
    wave = _RegularWave.on(structure, np.clip(crest, 0.1 * hs, 3 * hs), k)
    if not settings.second_order:
        return doubts | {LINEAR_CREST: (wave.share_above_trough() > NEAR_THE_CREST).astype(float)}
    capped = kept_share(hs, t2 * settings.t1_over_t2, structure.depth) < 1
    return doubts | {
        CAPPED: capped.astype(float),
        RETURN_FLOW: (wave.backwards_over_forwards() > 1.03).astype(float),
    }


@cache
def _high_wave(gamma: float) -> tuple[float, float]:
    """The time from a high crest to its trough over Tp, and that trough's depth over the crest's height.

    A high wave has the shape of the autocorrelation.
    """
    ratio, variance = unit_spectrum(gamma, 32)
    lags = np.linspace(0, 0.75, 151)
    correlation = 16 * np.cos(2 * np.pi * np.outer(lags, ratio)) @ variance
    return lags[correlation.argmin()], -correlation.min()


class _RegularWave(NamedTuple):
    """Roughly where one high wave loads a structure. Arrays are (sea state, slice of the depth)."""

    edges: Array
    crest: Array
    speed: Array
    return_flow: Array
    drag: Array  # per metre, over the square of the speed
    inertia: Array  # per metre

    @classmethod
    def on(cls, structure: Structure, crest: Array, k: Array) -> "_RegularWave":
        depth = structure.depth
        crest, k = crest[:, None], k[:, None]
        _, tops, _, drag, inertia = np.transpose(structure.segments())
        edges = np.union1d(tops, -depth * np.linspace(0, 1, 21) ** 3)
        z = (edges[1:] + edges[:-1]) / 2
        part = np.searchsorted(tops, edges[1:])
        arm = (z + depth) ** LOADS[structure.quantity].arm_power

        frequency = np.sqrt(GRAVITY * k * np.tanh(k * depth))
        under = np.minimum(z, 0)
        decay = (np.exp(k * under) + np.exp(-k * (2 * depth + under))) / -np.expm1(-2 * k * depth)
        speed = crest * frequency * decay
        return cls(
            edges=edges,
            crest=crest,
            speed=speed,
            return_flow=GRAVITY * crest**2 * k / (2 * frequency * depth),
            drag=arm * drag[part],
            inertia=arm * inertia[part] * speed * frequency,
        )

    def share_above_trough(self) -> Array:
        per_metre = self.drag * self.speed**2 + self.inertia
        return 1 - self._up_to(-self.crest, per_metre) / self._up_to(self.crest, per_metre)

    def backwards_over_forwards(self) -> Array:
        inertia = self._up_to(0.0, self.inertia)
        backwards = self._up_to(-self.crest, self.drag * (self.speed + self.return_flow) ** 2)
        forwards = self._up_to(self.crest, self.drag * (self.speed - self.return_flow).clip(0) ** 2)
        return (backwards + inertia) / (forwards + inertia)

    def _up_to(self, level: Array | float, per_metre: Array) -> Array:
        wet = np.minimum(self.edges[1:], level) - self.edges[:-1]
        return (per_metre * wet.clip(0)).sum(axis=1) + 1e-100
