"""The one table of column names and units, and the choice of columns by it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from bayescde.errors import InputError
from bayescde.records.log import some
from bayescde.records.settings import ReadSettings

# Patterns for a name in lower case with only its letters and digits. Within a role, the earlier is preferred.
NAMES = {
    "hs": (
        r"hs|hm0|hmo|swh|vhm0|wvht|hsig|hsign|sigwaveht|wavehs|wavehm0|vcar|whth|wssh",
        r"(total|spectral|stormpeak|peak)?(seasurface)?(wave)?sig(nificant)?(wave)?height(hs|hm0)?",
        r"significantheightofcombinedwindwavesandswell|waveheightsignificant|hs(total|peak)|(total|peak)hs",
        r"h13|vavh|(total)?waveheight",
    ),
    "t2": (
        r"t2|t02|tm02|tm2|t0m2|mp2|vtm02|wavetm02",
        r"tz|apd|vtza|wavetz|(mean|average)?(wave)?zero(up|down)?cross(ing)?(wave)?period",
        r"seasurfacewave(meanperiodfromvariancespectraldensitysecondfrequencymoment|zeroupcrossingperiod)",
        r"meanwaveperiodbasedonsecondmoment",
    ),
    "tm01": (
        r"t1|t01|tm01|tm1|mp1|vtm01|meanwaveperiodbasedonfirstmoment",
        r"seasurfacewavemeanperiodfromvariancespectraldensityfirstfrequencymoment",
    ),
    "te": (
        r"te|tm10|tmm10|vtm10|mwp|(wave)?energy(wave)?period",
        r"seasurfacewavemeanperiodfromvariancespectraldensityinversefrequencymoment",
    ),
    "tp": (
        r"tp|tpeak|dpd|pp1d|vtpk|wavetp|(spectral|wave)?(peak|dominant)(wave)?period|(wave)?periodpeak",
        r"seasurfacewaveperiodatvariancespectraldensitymaximum",
    ),
    # Providers use each of these for more than one kind of period.
    "period": (r"tm|tmean|ta|tav|tavg|waveta|(seasurface)?(wave)?(mean|average|avg)?(wave)?period",),
    "steepness": (r"s2|(wave)?steepness",),
    "direction": (
        r"mwd|vmdr|dirm|mdir|thq|(mean)?wavedir(ection)?(mean)?|meandir(ection)?",
        r"seasurfacewave(from|to)direction",
        r"dirp|pdir|dp|vped|wavedp|peak(wave)?dir(ection)?|dir|direction",
    ),
    "wind": (
        r"wspd|ws|ws10|w10|si10|ff|wind|(10m|10metre)?windspeed((at)?10m?)?",
        r"(\d+(hour|min|minute))?(mean)?windspeed((at)?\d+m)?",
    ),
    "flag": (r"flags?|qc|qf|qcflags?|qflag|quality(flag|code)?|waveflagprimary",),
    "station": (r"(station|stn|buoy|site|platform|location)(id|name|code|number|no)?",),
    "latitude": (r"lat|latitude",),
    "longitude": (r"lon|long|longitude",),
    "time": (r"(date(and)?time|timestamp|validtime|time|timeindex|(obs|observation|peak|wave)time|epoch)",),
    "date": (r"date|datum|dato|yyyymmdd(hh(mm)?)?",),
    "clock": (r"clock|timeofday|hhmm|hrmn",),
    "year": (r"year|yyyy|yy|yr",),
    "month": (r"month|mon|mo",),
    "day": (r"day|dd|dy|d",),
    "hour": (r"hour|hh|hr|h",),
    "minute": (r"minute|min|mn|mi",),
    "month or minute": (r"mm|m",),
}
PERIODS = ("t2", "tm01", "te", "tp")  # the nearer to T2, the less the conversion assumes
GOING_TO = re.compile(r"thq|pdir|seasurfacewavetodirection")  # the WAM model's names, as in NORA3


def _spellings(factors: dict[str, float]) -> dict[str, float]:
    return {spelling: factor for names, factor in factors.items() for spelling in names.split()}


# Spellings of a unit, and its size in metres, seconds, degrees or m/s.
LENGTHS = _spellings(
    {
        "m meter meters metre metres": 1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "ft foot feet": 0.3048,
    }
)
DURATIONS = _spellings({"s sec secs second seconds": 1})
ANGLES = _spellings(
    {
        "deg degs degt degn degree degrees degtrue degreetrue degreestrue": 1,
        "rad radian radians": 57.29577951308232,
    }
)
SPEEDS = _spellings(
    {
        "ms ms1 mps msec meterssecond metressecond meterspersecond metrespersecond": 1,
        "kn kt kts knot knots": 1852 / 3600,
        "kmh kmh1 kph": 1 / 3.6,
        "mph": 0.44704,
    }
)
UNITS = {"hs": LENGTHS, "direction": ANGLES, "wind": SPEEDS} | dict.fromkeys((*PERIODS, "period"), DURATIONS)
_ANY_UNIT = LENGTHS | DURATIONS | ANGLES | SPEEDS
_PATTERNS = [
    (role, rank, re.compile(text)) for role, texts in NAMES.items() for rank, text in enumerate(texts)
]
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_PART_OF_THE_SEA = re.compile(r"swell|wind|max|partition|^sea$")


class Heading(NamedTuple):
    """A column's label, the units given beside it, and its other names (a CF standard name, a long name)."""

    label: str
    unit: str = ""
    aliases: tuple[str, ...] = ()


