"""The choice of a table's columns for each role, by their names and by the options."""

from typing import NamedTuple

from bayescde.errors import InputError
from bayescde.files.tables.lookup import flags_of, is_flag, positions_of
from bayescde.files.tables.names import ANY_PERIOD, TIME_ROLES, WINDS, Meaning, meaning, meaning_of
from bayescde.files.tables.table import Column, Heading, Table, TableRequest
from bayescde.files.tables.wording import some
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings

# The roles that each option --…-column decides.
ROLES_OF_OPTION = {
    "hs": ("hs",),
    "time": TIME_ROLES,
    "period": (*ANY_PERIOD, "steepness"),
    "direction": ("direction",),
    "wind": WINDS,
    "flag": ("flag",),
}
_ESSENTIAL = {"hs": "Hs", "time": "the time", "period": "a wave period"}

type Positions = dict[str, list[int]]


class EligibleColumn(NamedTuple):
    column: Column
    meaning: Meaning
    flags: list[Column]  # those of this column alone


type Choice = dict[str, list[EligibleColumn]]  # by role, the preferred first


def request_of(settings: ReadSettings) -> TableRequest:
    """The columns and the sheet that a table's reader must find, whatever they are called."""
    named = (settings.period_column, settings.direction_column, settings.wind_column, settings.flag_column)
    others = tuple(name for name in named if name and name != "none")
    return TableRequest(settings.hs_column, settings.time_column, others, settings.sheet)


def choose_columns(table: Table, settings: ReadSettings, log: Log) -> Choice:
    """The columns that could play each role. A role is absent if its option names no column of this table."""
    headings = table.headings
    meanings = [meaning_of(heading) for heading in headings]
    for heading, found in zip(headings, meanings, strict=True):
        if found.conflict and not found.role:
            log.note(f"Passed over '{heading.label}' in spite of its name, as {found.conflict}.")
    stated = {}
    for option in ROLES_OF_OPTION:
        wanted = getattr(settings, f"{option}_column")
        if wanted is not None and (wanted != "none" or option in _ESSENTIAL):
            positions = positions_of(wanted, headings)
            is_read = all(len(table.columns[at].values) or table.columns[at].fault for at in positions)
            stated[option] = positions if is_read else []
            if len(stated[option]) > 1 and option != "time":
                raise InputError(f"'{wanted}' names several columns: give --{option}-column one of them")
    chosen = _by_name(headings, meanings, stated)
    for option, roles in ROLES_OF_OPTION.items():
        if option != "time" and getattr(settings, f"{option}_column") is not None:
            chosen = {role: positions for role, positions in chosen.items() if role not in roles}
            chosen[option] = stated.get(option, [])
    if "time" in stated:
        chosen = _with_stated_time(chosen, stated["time"], meanings)
    chosen = _with_stated_period(chosen, table, meanings, settings)

    choice: Choice = {}
    for role, positions in chosen.items():
        for position in positions:
            is_flagged = settings.flag_column != "none" and not (role == "hs" and settings.flag_column)
            flags = flags_of(headings[position], headings) if is_flagged else []
            found = meanings[position]._replace(role=role)
            eligible = EligibleColumn(table.columns[position], found, [table.columns[at] for at in flags])
            choice.setdefault(role, []).append(eligible)
    if settings.flag_column is None:
        _note_stray_flags(table, chosen.get("flag", []), log)
    return choice


def _note_stray_flags(table: Table, general: list[int], log: Log) -> None:
    """Mention the flags that are neither those of the whole row nor those of any one column."""
    headings = table.headings
    stray = {
        at for at, heading in enumerate(headings) if is_flag(heading) and table.columns[at].values.count()
    }
    stray -= set(sorted(stray.intersection(general), key=general.index)[:1])
    for heading in headings if stray else ():
        stray -= set(flags_of(heading, headings))
    if stray:
        labels = some(f"'{headings[at].label}'" for at in sorted(stray))
        log.note(
            f"Did not apply {labels}, as the file does not say what is flagged; --flag-column applies one."
        )


