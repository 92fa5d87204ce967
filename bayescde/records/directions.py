"""Which way a file counts its directions, and turning them into bearings that waves come from."""

import re
from typing import NamedTuple

import numpy as np

from bayescde.files.tables.names import meaning
from bayescde.files.tables.table import Heading
from bayescde.records.columns import EligibleColumn
from bayescde.records.log import Log
from bayescde.records.settings import ReadSettings
from bayescde.seastate import Array

# For each convention: the sign and the offset that give a bearing "from", and how a note words it.
_CONVENTIONS = {
    "from": (1, 0, "come from, clockwise from north"),
    "to": (1, 180, "go to, and turned it by 180°"),
    "cartesian": (-1, 270, "go to, anticlockwise from east, and turned it into the bearing they come from"),
    "cartesian-from": (-1, 90, "come from, anticlockwise from east, and turned it into a bearing"),
}
# 'Degrees from north' and 'relative to north' say nothing of the waves, so a bare word must end a phrase.
_SENSES = {
    "from": re.compile(
        r"\bfrom (which|where|dir|deg|rad|,)"
        r"|\b(com(e|es|ing)|arriv\w+|approach\w*|propagat\w+|travel\w*) from\b"
        r"|\b(nautical|meteorological) (conv|dir|,)|\bproced"
    ),
    "to": re.compile(
        r"\bto(wards?)? (which|where|dir|deg|rad|,)|\b(go|goes|going|heading|moving|propagat\w+|travel\w*) to"
        r"|\boceanographic (conv|dir|,)|propagation (dir|,)|direction of (wave )?(propagation|travel)"
    ),
}
_ANTICLOCKWISE = re.compile(r"(anti|counter) ?clockwise|\bccw\b")
_FROM_EAST = re.compile(
    rf"cartesian|({_ANTICLOCKWISE.pattern}).*\b(east|x)\b|\beast\b.*({_ANTICLOCKWISE.pattern})"
)


class _Statement(NamedTuple):
    source: str  # as a message names it, such as "its standard_name"
    words: str


def coming_from(
    degrees: Array, eligible: EligibleColumn, preamble: list[str], settings: ReadSettings, log: Log
) -> Array:
    """The directions that waves come from, in degrees clockwise from north, from 0 up to 360."""
    label = eligible.column.label
    if settings.direction_convention:
        convention = str(settings.direction_convention)
        reason = "as --direction-convention says"
    else:
        convention, reason = _convention_of(eligible, preamble, log)
        reason += "; --direction-convention changes this"
    sign, offset, wording = _CONVENTIONS[convention]
    log.options.add("direction_convention")
    log.note(f"Took '{label}' as the direction that waves {wording}, {reason}.")
    if offset:
        degrees = offset + sign * degrees
    outside = (degrees < 0) | (degrees >= 360)
    if not outside.any():
        return degrees
    return np.remainder(degrees, 360, out=degrees.copy(), where=outside)


def _convention_of(eligible: EligibleColumn, preamble: list[str], log: Log) -> tuple[str, str]:
    """The convention of the most trusted statement, and the reason for it in words."""
    label = eligible.column.label
    statements = _statements(eligible.column.heading, preamble)
    from_east = _sources_that_say(_FROM_EAST, statements)
    if not from_east and _sources_that_say(_ANTICLOCKWISE, statements):
        log.warn(f"'{label}' is said to run anticlockwise, but not from east: check --direction-convention.")
    sense, source = _sense_of(label, statements, log)
    if from_east:
        convention = "cartesian-from" if sense == "from" else "cartesian"
        return convention, f"by {from_east[0]}"
    if sense:
        return sense, f"by {source}"
    return "from", "as is usual where a file does not say"


def _sources_that_say(pattern: re.Pattern[str], statements: list[_Statement]) -> list[str]:
    return [source for source, words in statements if pattern.search(words)]


def _sense_of(label: str, statements: list[_Statement], log: Log) -> tuple[str, str]:
    """'from' or 'to' by the first statement that says either, and its source. Empty if none does."""
    said = []
    for source, words in statements:
        said += [(sense, source) for sense, pattern in _SENSES.items() if pattern.search(words)]
    if not said:
        return "", ""
    sense, source = said[0]
    if against := [f"{other} says '{contrary}'" for contrary, other in said if contrary != sense]:
        log.warn(
            f"For '{label}', {source} says '{sense}', but {against[0]}. Took '{sense}': if that is wrong, "
            "every direction is 180° out, and --direction-convention corrects it."
        )
    return sense, source


def _statements(heading: Heading, preamble: list[str]) -> list[_Statement]:
    """All that is said of the column, the most trusted first."""
    statements = _statements_in(heading)
    for line in preamble:
        words = _words(line)
        is_of_waves = "wave" in words or not re.search("wind|current", words)
        if is_of_waves and re.search(r"\bdirection", words):
            statements.append(_Statement("the file's metadata", words))
    provider = meaning(heading.label).provider or {}
    if "convention" in provider and not _sources_that_say(_FROM_EAST, statements):
        custom = _Statement(f"the use of this name in {provider['name']}", f"{provider['convention']} ,")
        statements.append(custom)
        if provider.get("mislabelled"):  # then the standard_name is trusted least
            statements.append(statements.pop(0))
    return statements


def _statements_in(heading: Heading) -> list[_Statement]:
    """The standard_name, and then the label, the unit and the other attributes."""
    texts = {
        "its standard_name": heading.attributes.get("standard_name", ""),
        "its name": heading.label,
        "its unit": heading.unit,
    }
    for key, text in heading.attributes.items():
        if key != "doubt":
            texts[f"its {key}"] = text
    if "doubt" in heading.attributes:  # then the comment comes from the vocabulary, and not from the file
        texts["what is known of its provider"] = texts.pop("its comment", "")
    return [_Statement(source, _words(str(text))) for source, text in texts.items()]


def _words(text: str) -> str:
    """Lower-case words with one space between, and a comma at the end of each phrase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\-'\"]", " ", text)
    return " ".join(re.sub(r"[()\[\].,;:]", " , ", f"{spaced},").lower().split())
