"""Where linear waves and Morison's equation stop holding."""

import numpy as np

from bayescde.response.airy import unit_spectrum, wave_number
from bayescde.response.settings import SimulatorSettings
from bayescde.response.structure import Structure
from bayescde.seastate import Array

MICHE_STEEPNESS = 0.142  # a wave breaks when height / length passes this times tanh(k d)
SLENDER = 0.2  # Morison's equation needs diameter / wavelength under this


def physical_doubts(
    structure: Structure, settings: SimulatorSettings, *, crest: Array, hs: Array, t2: Array
) -> dict[str, Array]:
    """Among the waves with crests of `crest` or more, the share for which each assumption fails."""

    def share_above(limit: Array | float) -> Array:
        return np.exp(-8 * np.maximum(np.square(limit) - crest**2, 0) / hs**2)

    # A high wave has the shape of the autocorrelation, whose first trough gives its height and period.
    ratio, variance = unit_spectrum(settings.peak_enhancement, 32)
    lags = np.linspace(0, 0.75, 151)
    correlation = 16 * np.cos(2 * np.pi * np.outer(lags, ratio)) @ variance
    k = wave_number(np.pi / (lags[correlation.argmin()] * settings.tp_over_t2 * t2), structure.depth)
    breaking_crest = MICHE_STEEPNESS * 2 * np.pi / k * np.tanh(k * structure.depth) / (1 - correlation.min())

    widest = SLENDER * 2 * np.pi / k
    diffracting = np.zeros_like(hs)
    for part in structure.segments():
        if part.inertia > 0:  # diffraction changes the inertia term
            diffracting = np.maximum(diffracting, (part.diameter > widest) * share_above(max(part.bottom, 0)))
    return {
        "crests rise above the top of the structure": share_above(structure.top),
        "waves are past the breaking limit": share_above(breaking_crest),
        "the diameter is too large for Morison's equation": diffracting,
    }
