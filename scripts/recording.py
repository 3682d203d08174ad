"""Run a solve in this process, and record its work in CPU seconds, with what waits for what."""

import io
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import Any
from unittest.mock import patch
from weakref import WeakSet

import replaying
from replaying import Batch, Opening, Signal, Thread, Wait, Work

from distcrew.solver.master.augmented_lagrangian import _descend
from distcrew.solver.pricing.searches import Searches
from distcrew.workers.pool import Answer, Own, Pool, Shared, Task
from distcrew.workers.threads import Step


def record(solve: Callable[[], object], workers: int) -> Thread:
    """The main thread of `solve`, a call of `distcrew.solve`, with work cut for these workers."""
    pool = _RecordingPool(workers)

    @contextmanager
    def open_pool(*_: object) -> Iterator[Pool]:
        pool.note(Opening())
        yield pool

    stand_ins = {
        "api.session.open_pool": open_pool,
        "solver.master.augmented_lagrangian._descend": pool.descend,
        "solver.pricing.pricer.Searches": pool.set_up,
        "solver.colgen.proof_ahead.Future": lambda: _RecordedFuture(pool),
    }
    with ExitStack() as patches:
        for name, stand_in in stand_ins.items():
            patches.enter_context(patch(f"distcrew.{name}", stand_in))
        solve()
    pool.note()
    return pool.thread


class _RecordingPool(Pool):
    def __init__(self, size: int) -> None:
        self.size, self.signals = size, count()
        self.thread: Thread = []  # the one whose work is being done
        self._last, self._set_up_seconds = time.process_time(), 0.0
        self._is_in_task = self._is_ahead = False
        self._stored: WeakSet[Shared[Any]] = WeakSet()

    def note(self, *steps: Any) -> None:
        """Add these to the thread, after its work since the last note."""
        self.thread += (Work(self._lap()), *steps)

    def as_completed(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Answer]]:
        answers, timed, shared_bytes, self._set_up_seconds = [], [], 0, 0.0
        for task in tasks:
            self.note()
            shared_bytes += self._new_bytes((function, task))
            self._lap()
            self._is_in_task = True
            answers.append(function(task))
            self._is_in_task, seconds = False, self._lap()
            timed.append(replaying.Task(seconds, self._new_bytes(answers[-1])))
            self._lap()
        self.note(Batch(timed, self._set_up_seconds, shared_bytes, self._is_ahead))
        return enumerate(answers)

    @contextmanager
    def ahead(self, steps: Iterator[Step]) -> Iterator[Iterator[Step]]:
        thread: Thread = []
        self.note(thread)

        def taken() -> Iterator[Step]:
            while True:
                with self._in(thread) as done:
                    self._is_ahead = True
                    step = next(steps, None)
                    self._is_ahead = False
                self.note(done)
                if step is None:
                    return
                yield step

        yield taken()

    def _do_both(self, own: Callable[[], Own], other: Callable[[], Answer]) -> tuple[Own, Answer]:
        thread: Thread = []
        self.note(thread)
        with self._in(thread) as done:
            aside = own()
        answer = other()
        self.note(done)
        return aside, answer

    def descend(self, *arguments: Any) -> None:
        if self._is_in_task:
            _descend(*arguments)
        else:
            self.note()
            _descend(*arguments)
            self.thread.append(Work(self._lap(), holds_interpreter=False))

    def set_up(self, workspace: Any, query: Any, prices: Any) -> Searches:
        """That of a query which many tasks share is set apart, since every worker repeats it."""
        started = time.process_time()
        searches = Searches(workspace, query, prices)
        if self._is_in_task and id(query) in {id(each.value) for each in self._stored}:
            seconds = time.process_time() - started
            self._set_up_seconds += seconds
            self._last += seconds
        return searches

    @contextmanager
    def _in(self, thread: Thread) -> Iterator[Wait]:
        """Record into another thread. Yields the wait for the end of this part of it."""
        self.note()
        outer, self.thread, number = self.thread, thread, next(self.signals)
        yield Wait(number)
        self.note(Signal(number))
        self.thread = outer

    def _lap(self) -> float:
        before, self._last = self._last, time.process_time()
        return self._last - before

    def _new_bytes(self, message: object) -> int:
        """The size of its arrays, without the shared values that are in Ray's store already."""
        stored, buffers = self._stored, list[pickle.PickleBuffer]()

        class Scales(pickle.Pickler):
            def reducer_override(self, item: object) -> Any:
                if isinstance(item, Shared):
                    if item in stored:
                        return int, ()
                    stored.add(item)
                return NotImplemented

        Scales(io.BytesIO(), 5, buffer_callback=buffers.append).dump(message)
        return sum(buffer.raw().nbytes for buffer in buffers)


class _RecordedFuture(Future[Any]):
    def __init__(self, pool: _RecordingPool) -> None:
        super().__init__()
        self._pool, self._number = pool, next(pool.signals)

    def set_result(self, result: Any) -> None:
        self._pool.note(Signal(self._number))
        super().set_result(result)

    def result(self, timeout: float | None = None) -> Any:
        self._pool.note(Wait(self._number))
        return super().result(timeout)
