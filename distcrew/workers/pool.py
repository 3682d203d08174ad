"""Pools and teams. The same objects do the same work in process and on Ray."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar

from distcrew.workers.ray_session import ray_session

Member = TypeVar("Member")
Hosted = TypeVar("Hosted", covariant=True)
Task = TypeVar("Task")
Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")


class Team(Protocol[Hosted]):
    """Objects that live in a pool, and keep their state from call to call."""

    def call(
        self,
        method: Callable[Concatenate[Hosted, Arguments], Answer],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Answer]:
        """Call `method` on every member. The answers come in the members' order."""
        ...


class Pool(Protocol):
    size: int  # how many tasks run at a time

    def host(self, members: Sequence[Member]) -> Team[Member]:
        """Spread the objects over the workers."""
        ...

    def map(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        """Run the tasks side by side. The answers come in the tasks' order."""
        ...


@dataclass(frozen=True)
class LocalTeam(Generic[Member]):
    members: Sequence[Member]

    def call(self, method: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> list[Answer]:
        return [method(member, *args, **kwargs) for member in self.members]


class LocalPool:
    """Does all the work in this process."""

    size = 1

    def host(self, members: Sequence[Member]) -> Team[Member]:
        return LocalTeam(members)

    def map(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        return [function(task) for task in tasks]


@contextmanager
def open_pool(workers: int | None) -> Iterator[Pool]:
    """A pool of this many Ray actors, by default one a core. With 0, this process does the work."""
    if workers == 0:
        yield LocalPool()
        return
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with ray_session(workers or cores):
        from distcrew.workers.ray_pool import RayPool

        with closing(RayPool(workers)) as pool:
            yield pool
