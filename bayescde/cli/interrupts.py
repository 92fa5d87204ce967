"""Making Ctrl-C stop a command, wherever it lands."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 130  # the exit code
RETRY_SECONDS = 0.05

_asked_to_stop = threading.Event()


def stop_if_asked() -> None:
    """Raise the interrupt again, if a library caught it and went on."""
    if _asked_to_stop.is_set():
        raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[None]:
    """SIGINT and SIGTERM end the block with exit code 130, after its unfinished files are cleared away."""

    def on_signal(*_: object) -> None:
        _asked_to_stop.set()
        raise KeyboardInterrupt

    def on_unraisable(report: Any) -> None:
        # Python drops an exception in a finaliser or a C callback, and numba's compiler is full of both.
        if report.exc_type is KeyboardInterrupt:
            threading.Timer(RETRY_SECONDS, _thread.interrupt_main).start()
        else:
            earlier_hook(report)

    _asked_to_stop.clear()
    earlier_hook = sys.unraisablehook
    sys.unraisablehook = on_unraisable
    # A shell's background job is started with SIGINT ignored, and is meant to stay so.
    heeded = [stop for stop in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(stop) != signal.SIG_IGN]
    earlier_handlers = {stop: signal.signal(stop, on_signal) for stop in heeded}
    try:
        yield
    except BaseException:
        # An interrupted import or compilation may surface as any other error.
        if _asked_to_stop.is_set():
            sys.exit(INTERRUPTED)
        raise
    finally:
        sys.unraisablehook = earlier_hook
        for stop, handler in earlier_handlers.items():
            signal.signal(stop, handler)
