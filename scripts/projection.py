"""Project a solve's time on many cores, from the times of its tasks on one."""

import heapq
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from distcrew.api.warm_up import warm_up
from distcrew.workers.opening import open_pool
from distcrew.workers.pool import Answer, Own, Pool, Task

_EMPTY_TASKS = 500


class _Batch(NamedTuple):
    started: float
    tasks: list[float]  # their seconds
    beside: int | None  # which of the driver's jobs runs at the same time


class _TimingPool(Pool):
    def __init__(self, size: int) -> None:
        self.size = size
        self.batches: list[_Batch] = []
        self.asides: list[float] = []  # the seconds of those jobs
        self._beside: int | None = None

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        self.batches.append(_Batch(time.process_time(), [], self._beside))
        for number, task in enumerate(tasks):
            started = time.process_time()
            answer = function(task)
            self.batches[-1].tasks.append(time.process_time() - started)
            yield number, answer

    def _do_both(self, own: Callable[[], Own], other: Callable[[], Answer]) -> tuple[Own, Answer]:
        started, aside = time.process_time(), own()
        self._beside = len(self.asides)
        self.asides.append(time.process_time() - started)
        answer, self._beside = other(), None
        return aside, answer

    def for_work_of(self, seconds: float) -> Pool:
        return self if super().for_work_of(seconds) is self else _InDriver(self)


class _InDriver(Pool):
    """A batch that stays in the driver is like one task."""

    def __init__(self, timing: _TimingPool) -> None:
        self._timing = timing

    def map(self, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> list[Answer]:
        return self._timing.map(lambda own: list(map(function, own)), [tasks])[0]


def project(solve: Callable[[], object], cores: Sequence[int]) -> tuple[float, dict[int, float]]:
    """The CPU seconds of `solve`, a call of `distcrew.solve`, and its seconds on this many cores.

    Each task goes to the first free core. Nothing is saved until Ray is up, and each task costs the
    driver what an empty one does here. The driver has a core of its own, and the moving of data is
    left out.
    """
    opened = time.monotonic()
    with open_pool(2, prepare=warm_up) as ray:
        ray.await_workers(math.inf)
        started = time.monotonic()
        ray.map(abs, range(_EMPTY_TASKS))
        per_task = (time.monotonic() - started) / _EMPTY_TASKS

    # The number of workers changes how work is cut but not the work, so one run serves for all.
    pool, begun = _TimingPool(max(cores)), time.process_time()
    with patch("distcrew.api.session.open_pool", return_value=nullcontext(pool)):
        solve()
    whole = time.process_time() - begun
    tasks = np.concatenate([batch.tasks for batch in pool.batches])
    serial = whole - tasks.sum() - sum(pool.asides)
    print(
        f"Of {whole:.0f} s, {serial / whole:.1%} is the driver's alone, and "
        f"{sum(pool.asides) / whole:.1%} the master's beside pricing. Of {len(tasks):,} tasks in "
        f"{len(pool.batches):,} batches, the median takes {1000 * np.median(tasks):.0f} ms and the "
        f"longest {1000 * tasks.max():,.0f} ms. An empty one takes {1000 * per_task:.1f} ms. "
        f"Ray's actors are ready after {started - opened:.0f} s.",
        file=sys.stderr,
    )
    late = [batch for batch in pool.batches if batch.started > begun + started - opened]
    return whole, {count: whole - _saved(late, pool.asides, count, per_task) for count in cores}


def _saved(batches: list[_Batch], asides: list[float], cores: int, per_task: float) -> float:
    saved, pricing = 0.0, [0.0] * len(asides)
    for batch in batches:
        seconds = _makespan(batch.tasks, cores, per_task)
        saved += sum(batch.tasks) - seconds
        if batch.beside is not None:
            pricing[batch.beside] += seconds
    return saved + sum(map(min, pricing, asides))


def _makespan(tasks: Sequence[float], cores: int, per_task: float) -> float:
    free_at, handed_out = [0.0] * cores, 0.0
    for seconds in tasks:
        handed_out = max(handed_out, free_at[0]) + per_task
        heapq.heapreplace(free_at, handed_out + seconds)
    return max(free_at)
