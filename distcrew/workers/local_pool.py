"""A pool on this machine's cores. Ray takes seconds to start, and until then the driver works."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from typing import TYPE_CHECKING

from distcrew.workers.interruption import stop_requested
from distcrew.workers.pool import Answer, Pool, Task, WorkerPool
from distcrew.workers.ray_head import Head
from distcrew.workers.ray_session import is_connected, private_session

if TYPE_CHECKING:
    from distcrew.workers.ray_pool import RayPool

_POLL_SECONDS = 0.05

_log = logging.getLogger(__name__)


class LocalPool(WorkerPool):
    def __init__(self, head: Head, size: int, prepare: Callable[[], object]) -> None:
        """Every actor calls `prepare` before the driver hands over."""
        if os.environ.get("RAY_ADDRESS", "local") not in ("", "local"):
            _log.warning(
                "RAY_ADDRESS is set, but a run stays on this machine without --address auto."
            )
        self.size, self._head, self._prepare = size, head, prepare
        self._joined = ExitStack()
        self._actors: RayPool | None = None
        self._settled: Pool | None = None  # what does the work from now on

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        """This waits for Ray, since a long task in the driver would keep every actor idle."""
        while not (self._settle() or stop_requested.is_set()):
            time.sleep(_POLL_SECONDS)
        return (self._settled or Pool()).as_completed(function, tasks)

    def map(self, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
        return (self._settle() or Pool()).map(function, tasks)

    def map_pinned(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        return (self._settle() or Pool()).map_pinned(function, tasks)

    def in_order(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[Answer]:
        tasks = iter(tasks)
        for task in tasks:
            if pool := self._settle():
                yield from pool.in_order(function, chain([task], tasks))
            else:
                yield function(task)

    def for_work_of(self, seconds: float) -> Pool:
        return (self._settle() or Pool()).for_work_of(seconds)

    def close(self) -> None:
        self._settled = Pool()
        self._joined.close()
        self._head.stop()

    def _settle(self) -> Pool | None:
        """Take the next step towards working actors, if it needs no waiting."""
        if self._settled or stop_requested.is_set():
            return self._settled
        if self._actors:
            self._settled = self._actors if self._actors.have_done(self._prepare) else None
        elif failure := self._head.failure:
            _log.warning("Ray did not start, so this process does all the work: %s", failure)
            self._settled = Pool()
        elif is_connected():  # another thread has joined a Ray, and a process can only have one
            self._settled = Pool()
        elif address := self._head.address:
            self._joined.enter_context(private_session(address))
            from distcrew.workers.ray_pool import RayPool

            self._actors = self._joined.enter_context(closing(RayPool(self.size)))
        return self._settled
