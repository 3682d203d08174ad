"""A pool of Ray actors. Import this only inside a Ray session."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayTaskError

from distcrew.errors import InputError
from distcrew.workers.interruption import stop_requested
from distcrew.workers.pool import Answer, LocalTeam, Member, Task, Team

_POLL_SECONDS = 0.2


class _Host:
    """Messages are plain pickles: Ray's own would give read-only arrays, and kernels would be
    compiled all over again for those.
    """

    def __init__(self) -> None:
        self._teams: dict[int, LocalTeam[Any]] = {}

    def host(self, team: int, members: bytes) -> bytes:
        self._teams[team] = LocalTeam(pickle.loads(members))
        return _pack(None)

    def call(self, team: int, message: bytes) -> bytes:
        method, args, kwargs = pickle.loads(message)
        return _pack(self._teams[team].call(method, *args, **kwargs))

    def run(self, message: bytes) -> bytes:
        function, task = pickle.loads(message)
        return _pack(function(task))

    def request_stop(self) -> None:
        stop_requested.set()


class RayPool:
    def __init__(self, workers: int | None) -> None:
        cpus = int(ray.cluster_resources().get("CPU", 0))
        workers = workers or max(cpus, 1)
        if workers > cpus:
            raise InputError(f"{workers} workers need a CPU each, and the Ray cluster has {cpus}")
        # The second thread is there to hear `request_stop` while the first one works.
        actor = ray.remote(_Host).options(num_cpus=1, max_concurrency=2)
        self._actors: list[Any] = [actor.remote() for _ in range(workers)]
        self.size, self._teams = workers, 0

    def host(self, members: Sequence[Member]) -> Team[Member]:
        self._teams += 1
        actors = self._actors[: len(members)]
        # One actor's members are pickled together, so what they share stays shared.
        shares = [_pack(list(members[place :: len(actors)])) for place in range(len(actors))]
        _gather(
            [a.host.remote(self._teams, share) for a, share in zip(actors, shares, strict=True)]
        )
        return _RayTeam(self._teams, actors, len(members))

    def map(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
        waiting, idle = list(enumerate(tasks))[::-1], list(self._actors)
        running: dict[Any, tuple[int, Any]] = {}
        answers = {}
        while waiting or running:
            while waiting and idle:
                (number, task), actor = waiting.pop(), idle.pop()
                running[actor.run.remote(_pack((function, task)))] = number, actor
            for done in ray.wait(list(running), timeout=_POLL_SECONDS)[0]:
                number, actor = running.pop(done)
                [answers[number]] = _gather([done])
                idle.append(actor)
            if stop_requested.is_set():
                ray.get([actor.request_stop.remote() for actor in self._actors])
        return [answers[number] for number in range(len(tasks))]

    def close(self) -> None:
        for actor in self._actors:
            ray.kill(actor)


@dataclass(frozen=True)
class _RayTeam:
    number: int
    actors: Sequence[Any]
    size: int

    def call(self, method: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> list[Answer]:
        message = _pack((method, args, kwargs))
        by_actor = _gather([actor.call.remote(self.number, message) for actor in self.actors])
        turns = (divmod(member, len(self.actors)) for member in range(self.size))
        return [by_actor[actor][turn] for turn, actor in turns]


def _pack(content: object) -> bytes:
    return pickle.dumps(content, protocol=4)


def _gather(calls: list[Any]) -> list[Any]:
    try:
        return [pickle.loads(answer) for answer in ray.get(calls)]
    except RayTaskError as error:
        raise error.cause from error  # as it would be raised in this process
