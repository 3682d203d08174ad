"""A run's clock, its time limit, and each stage's share of that limit."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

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


class TimeUse(NamedTuple):
    """Why a run that was short of time ended before its limit."""

    cut_short: tuple[str, ...] = ()  # the stages whose shares of the time ran out, in turn
    kept_seconds: float = 0.0  # for scoring and writing, if the search ended for their sake


class TimeBudget:
    """Says when the work in hand must stop. Only its own methods change it."""

    def __init__(self, limit_seconds: float = math.inf, stage_seconds: float = math.inf) -> None:
        """The clock starts now, in a stage that may last `stage_seconds`."""
        self._started, self._limit_seconds = time.monotonic(), limit_seconds
        self._stage_end = stage_seconds
        self._reserved_seconds = 0.0
        self._in_overtime, self._overtime_end = False, math.inf
        self._cut_short: StopReason | None = None
        self._stages_cut_short: list[str] = []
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
        """Until the current stage must end."""
        if self._in_overtime:
            return min(self._limit_seconds, self._overtime_end) - self.seconds
        return min(self._search_end, self._stage_end) - self.seconds

    @property
    def share_left(self) -> float:
        """The share of the time limit that the current stage still has."""
        return self.seconds_left / self._limit_seconds if 0 < self._limit_seconds < math.inf else 0

    @property
    def time_use(self) -> TimeUse:
        has_ended = self._search_end <= self.seconds
        kept_seconds = max(self._limit_seconds - self.seconds, 0) if has_ended else 0
        return TimeUse(tuple(self._stages_cut_short), kept_seconds)

    @property
    def _search_end(self) -> float:
        """A reserve takes at most half of the limit."""
        return self._limit_seconds - min(self._reserved_seconds, self._limit_seconds / 2)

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
    def spending(self, share: float, stage: str) -> Iterator[None]:
        """Run a stage, which gets only this share of the time that is left.

        `stage` is what the user is told was cut short, such as "the lower bound".
        """
        outer = self._stage_end
        self._stage_end = min(outer, self.seconds + share * self.seconds_left)
        try:
            yield
        finally:
            self._cut_short = self.cut_short
            if self.stop_reason == "time_limit" and self.seconds < min(outer, self._search_end):
                self._stages_cut_short.append(stage)
            self._stage_end = outer

    @contextmanager
    def preparing(self, share: float, stage: str) -> Iterator[None]:
        """`spending`, for a stage that makes no plan to write, and so gets no overtime."""
        outer = self._overtime_end
        end = min(outer, self.seconds + share * self.seconds_left)
        try:
            with self.spending(share, stage):
                self._overtime_end = end
                yield
        finally:
            self._overtime_end = outer

    @contextmanager
    def overtime(self) -> Iterator[Callable[[], None]]:
        """Lift all shares and the reserve, while there is no plan to write.

        Yields a function that ends this.
        """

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
        self._stages_cut_short = []
