"""How a run is watched and stopped."""

import math
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from distcrew.workers.interruption import stop_requested

StopReason = Literal[
    "optimal",
    "gap",
    "node_limit",
    "least_cost",
    "stalled",
    "no_switch_delay",
    "max_branches",
    "cost_exceeds_saving",
    "all_epsilons",
    "time_limit",
    "interrupted",
]
Subject = Literal["cost", "priced", "objective"]


@dataclass(frozen=True)
class Progress:
    """Where a run stands. The objective and the bound are those of the phase's own problem.

    `subject` names that: `cost` alone, cost with `priced` links, or the run's whole `objective`.
    """

    phase: str
    seconds: float
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    subject: Subject | None = None


@dataclass
class Control:
    """Long loops ask `stop_reason` between steps, and end with the best that they have."""

    time_limit: float = math.inf
    listener: Callable[[Progress], None] | None = None
    heartbeat: Callable[[], None] | None = None  # called with every report, even a hidden one
    started: float = field(default_factory=time.monotonic)
    cut_short: StopReason | None = None  # set once a stage has used up its share of the time
    stage_end: float = math.inf  # the seconds by which the current stage must end
    overtime: bool = False  # while set, only the whole run's limit counts
    history: list[Progress] = field(default_factory=list)  # every report but the hidden ones
    set_aside: float = 0  # seconds at the end, for scoring the plans and writing them
    held_up: Callable[[], float] = float  # seconds so far that were no step's own
    _hidden: bool = False
    _subject: Subject | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def working_seconds(self) -> float:
        """The clock for timing a step, in order to tell how long the next will take."""
        return self.seconds - self.held_up()

    @property
    def seconds_left(self) -> float:
        end = self.time_limit - min(self.set_aside, self.time_limit / 2)
        return (end if self.overtime else min(end, self.stage_end)) - self.seconds

    @property
    def seconds_by_phase(self) -> dict[str, float]:
        """A phase lasts from its report to the next. Its numbered steps count together."""
        spent: dict[str, float] = defaultdict(float)
        marks = [Progress("reading", 0), *self.history, Progress("", self.seconds)]
        for start, end in pairwise(marks):
            spent[re.split(r",| \d", start.phase)[0]] += end.seconds - start.seconds
        return dict(spent)

    @property
    def stop_reason(self) -> StopReason | None:
        if stop_requested.is_set():
            return "interrupted"
        return "time_limit" if self.seconds_left <= 0 else None

    @contextmanager
    def spending(self, share: float) -> Iterator[None]:
        """Give a stage only this share of the time that is left."""
        outer = self.stage_end
        self.stage_end = min(outer, self.seconds + share * self.seconds_left)
        try:
            yield
        finally:
            self.cut_short = self.stop_reason or self.cut_short
            self.stage_end = outer

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """Hide the phases of a solve that is only one step of a method."""
        hidden, self._hidden = self._hidden, True
        try:
            yield
        finally:
            self._hidden = hidden

    @contextmanager
    def about(self, subject: Subject) -> Iterator[None]:
        outer, self._subject = self._subject, subject
        try:
            yield
        finally:
            self._subject = outer

    def report(
        self,
        phase: str,
        objective: float | None = None,
        lower_bound: float | None = None,
        gap: float | None = None,
    ) -> None:
        if self.heartbeat:
            self.heartbeat()
        if not self._hidden:
            figures = objective, lower_bound, gap, self._subject
            self.history.append(Progress(phase, self.seconds, *figures))
            if self.listener:
                self.listener(self.history[-1])
