"""A pool of Ray actors, which replaces any that is lost and has its work done again."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import ray
from ray.exceptions import OutOfMemoryError, RayActorError, RayTaskError

from distcrew.errors import InputError
from distcrew.workers.interruption import stop_requested
from distcrew.workers.pool import Answer, Pool, Task
from distcrew.workers.ray_actors import Actor, Call, Store, answers_to

_POLL_SECONDS = 0.2
# After this long without any worker, the driver does the work itself until one is back.
_PATIENCE_SECONDS = 30
_MOST_LOSSES = 3  # of workers on one task
_LOST = RayActorError, OutOfMemoryError

_log = logging.getLogger(__name__)


@dataclass
class _Batch:
    """Tasks that go to one worker in one message."""

    numbers: Sequence[int]
    tasks: Sequence[Any]
    losses: int = 0


class RayPool(Pool):
    def __init__(self, workers: int | None) -> None:
        cpus = int(ray.cluster_resources().get("CPU", 0))
        self.size = workers or max(cpus, 1)
        if self.size > cpus:
            raise InputError(f"{self.size} workers need a CPU each, and the Ray cluster has {cpus}")
        self._store = Store()
        self._actors = [Actor(self._store) for _ in range(self.size)]
        self._starting = {actor.greeting: actor for actor in self._actors}
        self._last_heard, self._is_new = time.monotonic(), True

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        return self._run(function, (_Batch([number], [task]) for number, task in enumerate(tasks)))

    def map_pinned(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        # The first one to start would otherwise be sent what the others are to hold.
        while self._is_new and self._starting and not self._out_of_patience:
            self._hear([])
        self._is_new = False
        batches = [
            _Batch(range(place, len(tasks), self.size), tasks[place :: self.size])
            for place in range(min(self.size, len(tasks)))
        ]
        answers = dict(self._run(function, iter(batches)))
        return [answers[number] for number in range(len(tasks))]

    def close(self) -> None:
        for actor in self._actors:
            actor.kill()

    @property
    def _out_of_patience(self) -> bool:
        return time.monotonic() > self._last_heard + _PATIENCE_SECONDS

    def _run(
        self, function: Callable[[Any], Answer], waiting: Iterator[_Batch]
    ) -> Iterator[tuple[int, Answer]]:
        running: dict[Call, tuple[Actor, _Batch]] = {}
        while True:
            busy = {*self._starting.values(), *(actor for actor, _ in running.values())}
            idle = [actor for actor in self._actors if actor not in busy]
            for actor, batch in zip(idle, waiting, strict=False):
                running[actor.start(function, batch.tasks)] = actor, batch
            if not running and idle:
                return
            if not running and self._out_of_patience:
                if not (own := list(islice(waiting, 1))):
                    return
                yield from zip(own[0].numbers, map(function, own[0].tasks), strict=True)
            for call in self._hear(list(running)):
                actor, batch = running.pop(call)
                try:
                    yield from zip(batch.numbers, answers_to(call), strict=True)
                except RayTaskError as error:
                    raise error.cause from error  # as it would be raised in this process
                except _LOST as error:
                    batch.losses += 1
                    if batch.losses == _MOST_LOSSES:
                        raise InputError(
                            f"{_MOST_LOSSES} workers died on the same task, most likely for lack "
                            f"of memory. Try fewer workers. Ray says: {error}"
                        ) from error
                    self._replace(actor)
                    waiting = chain([batch], waiting)

    def _hear(self, calls: list[Call]) -> list[Call]:
        """Wait briefly. Returns those of the calls that have ended, and notes who has started."""
        timeout = _POLL_SECONDS if calls or not self._out_of_patience else 0
        ended, _ = ray.wait([*calls, *self._starting], timeout=timeout)
        if stop_requested.is_set():
            for actor in self._actors:
                actor.request_stop()
        if calls or ended:
            self._last_heard = time.monotonic()
        for greeting in self._starting.keys() & ended:
            actor = self._starting.pop(greeting)
            try:
                ray.get(greeting)
            except _LOST:
                self._replace(actor)
        return [call for call in ended if call in calls]

    def _replace(self, lost: Actor) -> None:
        _log.warning("A Ray worker was lost. Its work is done again, and another one is started.")
        lost.kill()
        new = self._actors[self._actors.index(lost)] = Actor(self._store)
        self._starting[new.greeting] = new
