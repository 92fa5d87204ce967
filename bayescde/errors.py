"""The error raised for bad input."""

from types import UnionType


class InputError(ValueError):
    """Something the user supplied is wrong. The message is one line: the cause, then the cure."""


def require(value: object, kind: type | UnionType, cure: str) -> None:
    """Refuse an argument of the wrong kind, such as one stage's result in the place of another's."""
    if not isinstance(value, kind):
        raise InputError(f"a {type(value).__name__} will not do here: give {cure}")
