"""A pool of Ray actors, which has the work of any that is lost done again."""

import logging
import math
import operator
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from ray.exceptions import RayTaskError

from distcrew.workers.interruption import stop_requested
from distcrew.workers.pool import Answer, Task, WorkerPool
from distcrew.workers.ray_actors import LOST, Actor, Actors
from distcrew.workers.ray_losses import Losses
from distcrew.workers.ray_messages import Call, answers_to

_POLL_SECONDS = 0.2
# After this long without any worker, the driver does the work itself until one is back.
_PATIENCE_SECONDS = 30

_log = logging.getLogger(__name__)


@dataclass
class _Batch:
    """Tasks that go to one worker in one message."""

    numbers: Sequence[int]
    tasks: Sequence[Any]
    losses: Losses = field(default_factory=Losses)


class RayPool(WorkerPool):
    def __init__(self, size: int, free_cpus: int | None = None) -> None:
        """Workers beyond the `free_cpus` are asked for, but not waited for."""
        self.size, self._actors = size, Actors(size)
        self._latecomers = 0 if free_cpus is None else size - free_cpus
        self._is_new, self._is_alone = self._latecomers < size, False
        self._last_heard = time.monotonic() if self._is_new else -math.inf
        self._prepared: set[Actor] = set()

    @property
    def sure_size(self) -> int:
        return max(self.size - min(self._latecomers, self._actors.greeting), 1)

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        return self._run(function, (_Batch([number], [task]) for number, task in enumerate(tasks)))

    def map_pinned(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        if self._is_new:
            # The first one to start would otherwise be sent what the others are to hold.
            self._is_new, self._last_heard = False, time.monotonic()
            while self._actors.greeting > self._latecomers and not self._out_of_patience:
                if self._actors.hear(_POLL_SECONDS):
                    self._last_heard = time.monotonic()
        batches = [
            _Batch(range(place, len(tasks), self.size), tasks[place :: self.size])
            for place in range(min(self.size, len(tasks)))
        ]
        answers = dict(self._run(function, iter(batches)))
        self._actors.is_under_way = True
        return [answers[number] for number in range(len(tasks))]

    def have_done(self, preparation: Callable[[], object]) -> bool:
        """Start `preparation` on each actor that has come up, and say if all have finished it."""
        while self._actors.hear(0):
            pass
        for actor in set(self._actors.idle) - self._prepared:
            actor.start(operator.call, [preparation])
            self._prepared.add(actor)
        return len(self._actors.idle) == self.size

    def close(self) -> None:
        self._actors.close()

    @property
    def _out_of_patience(self) -> bool:
        return stop_requested.is_set() or time.monotonic() > self._last_heard + _PATIENCE_SECONDS

    def _run(
        self, function: Callable[[Any], Answer], waiting: Iterator[_Batch]
    ) -> Iterator[tuple[int, Answer]]:
        running: dict[Call, tuple[Actor, _Batch]] = {}
        while True:
            idle = self._actors.idle
            for actor, batch in zip(idle, waiting, strict=False):
                running[actor.start(function, batch.tasks)] = actor, batch
            if not running and idle:
                return
            if running or self._actors.any_working:
                self._last_heard, self._is_alone = time.monotonic(), False
            elif self._out_of_patience:
                # A greeting may have come while the driver was busy.
                if not self._actors.hear(0):
                    if (own := next(waiting, None)) is None:
                        return
                    yield from self._do_here(function, own)
                continue
            if all(actor.call is call for call, (actor, _) in running.items()):
                self._actors.hear(_POLL_SECONDS)
            for call in [call for call, (actor, _) in running.items() if actor.call is not call]:
                actor, batch = running.pop(call)
                try:
                    answers = answers_to(call)
                except RayTaskError as error:
                    raise error.cause from error  # as it would be raised in this process
                except LOST as error:
                    batch.losses.add(actor.node, error)
                    self._actors.replace(actor, error)
                    waiting = chain([batch], waiting)
                else:
                    yield from zip(batch.numbers, answers, strict=True)

    def _do_here(
        self, function: Callable[[Any], Answer], batch: _Batch
    ) -> Iterator[tuple[int, Answer]]:
        if not self._is_alone and not stop_requested.is_set():
            _log.warning("No Ray worker can be had. This process does the work until one is back.")
        self._is_alone = True
        return zip(batch.numbers, map(function, batch.tasks), strict=True)
