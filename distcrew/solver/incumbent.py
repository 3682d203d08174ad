"""What a solve is asked for, the best plan that it has so far, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Ints
from distcrew.control import Control, StopReason
from distcrew.rules.costing import bound_for_gap, relative_gap
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation

# A plan within a tenth of a cent of its bound is optimal.
TOLERANCE = 1e-3
_HALF_A_CENT = 0.005  # a smaller gap does not show in any figure

# It is given a dive's decisions so far, their relaxation, and whether haste changed the last step.
OnStep = Callable[[Decisions, Relaxation, bool], None]

_EXPECTED_PROOF_LOSS = 1e-3  # the share by which a bound is expected to end below the relaxation


@dataclass(frozen=True)
class Goal:
    """When one solve ends. All but `gap` count work and not time, so that a run repeats.

    Attributes
    ----------
    gap
        The relative gap between the plan and its proven bound that is good enough.
    node_limit
        The most nodes of the branch-and-price tree. None leaves that to the solver.
    patience
        Large neighbourhood search ends once neighbourhoods that add up to this many times the
        schedule have failed in a row.
    needs_bound
        Whether the caller has a use for a proven bound. If not, no time goes into one alone.
    most_usual_nodes
        The most nodes that the solver may choose, if it is left to.
    """

    gap: float
    node_limit: float | None = 0
    patience: float = 4
    needs_bound: bool = True
    most_usual_nodes: float = np.inf


class Dive(NamedTuple):
    """A dive that is under way: what it has decided, and its relaxation under those decisions."""

    decisions: Decisions
    relaxation: Relaxation
    retries: int = 0  # the dives before it that ended in a dead end
    hurried_seconds: float = np.inf  # the time that it had, if that made it hurry


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a solve stands, at its end or on the way. Another solve can go on from it."""

    plan: Columns
    value: float
    legal: bool  # whether the plan keeps every hard row
    bound: float  # proven, or minus infinity
    root: Relaxation
    stop_reason: StopReason = "interrupted"
    has_dived: bool = False
    dive: Dive | None = None  # one that is under way
    pattern_savings: tuple[float, ...] = ()  # from easing each count of patterns by one


@dataclass
class Incumbent:
    """The best plan that a solve has found for its node, and the best bound that it has proven."""

    node: Node
    target_gap: float
    control: Control
    on_plan: Callable[[Columns], object] | None = None  # hears of each better plan that is legal
    plan: Columns = field(default_factory=Columns.empty)
    value: float = np.inf
    bound: float = -np.inf
    on_state: Callable[[Solution], None] | None = None  # is called with every report
    root: Relaxation | None = None
    has_dived: bool = False
    dive: Dive | None = None  # until its plan has been taken
    reports_as: "Incumbent | None" = None  # the solve's real best, if this is only a rival

    @property
    def legal(self) -> bool:
        """Whether the plan keeps every hard row."""
        return self.value < self.node.model.ceiling

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound reaches this can be dropped."""
        if not self.legal:
            return self.node.model.ceiling
        enough = bound_for_gap(self.value, self.target_gap, self._uncovered_charge)
        return min(enough, self.value - TOLERANCE)

    @property
    def good_enough(self) -> bool:
        """Whether the plan is proven to be within the target gap."""
        return self.bound >= self.cutoff

    @property
    def is_optimal(self) -> bool:
        return self.value - self.bound < _HALF_A_CENT

    def seems_good_enough(self, estimate: float) -> bool:
        """Whether a proof is likely to meet the gap, given an estimate of the relaxation."""
        loss = _EXPECTED_PROOF_LOSS
        provable = estimate - loss * (estimate - self._uncovered_charge)
        return max(self.bound, provable) >= self.cutoff

    @property
    def reason_to_stop(self) -> StopReason | None:
        """Whether the gap is met, the time is up or the user has interrupted."""
        if self.good_enough:
            return "optimal" if self.is_optimal else "gap"
        return self.control.stop_reason

    @property
    def left_out(self) -> Ints:
        """The flights that some pairing could operate, and none of the plan's does."""
        return np.setdiff1d(self.node.open_flights, self.plan.operated)

    @property
    def _uncovered_charge(self) -> float:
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

    def rival(self) -> "Incumbent":
        """An empty one for the same solve, to hold a plan that may be worse than this one's."""
        return Incumbent(
            self.node, self.target_gap, self.control, bound=self.bound, reports_as=self
        )

    def follow(self, dive: Dive) -> OnStep:
        """Keep each step of this dive, so that a stopped run can go on from there."""
        self.dive, seconds_at_start = dive, self.control.seconds_left

        def on_step(decisions: Decisions, state: Relaxation, is_hurried: bool) -> None:
            assert self.dive is not None
            self.dive = self.dive._replace(decisions=decisions, relaxation=state)
            if is_hurried:
                self.dive = self.dive._replace(hurried_seconds=seconds_at_start)
            self.report("diving")

        return on_step

    def end_dive(self) -> None:
        """Note that the dive's plan has been taken. One that was stopped stays, to be resumed."""
        if not self.control.stop_reason:
            self.has_dived, self.dive = True, None

    def note_root(self, phase: str, root: Relaxation) -> None:
        """Take the root's relaxation and bound after a round of column generation, and report."""
        self.bound, self.root = max(self.bound, root.bound), root
        self.report(phase)

    def solution(self, root: Relaxation, reason: StopReason = "interrupted") -> Solution:
        """The solve as it stands."""
        bound = min(self.bound, self.value)
        return Solution(
            self.plan, self.value, self.legal, bound, root, reason, self.has_dived, self.dive
        )

    def report(self, phase: str) -> None:
        """Tell the listeners which phase the solve is in, and where it stands."""
        if self.reports_as:
            self.reports_as.report(phase)
            return
        if self.on_state and self.root:
            self.on_state(self.solution(self.root))
        value = self.value if self.legal else None
        bound = self.bound if -np.inf < self.bound < self.node.model.ceiling else None
        self.control.report(phase, value, bound, relative_gap(value, bound, self._uncovered_charge))
