"""Where the wave theories and Morison's equation stop holding, and what to do about it."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescde.causes import Cause, Severity
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structures.quantities import LOADS
from bayescde.response.structures.structure import POTENTIAL_INERTIA, Structure
from bayescde.response.waves.airy import unit_spectrum, wave_number
from bayescde.response.waves.second_order import kept_share
from bayescde.response.waves.water_column import Site
from bayescde.seastate import GRAVITY, Array
from bayescde.spectrum import CUTOFF

MICHE_STEEPNESS = 0.142  # a wave breaks when height / length passes this times tanh(k d)
SLENDER = 0.2  # Morison's equation needs diameter / wavelength under this
NEAR_THE_CREST = 1 / 3  # a structure that takes this share of its load above the trough is loaded there
REAL_EXCESS = 1.03  # one estimate of a load over another, from which it matters

OVERTOPPED = "crests rise above the top of the structure"
BREAKING = "waves are past the breaking limit"
DIFFRACTING = "the diameter is too large for Morison's equation"
WIDE_IN_THE_AIR = "a part above still water is too wide for Morison's inertia term"
LOW_INERTIA = "diffraction has an inertia under 2, which scales MacCamy and Fuchs's load down"
LINEAR_WAVES = (
    "linear waves load the structure near the crest, which is higher and faster in a real wave, "
    "or far down, where a real wave has a return flow"
)
WHEELER = "Wheeler stretching weakens the flow under a crest"
CAPPED = "the sea is too steep or shallow for second-order waves, so their terms are capped"
FORWARDS_ONLY = "only forward loads count, but the return flow pushes the structure hardest backwards"
AGAINST_THE_WIND = "the waves push hardest backwards, and the wind's load is added to theirs all the same"
SHALLOW_HEIGHT = "the wave is over 0.35 of the depth, and Forristall's heights are those of deep water"
PAST_SECOND_ORDER = "the sea is too steep or shallow for a second-order crest"
DEPTH_LIMITED = "the depth limits the wave, by a rule that holds only on a flat bed"
OUTSIDE_THE_TABLE = "the response is extrapolated beyond the simulated sea states"
OUTSIDE_THE_RAO = "the spectrum has energy outside the transfer function's table"
OUTSIDE_THE_RUNS = "the sea state lies outside those that the solver has run"

TOO_LOW, MISFIT = "Loads may be too low where", "The model does not hold where"
SECOND_ORDER = 'Set theory = "second-order" under [simulator]'
# For each doubt: how its warning begins, and the cure.
ADVICE = {
    OVERTOPPED: (MISFIT, "Raise its height, unless it does end there."),
    BREAKING: (TOO_LOW, "Check the depth and the record's steepest storms, and add a slamming load."),
    DIFFRACTING: (MISFIT, "For a circular column, set diffraction = true and inertia = 2."),
    WIDE_IN_THE_AIR: (MISFIT, "Give its band inertia = 0, and a slamming coefficient as its drag."),
    LOW_INERTIA: (TOO_LOW, "Set inertia = 2, in the column's bands too."),
    LINEAR_WAVES: (TOO_LOW, f"{SECOND_ORDER}."),
    WHEELER: (TOO_LOW, f"{SECOND_ORDER}, and leave out stretching."),
    CAPPED: (TOO_LOW, "Check those sea states with a fully nonlinear wave."),
    FORWARDS_ONLY: (TOO_LOW, 'Run it again, with convention = "physical" under [simulator].'),
    AGAINST_THE_WIND: (
        MISFIT,
        "That is on the safe side: only your own solver can set them apart.",
    ),
    SHALLOW_HEIGHT: (
        MISFIT,
        "Breaking usually lowers it: check it with Battjes and Groenendijk's distribution for your bed.",
    ),
    DEPTH_LIMITED: (MISFIT, "Check the depth. On a sloping bed, use a breaking limit for that slope."),
    OUTSIDE_THE_TABLE: (MISFIT, "Simulate a wider hs_range and steepness_range."),
    PAST_SECOND_ORDER: (MISFIT, "Check those sea states with a fully nonlinear wave."),
    OUTSIDE_THE_RAO: (MISFIT, "Its end values stand in there: extend it, and check its unit of frequency."),
    OUTSIDE_THE_RUNS: (MISFIT, "Run those that `bayescde plan` lists."),
}


def model_failure(where: str) -> Cause:
    """The cause for one of the keys of `ResponseModel.doubts`."""
    opening, cure = ADVICE.get(where, (MISFIT, "Check those sea states in your own solver."))
    severity = Severity.TOO_LOW if opening == TOO_LOW else Severity.MISFIT
    return Cause(severity, f"{opening} {where}", cure)


def failed_assumptions(
    structure: Structure, settings: SimulatorSettings, *, crest: Array, hs: Array, t2: Array
) -> dict[str, Array]:
    """Among the waves with linear crests of `crest` or more, the share for which each assumption fails."""

    def share_above(limit: Array | float) -> Array:
        return np.exp(-8 * np.maximum(np.square(limit) - crest**2, 0) / hs**2)

    half_period, trough = high_wave(settings.peak_enhancement)
    k = wave_number(np.pi / (half_period * settings.tp_over_t2 * t2), structure.depth)
    length = 2 * np.pi / k
    breaking_crest = MICHE_STEEPNESS * length * np.tanh(k * structure.depth) / (1 + trough)
    # Stokes's crest is c + k c² / 2, so a lower linear crest reaches the top.
    reaching = (np.sqrt(1 + 2 * k * structure.top) - 1) / k if settings.second_order else structure.top

    failing = {OVERTOPPED: share_above(reaching), BREAKING: share_above(breaking_crest)}
    failing |= _failures_of_width(structure, length, settings.tp_over_t2 * t2, share_above)

    if settings.stretching == "wheeler":
        return failing | {WHEELER: np.ones_like(hs)}
    # A load far out of a sea state's reach has an equivalent crest that no wave has.
    wave = _RegularWave.on(structure, np.clip(crest, 0.1 * hs, 3 * hs), k)
    if settings.second_order:
        backwards = wave.backwards() > REAL_EXCESS * wave.forwards(wave.return_flow)
        failures = {
            CAPPED: kept_share(hs, t2 * settings.t1_over_t2, structure.depth) < 1,
            FORWARDS_ONLY: backwards & (not settings.counts_every_peak),
            AGAINST_THE_WIND: backwards & settings.counts_every_peak & (structure.wind_area > 0),
        }
    else:
        near_the_crest = wave.share_above_trough() > NEAR_THE_CREST
        far_down = wave.backwards() > REAL_EXCESS * wave.forwards(0.0)
        failures = {LINEAR_WAVES: near_the_crest | far_down}
    return failing | {where: fails.astype(float) for where, fails in failures.items()}


def _failures_of_width(
    structure: Structure, length: Array, peak_period: Array, share_above: Callable[[float], Array]
) -> dict[str, Array]:
    """Those of the inertia term. `length` is the high wave's, and `share_above` those that wet a level."""
    shortest = length
    if period := structure.natural_period:  # a mode answers to waves of its own period, if the sea has any
        resonant = 2 * np.pi / wave_number(2 * np.pi / period, structure.depth)
        shortest = np.where(period > 0.9 * peak_period / CUTOFF, np.minimum(length, resonant), length)

    parts = structure.segments()
    waterline = [part.diameter for part in parts if part.bottom < 0][-1]
    widest = max((part.diameter for part in parts if part.bottom < 0 and part.inertia > 0), default=0)
    failing = dict.fromkeys((DIFFRACTING, WIDE_IN_THE_AIR, LOW_INERTIA), np.zeros_like(length))
    fails: NDArray[np.bool_] | bool
    for part in (part for part in parts if part.inertia > 0):
        # Above still water, diffraction follows the waterline's diameter.
        if part.bottom >= 0 and part.diameter > 1.25 * waterline:
            where, fails = WIDE_IN_THE_AIR, part.diameter > SLENDER * length
        elif structure.diffraction:
            where, fails = LOW_INERTIA, part.diameter > widest / 2 and part.c_m < POTENTIAL_INERTIA
        else:
            where, fails = DIFFRACTING, part.diameter > SLENDER * shortest
        failing[where] = np.maximum(failing[where], fails * share_above(max(part.bottom, 0)))
    return failing


@cache
def high_wave(gamma: float) -> tuple[float, float]:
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
    current: Array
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
            current=Site.of(structure).current(z),
            return_flow=GRAVITY * crest**2 * k / (2 * frequency * depth),
            drag=arm * drag[part],
            inertia=arm * inertia[part] * speed * frequency,
        )

    def share_above_trough(self) -> Array:
        per_metre = self.drag * self.speed**2 + self.inertia
        return 1 - self._up_to(-self.crest, per_metre) / self._up_to(self.crest, per_metre)

    def forwards(self, return_flow: Array | float) -> Array:
        return self._load(self.crest, self.speed + self.current - return_flow)

    def backwards(self) -> Array:
        return self._load(-self.crest, self.speed - self.current + self.return_flow)

    def _load(self, surface: Array, speed: Array) -> Array:
        return self._up_to(surface, self.drag * speed.clip(0) ** 2) + self._up_to(0.0, self.inertia)

    def _up_to(self, level: Array | float, per_metre: Array) -> Array:
        wet = np.minimum(self.edges[1:], level) - self.edges[:-1]
        return (per_metre * wet.clip(0)).sum(axis=1) + 1e-100