def _by_name(headings: list[Heading], meanings: list[Meaning], stated: Positions) -> Positions:
    heights = stated.get("hs", [at for at, found in enumerate(meanings) if found.role == "hs"])
    if len({meanings[at].site for at in heights}) > 1:
        sites = some(headings[at].label for at in heights)
        raise InputError(f"there are heights for several sites ({sites}): choose one with --hs-column")
    taken = {at for positions in stated.values() for at in positions}
    for heading, found in zip(headings, meanings, strict=True):
        if found.role in ROLES_OF_OPTION["period"] + WINDS + ("hs", "direction"):
            taken.update(flags_of(heading, headings))
    chosen: Positions = {}
    for at in sorted(range(len(headings)), key=lambda at: (meanings[at].rank, "local" in meanings[at].unit)):
        is_here = not heights or meanings[at].site in ("", meanings[heights[0]].site)
        if meanings[at].role and is_here and at not in taken:
            chosen.setdefault(meanings[at].role, []).append(at)
    # NDBC writes MM for the month and mm for the minute. Where case does not tell, the month is first.
    either = sorted(chosen.pop("month or minute", []), key=lambda at: not headings[at].label.isupper())
    for role, at in zip([role for role in ("month", "minute") if role not in chosen], either, strict=False):
        chosen[role] = [at]
    return chosen


def _with_stated_time(chosen: Positions, stated: list[int], meanings: list[Meaning]) -> Positions:
    """One column of dates or of clock times keeps its partner. Several columns are the whole time."""
    roles = [meanings[at].role for at in stated]
    others = {role: positions for role, positions in chosen.items() if role not in TIME_ROLES}
    if roles == ["time"]:
        return chosen | {"time": stated}
    if roles == ["date"]:
        return chosen | {"date": stated}
    if len(stated) == 1:
        return others | {"time": stated, "clock": chosen.get("clock", [])}
    if {"year", "day of year"} <= set(roles):
        return others | {role: [at] for role, at in zip(roles, stated, strict=True)}
    if len(set(roles) & set(TIME_ROLES)) == len(roles):  # their names tell their order
        stated = sorted(stated, key=lambda at: (*TIME_ROLES[1:], "time").index(meanings[at].role))
    if len(stated) == 2:
        return others | {"date": stated[:1], "clock": stated[1:]}
    return others | {"time part": stated}


def _with_stated_period(
    chosen: Positions, table: Table, meanings: list[Meaning], settings: ReadSettings
) -> Positions:
    """Where an option names the period or its kind, leave only that period."""
    kind: str | None = "t2" if settings.period_kind == "tz" else settings.period_kind
    if kind is None and settings.period_column is not None and chosen["period"]:
        named = meanings[chosen["period"][0]].role
        kind = named if named in ANY_PERIOD else "period"
    if kind is None:
        return chosen
    if kind == "tp" and "tp" not in chosen:
        frequencies = [at for at in chosen.get("fp") or chosen.get("period", []) if meanings[at].role == "fp"]
        kind = "fp" if frequencies else kind
    others = {role: at for role, at in chosen.items() if role not in ROLES_OF_OPTION["period"]}
    filled = [at for at in chosen.get(kind, []) if table.columns[at].values.count()]
    return others | {kind: filled or chosen.get("period") or chosen.get(kind, [])}


def why_absent(options: list[str], table: Table, settings: ReadSettings) -> str:
    """The refusal of a table for which these options --…-column found no column, with all of its cures."""
    numbered = some((f"{at} '{column.label}'" for at, column in enumerate(table.columns, 1)), limit=40)
    for option in options:
        if (wanted := getattr(settings, f"{option}_column")) is not None:
            cure = f"give --{option}-column the name or number of one of {numbered}"
            if not positions_of(wanted, table.headings):
                return f"there is no column '{wanted}': {cure}"
            return f"column '{wanted}' holds no series of values: {cure}"
    cures = {
        "hs": "--hs-column",
        "time": "--time-column (several, as in 1,2,3,4, for year, month, day and hour)",
        "period": "--period-column" + " with --period-kind" * (settings.period_kind is None),
    }
    options = [option for option in options if option in _ESSENTIAL]
    cure = ", ".join(cures[option] for option in options)
    if "time" in options:
        cure += "; if the rows are storm peaks, --years takes the place of the time"
    if not table.has_header:
        return f"it has no header: number its {len(table.columns)} columns from 1 for {cure}"
    sought = " or ".join(_ESSENTIAL[option] for option in options)
    if options == ["period"] and settings.period_kind:
        sought = settings.period_kind
    for heading in table.headings:
        if meaning(heading.label).role and not (found := meaning_of(heading)).role:
            numbered += f" ('{heading.label}' was passed over, as {found.conflict})"
    return f"no column is recognised as {sought} among {numbered or 'none'}: give a name or number for {cure}"
