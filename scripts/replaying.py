"""A discrete-event simulation of a recorded run, on a machine with a worker for each core.

It follows the pool's rules: a task goes to the first free worker, the main thread's go first, and
until Ray is up the driver does them itself. The driver's threads run at once only while all but
one are in the master's kernel. They take their cores from the workers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

_INSTANT = 1e-9


class Work(NamedTuple):
    seconds: float
    holds_interpreter: bool = True


class Task(NamedTuple):
    seconds: float
    answer_bytes: int


class Batch(NamedTuple):
    tasks: list[Task]
    set_up_seconds: float  # which each worker spends before its first task
    shared_bytes: int  # that the driver stores for it, and each worker copies
    is_ahead: bool


class Signal(NamedTuple):
    number: int


class Wait(NamedTuple):
    number: int  # of a signal


class Opening(NamedTuple):
    """Ray begins to start."""


# A list among a thread's steps is another thread, which starts there.
Thread = list["Work | Batch | Signal | Wait | Opening | Thread"]


class Overheads(NamedTuple):
    """Ray's, in seconds."""

    ready: float  # from its start until the workers can take tasks
    joining: float  # the driver's work in that
    handing_out: float  # the driver's work on one task
    round_trip: float  # of an empty task
    byte: float  # to copy one


def seconds_of(thread: Thread) -> float:
    """All its work, done in one process."""
    seconds = 0.0
    for step in thread:
        if isinstance(step, list):
            seconds += seconds_of(step)
        elif isinstance(step, Work):
            seconds += step.seconds
        elif isinstance(step, Batch):
            seconds += step.set_up_seconds + sum(task.seconds for task in step.tasks)
    return seconds


def replay(main: Thread, cores: int, overheads: Overheads) -> float:
    """The seconds until every thread has ended."""
    machine = _Machine(cores, overheads)
    machine.start(machine.thread(main))
    while machine.processes:
        machine.advance()
    return machine.now


Steps = Iterator[Work | Callable[[], bool]]  # work to do, or a condition to wait for


@dataclass(eq=False)
class _Process:
    steps: Steps
    work: Work | None = None
    condition: Callable[[], bool] = lambda: True


class _Machine:
    def __init__(self, cores: int, overheads: Overheads) -> None:
        self.now, self.processes = 0.0, list[_Process]()
        self._cores, self._overheads, self._free = cores, overheads, set(range(cores))
        self._signals: set[int] = set()
        self._ready_at, self._main_wants_workers = float("inf"), False

    def start(self, steps: Steps) -> None:
        self.processes.append(_Process(steps))

    def advance(self) -> None:
        """Resume a process that can go on or, if none can, let time pass until some work ends."""
        for process in self.processes:
            if process.work is None and process.condition():
                if (step := next(process.steps, None)) is None:
                    self.processes.remove(process)
                elif isinstance(step, Work):
                    process.work, process.condition = step, lambda: True
                else:
                    process.condition = step
                return
        busy = [(process, process.work) for process in self.processes if process.work]
        in_python = sum(work.holds_interpreter for _, work in busy)
        pace = min(self._cores / (len(busy) - in_python + min(in_python, 1)), 1)
        paces = [pace / (in_python if work.holds_interpreter else 1) for _, work in busy]
        seconds = min(work.seconds / own for (_, work), own in zip(busy, paces, strict=True))
        self.now += seconds
        for (process, work), own in zip(busy, paces, strict=True):
            left = work.seconds - own * seconds
            process.work = work._replace(seconds=left) if left > _INSTANT else None

    def thread(self, steps: Thread) -> Steps:
        for step in steps:
            if isinstance(step, list):
                self.start(self.thread(step))
            elif isinstance(step, Work):
                yield step
            elif isinstance(step, Batch):
                yield from self._batch(step)
            elif isinstance(step, Signal):
                self._signals.add(step.number)
            elif isinstance(step, Wait):
                yield lambda number=step.number: number in self._signals
            else:
                self._ready_at = self.now + self._overheads.ready
                yield Work(self._overheads.joining)

    def _batch(self, batch: Batch) -> Steps:
        tasks, overheads = list(batch.tasks), self._overheads
        if self.now < self._ready_at:
            yield Work(batch.set_up_seconds)
        while tasks and self.now < self._ready_at:
            yield Work(tasks.pop(0).seconds)
        copying = batch.shared_bytes * overheads.byte
        yield Work(copying * bool(tasks))
        set_up, running = set[int](), set[int]()
        for task in tasks:
            self._main_wants_workers |= not batch.is_ahead
            yield lambda: bool(self._free) and not (batch.is_ahead and self._main_wants_workers)
            worker = min(self._free)
            self._free.remove(worker)
            running.add(worker)
            yield Work(overheads.handing_out)
            seconds = task.seconds + overheads.round_trip + task.answer_bytes * overheads.byte
            seconds += (batch.set_up_seconds + copying) * (worker not in set_up)
            set_up.add(worker)
            self.start(self._task(worker, seconds, running))
        self._main_wants_workers &= batch.is_ahead
        yield lambda: not running

    def _task(self, worker: int, seconds: float, running: set[int]) -> Steps:
        yield Work(seconds, holds_interpreter=False)
        running.remove(worker)
        self._free.add(worker)
