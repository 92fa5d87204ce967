"""Lists and counts, as they appear in messages."""

from collections.abc import Iterable


def some(items: Iterable[object], limit: int = 12) -> str:
    """The first few items, short and on one line."""
    names = [" ".join(str(item).split())[:80] for item in items]
    shown = ", ".join(names[:limit])
    if len(names) > limit:
        return f"{shown} and {len(names) - limit} more"
    return shown


def counted(number: int, noun: str) -> str:
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"
