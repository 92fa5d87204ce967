"""What a heading names, according to `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from bayescde.files.tables.table import Heading

_VOCABULARY = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))

PERIODS = ("t2", "tm01", "te", "tp")  # the nearer to T2, the less the conversion assumes
ANY_PERIOD = (*PERIODS, "fp", "period")
WIND_COMPONENTS = ("eastward wind", "northward wind")
WINDS = ("wind", *WIND_COMPONENTS)
MEASURED = ("hs", *ANY_PERIOD, "steepness", "direction", *WINDS)
TIME_ROLES = ("time", "date", "year", "month", "day", "day of year", "clock", "hour", "minute")
PLACE_ROLES = ("latitude", "longitude", "station")

_WAVE_ROLES = ("hs", "direction", *ANY_PERIOD)
_LAST_RANK = len(_VOCABULARY["kinds"])  # behind every known name
_DIMENSIONS = {
    "hs": "length",
    "fp": "frequency",
    "direction": "angle",
    **dict.fromkeys((*PERIODS, "period"), "duration"),
    **dict.fromkeys(WINDS, "speed"),
}
_START_AND_ENDING = re.compile(r"(.+?)(?:[\s_,/.-]+(?:in[\s_])?)([^\s_,]+)")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_PART_OF_THE_SEA = re.compile(r"swell|wind|max|partition|^sea$")
_PART_IN_WORDS = re.compile(r"^(?!.*(and|total|combined)).*(swell|wind.?(wave|sea)|maximum.height)")
_CONVENTION = re.compile(r"(coming|going|travell?ing)?(from|towards?|to)|nautical|cartesian|propagation")
_ZONE = re.compile(r"(utc|gmt)\d*|z|local|iso|[a-z]{1,3}[sde]t")
_ANOTHER_THING = re.compile(r"precipitation|rain|temperature|pressure|current|sea.water|depth|wind.*dir")


class Meaning(NamedTuple):
    role: str = ""
    rank: int = 0  # the lower, the more it is preferred
    provider: dict[str, Any] | None = None  # the entry of the vocabulary that has the name
    unit: str = ""  # as the file spells it, known or not
    site: str = ""  # the 0 of peak_period_0
    conflict: str = ""  # how the name and the attributes disagree


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Lower-case letters and digits only."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def without_brackets(label: str) -> str:
    return _BRACKETS.sub(" ", label).strip()


def unit_size(role: str, unit: str) -> float | None:
    """The unit in metres, seconds, hertz, degrees or m/s. None if it is no unit of this role's."""
    dimension, size = _look_up_unit(unit)
    return size if dimension == _DIMENSIONS.get(role) else None


def is_unit(text: str) -> bool:
    return bool(_look_up_unit(text)[0])


@lru_cache(maxsize=4096)
def _look_up_unit(unit: str) -> tuple[str, float]:
    spelling = squeezed(unit)
    for dimension, sizes in _VOCABULARY["units"].items():
        for pattern, size in sizes.items():
            if re.fullmatch(pattern, spelling):
                return dimension, size
    return "", 1


@cache
def _patterns() -> list[tuple[re.Pattern[str], Meaning]]:
    patterns = []
    for rank, (kind, role) in enumerate(_VOCABULARY["kinds"].items()):
        for provider in _VOCABULARY["provider"]:
            if kind in provider:
                patterns.append((re.compile(provider[kind]), Meaning(role, rank, provider)))
    return patterns


def _look_up(text: str) -> Meaning:
    name = squeezed(re.sub(r"(?i)^tm_?-1(,?0)?$", "te", text.strip()))  # Tm-1 is not Tm1
    bare = _CONVENTION.sub("", name)  # 'dir_to' is a direction, as 'dir' is
    for pattern, found in _patterns():
        if pattern.fullmatch(name) or (found.role == "direction" and pattern.fullmatch(bare)):
            return found
    return Meaning()


@lru_cache(maxsize=4096)
def meaning(label: str) -> Meaning:
    """What a label such as 'Hs (Hm0)(m)', 'wave_height_ft' or 'peak_period_0' names."""
    stem = without_brackets(label)
    bracketed = _BRACKETS.findall(label)
    found = _look_up(stem)
    if not found.role and (parts := _START_AND_ENDING.fullmatch(stem)):
        found = _with_ending(stem, parts[1], parts[2])
    if not found.role and _PART_IN_WORDS.search(stem.lower()):  # 'Swell height (Hm0)'
        return Meaning(unit=next(filter(is_unit, bracketed), ""))
    remarks = re.split(r", |;", ";".join(bracketed))
    return _with_remarks(found, stem, remarks)


