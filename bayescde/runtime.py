"""What the machine offers: threads and a cache folder."""

import os
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from bayescde.errors import InputError

type Progress = Callable[[str], None]
"""Called with one short line each time a stage advances."""


def silent(message: str) -> None:
    """The `Progress` that shows nothing."""


def threads() -> int:
    """`BAYESCDE_THREADS` if it is set, or else the cores that this process may use."""
    chosen = os.environ.get("BAYESCDE_THREADS")
    if chosen:
        if not chosen.isdecimal() or int(chosen) < 1:
            raise InputError(f"BAYESCDE_THREADS is '{chosen}': set it to a whole number above zero")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cache_folder(purpose: str) -> Path:
    """Where `purpose` may keep files, under `BAYESCDE_CACHE` or the user's cache. It may not exist yet."""
    return Path(os.environ.get("BAYESCDE_CACHE") or user_cache_path("bayescde")) / purpose
