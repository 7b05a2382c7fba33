"""Turns the signals that schedulers and terminals send into a request to stop at a checkpoint."""

import contextlib
import signal
import threading
from collections.abc import Iterator

STOP_SIGNALS = signal.SIGTERM, signal.SIGUSR1, signal.SIGINT


@contextlib.contextmanager
def noting_signals() -> Iterator[list[int]]:
    """The list grows with each signal. Only the main thread can catch any."""
    received: list[int] = []
    caught = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda number, _: received.append(number)) for number in caught}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
