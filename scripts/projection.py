"""Project a solve's time on many cores, from the times of its tasks on one."""

import heapq
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from measuring import Trial

import distcrew
from distcrew.api.inputs import load_problem
from distcrew.control import Control
from distcrew.methods.planner import Planner
from distcrew.workers.pool import Answer, Pool, Task, open_pool

_EMPTY_TASKS = 500


class _TimingPool(Pool):
    def __init__(self, size: int) -> None:
        self.size = size
        self.batches: list[list[float]] = []

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        self.batches.append([])
        for number, task in enumerate(tasks):
            started = time.perf_counter()
            answer = function(task)
            self.batches[-1].append(time.perf_counter() - started)
            yield number, answer


def project(trial: Trial, cores: Sequence[int], starting_seconds: float) -> dict[int, float]:
    """The driver's own time, plus each batch of tasks handed out in turn to the first free core.

    Each task also costs the driver what an empty one does here. A network's delays are left out.
    """
    with open_pool(2) as ray:
        ray.map_pinned(abs, range(2))
        started = time.perf_counter()
        ray.map(abs, range(_EMPTY_TASKS))
        per_task = (time.perf_counter() - started) / _EMPTY_TASKS

    # Only the duty search is cut by the number of workers, so one run serves for all.
    pool, control = _TimingPool(max(cores)), Control()
    problem = load_problem(trial.case / "schedule.csv", trial.case / "rules.toml")
    _ = Planner(problem, None, distcrew.Options(seed=trial.seed), pool, control).least_cost
    whole, tasks = control.seconds, np.concatenate(pool.batches)
    serial = whole - tasks.sum()
    print(
        f"The driver has {serial / whole:.1%} of {whole:.0f} s. Of {len(tasks):,} tasks in "
        f"{len(pool.batches):,} batches, the median takes {1000 * np.median(tasks):.0f} ms and the "
        f"longest {1000 * tasks.max():,.0f} ms. An empty one takes {1000 * per_task:.1f} ms.",
        file=sys.stderr,
    )
    spread = {n: sum(_makespan(batch, n, per_task) for batch in pool.batches) for n in cores}
    return {count: starting_seconds + serial + spread[count] for count in cores}


def _makespan(tasks: Sequence[float], cores: int, per_task: float) -> float:
    free_at, handed_out = [0.0] * cores, 0.0
    for seconds in tasks:
        handed_out = max(handed_out, free_at[0]) + per_task
        heapq.heapreplace(free_at, handed_out + seconds)
    return max(free_at)
