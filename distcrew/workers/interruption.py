"""Ctrl-C as a request to stop, which long loops poll. A pool passes it on to its workers."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

stop_requested = threading.Event()

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stopping_gently() -> Iterator[None]:
    """Inside this, Ctrl-C or SIGTERM sets `stop_requested`, and a second one ends the run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def request_stop(_signal: int, _frame: FrameType | None) -> None:
        if stop_requested.is_set():
            raise KeyboardInterrupt
        stop_requested.set()

    try:
        with keeping_signal_handlers():
            for number in _SIGNALS:
                signal.signal(number, request_stop)
            yield
    finally:
        stop_requested.clear()


@contextmanager
def keeping_signal_handlers() -> Iterator[None]:
    handlers = {number: signal.getsignal(number) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if handler is not None and handler is not signal.getsignal(number):
                signal.signal(number, handler)
