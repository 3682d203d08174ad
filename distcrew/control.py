"""How a run is watched and stopped."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

StopReason = Literal[
    "optimal",
    "gap",
    "node_limit",
    "stalled",
    "no_switch_delay",
    "max_branches",
    "cost_exceeds_saving",
    "time_limit",
    "interrupted",
]


@dataclass(frozen=True)
class Progress:
    """Where a run stands. The objective and the bound are those of the phase's own problem."""

    phase: str
    seconds: float
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None


@dataclass
class Control:
    """Long loops ask `stop_reason` between steps, and end with the best that they have."""

    time_limit: float = math.inf
    listener: Callable[[Progress], None] | None = None
    interrupted: bool = False
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    @property
    def stop_reason(self) -> StopReason | None:
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.seconds_left <= 0 else None

    def report(
        self,
        phase: str,
        objective: float | None = None,
        lower_bound: float | None = None,
        gap: float | None = None,
    ) -> None:
        if self.listener:
            self.listener(Progress(phase, self.seconds, objective, lower_bound, gap))
