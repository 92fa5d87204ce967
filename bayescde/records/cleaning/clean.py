"""From the rows of the files to clean sea states: flags, periods, impossible values, repeats and spikes."""

import numpy as np
import pandas as pd

from bayescde.errors import InputError
from bayescde.files.tables.wording import counted, some
from bayescde.records.cleaning.coverage import thinned
from bayescde.records.cleaning.periods import with_t2
from bayescde.records.cleaning.spikes import find_period_spikes, find_spikes, without_bursts
from bayescde.records.columns.dead import warn_if_stuck
from bayescde.records.columns.flags import Mask, apply_flags
from bayescde.records.columns.measurements import HIGHEST_HS
from bayescde.records.log import Log, highest, if_slight
from bayescde.records.settings import ReadSettings
from bayescde.records.times.calendars import note_model_years
from bayescde.seastate import Array, Indices, steepness_of
from bayescde.variables import FURTHER, components_of

_BREAKING = 1 / 7  # not even a regular wave is steeper
_COLUMNS = ("time", "hs", "t2", "tp", "direction", *FURTHER)


def clean(rows: pd.DataFrame, settings: ReadSettings, gamma: float, log: Log) -> pd.DataFrame:
    """`time`, `hs`, `t2` (NaN where missing), and any `tp`, `direction` and further variables, by time."""
    rows = _without(rows, np.isnan(rows["hs"].to_numpy()), "no Hs", log)
    if "time" in rows:
        rows = _without(rows, np.isnat(rows["time"].to_numpy()), "unreadable time", log)
    rows = _without(rows, rows["hs"].to_numpy() == 0, "zero Hs", log)
    if rows.empty:
        raise InputError("the record has no valid Hs: check the files, or name the column with --hs-column")
    rows = _without_flagged(rows, settings, log)
    for name in FURTHER:
        rows = _from_components(rows, name, log)
    if settings.period_column == "none":
        log.note("No wave period was read, so the units of Hs could not be checked against one.")
        rows = rows.assign(t2=np.nan)
    else:
        rows = with_t2(rows, gamma, log, one_kind=bool(settings.period_kind or settings.period_column))
        _check_scale(rows)
    rows = _without_impossible(rows, settings, log)
    if "time" in rows:
        rows = _in_order_of_time(rows, settings, log)
        if settings.years is None:
            rows = _check_spikes(rows, settings, log)
            rows = _check_period_spikes(rows, settings, log)
        note_model_years(rows["time"].to_numpy(), log)
    known = [name for name in _COLUMNS if name in rows and _has_values(rows[name])]
    for name in known[known.index("hs") + 1 :]:
        warn_if_stuck(rows, name, log)
    return rows[known].reset_index(drop=True)


def _has_values(column: pd.Series) -> bool:
    values = column.to_numpy()
    return not (np.isnan(values[0]) and np.isnan(values).all())  # the first value nearly always settles it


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
    higher = rows[failed & (rows["hs"] > top)]
    if len(higher):
        log.warn(
            f"Quality flags removed {counted(len(higher), 'sea state')} above the highest kept "
            f"({top:.4g} m), up to {highest(higher)}. "
            "If any is real, the loads are too low: --good-flags keeps chosen flags."
        )
    if failed.mean() > 0.1:
        log.warn(f"Quality flags removed {failed.mean():.0%} of the sea states: check --good-flags.")
    return _without(rows, failed, "quality flag", log)


def _from_components(rows: pd.DataFrame, name: str, log: Log) -> pd.DataFrame:
    """This variable's size from its two components, in the rows that do not give it."""
    components = [role for role in components_of(name) if role in rows]
    labels: list[str] = []
    for role in components:
        labels += log.columns.pop(role)
    if len(components) == 1:
        log.note(
            f"Passed over '{some(labels)}', as one component of the {name}; if a speed, give --{name}-column."
        )
    if len(components) < 2:
        return rows
    log.columns.setdefault(name, {}).update(dict.fromkeys(labels))
    speed = np.hypot(rows[components[0]], rows[components[1]]).round(6)
    if name in rows:
        speed = rows[name].fillna(speed)
    return rows.assign(**{name: speed})


def _check_scale(rows: pd.DataFrame) -> None:
    """Storm seas have a steepness of about 0.02 to 0.08 everywhere, which exposes wrong units and columns."""
    hs = rows["hs"].to_numpy()
    t2 = rows["t2"].to_numpy()
    has_period = ~np.isnan(t2)
    if not has_period.all():
        hs = hs[has_period]
        t2 = t2[has_period]
    hs = thinned(hs)
    t2 = thinned(t2)
    # The median of the upper fifth, so that neither calm seas nor spikes and codes decide.
    high = hs >= np.quantile(hs, 0.8 if len(hs) >= 25 else 0)
    steepness = float(np.median(steepness_of(hs[high], t2[high])))
    height = float(np.median(hs[high]))
    if 0.001 < steepness < 0.1 and height <= HIGHEST_HS:
        return
    raise InputError(
        f"the higher seas have a typical Hs of {height:.3g} m and steepness of {steepness:.2g}, which no sea "
        f"has: {_cures_for_scale(hs, t2, steepness)}"
    )


