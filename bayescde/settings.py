"""The base of every validated group of settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from bayescde.errors import InputError


class Settings(BaseModel):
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
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    field = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{field}': remove it or correct its spelling (docs/study-file.md lists the keys)"
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] not in ("value_error", "missing"):
        message += f", not {problem['input']!r}"
    return f"{field}: {message}" if field else message
