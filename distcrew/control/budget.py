"""A run's clock, its time limit, and each stage's share of that limit."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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


class TimeBudget:
    """Says when the work in hand must stop. Only its own methods change it."""

    def __init__(self, limit_seconds: float = math.inf, stage_seconds: float = math.inf) -> None:
        """The clock starts now, in a stage that may last `stage_seconds`."""
        self._started, self._limit_seconds = time.monotonic(), limit_seconds
        self._stage_end = stage_seconds
        self._reserved_seconds = 0.0
        self._in_overtime = False
        self._cut_short: StopReason | None = None
        self._waited_seconds: Callable[[], float] = lambda: 0.0

    @property
    def seconds(self) -> float:
        """The run's time so far."""
        return time.monotonic() - self._started

    @property
    def working_seconds(self) -> float:
        """A clock that stands still during waits, for telling how long the next step will take."""
        return self.seconds - self._waited_seconds()

    @property
    def seconds_left(self) -> float:
        """Until the current stage must end. A reserve takes at most half of the limit."""
        end = self._limit_seconds - min(self._reserved_seconds, self._limit_seconds / 2)
        return (end if self._in_overtime else min(end, self._stage_end)) - self.seconds

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the current stage must end now, or None if it may go on."""
        if stop_requested.is_set():
            return "interrupted"
        return "time_limit" if self.seconds_left <= 0 else None

    @property
    def cut_short(self) -> StopReason | None:
        """Why this stage or an earlier one ended before its work was done, if one did."""
        return self.stop_reason or self._cut_short

    @contextmanager
    def spending(self, share: float) -> Iterator[None]:
        """Run a stage, which gets only this share of the time that is left."""
        outer = self._stage_end
        self._stage_end = min(outer, self.seconds + share * self.seconds_left)
        try:
            yield
        finally:
            self._cut_short = self.cut_short
            self._stage_end = outer

    @contextmanager
    def overtime(self) -> Iterator[Callable[[], None]]:
        """Let a stage pass its share, up to the run's limit. Yields a function that ends this."""

        def end() -> None:
            self._in_overtime = False

        self._in_overtime = True
        try:
            yield end
        finally:
            end()

    def reserve(self, seconds: float) -> None:
        """Keep this much more time for the end of the run, to score the plans and write them."""
        self._reserved_seconds += seconds

    def set_clock(self, seconds: float) -> None:
        """Say how much of the run has passed: work done elsewhere counts, compiling does not."""
        self._started = time.monotonic() - seconds

    def discount_waits(self, waited_seconds: Callable[[], float]) -> None:
        """Leave out of `working_seconds` the total that this function returns."""
        self._waited_seconds = waited_seconds

    def forget_cuts(self) -> None:
        """Begin another method, whose `cut_short` owes nothing to the stages of the last."""
        self._cut_short = None
