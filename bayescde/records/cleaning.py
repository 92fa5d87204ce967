"""From the rows of the files to clean sea states: flags, periods, impossible values, repeats and spikes."""

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.files.tables.names import PERIODS, WINDS
from bayescde.files.tables.wording import counted, some
from bayescde.records.coverage import thinned
from bayescde.records.flags import Mask, apply_flags
from bayescde.records.log import Log, highest
from bayescde.records.settings import ReadSettings
from bayescde.records.values import HIGHEST_HS
from bayescde.seastate import Array, Indices, period_of, steepness_of
from bayescde.spectrum import period_ratio

BREAKING = 1 / 7  # not even a regular wave is steeper
PERIOD_NAMES = {"t2": "T2", "tm01": "Tm01", "te": "the energy period", "tp": "Tp"}


def clean(rows: pd.DataFrame, settings: ReadSettings, gamma: float, log: Log) -> pd.DataFrame:
    """`time`, `hs`, `t2` (NaN where missing), and `direction` and `wind` if any, in order of time."""
    rows = _without(rows, np.isnan(rows["hs"].to_numpy()), "no Hs", log)
    if "time" in rows:
        rows = _without(rows, np.isnat(rows["time"].to_numpy()), "unreadable time", log)
    rows = _without(rows, rows["hs"].to_numpy() == 0, "zero Hs", log)
    if rows.empty:
        raise InputError("the record has no valid Hs: check the files, or name the column with --hs-column")
    rows = _without_flagged(rows, settings, log)
    rows = _with_t2(_with_wind_speed(rows, log), gamma, log)
    _check_scale(rows)
    rows = _without_impossible(rows, settings, log)
    if "time" in rows:
        rows = _in_order_of_time(rows, settings, log)
        if settings.years is None:
            rows = _check_spikes(rows, settings, log)
    known = [
        name for name in ("time", "hs", "t2", "direction", "wind") if name in rows and _has_values(rows[name])
    ]
    return rows[known].reset_index(drop=True)


def _has_values(column: pd.Series) -> bool:
    values = column.to_numpy()
    return not (np.isnan(values[0]) and np.isnan(values).all())


def _without(rows: pd.DataFrame, unwanted: Mask, reason: str, log: Log) -> pd.DataFrame:
    log.drop(reason, int(np.count_nonzero(unwanted)))
    return rows[~unwanted] if unwanted.any() else rows


