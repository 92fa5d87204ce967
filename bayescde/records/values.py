"""Numbers out of columns: decimal commas, units, and the codes that stand for a missing value."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayescde.errors import InputError
from bayescde.files.tables.names import ANY_PERIOD, PERIODS, WINDS, is_unit, meaning, squeezed, unit_size
from bayescde.files.tables.numerals import plain_numeral
from bayescde.files.tables.table import Column
from bayescde.files.tables.wording import counted
from bayescde.records.columns import EligibleColumn
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings, listed
from bayescde.seastate import Array

MISSING_WORDS = (
    *("", "-", "--", "---", "–", "—", ".", "?", "*", "mm", "m", "na", "n/a", "n.a.", "#n/a", "nan", "-nan"),
    *("nat", "<na>", "nd", "null", "none", "nil", "missing", "no data", "nodata", "\\n", "inf", "-inf"),
)
MISSING_CODES = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 32767, 65535)
HIGHEST_HS = 30.0  # m; the highest measured is about 20 m
# Outside these ranges, in SI units and degrees, a value is a code or a fault.
_RANGES = {"hs": (0, HIGHEST_HS), "direction": (-180, 360), "wind": (0, 90), "steepness": (1e-9, 98)}
_RANGES |= dict.fromkeys(WINDS[1:], (-90, 90)) | {"fp": (1 / 40, 5)}
_PERIOD_RANGE = (1e-9, 40)
_CODES_IN_RANGE = {"wind": (99, 99.9), "direction": (-99, -99.9)}
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: 22.5 * number for number, point in enumerate(_POINTS.split())}
_NUMBER = r"-?\d*\.?\d+(?:[eE][-+]?\d+)?"
_STATED_CODE = re.compile(rf"(?i)(?:missing|fill|null|no.?data|valor.nulo)[a-z _]*[:=,;\t]\s*({_NUMBER})$")


def numbers(column: Column, settings: ReadSettings, log: Log, *, strict: bool = False) -> Array:
    """The column as floats. Unknown text becomes NaN; if `strict`, with a warning, or an error if common."""
    values = column.values
    if values.dtype.kind == "m":
        return values.dt.total_seconds().to_numpy(float)
    if values.dtype.kind in "fiub":
        result = (
            values.to_numpy(float)
            if isinstance(values.dtype, np.dtype)
            else values.to_numpy(float, na_value=np.nan)
        )
        # Single precision would turn 2.7 into 2.70000005, which exceeds a threshold of 2.7.
        return result.round(5) if values.dtype == np.float32 else result
    codes, distinct = pd.factorize(values)
    text = pd.Series(distinct, dtype=object).astype(str).str.strip(" \t\"'=").str.lower()
    if unit := squeezed(column.heading.unit or meaning(column.label).unit):
        text = text.str.replace(rf"(?<=\d)\s*{unit}$", "", regex=True)  # the heading's unit again in the cell
    parsed = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    odd = np.isnan(parsed)
    parsed[odd] = pd.to_numeric([plain_numeral(cell, ".,") for cell in text[odd]], errors="coerce")
    known = [*MISSING_WORDS, *(word.lower() for word in listed(settings.missing_values))]
    unknown = np.flatnonzero(np.isnan(parsed) & ~text.isin(known).to_numpy())
    if strict and len(unknown):
        count = int(np.isin(codes, unknown).sum())
        cause = (
            f"column '{column.label}' holds {counted(count, 'value')} that cannot be read as a "
            f"number, such as {str(distinct[unknown[0]]).strip()[:40]!r}"
        )
        if count > max(2, 0.02 * len(values)):
            raise InputError(f"{cause}: mend them, or give the code for no value with --missing-values")
        log.warn(f"The {cause}; they are taken as missing.")
    return np.append(parsed, np.nan)[codes]


def labels_of(values: pd.Series) -> NDArray[np.object_]:
    """Flags and stations as text, with 1, 1.0 and ' 1' alike, and '' for none."""
    codes, distinct = pd.factorize(values)
    text = [item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in distinct]
    return np.array([*(item.strip().removesuffix(".0") for item in text), ""], object)[codes]


def measurements(eligible: EligibleColumn, preamble: list[str], settings: ReadSettings, log: Log) -> Array:
    """The column in SI units or degrees, with NaN for each missing value. A frequency becomes a period."""
    column, role = eligible.column, eligible.meaning.role
    if column.fault:
        raise InputError(f"{column.fault}: select one with xarray, and pass the Dataset to read_record")
    raw = numbers(column, settings, log, strict=role not in ("direction", *WINDS))
    if role == "direction" and column.values.dtype.kind == "O" and np.isnan(raw).all():
        raw = column.values.astype(str).str.strip().str.upper().map(_COMPASS).to_numpy(float)
    factor = _unit_factor(role, eligible, settings, log)
    if role == "hs" and factor < 0.1:
        _check_no_thousands(raw, column)
    values = raw if factor == 1 else (raw * factor).round(6)
    if role in PERIODS and 0 < np.fmax.reduce(values) < 1 and settings.period_column is None:
        # In a CSV file from ERA5, tp is the rain and has no unit to show it.
        log.note(f"Passed over '{column.label}', whose values are too small for periods.")
        return np.full(len(values), np.nan)
    lowest, highest = _RANGES.get(role, _PERIOD_RANGE)
    usual = (values >= lowest) & (values <= highest)
    codes = [float(code) for code in listed(settings.missing_values) if re.fullmatch(_NUMBER, code)]
    stated = [float(found[1]) for line in preamble if (found := _STATED_CODE.search(line))]
    codes += [code for code in stated if abs(code) > 9 and "99" in str(code)]  # and not a count of gaps
    if role == "hs":
        codes += _codes_in_range(raw, factor, column, log)
        # Any other excessive height is kept for now, to be reported as a fault.
        odd = np.flatnonzero(values > highest)
        usual[odd] = ~np.isin(raw[odd], MISSING_CODES) & (raw[odd] < 1e5)
    for code in (*codes, *_CODES_IN_RANGE.get(role, ())):
        usual &= raw != code
    values = values.copy() if usual.all() else np.where(usual, values, np.nan)
    return 1 / values if role == "fp" else values


def _check_no_thousands(raw: Array, column: Column) -> None:
    """Among whole centimetres or millimetres, 1,234 and 1.234 are thousands, which would be read as 1."""
    fractions = raw[raw > np.floor(raw)]
    if len(fractions) and fractions.max() < 100 <= np.nanmax(raw):
        raise InputError(
            f"'{column.label}' has values such as {fractions[0]:.3f} among whole numbers: "
            "save it without thousands separators"
        )


def _codes_in_range(raw: Array, factor: float, column: Column, log: Log) -> list[float]:
    """999 cm is a possible height, so it is a code only if it outnumbers the heights near and above it."""
    found = []
    for code in (9.99, 9.999, 999, 9999):
        if code * factor <= HIGHEST_HS and (count := np.count_nonzero(raw == code)) >= 3:
            others = np.count_nonzero((raw > 0.9 * code) & (raw * factor <= HIGHEST_HS)) - count
            if count > others:
                found.append(code)
                log.warn(f"Took the repeated {code:g} in '{column.label}' as a code for no value.")
    return found


def _unit_factor(role: str, eligible: EligibleColumn, settings: ReadSettings, log: Log) -> float:
    label, unit = eligible.column.label, eligible.meaning.unit
    if role in WINDS:
        log.options.add("wind_units")
        unit = settings.wind_units or unit
    elif role == "hs":
        unit = settings.hs_units or unit
    if not squeezed(unit):
        return 1
    if (factor := unit_size(role, unit)) is not None:
        if factor != 1:
            log.note(f"Converted '{label}' from {unit}.")
        return factor
    if role == "hs":
        raise InputError(f"'{unit}' is not a known unit for '{label}': state the units with --hs-units")
    if role in WINDS:
        raise InputError(f"'{unit}' is not a known unit for '{label}': state the units with --wind-units")
    if role in ANY_PERIOD and is_unit(unit):
        cure = "give --period-kind fp" if unit_size("fp", unit) else "name one with --period-column"
        raise InputError(f"'{label}' is in {unit}, so it is no wave period: {cure}")
    return 1
