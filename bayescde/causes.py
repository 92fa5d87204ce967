"""Warnings that know their cause, so that many of one cause can be shown as one."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

MOST_NAMED = 6  # structures or contours in one warning
BRIEF = 100  # letters, of a warning in a cell of a table
# How a record's warning ends if it is slight. Those are stored as plain text, so their words must say it.
OF_LESSER_SEAS = "That is well below the largest storms."


class Severity(IntEnum):
    """What a doubt could do to the answer, which is the order in which warnings are shown."""

    CONTRADICTED = -1
    UNSOUND = 0
    RECORD = 1
    TOO_LOW = 2
    MISFIT = 3
    VAGUE = 4
    CONTOUR = 5
    SLIGHT = 6


EFFECTS = {
    Severity.CONTRADICTED: "The record shows a load to be wrong",
    Severity.UNSOUND: "No number can be trusted",
    Severity.RECORD: "The input may be wrong, and so any answer",
    Severity.TOO_LOW: "An answer may be too low",
    Severity.MISFIT: "An answer may be off either way",
    Severity.VAGUE: "An answer is poorly known",
    Severity.CONTOUR: "Only a contour is touched",
    Severity.SLIGHT: "The answers are hardly touched",
}


class CausedWarning(str):
    """The text of a warning, which remembers its `cause` and what it `touches`.

    Each of `touches` is a kind of result and one thing that has it, such as ("the seas behind", "A (12%)").
    """

    cause: "Cause"
    touches: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Cause:
    """One reason for doubt: what is wrong, and what to do about it."""

    severity: Severity
    finding: str
    cure: str = ""

    def touching(self, kind: str, *things: str) -> CausedWarning:
        """The warning that this cause touches that kind of result of these things."""
        return self.warning((kind, thing) for thing in things)

    def warning(self, touches: Iterable[tuple[str, str]] = ()) -> CausedWarning:
        """The warning of this cause, naming all that it touches."""
        touches = tuple(dict.fromkeys(touches))
        things_by_kind: dict[str, list[str]] = {}
        for kind, thing in touches:
            things_by_kind.setdefault(kind, []).append(thing)
        phrases = [f"{kind} {listed_briefly(things)}".strip() for kind, things in things_by_kind.items()]
        named = "; ".join(phrases)
        finding = f"{self.finding}: {named}." if named else self.finding
        warning = CausedWarning(f"{finding} {self.cure}".strip())
        warning.cause = self
        warning.touches = touches
        return warning


def graded(warnings: Iterable[str], severity: Severity) -> list[str]:
    """These warnings, with a severity for those that are plain text."""
    return [text if isinstance(text, CausedWarning) else Cause(severity, text).warning() for text in warnings]


def cause_of(warning: str) -> Cause:
    """Its own, or else that of a doubt about the record."""
    if isinstance(warning, CausedWarning):
        return warning.cause
    return Cause(Severity.SLIGHT if warning.endswith(OF_LESSER_SEAS) else Severity.RECORD, warning)


def in_brief(warnings: Iterable[str]) -> str:
    """For a cell of a table: the opening words of the gravest, and how many more there are."""
    if not (found := gathered(warnings)):
        return ""
    opening = re.split(r"[:.] |, (?:which|so|as|and|where|up to) ", cause_of(found[0]).finding)[0]
    more = f" (and {len(found) - 1} more)" if len(found) > 1 else ""
    return textwrap.shorten(opening.rstrip("."), BRIEF, placeholder=" …") + more


def gathered(*groups: Iterable[str]) -> tuple[str, ...]:
    """One warning for each cause, the gravest first. Plain text counts as a doubt about the record."""
    by_words: dict[tuple[str, str], list[str]] = {}  # a cause may be graver for one result than for another
    for text in (text for group in groups for text in group):
        by_words.setdefault((cause_of(text).finding, cause_of(text).cure), []).append(text)
    return tuple(sorted(map(_as_one, by_words.values()), key=_severity))


def _as_one(alike: Sequence[str]) -> CausedWarning:
    touches = [touch for text in alike if isinstance(text, CausedWarning) for touch in text.touches]
    return cause_of(min(alike, key=_severity)).warning(touches)


def _severity(warning: str) -> Severity:
    return cause_of(warning).severity


def at_period(warnings: Iterable[str], return_period: float, *, besides: Iterable[str]) -> list[str]:
    """The warnings that are not among `besides`, marked as belonging to this return period in years."""
    known = set(besides)
    marked = []
    for text in warnings:
        if text in known:
            continue
        if isinstance(text, CausedWarning):
            touches = [(f"at {return_period:,.10g} years, {kind}", thing) for kind, thing in text.touches]
            text = text.cause.warning(touches)
        marked.append(text)
    return marked


def without(warnings: Iterable[str], cause: Cause) -> tuple[str, ...]:
    """These warnings, less those of one cause."""
    return tuple(text for text in warnings if not isinstance(text, CausedWarning) or text.cause != cause)


def listed(names: Iterable[str]) -> str:
    """The names as a phrase, such as "A, B and C"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def listed_briefly(things: Sequence[str]) -> str:
    """As `listed`, but a long list ends in a count."""
    if len(things) <= MOST_NAMED:
        return listed(things)
    return listed([*things[: MOST_NAMED - 1], f"{len(things) - MOST_NAMED + 1} more"])
