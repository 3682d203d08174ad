"""The strategy for the largest schedules, such as a month of a large fleet.

It has the steps of `plan_first`, and changes the two that don't scale:

- The dive forces follow-ons in large batches, and never takes a step back.
- The plan is improved in windows of time, which workers solve whole, each with its own master.

The relaxation and the dive stay whole. A window holds only a part of each day's flights, since
pairings last for days, and solving windows from scratch ends several percent dearer.
"""

from collections.abc import Callable

from distcrew.solver.goal import Goal
from distcrew.solver.heuristics.batch_diving import batch_dive
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.params import SolverParams
from distcrew.solver.strategies.plan_first import PlanFirst
from distcrew.solver.windows.search import search_windows


class ByWindows(PlanFirst):
    """Dives once over the whole schedule, and then improves the plan in windows of time."""

    solves_are_costly = True

    @staticmethod
    def tuned(params: SolverParams) -> SolverParams:
        return params.for_windows()

    def find_good_plan(
        self, best: Incumbent, root: Relaxation, goal: Goal, plan_is_known: bool
    ) -> None:
        """Windows polish a plan that is near the relaxation. From further off a dive is quicker."""
        is_near = best.value < (1 + best.node.model.params.windows.dive_gap) * root.value
        if plan_is_known and (best.has_dived or is_near):
            self.improve(best, root, goal.patience)
        else:
            self.dive_and_improve(best, root, goal, noise=0)

    def dive(
        self, node: Node, root: Relaxation, noise: float, on_step: Callable[[], None]
    ) -> Columns:
        state = batch_dive(node, root, self.pricing, self.control, self.rng, noise, on_step)
        return self.rounded(node, state)

    def improve(self, best: Incumbent, root: Relaxation, patience: float) -> None:
        """By windows. Neighbourhoods of the whole plan mend what no window can with its share."""
        node = best.node
        if best.bound >= node.model.ceiling:
            return
        covering = self.covering[node.decision_arrays.allow(self.covering)]
        search_windows(best, root.adding(covering), self.pool, self.rng, patience)
        if not best.legal or len(best.left_out):
            super().improve(best, root, patience)
