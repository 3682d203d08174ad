"""Pools. The same functions do the same work in this process and on Ray."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

Value = TypeVar("Value", covariant=True)
Task = TypeVar("Task")
Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class Shared(Generic[Value]):
    """A large part of many tasks. A worker gets it once, and keeps it as long as the driver does.

    Tasks may cache things in it but not change it, since any of them can be done again elsewhere.
    """

    value: Value


class Pool:
    """Does all the work in this process."""

    size = 1  # how many tasks run at a time

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        """Each task's number and answer. A task is only taken when a worker is free for it."""
        return enumerate(map(function, tasks))

    def map(self, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
        """Run the tasks side by side. The answers come in the tasks' order."""
        answers = dict(self.as_completed(function, tasks))
        return [answers[number] for number in range(len(answers))]

    def map_pinned(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        """Like `map`, but the nth task always goes to the same worker, which has what it shares."""
        return self.map(function, tasks)


@contextmanager
def open_pool(workers: int | None, address: str | None = None) -> Iterator[Pool]:
    """A pool of this many Ray actors, by default one a core. With 0, this process does the work."""
    if workers == 0:
        yield Pool()
        return
    from distcrew.workers.ray_cluster import join_cluster
    from distcrew.workers.ray_session import ray_session

    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with ray_session(workers or cores) if address is None else join_cluster(address):
        from distcrew.workers.ray_pool import RayPool

        with closing(RayPool(workers)) as pool:
            yield pool