def _with_remarks(found: Meaning, stem: str, remarks: list[str]) -> Meaning:
    """The meaning with what the label's brackets add: a unit, a symbol, or a part of the sea."""
    unit = found.unit
    for remark in remarks:
        named = _look_up(remark)
        word = squeezed(remark)
        if is_unit(word.removeprefix("in")):
            unit = remark.strip().removeprefix("in").strip()
        elif found.role in _WAVE_ROLES and _PART_OF_THE_SEA.search(word):
            return Meaning()
        elif found.role in ("", "period") and named.role in ("hs", *PERIODS):
            found = named
        elif found.role == "period" and _look_up(remark + stem).role:  # 'Wave period (peak)'
            found = _look_up(remark + stem)
        elif not named.role and word not in ("", "total", "totalsea", "combined"):
            unit = unit or remark.strip()
    return found._replace(unit=unit)


def _with_ending(stem: str, start: str, ending: str) -> Meaning:
    """A known name followed by its unit, its time zone, its symbol or the number of its site."""
    found = _look_up(start)
    is_zone = found.role in ("time", "date", "hour") and _ZONE.fullmatch(squeezed(ending))
    if is_zone or unit_size(found.role, ending):
        return found._replace(unit=ending)
    if found.role in _DIMENSIONS and re.search(r"_\d{1,3}$", stem):
        return found._replace(site=ending)
    symbol = _look_up(ending)
    if symbol.role == found.role or (found.role == "period" and symbol.role in PERIODS):
        return symbol
    return Meaning()


@lru_cache(maxsize=512)  # by identity, as each step of a reading asks again
def meaning_of(heading: Heading) -> Meaning:
    """What a column holds. Its attributes and its unit overrule its label, and `conflict` then says so."""
    named = meaning(heading.label)
    unit = heading.unit if squeezed(heading.unit) else named.unit
    found = _with_descriptions(named, heading.attributes)._replace(unit=unit, site=named.site)
    # An Hs in a wrong unit is refused later, with the option that corrects the unit.
    is_misnamed = found.role in _DIMENSIONS and found.role != "hs" and not unit_size(found.role, unit)
    if is_misnamed and is_unit(unit):
        return Meaning(unit=unit, conflict=f"it is in {unit}")
    return found if found.role else found._replace(role=heading.hint, rank=_LAST_RANK)


def _with_descriptions(named: Meaning, attributes: Mapping[str, Any]) -> Meaning:
    """The meaning by the label, weighed against the standard_name and then the long_name."""
    for key in ("standard_name", "long_name"):
        if key not in attributes:
            continue
        text = str(attributes[key])
        described = meaning(text)
        conflict = f"its {key} is '{text}'"
        if described.role in MEASURED and described.role != "period":
            return _overruled(named, described, conflict)
        words = text.lower()
        is_wave = named.role in _WAVE_ROLES
        if _PART_IN_WORDS.search(words) and (is_wave or not named.role):
            # Some providers describe the whole sea as a part of it, so a known name stays, as a last resort.
            return named._replace(rank=named.rank + _LAST_RANK, conflict=conflict if is_wave else "")
        if is_wave and _ANOTHER_THING.search(words) and not re.search("wave|period", words):
            return Meaning(conflict=conflict)
        if not named.role:
            named = described
    return named


def _overruled(named: Meaning, described: Meaning, conflict: str) -> Meaning:
    """The meaning by the description, with the conflict if the label names another measurement."""
    if described.role == named.role:
        return named
    is_refined = named.role == "period" and described.role in PERIODS
    disagrees = named.role in MEASURED and not is_refined
    return described._replace(conflict=conflict if disagrees else "")


def with_provider_attributes(headings: list[Heading]) -> list[Heading]:
    """The headings with what the vocabulary knows of their provider, where the file itself says nothing."""
    labels = [squeezed(heading.label) for heading in headings]
    completed = list(headings)
    for provider in _VOCABULARY["provider"]:
        if not _is_recognised(provider, labels):
            continue
        for pattern, attributes in provider.get("attributes", {}).items():
            for position, heading in enumerate(headings):
                if re.fullmatch(pattern, labels[position]) and not heading.attributes:
                    completed[position] = replace(heading, attributes=attributes)
    return completed


def _is_recognised(provider: dict[str, Any], labels: list[str]) -> bool:
    """Whether each heading that marks the provider's files is among the labels."""
    for mark in provider.get("recognised_by", ()):
        if not any(re.fullmatch(mark, label) for label in labels):
            return False
    return True
