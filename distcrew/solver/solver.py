"""The solver as the methods see it: give it prices and bans, and get a plan back."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from distcrew.basics.arrays import Ints
from distcrew.control import Control
from distcrew.solver.colgen.coverage import find_coverage
from distcrew.solver.colgen.generation import TOLERANCE_PER_GAP, Effort
from distcrew.solver.heuristics.fixed_charge import PatternSearch
from distcrew.solver.incumbent import Goal, Incumbent, Solution
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Earlier, Model
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.params import DEFAULT_PARAMS, SolverParams, for_large_network
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.strategies.branch_and_price import BranchAndPrice
from distcrew.solver.strategies.plan_first import PlanFirst
from distcrew.workers.pool import Pool

__all__ = ["Goal", "Solution", "Solver"]

# A run that resumes with so many times a hurried dive's time begins it again.
_TIME_FACTOR_TO_REDO = 4
_SHARE_BEFORE_PATTERNS, _SHARE_WITHOUT_OWN_RULES = 0.4, 0.15  # of the time
_LEAST_TOLERANCE = 5e-4


class Solver:
    """Finds least-cost plans on one network, under prices and bans that change between solves.

    Parameters
    ----------
    network
        The flights, and the links that a crew can take between them.
    pool
        The workers that price and solve neighbourhoods.
    control
        The time limit, and where progress is reported.
    seed
        Of the heuristics' random choices.
    locked
        Pairings that every plan must hold.
    earlier
        An earlier plan, and the price of changing it.
    params
        How hard each part works.

    Attributes
    ----------
    least_cost
        The model of crew cost alone, from which the methods derive theirs.
    coverage
        Which flights some legal pairing can operate.
    strategy
        The algorithm that `solve` and `relax` follow on this network.
    """

    def __init__(
        self,
        network: Network,
        pool: Pool,
        control: Control,
        seed: int,
        locked: Columns | None = None,
        earlier: Earlier | None = None,
        params: SolverParams = DEFAULT_PARAMS,
    ) -> None:
        # A network that is large enough for partial pricing is too large for a tree.
        is_large = network.link_count > params.pricing.large_link_count
        strategy = PlanFirst if is_large else BranchAndPrice
        params = for_large_network(params, network.link_count) if is_large else params
        self.least_cost = replace(
            Model.least_cost(network),
            earlier=earlier,
            params=params,
            patterns=network.rulebook.patterns,
        )
        self.control, self.locked = control, locked or Columns.empty()
        self._pricing = Pricing(network, pool, control, params.pricing)
        control.report("finding what can be covered")
        whole = Node(self.least_cost, Decisions(fixed=self.locked))
        self.coverage = find_coverage(whole, self._pricing, whole.open_flights)
        self.strategy = strategy(
            self._pricing, pool, control, np.random.default_rng(seed), self.coverage.columns
        )

    def node(self, model: Model, decisions: Decisions) -> Node:
        """The problem to solve: with the locked pairings, and without the impossible flights."""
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
        """Solve the node's linear relaxation by column generation, from `start` if there is one."""
        return self.strategy.relax(node, start or Relaxation.cold(node.model), effort, on_round)

    def solve(
        self,
        node: Node,
        goal: Goal,
        start: Relaxation | None = None,
        known: Columns | None = None,
        on_plan: Callable[[Columns], object] | None = None,
        on_state: Callable[[Solution], None] | None = None,
        resumed: Solution | None = None,
    ) -> Solution:
        """Find a plan for the node, and a lower bound.

        Parameters
        ----------
        node, goal
            The problem, and when to stop.
        start
            An earlier relaxation, whose columns and duals are a warm start.
        known
            An earlier plan. The search starts from those of its pairings that the node allows.
        on_plan
            Is called with each better legal plan.
        on_state
            Is called now and then with what could be `resumed`.
        resumed
            The state of this same solve, from a run that was stopped.
        """
        best = Incumbent(node, goal.gap, self.control, on_plan, on_state=on_state)
        if node.model.patterns:
            return self._solve_with_patterns(best, goal, start, known, resumed)
        if resumed:
            best.offer(_allowed(node, resumed.plan))
            start, best.bound, best.has_dived = resumed.root, resumed.bound, resumed.has_dived
            known = resumed.plan if resumed.has_dived else known
            # What a dive decided in a hurry is not worth keeping if there is now time to do better.
            factor, dive = _TIME_FACTOR_TO_REDO, resumed.dive
            if dive and self.control.seconds_left <= factor * dive.hurried_seconds:
                best.root, best.dive = resumed.root, dive
        if known is None:
            best.offer(self.strategy.rounded(node, Relaxation.cold(node.model).within(node)))
        else:
            best.offer(_allowed(node, known))
        start = start or Relaxation.cold(node.model)
        screen = node.model.network.screen
        if screen and screen.pairing_rules and goal.needs_bound and not resumed:
            best.bound = self._bound_without_own_rules(node, start, goal)
        return self.strategy.solve(best, start, goal, is_warm=known is not None)

    def _bound_without_own_rules(self, node: Node, start: Relaxation, goal: Goal) -> float:
        """Duals that suit the pairings which the rules allow prove little, as others beat them."""
        network, params = replace(node.model.network, screen=None), node.model.params
        pricing = Pricing(network, self.strategy.pool, self.control, params.pricing)
        tolerance = max(TOLERANCE_PER_GAP * goal.gap, _LEAST_TOLERANCE)
        effort = Effort(tolerance, params.generation.most_rounds, True, cutoff=node.model.ceiling)
        free = Node(replace(node.model, network=network), node.decisions)
        start = Relaxation(Columns.empty(), np.zeros(0), start.duals)
        with self.control.budget.preparing(_SHARE_WITHOUT_OWN_RULES, "the lower bound"):
            return replace(self.strategy, pricing=pricing).relax(free, start, effort).bound

    def _solve_with_patterns(
        self,
        best: Incumbent,
        goal: Goal,
        start: Relaxation | None,
        known: Columns | None,
        resumed: Solution | None,
    ) -> Solution:
        """First solve as if patterns were free, which gives a bound that holds with them too."""
        node = best.node
        for plan in filter(None, (resumed.plan if resumed else None, known)):
            best.offer(_allowed(node, plan))
        # A checkpoint whose plan heeds the patterns must not lose it to one that doesn't.
        on_state = None if resumed and resumed.legal and resumed.has_dived else best.on_state
        free = Node(replace(node.model, patterns=()), node.decisions)
        with self.control.budget.preparing(
            _SHARE_BEFORE_PATTERNS, "the search before the patterns"
        ):
            plain = self.solve(free, goal, start, known, best.offer, on_state, resumed)
        best.bound, best.has_dived, best.root = plain.bound, plain.has_dived, plain.root
        best.offer(plain.plan)
        if best.value <= plain.value or plain.bound >= node.model.ceiling:
            return best.solution(plain.root, plain.stop_reason)
        root = self.strategy.with_covering(node, plain.root)
        PatternSearch(best, root, self._pricing, self.strategy.rng).run(plain.plan, goal.patience)
        solution = best.solution(plain.root, best.reason_to_stop or "stalled")
        return replace(solution, pattern_savings=_pattern_savings(best, plain))

    def mend(self, node: Node, root: Relaxation, known: Columns, patience: float) -> Solution:
        """Adapt a plan to the node by large neighbourhood search alone, which proves nothing."""
        best = Incumbent(node, 0, self.control)
        best.offer(_allowed(node, known))
        root = replace(root.within(node), value=root.value)
        self.strategy.improve(best, root, patience)
        return best.solution(root, "stalled")


def _allowed(node: Node, plan: Columns) -> Columns:
    return Columns.join([node.decisions.fixed, plan[node.decision_arrays.allow(plan)]])


def _pattern_savings(best: Incumbent, plain: Solution) -> tuple[float, ...]:
    """For each count whose limit `plain` misses: what keeping it has cost, for each pattern."""
    model = best.node.model
    misses = model.pattern_misses(plain.plan)
    dearer = best.value - plain.value - model.pattern_charge(plain.plan)
    return tuple(((misses > 0) * dearer / max(misses.sum(), 1)).tolist())
