"""The columns that a response varies with besides its sea state: heading or direction, wind and current."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.files.tables.names import meaning, unit_size
from bayescde.files.tables.words import without_brackets, words_of
from bayescde.response.own.columns import Columns, Labels, as_numbers
from bayescde.response.own.conventions import CONVENTIONS, choices
from bayescde.response.own.tables import stated
from bayescde.response.own.tables.choice import STACKED_HEADING, quoted, values_of, with_role
from bayescde.response.own.tables.headings import heading_of
from bayescde.response.own.tables.kinds import Kind
from bayescde.seastate import Array, angle_between
from bayescde.variables import FURTHER_OF_ROLE

LARGEST_RADIANS = 2 * np.pi + 0.02
SAME_DIRECTION = 1  # degrees
TIED_TO_HS = 0.995  # the rank correlation beyond which the runs cannot tell a speed's effect from that of Hs
SOLVERS_STEP = 2.5  # degrees, of which a solver's headings are usually multiples
PLAIN = [("direction",), ("direction", "deg"), ("direction", "degrees"), ("direction", "rad")]
_AT_TEN_METRES = re.compile(r"(?i)\((at )?10 ?m\)|\bat 10 ?m\b")
SYMBOLS = {"uw": "wind", "vw": "wind", "uc": "current", "vc": "current"}


class Condition(NamedTuple):
    """Its value in each row, in degrees or m/s, and the columns that gave it."""

    values: Array
    columns: list[str]


def check_options_suit(kind: Kind, labels: Labels) -> None:
    if kind == "probabilities" and labels.bow is not None:
        raise InputError("a table of probabilities is for one heading: choose it with wave_heading, not bow")
    options = {"weathervane": labels.weathervane, "spreading": labels.spreading}
    for name, value in options.items():
        if value is not None and kind != "rao":
            raise InputError(f"{name} is for a transfer function, and this table is none: leave it out")


def conditions_in(
    rows: pd.DataFrame, titles: list[str], kind: Kind, labels: Labels, *, all_headings: bool
) -> tuple[dict[str, Condition], Labels]:
    """By role: a transfer function's own `heading`, or the `direction`, `wind` and `current` of maxima."""
    labels = replace(labels, heading_convention=stated.heading_convention(titles, labels.heading_convention))
    headings = [label for label in with_role(rows, "heading") if rows[label].nunique() > 1]
    if all_headings and not headings:
        raise InputError(
            "the response table has no more than one heading: add a column 'heading (deg)', or leave out "
            "bow, weathervane and spreading"
        )
    if kind == "rao" and all_headings:
        heading = Condition(_degrees(rows[_only(headings)]), headings)
        if labels.wave_heading is None:
            _require_convention(labels)
        return {"heading": heading}, labels

    found = {}
    if kind == "maxima":
        found = _speeds(rows, titles)
        direction, labels = _direction(rows, headings, labels)
        if direction is not None:
            found["direction"] = direction
    if "direction" not in found:
        labels = replace(labels, symmetric=False, fore_and_aft=False)  # nothing is mirrored
    return found, labels


def _only(columns: list[str]) -> str:
    if len(columns) > 1:
        raise InputError(
            f"the response table has several headings ({quoted(columns)}): keep only that of the waves"
        )
    return columns[0]


def _require_convention(labels: Labels, otherwise: str = "") -> str:
    if labels.heading_convention is None:
        raise InputError(
            f"solvers count headings differently, and the table does not say how it does: {otherwise}as "
            f"heading_convention, {choices()}"
        )
    return labels.heading_convention


def _degrees(cells: pd.Series) -> Array:
    label = str(cells.name)
    heading = heading_of(label)
    if heading.unit not in ("", "°") and not unit_size("direction", heading.unit):
        raise InputError(f"the response table's '{label}' is in {heading.unit}: give it in deg or rad")
    wrong = ~np.isfinite(as_numbers(values_of(cells)).to_numpy())
    if wrong.any():
        raise InputError(
            f"the response table's '{label}' holds no angle in row {cells.index[wrong.argmax()]}: give a "
            "number of degrees, or remove the row"
        )
    degrees = values_of(cells).to_numpy(float)
    largest = np.abs(degrees).max()
    if largest <= LARGEST_RADIANS:
        cure = "name each column in degrees" if label == STACKED_HEADING else "head them 'heading (rad)'"
        raise InputError(f"the headings reach only {largest:.3g}°, so they may be radians: if so, {cure}")
    if largest > 360 + SAME_DIRECTION:
        raise InputError(f"the response table's '{label}' reaches {largest:.4g}°: check its unit")
    return degrees


