"""Project a solve's time on many cores: record it in one process, and replay the record."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Sequence

import numpy as np
from recording import record
from replaying import Overheads, Task, Thread, replay, seconds_of

from distcrew.api.warm_up import warm_up
from distcrew.workers.opening import open_pool

_EMPTY_TASKS, _LARGE_TASKS, _LARGE_BYTES = 500, 50, 10_000_000
_STARTING = """
import time, distcrew.api.solve, distcrew.api.warm_up
distcrew.api.warm_up.warm_up(delays=False)
print(time.process_time())
"""


def project(solve: Callable[[], object], cores: Sequence[int]) -> tuple[float, dict[int, float]]:
    """The CPU seconds of `solve`, a call of `distcrew.solve`, and its seconds on this many cores.

    Both include the time that a process takes to start, with its kernels compiled.
    """
    starting = float(subprocess.check_output([sys.executable, "-c", _STARTING]))
    overheads = measure_overheads()
    # The number of workers changes how work is cut but not the work, so one run serves for all.
    main = record(solve, max(cores))
    describe(main, overheads)
    projected = {count: starting + replay(main, count, overheads) for count in cores}
    return starting + seconds_of(main), projected


def measure_overheads() -> Overheads:
    """With one real worker."""
    opened = time.monotonic()
    with open_pool(1, prepare=warm_up) as ray:
        ray.await_workers(math.inf)
        started, driver_started = time.monotonic(), time.process_time()
        ray.map(abs, range(_EMPTY_TASKS))
        ended, driver_seconds = time.monotonic(), time.process_time() - driver_started
        for _ in ray.as_completed(np.ones, [_LARGE_BYTES // 8] * _LARGE_TASKS):
            pass
        return Overheads(
            ready=started - opened,
            joining=ray.joining_seconds,
            handing_out=driver_seconds / _EMPTY_TASKS,
            round_trip=(ended - started) / _EMPTY_TASKS,
            # Each byte was written by the worker, stored, and copied out by the driver.
            byte=(time.monotonic() - ended) / (3 * _LARGE_TASKS * _LARGE_BYTES),
        )


def describe(main: Thread, overheads: Overheads) -> None:
    def tasks_of(thread: Thread) -> list[Task]:
        found = (
            tasks_of(step) if isinstance(step, list) else getattr(step, "tasks", [])
            for step in thread
        )
        return [task for own in found for task in own]

    whole, tasks = seconds_of(main), np.array([task.seconds for task in tasks_of(main)])
    print(
        f"Of {whole:.0f} s, {1 - tasks.sum() / whole:.1%} is the driver's. The median of "
        f"{len(tasks):,} tasks takes {1000 * np.median(tasks):.0f} ms, and the longest "
        f"{tasks.max():.1f} s. "
        f"An empty one takes {1000 * overheads.round_trip:.1f} ms, and "
        f"{1000 * overheads.handing_out:.1f} ms of the driver's. A gigabyte is copied in "
        f"{1e9 * overheads.byte:.2f} s. Ray is ready after {overheads.ready:.1f} s, and joining it "
        f"takes the driver {overheads.joining:.1f} s.",
        file=sys.stderr,
    )
