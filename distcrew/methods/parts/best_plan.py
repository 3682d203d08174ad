"""Follow the best plan so far: report its objective, and hand it over to be saved."""

import math
from collections.abc import Callable

from distcrew.control import Control
from distcrew.methods.parts.candidate import Candidate
from distcrew.methods.parts.checkpoint import Stage
from distcrew.methods.parts.scorer import Scorer
from distcrew.methods.parts.stages import Stages
from distcrew.problem.plan import Plan
from distcrew.rules.costing import relative_gap
from distcrew.solver.model.columns import Columns

# It gets a function that makes the plan, since most are beaten before it is time to save one.
PlanListener = Callable[[Callable[[], Plan]], None]


class BestPlan:
    """Calls `on_plan` with each plan that beats all before it, those of a resumed run too."""

    def __init__(
        self,
        scorer: Scorer,
        stages: Stages,
        control: Control,
        on_plan: PlanListener | None,
        seconds_per_plan: float,
    ) -> None:
        """`seconds_per_plan` is reserved for writing each plan that is offered."""
        self._scorer, self._stages, self._control = scorer, stages, control
        self._on_plan, self._seconds_per_plan = on_plan, seconds_per_plan
        self._offered: set[Candidate] = set()
        self._objective = math.inf
        # A resumed run finds its plans again in turn, and the early ones must not be saved.
        saved = stages.recall("saved plan")
        self._saved_objective = saved.facts["objective"] if saved else math.inf

    def offer(self, candidate: Candidate, phase: str, bound: float = -math.inf) -> None:
        """Take note of a plan that could be the answer, and report progress under `phase`."""
        if candidate not in self._offered:
            self._offered.add(candidate)
            self._control.budget.reserve(self._seconds_per_plan)
        if (objective := self._scorer.objective(candidate)) < self._objective:
            self._objective = objective
            if self._on_plan and objective <= self._saved_objective + 0.01:
                self._stages.note("saved plan", Stage({"objective": objective}))
                self._on_plan(lambda: candidate.plan)
        proven = bound if bound > -math.inf else None
        gap = relative_gap(self._objective, proven, candidate.terms.uncovered_charge)
        with self._control.progress.about("objective"):
            self._control.report(phase, self._objective, proven, gap)

    def offer_first(self, columns: Columns) -> None:
        """Save a plan from inside the first solve, unscored, as long as there is no other."""
        if self._on_plan and self._objective == self._saved_objective == math.inf:
            self._on_plan(lambda: self._scorer.plan_of(columns))

    def forget(self) -> None:
        """Start again, because the plans offered so far can't be the answer after all."""
        self._objective = self._saved_objective = math.inf