def _direction(rows: pd.DataFrame, columns: list[str], labels: Labels) -> tuple[Condition | None, Labels]:
    """The compass direction of each run. Headings with no `bow` are left, to be refused as unused."""
    compass = [label for label in columns if _says_compass(label)]
    if labels.heading_convention is None or len(columns) > 1 or _is_planned(rows):
        compass += [label for label in columns if words_of(label) in PLAIN]
    relative = [label for label in columns if label not in compass]
    if not columns or (relative and labels.bow is None):
        return None, labels

    if not relative:
        label = _only(compass)
        if labels.heading_convention is not None:
            raise InputError(
                f"'{label}' is taken for a compass direction, which has no heading_convention: leave that "
                "out, or head the column 'heading' if it is measured from the vessel"
            )
        degrees = _degrees(rows[label])
        if not (_says_compass(label) or _is_planned(rows)):
            _refuse_solvers_headings(degrees, label)
            labels = labels.noting("compass", f"'{label}'")
        return Condition(degrees % 360, compass), labels

    otherwise = "" if compass else "head the column 'compass direction' if it is one, or else, "
    convention = CONVENTIONS[_require_convention(labels, otherwise)]
    degrees = (convention.relative(_degrees(rows[_only(relative)])) + (labels.bow or 0)) % 360
    if compass and angle_between(_degrees(rows[_only(compass)]), degrees).max() > SAME_DIRECTION:
        raise InputError(
            f"'{relative[0]}' and '{compass[0]}' disagree, with this bow and heading_convention: correct "
            "those, or remove one column"
        )
    return Condition(degrees, columns), labels


def _says_compass(label: str) -> bool:
    """Whether it is plainly where the waves come from, clockwise from north."""
    words = set(words_of(label))
    return "compass" in words and not words & {"to", "toward", "towards", "going", "heading"}


def _is_planned(rows: pd.DataFrame) -> bool:
    """Whether it has the columns that `bayescde plan` writes."""
    return {"hs", "t2", "tp", "steepness", "direction"} <= set(rows)


def _refuse_solvers_headings(degrees: Array, label: str) -> None:
    is_regular = np.allclose(degrees, SOLVERS_STEP * np.round(degrees / SOLVERS_STEP), atol=0.05)
    if degrees.min() < 0 or (is_regular and degrees.max() <= 180 + SAME_DIRECTION):
        raise InputError(
            f"the response table's '{label}' varies from {degrees.min():g}° to {degrees.max():g}°, as "
            "headings from a vessel do: give bow and heading_convention, or choose one with wave_heading, or "
            "head it 'compass direction' if it is where the waves come from"
        )


def _speeds(rows: pd.DataFrame, titles: list[str]) -> dict[str, Condition]:
    """The wind and the current, where they vary. Any doubtful column is left, to be refused as unused."""
    found = {}
    varying = [label for label in with_role(rows, "condition") if rows[label].nunique() > 1]
    for name in ("wind", "current"):
        columns = [label for label in varying if _speed_named(label) == name]
        if len(columns) != 1:
            continue
        (label,) = columns
        unit = heading_of(label).unit or stated.speed_unit_in(titles, name) or "m/s"
        size = unit_size("wind", unit)
        if unit == "kN" or not size:
            continue
        speeds = size * Columns(rows, {}, {label: f"'{label}'"}).numbers(label, zero_allowed=True)
        if not _follows_hs(speeds, rows):
            found[name] = Condition(speeds, columns)
    return found


def _speed_named(label: str) -> str | None:
    """Which of "wind" and "current" it is, if the label names that speed and nothing else."""
    label = _AT_TEN_METRES.sub(" ", label)
    if heading_of(label).match.remarks:  # it may be an unknown unit
        return None
    symbol = "".join(words_of(without_brackets(label)))
    return FURTHER_OF_ROLE.get(meaning(label).role) or SYMBOLS.get(symbol)


def _follows_hs(speeds: Array, rows: pd.DataFrame) -> bool:
    ranks = pd.DataFrame(
        {"hs": as_numbers(rows[with_role(rows, "hs")[0]]).to_numpy(), "speed": speeds}
    ).rank()
    return bool(abs(ranks.corr().to_numpy()[0, 1]) > TIED_TO_HS)
