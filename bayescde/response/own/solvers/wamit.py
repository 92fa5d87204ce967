"""WAMIT's .4 file of motions. What it leaves unsaid is sought in the run's other files."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.constants import foot, g

from bayescde.errors import InputError
from bayescde.files.tables.small import content_of
from bayescde.files.tables.titled import TitledTable
from bayescde.files.tables.wording import some
from bayescde.response.own.solvers.curves import (
    FREQUENCY,
    HEADING,
    MOTIONS,
    TOWARDS_FROM_X,
    UNSTATED_FREQUENCY,
    SolverFile,
    numbers_in,
    text_of,
    titled,
)
from bayescde.seastate import Array

# Neither is a unit, so that these modes are refused if they are chosen, and the others can still be.
WITHOUT_ULEN = "rad/(A/ULEN), and no .out or .gdf file of the run is beside it to give ULEN"
BEYOND_SIX = "a scale for A/ULEN that the file does not give, as the mode is not of the first body"

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?)"
_SCALES_IN_OUT = re.compile(rf"Gravity:\s*{_NUMBER}\s+Length scale:\s*{_NUMBER}")
_SCALES_IN_GDF = re.compile(rf"\A.*\n\s*{_NUMBER}[\s,]+{_NUMBER}")
_LONGEST_FREQUENCY = 1.0  # rad/s: a curve that begins above it has no storm waves
_SHORTEST_PERIOD = 2 * np.pi / _LONGEST_FREQUENCY


def read_wamit(file: SolverFile) -> TitledTable:
    """The motions in a .4 file, in m/m and rad/m.

    A row has the period or frequency, the heading, the mode, and the modulus, phase, real and imaginary part.
    A heading is the angle from x to where the waves travel, anticlockwise from above; x is taken to point to
    the bow, so 0° meets the stern. Translations are divided by the wave's amplitude A, and rotations by
    A / ULEN. The manuals of Flexcom and OrcaFlex describe the heading and the length scale in the same way.
    """
    if file.path.suffix != ".4":
        raise InputError(
            "it is WAMIT's numeric output, in which forces (.2 and .3) look like motions (.4): give the .4 "
            "file under its own name, or forces as a table of 'period (s)', 'heading (deg)' and "
            "'amplitude (kN/m)'"
        )
    lines = enumerate(file.text.splitlines(), 1)
    numbers = numbers_in((at, line) for at, line in lines if line.strip() and "WAMIT" not in line.upper())
    first, heading, mode, modulus = numbers.T[:4]
    listing = "".join(_texts([file.path.with_suffix(".out"), file.path.with_suffix(".OUT")]))
    _check_body_axes(listing)
    axis, frequency = _frequency(first, file.path, listing)
    length = _length_scale(file.path, listing)

    is_rotation = np.isin(mode, [4, 5, 6])
    rotation_unit = "rad/m" if length else WITHOUT_ULEN
    rows = {
        axis: frequency,
        HEADING: heading,
        "motion": [MOTIONS[int(each) - 1] if 1 <= each <= 6 else f"mode {each:g}" for each in mode],
        "amplitude": np.where(is_rotation, modulus / (length or 1), modulus),
        "unit": np.select([is_rotation, mode <= 3], [rotation_unit, "m/m"], BEYOND_SIX),
    }
    return titled(pd.DataFrame(rows), TOWARDS_FROM_X)


def _texts(paths: list[Path]) -> list[str]:
    texts = []
    for path in filter(Path.is_file, paths):
        with content_of(path) as content:
            texts.append(text_of(content))
    return texts


def _beside(path: Path, suffix: str) -> list[Path]:
    """The file of this kind that shares its name, or else all of this kind in its folder."""
    found = sorted(each for each in path.parent.iterdir() if each.suffix.lower() == suffix)
    return [each for each in found if each.stem == path.stem] or found


def _check_body_axes(listing: str) -> None:
    """WAMIT counts headings from the global x axis, from which the body's may be turned."""
    turned = re.search(rf"PHIBODY\s*=\s*{_NUMBER}", listing)
    if turned and float(turned[1]):
        raise InputError(
            f"WAMIT's body is turned by {float(turned[1]):g}°, so its headings are not from the bow: run it "
            "with XBODY(4) = 0"
        )


