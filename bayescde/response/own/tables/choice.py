"""Finding the one response that is meant, among a table's columns and rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.files.tables.names import unit_size
from bayescde.files.tables.wording import some
from bayescde.files.tables.words import squeezed
from bayescde.response.own.columns import as_numbers
from bayescde.response.own.tables.headings import RESPONSES, SEA_STATE, heading_of, less_angle, named
from bayescde.seastate import angle_between

SAME_ANGLE = 0.05  # degrees: headings in radians are often rounded
STACKED_HEADING = "heading of the column"
_DEGREES = r"\s*(°|deg\w*)$"


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The options of `read_response` that choose one response, which may have `all_headings`."""

    column: str | None = None
    motion: str | None = None
    wave_heading: float | None = None
    where: Mapping[str, float | str] = field(default_factory=dict)
    all_headings: bool = False

    def __str__(self) -> str:
        parts = [self.column, self.motion]
        if self.wave_heading is not None:
            parts.append(f"wave heading {self.wave_heading:g}°")
        parts += [f"{name} = {value}" for name, value in self.where.items()]
        return ", ".join(filter(None, parts))


def with_role(rows: pd.DataFrame, *roles: str) -> list[str]:
    """The labels of the columns that have one of these roles."""
    return [label for label in rows if role_of(rows[label]) in roles]


def role_of(cells: pd.Series) -> str:
    role = heading_of(str(cells.name)).role
    if role == "quantity" and cells.notna().any() and as_numbers(cells).isna().all():
        return "motion"  # it names the response of each row
    return role


def values_of(cells: pd.Series) -> pd.Series:
    """A column as options name its values: numbers if it has nothing else, and headings in degrees."""
    heading = heading_of(str(cells.name))
    is_numeric = cells.dtype.kind in "fiu"
    numbers = as_numbers(cells if is_numeric else cells.astype(str).str.replace(_DEGREES, "", regex=True))
    if numbers[cells.notna()].isna().any():
        return cells.fillna("").astype(str).str.strip()
    degrees = unit_size("direction", heading.unit) if heading.role == "heading" else None
    return numbers * (degrees or 1)


def choices_in(cells: pd.Series) -> list[str]:
    return [f"{value:g}" if isinstance(value, float) else value for value in np.unique(values_of(cells))]


def chosen(rows: pd.DataFrame, candidates: list[str], choice: Choice) -> tuple[pd.DataFrame, str]:
    """The chosen rows, less the columns that were chosen among or by, and the label of the response.

    `candidates` are the columns that could be the response.
    """
    left = candidates
    rows = rows_where(rows, choice.where)
    for name in filter(None, (choice.column, choice.motion)):
        rows, left = _by_name(rows, left, name)
    if choice.all_headings and (by_label := _angles_of(left)):
        others = rows.drop(columns=candidates, errors="ignore").drop(columns=left, errors="ignore")
        parts = [{left[0]: rows[label], STACKED_HEADING: angle} for label, angle in by_label.items()]
        return pd.concat(others.assign(**part) for part in parts), left[0]
    if choice.wave_heading is not None and not choice.all_headings:
        rows, left = _by_heading(rows, left, choice.wave_heading)
    if len(left) > 1:
        angles = {heading_of(label).angle for label in left}
        is_by_heading = len(angles - {None}) == len(left) and not choice.all_headings
        option = "wave_heading, or use them all with bow" if is_by_heading else "column"
        raise InputError(
            f"the response table holds several responses ({quoted(left)}): choose one with {option}"
        )
    if not left:
        return rows, ""
    return rows.drop(columns=[label for label in candidates if label != left[0]]), left[0]


def rows_where(rows: pd.DataFrame, where: Mapping[str, float | str]) -> pd.DataFrame:
    for name, value in where.items():
        rows = _rows_with(rows, _one_column(name, list(rows)), value)
    return rows