def _without_flagged(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    rows, failed = apply_flags(rows, settings, log)
    if not failed.any():
        return rows
    if failed.all():
        raise InputError("every row has a bad quality flag: list the good ones with --good-flags")
    top = rows["hs"][~failed].max()
    if len(higher := rows[failed & (rows["hs"] > top)]):
        log.warn(
            f"Quality flags removed {counted(len(higher), 'sea state')} above the highest kept ({top:.4g} "
            f"m), up to {highest(higher)}. "
            "If any is real, the loads are too low: --good-flags keeps chosen flags."
        )
    if failed.mean() > 0.1:
        log.warn(f"Quality flags removed {failed.mean():.0%} of the sea states: check --good-flags.")
    return _without(rows, failed, "quality flag", log)


def _with_wind_speed(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The speed from the wind's two components, in the rows that do not give it."""
    components = [role for role in WINDS[1:] if role in rows]
    labels = [label for role in components for label in log.columns.pop(role)]
    if len(components) == 1:
        log.note(
            f"Passed over '{some(labels)}', as one component of the wind; if a speed, give --wind-column."
        )
    if len(components) < 2:
        return rows
    log.columns.setdefault("wind", {}).update(dict.fromkeys(labels))
    speed = np.hypot(rows[components[0]], rows[components[1]]).round(6)
    return rows.assign(wind=rows["wind"].fillna(speed) if "wind" in rows else speed)


def _with_t2(rows: pd.DataFrame, gamma: float, log: Log) -> pd.DataFrame:
    """T2 from the best period that each row has."""
    t2, shares = np.full(len(rows), np.nan), []
    for kind in PERIODS:
        if kind in rows and (used := np.isnan(t2) & ~np.isnan(rows[kind].to_numpy())).any():
            ratio = 1.0 if kind == "t2" else period_ratio(kind, gamma)  # type: ignore[arg-type]
            np.divide(rows[kind].to_numpy(), ratio, out=t2, where=used)
            shares.append(np.count_nonzero(used) / len(rows))
            if kind != "t2":
                log.note(
                    f"T2 is {PERIOD_NAMES[kind]} ('{some(log.columns[kind])}') divided by {ratio:.4f}, as in "
                    f"a JONSWAP spectrum with γ = {gamma:g}, for {counted(int(used.sum()), 'row')}."
                )
        else:
            log.columns.pop(kind, None)
    if "period" in rows and (np.isnan(t2) & rows["period"].notna()).any():
        raise InputError(
            f"column '{some(log.columns['period'])}' does not say what kind of period it is: give "
            "--period-kind t2 (zero-crossing), tm01, te (energy) or tp (peak)"
        )
    log.columns.pop("period", None)
    if "steepness" in rows:
        t2 = np.where(np.isnan(t2), period_of(rows["hs"], rows["steepness"]), t2)
    if sum(shares) - max(shares, default=0) > 0.05:
        log.warn(
            "The record mixes kinds of period, so steepness may shift where the kind changes: "
            "--period-kind keeps to one."
        )
    if np.isnan(t2).all():
        raise InputError(
            "the record has no valid wave period: name its column, in seconds, with --period-column"
        )
    return rows.assign(t2=pd.Series(t2, rows.index, copy=False))


def _check_scale(rows: pd.DataFrame) -> None:
    """Storm seas have a steepness of about 0.02 to 0.08 everywhere, which exposes wrong units and columns."""
    hs, t2 = rows["hs"].to_numpy(), rows["t2"].to_numpy()
    if (missing := np.isnan(t2)).any():
        hs, t2 = hs[~missing], t2[~missing]
    hs, t2 = thinned(hs), thinned(t2)
    # The median of the upper fifth, so that neither calm seas nor spikes and codes decide.
    high = hs >= np.quantile(hs, 0.8 if len(hs) >= 25 else 0)
    steepness = float(np.median(steepness_of(hs[high], t2[high])))
    height = float(np.median(hs[high]))
    if 0.001 < steepness < 0.1 and height <= HIGHEST_HS:
        return
    cures = [
        f"if Hs is in {unit}, give --hs-units {unit}"
        for unit, metres in (("ft", 0.3048), ("cm", 0.01), ("mm", 0.001))
        if 0.012 < steepness * metres < 0.1
    ]
    if np.median(hs) < 25 and 0.003 < np.median(steepness_of(t2, hs)) < 0.1:
        cures.append("if Hs and the period are swapped, set --hs-column and --period-column")
    raise InputError(
        f"the higher seas have a typical Hs of {height:.3g} m and steepness of {steepness:.2g}, which no sea "
        f"has: {'; '.join(cures) or 'check --hs-units, --hs-column and --period-column'}"
    )


def _without_impossible(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    hs = rows["hs"].to_numpy()
    too_high = hs > HIGHEST_HS
    too_steep = (steepness_of(hs, rows["t2"].to_numpy()) > BREAKING) & ~too_high
    impossible = too_high | too_steep
    if not impossible.any():
        return rows
    cause = f"Hs above {HIGHEST_HS:g} m or steepness above 1/7"
    if impossible.sum() > max(3, 0.05 * len(rows)) or impossible.all():
        raise InputError(
            f"{impossible.mean():.0%} of the rows are impossible ({cause}), up to "
            f"{highest(rows[impossible])}: "
            "check --hs-units, --hs-column, --period-column and --missing-values"
        )
    if settings.years is not None or hs[impossible].max() > np.median(hs):
        log.warn(
            f"Dropped {counted(int(impossible.sum()), 'impossible sea state')} ({cause}), up to "
            f"{highest(rows[impossible])}: a spike in Hs or a faulty period."
        )
    log.drop("impossible Hs", too_high.sum())
    log.drop("impossible steepness", too_steep.sum())
    return rows[~impossible]


def _in_order_of_time(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    """One row a time. Of repeats, the highest is kept, so the order of rows and files does not matter."""
    time = rows["time"].to_numpy().view(np.int64)
    if (time[1:] > time[:-1]).all():
        return rows
    order = np.argsort(time, kind="stable")
    repeat = np.append(False, np.diff(time[order]) == 0)
    tied = repeat | np.append(repeat[1:], False)
    keys = [rows[name].to_numpy()[order[tied]] for name in ("wind", "direction", "t2") if name in rows]
    hs = rows["hs"].to_numpy()
    order[tied] = order[tied][np.lexsort((*keys, -hs[order[tied]], time[order[tied]]))]
    rows, hs = rows.iloc[order], hs[order]
    conflicts = int((repeat[1:] & (hs[:-1] - hs[1:] > 0.02 + 0.05 * hs[1:])).sum())
    if conflicts > max(3, 0.05 * len(rows)):
        raise InputError(
            f"{counted(conflicts, 'row')} repeat a time with another Hs, as when sites are mixed or the hour "
            "is missing: give one site's files, or use --station, --point or --time-column"
        )
    if conflicts or (repeat.any() and settings.years is not None):
        log.warn(f"Kept the higher Hs at {counted(conflicts or int(repeat.sum()), 'repeated time')}.")
    return _without(rows, repeat, "repeated time", log)


def _check_spikes(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    spikes = _spikes(rows["time"].to_numpy().view(np.int64), rows["hs"].to_numpy())
    if not spikes.any():
        return rows
    found = f"{counted(int(spikes.sum()), 'unflagged spike')} in Hs, up to {highest(rows[spikes])}"
    if settings.drop_spikes:
        log.note(f"Dropped {found}.")
        return _without(rows, spikes, "spike", log)
    log.warn(f"The record has {found}, far above the sea before and after. Check, or give --drop-spikes.")
    return rows


def _spikes(seconds: Indices, hs: Array) -> Mask:
    """Heights 2 m or more above the sea on both sides, and 1.6 times the adjacent values or twice the level.

    The level on a side is the lowest of the three nearest values within three hours (or the adjacent one,
    within six), so that a burst of two or three bad values does not hide itself.
    """
    padded = np.pad(hs, (3, 1), mode="edge")
    lowest = np.minimum(np.minimum(padded[:-4], padded[1:-3]), np.minimum(padded[2:-2], padded[4:]))
    at = np.flatnonzero(hs - lowest > 2)  # no other row can be a spike

    def beside(offset: int, reach: float) -> Array:
        other = np.clip(at + offset, 0, len(hs) - 1)
        return np.where(
            (other == at + offset) & (np.abs(seconds[other] - seconds[at]) <= reach * 3600), hs[other], np.nan
        )

    before, after = beside(-1, 6.5), beside(1, 6.5)
    adjacent = np.fmax(before, after)
    factor = np.where(np.isnan(before + after), 2.5, 1.6)  # beside a gap, the sea may have gone on rising
    alone = hs[at] > np.maximum(factor * adjacent, adjacent + 2)
    for step in (2, 3):
        before, after = np.fmin(before, beside(-step, 3.2)), np.fmin(after, beside(step, 3.2))
    level = np.maximum(before, after)
    spikes = np.zeros(len(hs), bool)
    spikes[at] = alone | (hs[at] > np.maximum(2 * level, level + 2))
    return spikes
