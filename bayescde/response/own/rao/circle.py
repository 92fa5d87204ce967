"""Filling the circle of relative directions: mirror images, interpolation and directional spreading."""

from dataclasses import replace

import numpy as np

from bayescde.errors import InputError
from bayescde.files.tables.wording import counted
from bayescde.response.own.columns import Labels
from bayescde.seastate import Array, Indices, angle_between

STEP = 0.5  # degrees, between the directions at which a response is tabulated
AROUND = np.arange(0, 360 + STEP, STEP)  # it has both ends, so that no look-up wraps
FEWEST_HEADINGS = 4
WIDEST_GAP, WIDE_GAP = 45, 30  # degrees between headings: over one is refused, and over the other doubted
ROUNDING = 0.5  # degrees: headings in radians are often rounded


def completed(directions: Array, labels: Labels) -> tuple[Array, Indices, Labels]:
    """Rising directions all round, which of the given ones each is, and labels that say what was mirrored."""
    if len(directions) < FEWEST_HEADINGS:
        raise InputError(
            f"the transfer function has {counted(len(directions), 'heading')}, too few to go round the "
            f"vessel: give one at least every {WIDEST_GAP}°, or choose one with wave_heading alone"
        )
    sources: Indices = np.arange(len(directions))
    given = len(directions)
    is_half = labels.may_mirror and _on_one_side(directions)
    if labels.fore_and_aft:
        directions, sources = _with_images(directions, sources, 180 - directions)
    fore_and_aft = len(directions) > given
    if labels.symmetric or is_half:
        directions, sources = _with_images(directions, sources, -directions)
    labels = replace(labels, symmetric=len(directions) > given, fore_and_aft=fore_and_aft)

    order = np.argsort(directions)
    gap = float(np.diff(directions[order], append=directions.min() + 360).max())
    if gap > WIDEST_GAP + ROUNDING:
        raise _too_wide(gap, directions[:given], labels)
    if gap > WIDE_GAP + ROUNDING:
        labels = labels.noting("few headings", f"{gap:.0f}° apart")
    return directions[order], sources[order], labels


def _on_one_side(directions: Array) -> bool:
    """Whether all lie to port, or all to starboard."""
    to_starboard = np.sin(np.radians(directions))
    margin = np.radians(ROUNDING)
    return bool((to_starboard > -margin).all() or (to_starboard < margin).all())


def _with_images(directions: Array, sources: Indices, images: Array) -> tuple[Array, Indices]:
    """With those `images` of the directions that are not among them already."""
    is_new = angle_between(images[:, None], directions).min(axis=1) > ROUNDING
    return np.r_[directions, images[is_new] % 360], np.r_[sources, sources[is_new]]


def _too_wide(gap: float, given: Array, labels: Labels) -> InputError:
    cure = "choose one with wave_heading alone"
    if _on_one_side(given) and _on_one_side(given + 90) and not labels.fore_and_aft:
        cure = "give symmetric = 'quarter' if the hull's bow and stern are alike too"
    elif not labels.symmetric and gap > 2 * WIDEST_GAP:
        cure = "give symmetric = true if port and starboard are alike"
    return InputError(
        f"the transfer function's headings leave a gap of {gap:.0f}°: give one at least every {WIDEST_GAP}°, "
        f"or {cure}"
    )


def weights_at(means: Array, directions: Array, spreading: float | None) -> Array:
    """Each tabulated direction's share in a sea from each of the `means`, as (direction, mean).

    The squared amplitude is straight between `directions`. With a `spreading` of n, the waves' energy at an
    angle θ from their mean direction is in proportion to cosⁿ θ within 90°, and is zero beyond.
    """
    if spreading is None:
        return np.array([np.interp(means, directions, unit, period=360) for unit in np.eye(len(directions))])
    components = AROUND[:-1]
    energy = np.maximum(np.cos(np.radians(components[:, None] - means)), 0) ** spreading
    return weights_at(components, directions, None) @ (energy / energy.sum(axis=0))
