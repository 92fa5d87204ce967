"""Answers that are costly to find, and are asked for again, by other figures or threads."""

import threading
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary, WeakValueDictionary

_locks: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()  # while a thread holds or awaits one
_giving_out = threading.Lock()


def one_at_a_time(owner: object, work: Hashable) -> AbstractContextManager:
    """A lock on this `work` of this object, so that a second thread waits for it and does not repeat it."""
    with _giving_out:
        return _locks.setdefault((id(owner), work), threading.RLock())


if TYPE_CHECKING:
    shared_property = cached_property
else:

    class shared_property(cached_property):
        """A `cached_property` that only one thread works out."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            with one_at_a_time(instance, self.attrname):
                return super().__get__(instance, owner)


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
