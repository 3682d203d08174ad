"""Let the driver work ahead in a second thread, on steps that it will probably want later."""

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

Step = TypeVar("Step")

_QUICK_SWITCH_SECONDS = 1e-4
_POLL_SECONDS = 0.05
_this_thread = threading.local()


class _AbandonedError(Exception):
    """Ends a thread whose further steps nobody will take."""


@contextmanager
def run_ahead(
    steps: Iterator[Step], meanwhile: Callable[[], object] = tuple
) -> Iterator[Iterator[Step]]:
    """The same steps, which a thread works out from now until the block ends.

    An error in that thread is raised in place of the step that it spoilt. While the caller waits
    for a step, `meanwhile` is called now and then.
    """
    made: SimpleQueue[tuple[Step] | None] = SimpleQueue()
    abandoned = threading.Event()

    def work() -> None:
        _this_thread.abandoned = abandoned
        try:
            for step in steps:
                made.put((step,))
                end_if_abandoned()
        finally:
            made.put(None)

    def next_made() -> tuple[Step] | None:
        while True:
            with suppress(Empty):
                return made.get(timeout=_POLL_SECONDS)
            meanwhile()

    def taken() -> Iterator[Step]:
        while step := next_made():
            yield step[0]
        working.result()

    with switching_quickly(), ThreadPoolExecutor(1, "distcrew-ahead") as thread:
        try:
            working = thread.submit(work)
            yield taken()
        finally:
            abandoned.set()


def is_ahead() -> bool:
    """Whether this thread is one of `run_ahead`."""
    return hasattr(_this_thread, "abandoned")


def end_if_abandoned() -> None:
    """A pool calls this while it waits, so that a long step isn't finished for nothing."""
    if is_ahead() and _this_thread.abandoned.is_set():
        raise _AbandonedError


@contextmanager
def switching_quickly() -> Iterator[None]:
    """Without this, a thread waits 5 ms for a busy interpreter after every kernel or message."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_QUICK_SWITCH_SECONDS)
    try:
        yield
    finally:
        if usual > 2 * _QUICK_SWITCH_SECONDS:  # which another thread may have set
            sys.setswitchinterval(usual)