def _angles_of(labels: list[str]) -> dict[str, float]:
    """Each column's heading, if the columns differ in that and in nothing else."""
    headings = [heading_of(label) for label in labels]
    if len(labels) < 2:
        return {}
    if all(each.angle is not None for each in headings):
        angles = {each.label: each.angle for each in headings if each.angle is not None}
        rests = {squeezed(less_angle(label)) for label in labels}
    elif all(len(each.numbers) == 1 for each in headings):
        angles = {each.label: each.numbers[0] for each in headings}
        rests = {squeezed(re.sub(r"\d", "", each.label)) + each.unit for each in headings}
    else:
        return {}
    return angles if len(rests) == 1 and len(set(angles.values())) == len(labels) else {}


def quoted(labels: list[str]) -> str:
    return some(f"'{label}'" for label in labels)


def _one_column(name: str, labels: list[str]) -> str:
    found = named(name, labels)
    if len(found) != 1:
        raise InputError(f"'{name}' is not one column of the response table: name one of {quoted(labels)}")
    return found[0]


def _by_name(rows: pd.DataFrame, candidates: list[str], name: str) -> tuple[pd.DataFrame, list[str]]:
    """A response is named by a column's heading, or else by a column that names the response of each row."""
    if name not in rows and (found := named(name, candidates)):
        return rows, found
    naming = with_role(rows, "motion")
    for label in naming:
        if _has_value(rows[label], name).any():
            return _rows_with(rows, label, name), candidates
    not_responses = with_role(rows, *SEA_STATE, "frequency", "period", "phase", "seed", "motion", "heading")
    others = [label for label in rows if label not in not_responses]
    if found := named(name, others):
        return rows, found
    offered = [name for label in naming for name in choices_in(rows[label])]
    offered = offered or candidates or with_role(rows, *RESPONSES) or others
    raise InputError(f"the response table has no response '{name}': choose one of {quoted(offered)}")


def _by_heading(rows: pd.DataFrame, candidates: list[str], angle: float) -> tuple[pd.DataFrame, list[str]]:
    columns = with_role(rows, "heading")
    columns = named("wave", columns) or columns
    if len(columns) > 1:
        raise InputError(f"the response table has several headings ({quoted(columns)}): choose by where")
    if columns:
        return _rows_with(rows, columns[0], angle), candidates
    headings = [heading_of(label) for label in candidates]
    angles = {each.label: [each.angle] for each in headings if each.angle is not None}
    angles = angles or {each.label: each.numbers for each in headings if each.numbers}
    if not angles:
        raise InputError("wave_heading is given, but the response table has no headings: leave it out")
    found = [label for label, numbers in angles.items() if angle_between(numbers, angle).min() < SAME_ANGLE]
    if not found:
        raise InputError(f"no column is at a wave heading of {angle:g}°: choose among {quoted(candidates)}")
    return rows, found


def _rows_with(rows: pd.DataFrame, label: str, value: float | str) -> pd.DataFrame:
    wanted = _has_value(rows[label], value)
    if not wanted.any():
        raise InputError(
            f"the response table has no rows with '{label}' = {value}: choose one of "
            f"{some(choices_in(rows[label]))}"
        )
    is_needed = role_of(rows[label]) in (*SEA_STATE, "gamma", "duration", "unit")
    return rows[wanted] if is_needed else rows[wanted].drop(columns=label)


def _has_value(cells: pd.Series, value: float | str) -> np.ndarray:
    values = values_of(cells)
    if values.dtype.kind != "f":
        exact = (values == str(value)).to_numpy()
        return exact if exact.any() else (values.map(squeezed) == squeezed(str(value))).to_numpy()
    number = as_numbers(pd.Series([value])).iloc[0]
    if role_of(cells) == "heading":
        gaps = np.abs(values.to_numpy() - number)
        if not (gaps < SAME_ANGLE).any():  # only then, as a table may have both 0° and 360°
            gaps = angle_between(values.to_numpy(), number)
        return gaps == gaps[gaps < SAME_ANGLE].min(initial=SAME_ANGLE)
    return np.isclose(values, number, rtol=1e-5)
