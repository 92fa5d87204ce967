"""Lists and counts, as they appear in messages."""

from collections.abc import Iterable


def some(items: Iterable[object], limit: int = 12) -> str:
    """The first few items, short and on one line."""
    names = [" ".join(str(item).split())[:80] for item in items]
    return ", ".join(names[:limit]) + (f" and {len(names) - limit} more" if len(names) > limit else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