def _cures_for_scale(hs: Array, t2: Array, steepness: float) -> str:
    """The options that would bring this typical steepness to that of real seas."""
    cures = []
    for unit, metres in (("ft", 0.3048), ("cm", 0.01), ("mm", 0.001)):
        if 0.012 < steepness * metres < 0.1:
            cures.append(f"if Hs is in {unit}, give --hs-units {unit}")
    if np.median(hs) < 25 and 0.003 < np.median(steepness_of(t2, hs)) < 0.1:
        cures.append("if Hs and the period are swapped, set --hs-column and --period-column")
    return "; ".join(cures) or "check --hs-units, --hs-column and --period-column"


def _without_impossible(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    hs = rows["hs"].to_numpy()
    too_high = hs > HIGHEST_HS
    too_steep = (steepness_of(hs, rows["t2"].to_numpy()) > _BREAKING) & ~too_high
    impossible = too_high | too_steep
    if not impossible.any():
        return rows
    cause = f"Hs above {HIGHEST_HS:g} m or steepness above 1/7"
    worst = highest(rows[impossible])
    if impossible.sum() > max(3, 0.05 * len(rows)) or impossible.all():
        raise InputError(
            f"{impossible.mean():.0%} of the rows are impossible ({cause}), up to {worst}: "
            "check --hs-units, --hs-column, --period-column and --missing-values"
        )
    if settings.years is not None or hs[impossible].max() > np.median(hs):
        log.warn(
            f"Dropped {counted(int(impossible.sum()), 'impossible sea state')} ({cause}), up to {worst}: "
            f"a spike in Hs or a faulty period.{if_slight(hs[impossible], hs[~impossible])}"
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
    order[tied] = _highest_first(rows, time, order[tied])
    rows = rows.iloc[order]

    hs = rows["hs"].to_numpy()
    is_clearly_lower = hs[:-1] - hs[1:] > 0.02 + 0.05 * hs[1:]
    conflicts = int((repeat[1:] & is_clearly_lower).sum())
    if conflicts > max(3, 0.05 * len(rows)):
        raise InputError(
            f"{counted(conflicts, 'row')} repeat a time with another Hs, as when sites are mixed or the hour "
            "is missing: give one site's files, or use --station, --point or --time-column"
        )
    if conflicts or (repeat.any() and settings.years is not None):
        times = counted(conflicts or int(repeat.sum()), "repeated time")
        slight = if_slight(hs[tied], hs)
        log.warn(
            f"Kept the higher Hs at {times}. Check those rows, and that the files are of one site.{slight}"
        )
    return _without(rows, repeat, "repeated time", log)


def _highest_first(rows: pd.DataFrame, time: Indices, positions: Indices) -> Indices:
    """These positions in order of time, then of falling Hs, and then of the other quantities."""
    hs = rows["hs"].to_numpy()[positions]
    others = [rows[name].to_numpy()[positions] for name in (*FURTHER, "direction", "t2") if name in rows]
    return positions[np.lexsort((*others, -hs, time[positions]))]


def _check_spikes(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    spikes = find_spikes(rows["time"].to_numpy().view(np.int64), rows["hs"].to_numpy())
    if not spikes.any():
        return rows
    found = f"{counted(int(spikes.sum()), 'unflagged spike')} in Hs, up to {highest(rows[spikes])}"
    if settings.drop_spikes:
        log.note(f"Dropped {found}.")
        return _without(rows, spikes, "spike", log)
    cure = f"Check, or give --drop-spikes.{if_slight(rows['hs'][spikes], rows['hs'])}"
    log.warn(f"The record has {found}, far above the sea before and after. {cure}")
    return rows


def _check_period_spikes(rows: pd.DataFrame, settings: ReadSettings, log: Log) -> pd.DataFrame:
    hs = rows["hs"].to_numpy()
    t2 = rows["t2"].to_numpy()
    spikes = find_period_spikes(rows["time"].to_numpy().view(np.int64), hs, t2)
    if not len(spikes):
        return rows
    worst = f"T2 {t2[spikes[hs[spikes].argmax()]]:.3g} s with Hs {highest(rows.iloc[spikes])}"
    found = f"{counted(len(spikes), 'spike')} in the period at a storm's peak, such as {worst}"
    if settings.drop_spikes:
        log.note(f"Took as missing {found}.")
        return rows.assign(t2=without_bursts(t2, spikes))
    cure = f"Check, or give --drop-spikes.{if_slight(hs[spikes], hs)}"
    log.warn(f"The record has {found}, far from the periods before and after. {cure}")
    return rows
