"""The stochastic method: the two-stage model of the paper's section 3.3, with delay in the pricing.

1. Charge each link the expected delay that it would add alone, and solve with those prices.
   Under recovery, links also pay for misconnections, and operated legs for time-outs. Few
   scenarios are then smoothed first (`delays.recovery.smoothing`), for this step and the last two.
2. Bound the whole objective from below with delay cuts (`delay_bound`).
3. Unless the gap is met, solve the priced model again to a tighter gap.
4. Delay that passes through two crew links has no price, so ban the links that hide most of it.
"""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from distcrew.basics.limits import check_link_price
from distcrew.control import StopReason
from distcrew.methods.bans import Bans
from distcrew.methods.delay_bound import bound_objective
from distcrew.methods.planner import Planner
from distcrew.methods.scorer import Candidate, Findings
from distcrew.rules.costing import relative_gap
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.solver import Goal, Solution

# Each stage's share of the time that is left when it begins.
_FIRST_PLAN_SHARE, _LEAST_COST_SHARE, _COVERAGE_SHARE = 0.4, 0.4, 0.4
_BOUND_SHARE, _POLISH_SHARE = 0.5, 0.6
# Delay that the link prices miss adds to the gap, so polishing aims at the gap over this.
_POLISH_GAP_DIVISOR = 3


def priced_model(planner: Planner) -> Model:
    """The least-cost model, with the expected cost of delay and reserves in its prices."""
    prices = planner.link_delays.estimate()
    check_link_price(prices.dearest_leg)
    return replace(planner.solver.least_cost, prices=prices)


def plan_stochastically(
    planner: Planner,
    start: Relaxation | None = None,
    has_neighbour: bool = False,
    needs_bound: bool = True,
) -> Findings:
    """Find a plan of least cost plus expected delay, from the relaxation `start` if there is one.

    `has_neighbour` says that a sweep has a run at a nearby penalty. That run is as good as a fresh
    dive, so polishing then makes none. Without `needs_bound`, only the cost is bounded.
    """
    control, params = planner.control, planner.params.stochastic
    control.report("pricing delay into the links")
    search = _Search(planner)
    with (
        control.spending(_FIRST_PLAN_SHARE, "the first robust plan"),
        control.progress.about("priced"),
    ):
        search.start(start)
    if not planner.stages.recall("least cost"):
        # The columns suit that solve too, and a dearer plan is better than none if time runs out.
        planner.stages.warm_start("least cost", search.best.columns, search.root)
    with control.spending(_LEAST_COST_SHARE, "the least-cost plan"):
        least_cost = planner.least_cost
    with control.spending(_COVERAGE_SHARE, "polishing"), control.progress.about("priced"):
        search.match_coverage(least_cost)

    recovers = planner.scorer.simulator.recovery is not None
    with control.spending(_BOUND_SHARE, "the lower bound"):
        bound = lower_bound(planner, search.root, search.best, needs_bound)
    if not reason_of_gap(planner, search.best, bound):
        # Under recovery the prices miss more than a tree or a fresh dive could gain on them.
        with control.spending(_POLISH_SHARE, "polishing"), control.progress.about("priced"):
            search.polish(0 if has_neighbour or recovers else params.polish_nodes, bound)
    reason = search.branch(bound)

    plans = [least_cost, *search.plans]
    best = min(
        (p for p in plans if p.uncovered_count <= least_cost.uncovered_count),
        key=planner.scorer.objective,
    )
    return Findings(best, plans, bound, control.budget.cut_short or reason)


def lower_bound(planner: Planner, root: Relaxation, best: Candidate, by_cuts: bool = True) -> float:
    """On the objective: the better of the delay cuts' bound, and that on the cost alone."""
    params, recovers = planner.params.stochastic, planner.scorer.simulator.recovery is not None
    most_cuts = params.most_recovery_cuts if recovers else params.most_cuts
    of_cost = planner.least_cost_solution.bound + planner.scorer.schedule_cost(planner.least_cost)
    return max(bound_objective(planner, root, best, most_cuts * by_cuts), of_cost)


def reason_of_gap(planner: Planner, best: Candidate, bound: float) -> StopReason | None:
    """A reason to stop if the plan is within the gap of this bound."""
    gap = relative_gap(planner.scorer.objective(best), bound, best.terms.uncovered_charge)
    if gap is None or gap > planner.options.gap:
        return None
    return "gap" if gap else "optimal"