def _frequency(first: Array, path: Path, listing: str) -> tuple[str, Array]:
    """The label and the values of the column of frequencies."""
    if not (first > 0).all():
        raise InputError(
            "WAMIT's first column holds zero or less, where no wave has a motion: remove those rows"
        )
    values = np.unique(first)
    listed = np.array(re.findall(rf"Wave period \(sec\)\s*=\s*{_NUMBER}", listing), float)
    as_periods, as_frequencies = _are_among(values, listed), _are_among(2 * np.pi / values, listed)
    if as_periods != as_frequencies:
        return FREQUENCY, 2 * np.pi / first if as_periods else first
    setting = _iperout(path)
    if setting == 2:
        return FREQUENCY, first
    if setting == 1 or _can_only_be_periods(values):
        return FREQUENCY, 2 * np.pi / first
    if values[-1] <= _SHORTEST_PERIOD and values[0] < _LONGEST_FREQUENCY:
        return UNSTATED_FREQUENCY, first  # they could be wavenumbers, or a model's periods
    raise InputError(
        f"WAMIT's first column, from {values[0]:.3g} to {values[-1]:.3g}, may be periods or frequencies: put "
        f"beside it the run's .out file, or a file {path.stem}.cfg with IPEROUT=1 for seconds or IPEROUT=2 "
        "for rad/s"
    )


def _are_among(values: Array, listed: Array) -> bool:
    return bool(np.isclose(values[:, None], listed, rtol=1e-3).any(axis=1).all())


def _iperout(path: Path) -> int | None:
    """What the configuration files say that the first column is: 1 for periods, and 2 for frequencies."""
    texts = _texts([*_beside(path, ".cfg"), path.with_name("config.wam")])
    settings = {int(each) for text in texts for each in re.findall(r"(?im)^\s*IPEROUT\s*=\s*(\d)", text)}
    if len(settings) > 1:
        raise InputError(
            f"WAMIT's configuration files beside it differ in IPEROUT: name this run's {path.stem}.cfg"
        )
    if settings - {1, 2}:
        raise InputError("WAMIT's IPEROUT makes its first column a wavenumber: run it with IPEROUT=1")
    return settings.pop() if settings else None


def _can_only_be_periods(values: Array) -> bool:
    """Periods are WAMIT's default. As frequencies these would miss the waves, or be spaced as none are."""
    steps = np.diff(1 / values)
    has_even_frequencies = len(steps) > 2 and np.allclose(steps, steps.mean(), rtol=0.02)
    return bool(values[-1] > _SHORTEST_PERIOD and (values[0] >= _LONGEST_FREQUENCY or has_even_frequencies))


def _length_scale(path: Path, listing: str) -> float | None:
    """ULEN in metres, from the run's listing or else its geometry."""
    if found := _SCALES_IN_OUT.search(listing):
        return _in_metres(length=float(found[2]), gravity=float(found[1]))
    headers = filter(None, map(_SCALES_IN_GDF.match, _texts(_beside(path, ".gdf"))))
    lengths = {_in_metres(length=float(found[1]), gravity=float(found[2])) for found in headers}
    if len(lengths) > 1:
        raise InputError(
            f"WAMIT's .gdf files beside it differ in ULEN ({some(sorted(lengths))}): name this run's "
            f"{path.stem}.gdf, or add its .out file"
        )
    return lengths.pop() if lengths else None


def _in_metres(*, length: float, gravity: float) -> float:
    """WAMIT knows its unit of length only by the size of gravity."""
    for unit in (1, foot):
        if length > 0 and np.isclose(gravity * unit, g, rtol=0.02):
            return length * unit
    raise InputError(
        f"WAMIT's ULEN of {length:g} and gravity of {gravity:g} are in neither metres nor feet: check the "
        ".out or .gdf file beside it"
    )
