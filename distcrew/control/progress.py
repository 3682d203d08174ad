"""Reports of where a run stands, and the log that keeps them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from distcrew.control.budget import TimeBudget

Subject = Literal["cost", "priced", "objective"]


@dataclass(frozen=True)
class Progress:
    """Where a run stands, as passed to its `progress` function.

    Attributes
    ----------
    phase
        What the run is doing, in words.
    seconds
        The run's time so far.
    objective
        The value of the best plan so far, in the problem that this phase solves.
    lower_bound
        A proven lower bound for that problem, if there is one yet.
    gap
        The relative gap between the two, as a share.
    subject
        Which problem that is: "cost" alone, cost with "priced" links, or the run's whole
        "objective". None for a phase that solves none.
    """

    phase: str
    seconds: float
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    subject: Subject | None = None


Listener = Callable[[Progress], None]


class ProgressLog:
    """Keeps a run's reports, and passes each on to a listener."""

    def __init__(self, clock: TimeBudget, listener: Listener | None = None) -> None:
        self._clock, self._listener = clock, listener
        self._history: list[Progress] = []
        self._heartbeat: Callable[[], None] | None = None
        self._is_quiet = False
        self._subject: Subject | None = None

    @property
    def history(self) -> tuple[Progress, ...]:
        """Every report so far, except those made under `quiet`."""
        return tuple(self._history)

    @property
    def seconds_by_phase(self) -> dict[str, float]:
        """A phase lasts from its report to the next. Its numbered steps count together."""
        spent: dict[str, float] = defaultdict(float)
        marks = [Progress("reading", 0), *self._history, Progress("", self._clock.seconds)]
        for start, end in pairwise(marks):
            spent[re.split(r",| \d", start.phase)[0]] += end.seconds - start.seconds
        return dict(spent)

    def on_every_report(self, heartbeat: Callable[[], None]) -> None:
        """Call this at every report, even under `quiet`. A run's folder saves itself this way."""
        self._heartbeat = heartbeat

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """Hide the phases of a solve that is only one step of a method."""
        outer, self._is_quiet = self._is_quiet, True
        try:
            yield
        finally:
            self._is_quiet = outer

    @contextmanager
    def about(self, subject: Subject) -> Iterator[None]:
        """Say which problem the figures reported inside this block belong to."""
        outer, self._subject = self._subject, subject
        try:
            yield
        finally:
            self._subject = outer

    def report(
        self, phase: str, objective: float | None, lower_bound: float | None, gap: float | None
    ) -> None:
        if self._heartbeat:
            self._heartbeat()
        if not self._is_quiet:
            figures = objective, lower_bound, gap, self._subject
            self._history.append(Progress(phase, self._clock.seconds, *figures))
            if self._listener:
                self._listener(self._history[-1])