class _Search:
    """The stages of the method, and the plans found, each better than the one before."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.model = planner, priced_model(planner)
        self.params, self.decisions = planner.params.stochastic, Decisions()
        self.plans: list[Candidate] = []
        self._smoothed: dict[Candidate, Candidate] = {}

    @property
    def best(self) -> Candidate:
        return self.plans[-1]

    def start(self, start: Relaxation | None) -> None:
        """Find a first robust plan, with little effort spent on its last tenths of a percent."""
        planner = self.planner
        node = planner.solver.node(self.model, self.decisions)
        goal = planner.goals.for_step(self.params.first_plan_patience)
        # Limits may be hard or impossible to meet, which is quicker to settle without prices.
        known = planner.least_cost.columns if self.model.has_limits else None
        solution = planner.stages.solve(
            "first robust", node, goal, start, known, planner.best_plan.offer_first
        )
        self._take(
            solution.root, planner.scorer.assess(solution, "stochastic"), "first robust plan"
        )

    def match_coverage(self, least_cost: Candidate) -> None:
        """Cover all that the least-cost plan does: leaving a flight out is no way to be robust."""
        if self.best.uncovered_count > least_cost.uncovered_count:
            planner = self.planner
            self.decisions = Decisions(must_cover=frozenset(least_cost.columns.operated.tolist()))
            node = planner.solver.node(self.model, self.decisions)
            goal = planner.goals.for_step(self.params.first_plan_patience)
            solution = planner.stages.solve(
                "same coverage", node, goal, self.root, least_cost.columns
            )
            self.plans.clear()
            planner.best_plan.forget()
            self._take(
                solution.root, planner.scorer.assess(solution, "stochastic"), "first robust plan"
            )

    def polish(self, most_nodes: int, bound: float) -> None:
        """Solve the priced model again from the plan in hand, to a tighter gap."""
        planner, usual = self.planner, self.planner.goals.final
        node = planner.solver.node(self.model, self.decisions)
        nodes = usual.node_limit
        if usual.gap and nodes is not None:
            nodes = min(nodes, most_nodes)
        gap, patience = usual.gap / _POLISH_GAP_DIVISOR, self.params.polish_patience
        goal = Goal(gap, nodes, patience, needs_bound=False, most_usual_nodes=most_nodes)
        planner.control.report("polishing")
        # A tree with no node limit can take hours, so its progress is shown.
        with nullcontext() if nodes == np.inf else planner.control.quiet():
            solution = planner.stages.solve("polished", node, goal, self.root, self.best.columns)
        self._take_if_better(solution, 0, "robust plan", bound)

    def branch(self, bound: float) -> StopReason:
        """Ban the links whose switch delay most exceeds their price, and keep the bans that pay."""
        planner, options = self.planner, self.planner.options
        bans = Bans(planner, self.model, self.decisions)
        tried = failures = 0
        if stage := planner.stages.recall("stochastic"):
            for plan in planner.stages.plans_in(stage):
                if planner.scorer.objective(plan) < planner.scorer.objective(self.best):
                    self._take(self.root, plan, "robust plan", bound)
            tried, failures = stage.facts["tried"], stage.facts["failures"]
            bans.restore(stage.facts)
        for branch in range(tried + 1, options.max_branches + 1):
            if reason := reason_of_gap(planner, self.best, bound):
                return reason
            link = bans.worst_link(self._as_priced(self.best), planner.link_delays.added_minutes)
            if (
                link is None
                or failures == self.params.most_failed_bans
                or planner.control.stop_reason
            ):
                return "stalled"
            with planner.control.quiet():
                node = bans.trial(link, self.best)
                root, columns = self.root, self.best.columns
                solution = node and planner.solver.mend(
                    node, root, columns, self.params.ban_patience
                )
            before = planner.scorer.objective(self.best)
            if solution and self._take_if_better(solution, branch, f"branch {branch}", bound):
                bans.ban(link)
                saving = before - planner.scorer.objective(self.best)
                failures = 0 if saving > self.params.least_ban_gain * before else failures + 1
            elif not planner.control.stop_reason:
                bans.kept.add(link)
                failures += 1
            branched = [plan for plan in self.plans if plan.step]
            facts = {"tried": branch, "failures": failures, **bans.as_facts()}
            planner.stages.note_plans("stochastic", branched, None, **facts)
        return "max_branches"

    def _take_if_better(self, solution: Solution, branch: int, phase: str, bound: float) -> bool:
        planner = self.planner
        if (
            solution.legal
            and self.model.uncovered_count(solution.plan) <= self.best.uncovered_count
        ):
            plan = planner.scorer.assess(solution, "stochastic", branch)
            # A gain on the given scenarios alone may be a fit to their noise.
            if self._beats(plan, self.best) and self._beats(
                *map(self._as_priced, (plan, self.best))
            ):
                self._take(solution.root, plan, phase, bound)
                return True
        planner.best_plan.offer(self.best, phase, bound)
        return False

    def _beats(self, plan: Candidate, other: Candidate) -> bool:
        return self.planner.scorer.objective(plan) < self.planner.scorer.objective(other) - 0.005

    def _as_priced(self, plan: Candidate) -> Candidate:
        """The plan with its delay on the scenarios that the prices come from."""
        if (simulator := self.planner.smoothed_simulator) is None:
            return plan
        if plan not in self._smoothed:
            self._smoothed[plan] = self.planner.scorer.on_other_scenarios(plan, simulator)
        return self._smoothed[plan]

    def _take(self, root: Relaxation, plan: Candidate, phase: str, bound: float = -np.inf) -> None:
        self.root = root
        self.plans.append(plan)
        self.planner.best_plan.offer(plan, phase, bound)
