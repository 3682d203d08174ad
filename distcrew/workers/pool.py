"""Pools and teams. The same objects do the same work in process and on Ray."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar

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

    def host(self, members: Sequence[Member]) -> Team[Member]:
        return LocalTeam(members)

    def map(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        return [function(task) for task in tasks]


@contextmanager
def open_pool(workers: int) -> Iterator[Pool]:
    """A pool of this many Ray actors, or of this process alone for 0."""
    if workers == 0:
        yield LocalPool()
    else:
        from distcrew.workers.ray_pool import open_ray_pool  # Ray takes a second to import

        with open_ray_pool(workers) as pool:
            yield pool
