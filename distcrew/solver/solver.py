"""The solver as the methods see it: give it prices and bans, and get a plan back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from distcrew.control import Control, StopReason
from distcrew.solver.columns import Columns
from distcrew.solver.coverage import find_coverage
from distcrew.solver.diving import dive
from distcrew.solver.generation import Effort, Relaxation, generate
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model import Model
from distcrew.solver.network import Network
from distcrew.solver.node import Node
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.repair import SMALLEST_NEIGHBOURHOOD, repair
from distcrew.solver.restrictions import Restrictions
from distcrew.solver.rounding import round_off
from distcrew.solver.tree import Tree
from distcrew.workers.pool import Pool

_MOST_ROOT_ROUNDS = 300


@dataclass(frozen=True)
class Goal:
    """When one solve ends. All but `gap` count work and not time, so that a run repeats."""

    gap: float
    node_limit: float = 0
    patience: float = 30  # see `repair`


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Columns
    value: float
    legal: bool
    bound: float  # proven, or minus infinity
    root: Relaxation
    stop_reason: StopReason


class Solver:
    """Holds what successive solves of one network share: the pricers, and what can be covered."""

    def __init__(self, network: Network, pool: Pool, control: Control, seed: int) -> None:
        self.least_cost, self.control = Model.least_cost(network), control
        self._pool, self._rng = pool, np.random.default_rng(seed)
        self._pricing = Pricing(network, pool)
        control.report("finding what can be covered")
        self.coverage = find_coverage(self.least_cost, self._pricing)

    def node(self, model: Model, restrictions: Restrictions) -> Node:
        return Node(model, restrictions.plus(left_out=self.coverage.impossible))

    def relax(
        self,
        node: Node,
        start: Relaxation | None,
        effort: Effort,
        on_round: Callable[[Relaxation], None] | None = None,
    ) -> Relaxation:
        start = start or Relaxation.cold(node.model)
        return generate(node, start, self._pricing, effort, self.control, on_round)

    def solve(
        self,
        node: Node,
        goal: Goal,
        start: Relaxation | None = None,
        known: Columns | None = None,
        on_plan: Callable[[Columns], None] | None = None,
    ) -> Solution:
        """Solve from an earlier relaxation, and from what is still allowed of a `known` plan."""
        best = Incumbent(node, goal.gap, self.control, on_plan)
        if known is None:
            best.offer(self._rounded(node, Relaxation.cold(node.model)))
        else:
            best.offer(known[node.gates.allow(known)])

        def on_round(state: Relaxation) -> None:
            best.bound = state.bound
            best.report("column generation")

        effort = Effort(float(np.clip(goal.gap / 50, 2e-5, 1e-3)), _MOST_ROOT_ROUNDS, prove=True)
        root = self.relax(node, start, effort, on_round)
        best.bound = root.bound
        best.offer(self._rounded(node, root))
        if known is not None:
            self._repair(best, root, min(goal.patience, 2))
        if known is None or not best.good_enough:
            best.report("diving")
            best.offer(dive(node, root, self._pricing, self.control, best.value))
            self._repair(best, root, goal.patience)
        reason = self._branch(best, root, goal)
        return Solution(
            best.plan, best.value, best.legal, min(best.bound, best.value), root, reason
        )

    def _rounded(self, node: Node, state: Relaxation) -> Columns:
        spare = self.coverage.columns
        state = state.adding(spare[node.gates.allow(spare)])
        return round_off(node, state.columns, state.amounts)

    def _repair(self, best: Incumbent, root: Relaxation, patience: float) -> None:
        feasible = best.bound < best.node.model.ceiling
        if feasible and len(best.node.open_flights) > SMALLEST_NEIGHBOURHOOD:
            repair(best, root, self._pool, self._rng, patience)

    def _branch(self, best: Incumbent, root: Relaxation, goal: Goal) -> StopReason:
        tree = Tree(best, root, self._pricing)
        while not best.good_enough:
            if reason := self.control.stop_reason:
                return reason
            if tree.exhausted:
                return "stalled"
            if tree.nodes >= goal.node_limit:
                return "node_limit"
            before = best.value
            tree.step()
            if best.value < before:
                self._repair(best, root, min(goal.patience, 5))
        return "optimal" if best.value - best.bound < 0.005 else "gap"
