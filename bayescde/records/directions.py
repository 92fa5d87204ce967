"""Which way a file counts its directions, and turning them into bearings that waves come from."""

import re

import numpy as np

from bayescde.files.tables.names import meaning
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


def coming_from(
    degrees: Array, eligible: EligibleColumn, preamble: list[str], settings: ReadSettings, log: Log
) -> Array:
    """The directions that waves come from, in degrees clockwise from north, from 0 up to 360."""
    label = eligible.column.label
    if settings.direction_convention:
        convention, reason = str(settings.direction_convention), "as --direction-convention says"
    else:
        convention, reason = _convention_of(eligible, preamble, log)
        reason += "; --direction-convention changes this"
    sign, offset, wording = _CONVENTIONS[convention]
    log.options.add("direction_convention")
    log.note(f"Took '{label}' as the direction that waves {wording}, {reason}.")
    if offset:
        degrees = offset + sign * degrees
    outside = (degrees < 0) | (degrees >= 360)
    return np.remainder(degrees, 360, out=degrees.copy(), where=outside) if outside.any() else degrees


def _convention_of(eligible: EligibleColumn, preamble: list[str], log: Log) -> tuple[str, str]:
    """The convention of the most trusted statement, and the reason for it in words."""
    label = eligible.column.label
    statements = _statements(eligible, preamble)
    senses = []
    for source, words in statements:
        senses += [(sense, source) for sense, pattern in _SENSES.items() if pattern.search(words)]
    axes = [source for source, words in statements if _FROM_EAST.search(words)]
    if not axes and any(_ANTICLOCKWISE.search(words) for _, words in statements):
        log.warn(f"'{label}' is said to run anticlockwise, but not from east: check --direction-convention.")
    if not senses and axes:
        return "cartesian", f"by {axes[0]}"
    if not senses:
        return "from", "as is usual where a file does not say"
    sense, source = senses[0]
    if against := [f"{other} says '{contrary}'" for contrary, other in senses if contrary != sense]:
        log.warn(
            f"For '{label}', {source} says '{sense}', but {against[0]}. Took '{sense}': if that is wrong, "
            "every direction is 180° out, and --direction-convention corrects it."
        )
    if axes:
        return ("cartesian" if sense == "to" else "cartesian-from"), f"by {axes[0]}"
    return sense, f"by {source}"


def _statements(eligible: EligibleColumn, preamble: list[str]) -> list[tuple[str, str]]:
    """All that is said of the column, the most trusted first, as its source and its words."""
    heading = eligible.column.heading
    texts = {"its standard_name": heading.attributes.get("standard_name", "")}
    texts |= {"its name": heading.label, "its unit": heading.unit}
    texts |= {f"its {key}": text for key, text in heading.attributes.items() if key != "doubt"}
    if "doubt" in heading.attributes:
        texts["what is known of its provider"] = texts.pop("its comment", "")
    statements = [(source, _words(str(text))) for source, text in texts.items()]
    for line in preamble:
        words = _words(line)
        if re.search(r"\bdirection", words) and ("wave" in words or not re.search("wind|current", words)):
            statements.append(("the file's metadata", words))
    provider = meaning(heading.label).provider or {}
    has_axes = any(_FROM_EAST.search(words) for _, words in statements)
    if "convention" in provider and not has_axes:
        statements.append((f"the use of this name in {provider['name']}", f"{provider['convention']} ,"))
        if provider.get("mislabelled"):
            statements.append(statements.pop(0))
    return statements


def _words(text: str) -> str:
    """Lower-case words with one space between, and a comma at the end of each phrase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\-'\"]", " ", text)
    return " ".join(re.sub(r"[()\[\].,;:]", " , ", f"{spaced},").lower().split())
