"""The solver as the methods see it: give it prices and bans, and get a plan back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, takewhile
from typing import Self

import numpy as np

from distcrew.arrays import Ints
from distcrew.control import Control, StopReason
from distcrew.solver.colgen.coverage import find_coverage
from distcrew.solver.colgen.generation import Effort, generate
from distcrew.solver.colgen.proof import prove
from distcrew.solver.heuristics.diving import NOISE, dive
from distcrew.solver.heuristics.large_neighbourhood_search import repair
from distcrew.solver.heuristics.restarts import restarts
from distcrew.solver.heuristics.rounding import round_off, select_plan
from distcrew.solver.incumbent import Incumbent, Underway
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.earlier import Earlier
from distcrew.solver.model.model import Model
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.tree.branch_and_price import Tree
from distcrew.workers.pool import Pool

_MOST_ROOT_ROUNDS = 300
_PARTIAL_TOLERANCE = 2e-4
_ROUNDS_PER_PLAN = 5
_MOST_PROOFS = 3
_MERGE_NODES = 100


@dataclass(frozen=True)
class Goal:
    """When one solve ends. All but `gap` count work and not time, so that a run repeats."""

    gap: float
    node_limit: float = 0
    patience: float = 4  # see `repair`
    prove_if_large: bool = True


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Columns
    value: float
    legal: bool
    bound: float  # proven, or minus infinity
    root: Relaxation
    stop_reason: StopReason

    @classmethod
    def of(cls, best: Incumbent, root: Relaxation, reason: StopReason) -> Self:
        return cls(best.plan, best.value, best.legal, min(best.bound, best.value), root, reason)


class Solver:
    """Holds what successive solves of one network share: the pricers, and what can be covered."""

    def __init__(
        self,
        network: Network,
        pool: Pool,
        control: Control,
        seed: int,
        locked: Columns | None = None,
        earlier: Earlier | None = None,
    ) -> None:
        self.least_cost, self.control = replace(Model.least_cost(network), earlier=earlier), control
        self.locked = locked or Columns.empty()
        self._pool, self._rng = pool, np.random.default_rng(seed)
        self._pricing = Pricing(network, pool, control)
        control.report("finding what can be covered")
        whole = Node(self.least_cost, Decisions(fixed=self.locked))
        self.coverage = find_coverage(whole, self._pricing, whole.open_flights)

    @property
    def is_large(self) -> bool:
        return self._pricing.sampler is not None

    def node(self, model: Model, decisions: Decisions) -> Node:
        return Node(model, decisions.plus(left_out=self.coverage.impossible).fixing(self.locked))

    def can_cover(self, node: Node, flights: Ints) -> bool:
        """Whether each of these flights is in some pairing that the node allows."""
        coverage = find_coverage(node, self._pricing, flights)
        return not (coverage.impossible or coverage.undecided)

    def relax(
        self,
        node: Node,
        start: Relaxation | None,
        effort: Effort,
        on_round: Callable[[Relaxation], None] | None = None,
    ) -> Relaxation:
        start = start or Relaxation.cold(node.model)
        if not (self.is_large and effort.prove and len(node.open_flights)):
            return generate(node, start, self._pricing, effort, self.control, on_round)
        state = self.relax(node, start, effort._replace(prove=False), on_round)
        return prove(node, state, self._pricing, self._pool, on_round or (lambda _: None))

    def solve(
        self,
        node: Node,
        goal: Goal,
        start: Relaxation | None = None,
        known: Columns | None = None,
        on_plan: Callable[[Columns], None] | None = None,
        on_state: Callable[[Underway], None] | None = None,
        resumed: Underway | None = None,
    ) -> Solution:
        """Solve from an earlier relaxation, and from what is still allowed of a `known` plan."""
        best = Incumbent(node, goal.gap, self.control, on_plan, on_state=on_state)
        if resumed:
            best.offer(_allowed(node, resumed.plan))
            start, best.bound, best.has_dived = resumed.root, resumed.bound, resumed.has_dived
            known = resumed.plan if resumed.has_dived else known
        if known is None:
            best.offer(self._rounded(node, Relaxation.cold(node.model).within(node)))
        else:
            best.offer(_allowed(node, known))

        root = self._root(best, start, goal)
        if known is not None:
            self._repair(best, root, goal.patience)
        if known is None or not (best.has_dived or best.seems_good_enough(root.value)):
            self._dive(best, root, goal, noise=0)
        # On a large network the plan comes first, since the proof takes longer.
        if self.is_large and not goal.prove_if_large:
            return Solution.of(best, root, self.control.stop_reason or "stalled")
        if self.is_large:
            root = self._prove_and_repair(best, root, goal)
        return Solution.of(best, root, self._search(best, root, goal))

    def mend(self, node: Node, root: Relaxation, known: Columns, patience: float) -> Solution:
        """Repair what is still allowed of a plan, which is quick and proves nothing."""
        best = Incumbent(node, 0, self.control)
        best.offer(_allowed(node, known))
        root = replace(root.within(node), value=root.value)
        self._repair(best, root, patience)
        return Solution.of(best, root, "stalled")

    def _root(self, best: Incumbent, start: Relaxation | None, goal: Goal) -> Relaxation:
        tolerance = float(np.clip(goal.gap / 50, 2e-5, 1e-3))
        effort = Effort(tolerance, _MOST_ROOT_ROUNDS, prove=True, cutoff=best.node.model.ceiling)
        if self.is_large:
            effort = Effort(_PARTIAL_TOLERANCE, _MOST_ROOT_ROUNDS)
        rounds = count(1)

        def on_round(state: Relaxation) -> None:
            if self.is_large and next(rounds) % _ROUNDS_PER_PLAN == 0:
                best.offer(self._rounded(best.node, state))
            _note(best, "column generation", state)

        best.report("column generation")
        with self.control.spending(0.5):
            root = self.relax(best.node, start, effort, on_round)
        best.bound = max(best.bound, root.bound)
        best.offer(self._rounded(best.node, root))
        return root

    def _prove_and_repair(self, best: Incumbent, root: Relaxation, goal: Goal) -> Relaxation:
        """Each proof also improves the relaxation, from which repair then finds more."""
        for _ in range(_MOST_PROOFS):
            if best.good_enough or self.control.stop_reason:
                break
            best.report("proving a bound")
            note = partial(_note, best, "proving a bound")
            root = prove(best.node, root, self._pricing, self._pool, note)
            if not best.good_enough:
                self._repair(best, root, goal.patience)
        return root

    def _rounded(self, node: Node, state: Relaxation) -> Columns:
        spare = self.coverage.columns
        state = state.adding(spare[node.decision_arrays.allow(spare)])
        return round_off(node, state.columns, state.amounts)

    def _repair(self, best: Incumbent, root: Relaxation, patience: float) -> None:
        if best.bound < best.node.model.ceiling:
            repair(best, root, self._pool, self._rng, patience)

    def _dive(self, best: Incumbent, root: Relaxation, goal: Goal, noise: float) -> None:
        """Dive and repair on the side, since a fresh plan starts out worse than a repaired one."""
        node, fresh = best.node, Incumbent(best.node, goal.gap, self.control, bound=best.bound)
        report = partial(best.report, "diving")
        fresh.offer(dive(node, root, self._pricing, self.control, self._rng, np.inf, noise, report))
        best.has_dived |= not self.control.stop_reason
        if best.offer(fresh.plan):
            self._repair(best, root, goal.patience)
            return
        if best.seems_good_enough(root.value):
            return
        with self.control.quiet():
            self._repair(fresh, root, goal.patience)
        self._merge(best, root, fresh.plan, goal)

    def _merge(self, best: Incumbent, root: Relaxation, other: Columns, goal: Goal) -> None:
        """Take the best plan that the pairings of these two make."""
        both = replace(root, columns=Columns.empty(), amounts=np.zeros(0))
        both = both.adding(best.plan).adding(other)
        both = replace(both.within(best.node), value=root.value)
        best.offer(other)
        if best.offer(select_plan(best.node, both, best.plan, _MERGE_NODES, self.control)):
            self._repair(best, root, goal.patience)

    def _search(self, best: Incumbent, root: Relaxation, goal: Goal) -> StopReason:
        """Take turns: the tree raises the bound, and fresh dives escape a poor local optimum."""
        tree, dives = Tree(best, root, self._pricing), 0
        numbers = takewhile(lambda number: _nodes_before(number) < goal.node_limit, count())
        fresh_plans = restarts(best, root, self._pool, self._rng, goal.patience, numbers)
        while not best.good_enough:
            if reason := self.control.stop_reason:
                return reason
            if tree.exhausted or (self.is_large and not goal.node_limit):
                return "stalled"
            if tree.nodes >= goal.node_limit:
                return "node_limit"
            if tree.nodes < _nodes_before(dives):
                tree.step()
                continue
            dives += 1
            if self.is_large:  # one dive has work for every worker
                self._dive(best, root, goal, NOISE)
            else:
                best.report("diving")
                self._merge(best, root, next(fresh_plans), goal)
        return "optimal" if best.value - best.bound < 0.005 else "gap"


def _nodes_before(dive_number: int) -> int:
    return dive_number * (dive_number + 1)


def _allowed(node: Node, plan: Columns) -> Columns:
    return Columns.join([node.decisions.fixed, plan[node.decision_arrays.allow(plan)]])


def _note(best: Incumbent, phase: str, state: Relaxation) -> None:
    best.bound, best.root = max(best.bound, state.bound), state
    best.report(phase)
