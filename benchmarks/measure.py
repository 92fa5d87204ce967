"""Timing and memory, measured the same way by every benchmark."""

import os
import platform
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import psutil


def best_time(function, repeats=3):
    """The shortest wall time of `function`, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def resident_megabytes(children_only=False):
    """Resident memory of this process and its children."""
    process, total = psutil.Process(), 0
    for member in process.children(recursive=True) + ([] if children_only else [process]):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total / 1e6


@contextmanager
def measured(children_only=False):
    """Yields an object whose `seconds` and peak `megabytes` are set when the block ends."""
    result, done = SimpleNamespace(megabytes=resident_megabytes(children_only)), threading.Event()

    def watch():
        while not done.wait(0.1):
            result.megabytes = max(result.megabytes, resident_megabytes(children_only))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    start = time.perf_counter()
    try:
        yield result
    finally:
        result.seconds = time.perf_counter() - start
        done.set()
        watcher.join()


def machine():
    return f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
