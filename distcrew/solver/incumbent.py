"""The best plan so far, and how close to optimal it is proven to be."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from distcrew.control import Control
from distcrew.rules.costing import relative_gap
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation

# A plan within a tenth of a cent of its bound is optimal.
TOLERANCE = 1e-3
_PROOF_LOSS = 1e-3  # how far below the relaxation's value a large schedule's bound tends to end


class Underway(NamedTuple):
    """All that a solve needs to go on from where another stopped."""

    plan: Columns
    bound: float
    root: Relaxation
    has_dived: bool


@dataclass
class Incumbent:
    node: Node
    target_gap: float
    control: Control
    on_plan: Callable[[Columns], None] | None = None  # hears of each better plan that is legal
    plan: Columns = field(default_factory=Columns.empty)
    value: float = np.inf
    bound: float = -np.inf
    on_state: Callable[[Underway], None] | None = None  # is called with every report
    root: Relaxation | None = None
    has_dived: bool = False

    @property
    def legal(self) -> bool:
        return self.value < self.node.model.ceiling

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound reaches this can be dropped."""
        if not self.legal:
            return self.node.model.ceiling
        # This keeps the plan within the gap as a share of the bound too, which is stricter.
        share = self.target_gap / (1 + self.target_gap)
        return self.value - max(share * (self.value - self._charge), TOLERANCE)

    @property
    def good_enough(self) -> bool:
        return self.bound >= self.cutoff

    def seems_good_enough(self, estimate: float) -> bool:
        """A large schedule has no tight bound at first, only an estimate of the relaxation."""
        provable = estimate - _PROOF_LOSS * (estimate - self._charge)
        return max(self.bound, provable) >= self.cutoff

    @property
    def _charge(self) -> float:
        return self.node.model.uncovered_charge * self.node.model.uncovered_count(self.plan)

    def offer(self, plan: Columns) -> bool:
        """Take the plan if it is better, and say whether it was."""
        value = self.node.value(plan)
        if value >= self.value - TOLERANCE / 10:
            return False
        self.plan, self.value = plan, value
        if self.on_plan and self.legal:
            self.on_plan(plan)
        return True

    def report(self, phase: str) -> None:
        if self.on_state and self.root:
            self.on_state(Underway(self.plan, self.bound, self.root, self.has_dived))
        value = self.value if self.legal else None
        bound = self.bound if -np.inf < self.bound < self.node.model.ceiling else None
        self.control.report(phase, value, bound, relative_gap(value, bound, self._charge))
