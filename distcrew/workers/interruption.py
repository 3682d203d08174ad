"""Ctrl-C as a request to stop, which long loops poll. A pool passes it on to its workers."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

stop_requested = threading.Event()

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def stopping_gently() -> Iterator[None]:
    """Inside this, Ctrl-C or SIGTERM sets `stop_requested`, and a second one ends the run."""

    def request_stop(_signal: int, _frame: FrameType | None) -> None:
        if stop_requested.is_set():
            raise KeyboardInterrupt
        stop_requested.set()

    with _handling(request_stop):
        try:
            yield
        finally:
            if _in_main_thread():
                stop_requested.clear()


@contextmanager
def not_stopping() -> Iterator[None]:
    """Inside this, signals only set `stop_requested`. Handlers set inside don't outlast it."""
    with _handling(lambda _signal, _frame: stop_requested.set()):
        yield


@contextmanager
def _handling(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    numbers = _SIGNALS if _in_main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
