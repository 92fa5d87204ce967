"""Answers that are costly to find, and are asked for again, as by several figures."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakKeyDictionary


def remembered[R](work_out: Callable[..., R]) -> Callable[..., R]:
    """Keep each answer for as long as the function's first argument, a frozen result, lives."""
    answers_by_result: WeakKeyDictionary[Any, dict[tuple, R]] = WeakKeyDictionary()

    @wraps(work_out)
    def recall(result: Any, *arguments: Any) -> R:
        answers = answers_by_result.setdefault(result, {})
        if arguments not in answers:
            answers[arguments] = work_out(result, *arguments)
        return answers[arguments]

    return recall
