"""How numba kernels are compiled and run in threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
from threadpoolctl import ThreadpoolController

from bayescde.runtime import threads


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without the GIL, and keep the code on disk where some folder allows it."""
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:
        return numba.njit(function, nogil=True, error_model="numpy")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def in_threads[T, R](function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`function` of each item, in order. BLAS keeps to one thread, so threads cannot change a result."""
    with _libraries().limit(limits=1, user_api="blas"), ThreadPoolExecutor(threads()) as pool:
        return list(pool.map(function, items))