class Meaning(NamedTuple):
    role: str = ""
    rank: int = 0
    name: str = ""
    unit: str = ""  # as the label spells it, known or not
    site: str = ""  # the 0 of peak_period_0


@dataclass(frozen=True, eq=False)
class Column:
    heading: Heading
    values: pd.Series

    @property
    def unit(self) -> str:
        return self.heading.unit if squeezed(self.heading.unit) else meaning(self.heading.label).unit


type Table = dict[str, Column]  # by role


def squeezed(text: str) -> str:
    """Lower-case letters and digits only."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def _look_up(text: str) -> Meaning:
    name = squeezed(re.sub(r"(?i)^tm_?-1(,?0)?$", "te", text.strip()))  # Tm-1 is not Tm1
    matches = (Meaning(role, rank, name) for role, rank, pattern in _PATTERNS if pattern.fullmatch(name))
    return next(matches, Meaning())


@lru_cache(maxsize=4096)
def meaning(label: str) -> Meaning:
    """What a label such as 'Hs (Hm0)(m)', 'wave_height_ft' or 'peak_period_0' names."""
    remarks = [remark.strip() for remark in _BRACKETS.findall(label) if squeezed(remark)]
    stem = _BRACKETS.sub(" ", label).strip()
    found, unit = _look_up(stem), ""
    if not found.role and (ending := re.fullmatch(r"(.+?)(?:[\s_,/.-]+(?:in[\s_])?)([^\s_,]+)", stem)):
        found, unit = _with_ending(stem, ending[1], ending[2])
    for remark in remarks:
        named = _look_up(remark)
        if squeezed(remark).removeprefix("in") in _ANY_UNIT:
            unit = squeezed(remark).removeprefix("in")
        elif found.role in ("hs", "direction", "period", *PERIODS) and _PART_OF_THE_SEA.search(
            squeezed(remark)
        ):
            return Meaning()
        elif found.role in ("", "period") and named.role in ("hs", *PERIODS):
            found = named
        elif found.role == "period" and _look_up(remark + stem).role:
            found = _look_up(remark + stem)
        elif not named.role and squeezed(remark) not in ("total", "totalsea", "combined"):
            unit = unit or remark
    return found._replace(unit=unit)


def _with_ending(stem: str, start: str, ending: str) -> tuple[Meaning, str]:
    """A known name followed by its unit, its time zone, its symbol or the number of its site."""
    found, last = _look_up(start), squeezed(ending)
    if last in UNITS.get(found.role, ()) or (found.role in ("time", "date", "hour") and _is_zone(last)):
        return found, ending
    if found.role in UNITS and re.search(r"_\d{1,3}$", stem):
        return found._replace(site=last), ""
    symbol = _look_up(ending)
    if symbol.role == found.role or (found.role == "period" and symbol.role in PERIODS):
        return symbol, ""
    return Meaning(), ""


def _is_zone(word: str) -> bool:
    return re.fullmatch(r"(utc|gmt)\d*|z|local|iso|[a-z]{1,3}[sde]t", word) is not None


def meaning_of(heading: Heading) -> Meaning:
    """By the label; an alias decides where the label is unknown or leaves the kind of period open."""
    meanings = [meaning(name) for name in (heading.label, *heading.aliases)]
    return min(meanings, key=lambda found: {"": 2, "period": 1}.get(found.role, 0))


def position_of(wanted: str, headings: list[Heading]) -> int | None:
    """The column that an option names: by its label, its label less brackets, or its number."""
    labels = [heading.label for heading in headings]
    for simplify in (str.strip, squeezed, lambda label: squeezed(_BRACKETS.sub("", label))):
        simple = [simplify(label) for label in labels]
        if simplify(wanted) and simplify(wanted) in simple:
            return simple.index(simplify(wanted))
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted) <= len(labels) else None


def choose_columns(headings: list[Heading], settings: ReadSettings) -> dict[str, int]:
    """The position of the column that plays each role."""
    meanings = [meaning_of(heading) for heading in headings]
    stated = _stated_columns(headings, settings)
    heights = [i for i, found in enumerate(meanings) if found.role == "hs"]
    if "hs" not in stated and not heights:
        raise no_height_column([heading.label for heading in headings])
    if "hs" not in stated and len({meanings[i].site for i in heights}) > 1:
        sites = some(headings[i].label for i in heights)
        raise InputError(f"there are heights for several sites ({sites}): choose one with --hs-column")
    site = meanings[stated["hs"] if "hs" in stated else heights[0]].site
    chosen: dict[str, int] = {}
    for i in sorted(range(len(headings)), key=lambda i: meanings[i].rank):
        if meanings[i].role and meanings[i].site in ("", site) and i not in stated.values():
            chosen.setdefault(meanings[i].role, i)
    _settle_month_and_minute(chosen, headings, meanings)
    if "time" in stated and meanings[stated["time"]].role != "time":
        # A column of dates keeps the clock beside it; any other stands alone.
        is_date = meanings[stated["time"]].role == "date"
        chosen = {r: i for r, i in chosen.items() if is_date or r not in ("date", "clock", "hour", "minute")}
        stated["date" if is_date else "time"] = stated.pop("time")
    chosen |= stated
    _settle_period(chosen, headings, meanings, settings)
    period = next((chosen[kind] for kind in PERIODS if kind in chosen), None)
    for role, owner in (("flag", chosen["hs"]), ("period flag", period)):
        if owner is not None and role not in stated:
            own = re.compile(squeezed(_BRACKETS.sub("", headings[owner].label)) + "(qc|qcflag|flag|quality)")
            chosen.update(
                (role, i) for i, other in enumerate(headings) if own.fullmatch(squeezed(other.label))
            )
    ignored = [r for r in ("direction", "wind", "flag") if getattr(settings, f"{r}_column") == "none"]
    return {role: i for role, i in chosen.items() if role.removeprefix("period ") not in ignored}


def no_height_column(labels: list[str]) -> InputError:
    return InputError(
        f"no column is recognised as Hs among {some(labels) or 'none'}: name it with --hs-column"
    )


def _stated_columns(headings: list[Heading], settings: ReadSettings) -> dict[str, int]:
    stated = {}
    for role in ("time", "hs", "period", "direction", "wind", "flag"):
        wanted = getattr(settings, f"{role}_column")
        if wanted is None or (wanted == "none" and role in ("direction", "wind", "flag")):
            continue
        if (position := position_of(wanted, headings)) is None:
            labels = some(heading.label for heading in headings)
            raise InputError(f"there is no column '{wanted}': give --{role}-column one of {labels}")
        stated[role] = position
    return stated


def _settle_month_and_minute(
    chosen: dict[str, int], headings: list[Heading], meanings: list[Meaning]
) -> None:
    """NDBC writes MM for the month and mm for the minute. Where case does not tell, the month is first."""
    chosen.pop("month or minute", None)
    either = [i for i, found in enumerate(meanings) if found.role == "month or minute"]
    either.sort(key=lambda i: not headings[i].label.isupper())
    chosen.update(zip([role for role in ("month", "minute") if role not in chosen], either, strict=False))


def _settle_period(
    chosen: dict[str, int], headings: list[Heading], meanings: list[Meaning], settings: ReadSettings
) -> None:
    """Where an option names the period or its kind, leave that column as the only period."""
    kind: str | None = "t2" if settings.period_kind == "tz" else settings.period_kind
    if settings.period_column is not None:
        position = chosen["period"]
        kind = kind or (meanings[position].role if meanings[position].role in PERIODS else "period")
    elif kind is None:
        return
    elif kind in chosen or "period" in chosen:
        position = chosen[kind if kind in chosen else "period"]
    else:
        labels = some(heading.label for heading in headings)
        raise InputError(f"no column is recognised as {kind} among {labels}: name it with --period-column")
    for role in (*PERIODS, "period", "steepness"):
        chosen.pop(role, None)
    chosen[kind] = position
