"""Quality flags: what the file says they mean, and the values that they condemn."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayescde.errors import InputError
from bayescde.files.tables.names import squeezed
from bayescde.files.tables.table import Column
from bayescde.files.tables.wording import counted, some
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings, listed
from bayescde.records.values import labels_of

type Mask = NDArray[np.bool_]

_SEPARATOR = " flagged by "
_BAD = re.compile(
    r"(?<!no)(?<!not)(bad|fail|suspect|suspicious|questionable|doubt|dubious|missing|invalid|reject|err(or|oneous)"
    r"|spike|outof|outlier|issue|poor|fault(?<!default))|not(good|valid|ok|pass|us)|unusable|unreliable"
)
# Data that nobody has checked are kept, as they are in a file with no flags.
_GOOD = re.compile(
    r"good|pass|^ok|^g$|valid|correct|accept|nominal|interpolated|changed|adjusted|estimated|no(qc|error|quality)"
    r"|(not|un)(evaluated|checked|known|specified|assessed|tested|applied|performed)"
)


def flag_name(role: str, label: str) -> str:
    """The name, among the rows, of a column of flags. Those of Hs decide on the whole row."""
    return f"{role}{_SEPARATOR}{label}"


def flag_labels(column: Column, log: Log) -> NDArray[np.object_]:
    """The flags as text, such as '4', or '4=bad' where CF attributes give their meaning."""
    labels = labels_of(column.values)
    if "flag_meanings" not in column.heading.attributes:
        return labels
    positions, codes = pd.factorize(labels)
    try:
        meanings = _meanings(list(codes), dict(column.heading.attributes))
    except ValueError:
        log.warn(f"The flag_meanings of '{column.label}' do not match its flag_values, and were not used.")
        return labels
    described = [f"{code}={meanings[code]}" if meanings.get(code) else code for code in codes]
    return np.array(described, object)[positions]


def _meanings(codes: list[str], attributes: dict[str, Any]) -> dict[str, str]:
    import cf_xarray  # noqa: F401 (it gives a DataArray its `cf`)

    described: dict[str, Any] = {
        "flag_meanings": " ".join(re.findall(r"[^\s,]+", _text(attributes["flag_meanings"])))
    }
    for key in ("flag_values", "flag_masks"):
        if key in attributes:  # providers write these as text too, such as '1b, 2b'
            described[key] = [int(code) for code in re.findall(r"(-?\d+)(?:\.0*)?", _text(attributes[key]))]
    whole = [code for code in codes if re.fullmatch(r"-?\d{1,9}", code)]
    matches = xr.DataArray(np.array(whole, int), attrs=described, name="flag").cf.flags
    none_set = "good" if "flag_masks" in described else ""
    meanings = {}
    for position, code in enumerate(whole):
        meanings[code] = "+".join(name for name in matches if matches[name].values[position]) or none_set
    return meanings


def _text(attribute: Any) -> str:
    return " ".join(map(str, np.atleast_1d(attribute)))


def apply_flags(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> tuple[pd.DataFrame, Mask]:
    """The rows with each condemned period, direction or wind blanked, and which rows are condemned whole."""
    condemned = np.zeros(len(rows), bool)
    names = [name for name in rows if _SEPARATOR in name]
    for name in names:
        role, _, label = name.partition(_SEPARATOR)
        try:
            failed = _failed(rows[name], label, settings, log)
        except InputError as error:
            is_best_period = role == next((kind for kind in ("t2", "tm01", "te", "tp") if kind in rows), "")
            if role == "hs" or is_best_period:
                raise
            log.warn(f"Left the flags of the {role} unapplied, because {error}.")
            continue
        if role == "hs":
            condemned |= failed
        elif failed.any():
            rows = rows.assign(**{role: rows[role].mask(failed)})
            log.note(f"Took {counted(int(failed.sum()), 'value')} as missing by the flags in '{label}'.")
    return rows.drop(columns=names) if names else rows, condemned


def _failed(flags: pd.Series, label: str, settings: ReadSettings, log: Log) -> Mask:
    given = flags.dropna()  # less the rows that this column says nothing of
    counts = given[given != ""].value_counts()
    if counts.empty:
        return np.zeros(len(flags), bool)
    log.options.update(("good_flags", "flag_column"))
    tally = some(f"{flag} ({count:,})" for flag, count in sorted(counts.items()))
    if stated := {flag.lower().removesuffix(".0") for flag in listed(settings.good_flags)}:
        bad = [flag for flag in counts.index if stated.isdisjoint(flag.lower().split("="))]
    else:
        bad = [flag for flag in counts.index if _BAD.search(squeezed(flag))]
        unknown = [flag for flag in counts.index if flag not in bad and not _GOOD.search(_word(flag))]
        if unclear := [flag for flag in unknown if "=" in flag]:
            log.warn(
                f"Kept the values that '{label}' flags as {some(unclear)}: --good-flags drops any it omits."
            )
        if codes := [flag for flag in unknown if "=" not in flag]:
            good = _good_by_custom(counts, len(given), f"in '{label}' among {tally}", log)
            bad += [code for code in codes if code not in good]
    if bad:
        log.note(
            f"Quality flags were {tally}; {some(sorted(bad))} counted as bad. --good-flags changes this."
        )
    return flags.isin(bad).to_numpy()


def _word(flag: str) -> str:
    return squeezed(flag.rpartition("=")[2])


def _good_by_custom(counts: pd.Series, rows: int, where: str, log: Log) -> set[str]:
    """Providers mark good data by 0, or by 1 and 2, and the other may mean bad or only unchecked."""
    commonest = str(counts.index[0])
    if counts.sum() <= rows / 2 or _GOOD.search(_word(commonest)):  # only the faults have codes
        usual = {"0"}
    else:
        usual = {"0": {"0"}, "1": {"1", "2"}, "2": {"1", "2"}}.get(commonest, set())
    if not usual or min(counts.get("0", 0), counts.get("1", 0)) > 0.2 * counts.sum():
        raise InputError(
            f"it is not clear which quality flags mark good data {where}: list them with --good-flags, or "
            "ignore them with --flag-column none"
        )
    if any(code in counts for code in {"0", "1"} - usual):
        log.warn(
            f"Kept both 0 and 1 of the quality flags {where}. Either means bad data to some providers, and "
            "the file does not say: list the good flags with --good-flags."
        )
    return usual | {"0", "1"}
