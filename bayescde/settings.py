"""The base of every validated group of settings."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic._internal._model_construction import ModelMetaclass

from bayescde.errors import InputError

type Table[Kind] = Kind | Mapping[str, Any]
"""Settings of one kind, or a dict of their keys as a study file holds them."""


class _WithoutPydantic(ModelMetaclass):
    """Keeps pydantic's members out of `dir` and `help`. They still work."""

    def __dir__(cls) -> list[str]:
        inherited = set(dir(BaseModel))
        return [name for name in super().__dir__() if name not in inherited and not name.startswith("_")]


# A field takes more than its own type, such as a list for a tuple, so a subclass tells type checkers what it
# takes by an `__init__` under TYPE_CHECKING. One that has none takes any keywords in their eyes.
class Settings(BaseModel, metaclass=_WithoutPydantic):
    """Frozen, keyword-only settings that refuse unknown keys with an `InputError` naming the field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_first_cause(error)) from None

    # Without this, pydantic would call __init__ for nested settings and lose the path to the field.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


def _first_cause(error: ValidationError) -> str:
    problems = error.errors()
    # A misspelt key also makes the real one missing; the misspelling is the cause.
    unknown_keys = [problem for problem in problems if problem["type"] == "extra_forbidden"]
    problem = (unknown_keys or problems)[0]
    field = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{field}': remove it or correct its spelling (docs/study-file.md lists the keys)"
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] not in ("value_error", "missing"):
        message += f", not {problem['input']!r}"
    return f"{field}: {message}" if field else message
