"""Scenarios inside the pricing: charge each link for its delay, then branch on what is left."""

from dataclasses import replace

import numpy as np

from distcrew.control import StopReason
from distcrew.methods.bans import Bans
from distcrew.methods.candidate import Candidate
from distcrew.methods.checkpoint import lend
from distcrew.methods.delay_bound import bound_objective
from distcrew.methods.planner import Findings, Planner
from distcrew.rules.costing import relative_gap
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.model.terms import LinkPrices
from distcrew.solver.solver import Goal, Solution

_FIRST_PATIENCE, _BRANCH_PATIENCE, _POLISH_PATIENCE = 0.5, 0.3, 3
_POLISH_NODES = 7
# Branching stops paying when this many bans in a row have been undone.
_MOST_FAILURES = 15


def priced_model(planner: Planner) -> Model:
    prices = planner.options.delay_penalty * planner.added_minutes
    return replace(planner.solver.least_cost, prices=LinkPrices(prices, prices))


def plan_stochastically(
    planner: Planner, start: Relaxation | None = None, has_neighbour: bool = False
) -> Findings:
    """A run at a nearby penalty is as good as a fresh dive, so with one, polishing makes none."""
    control = planner.control
    control.report("pricing delay into the links")
    search = _Search(planner)
    with control.spending(0.4), control.about("priced"):
        search.start(start)
    if planner.solver.is_large and not planner.recall("least cost"):
        # Columns take long to find there, and a dearer plan is better than none if time runs out.
        lend(planner.checkpoint, "least cost", search.best.columns, search.root)
    with control.spending(0.4):
        least_cost = planner.least_cost
    with control.spending(0.4), control.about("priced"):
        search.match_coverage(least_cost)
        search.polish(0 if has_neighbour else _POLISH_NODES)
    with control.spending(0.6):
        bound = bound_objective(planner, search.root, search.best)
    bound = max(bound, planner.least_cost_solution.bound)
    reason = search.branch(bound)
    plans = [least_cost, *search.plans]
    best = min(
        (p for p in plans if len(p.uncovered) <= len(least_cost.uncovered)), key=planner.objective
    )
    return Findings(best, plans, bound, control.stop_reason or control.cut_short or reason)


class _Search:
    def __init__(self, planner: Planner) -> None:
        self.planner, self.model = planner, priced_model(planner)
        self.decisions = Decisions()
        self.plans: list[Candidate] = []

    @property
    def best(self) -> Candidate:
        return self.plans[-1]

    def start(self, start: Relaxation | None) -> None:
        """The first robust plan, with little effort spent on its last tenths of a percent."""
        planner = self.planner
        node = planner.solver.node(self.model, self.decisions)
        goal = planner.goal_for_step(_FIRST_PATIENCE)
        # Base limits may be hard or impossible to meet, which is quicker to settle without prices.
        known = planner.least_cost.columns if self.model.side_rows else None
        solution = planner.solve("first robust", node, goal, start, known, planner.announce_first)
        self._take(solution.root, planner.assess(solution, "stochastic"), "first robust plan")

    def match_coverage(self, least_cost: Candidate) -> None:
        """A link can cost more than leaving its flight out, but that is no way to be robust."""
        if len(self.best.uncovered) > len(least_cost.uncovered):
            planner = self.planner
            self.decisions = Decisions(must_cover=frozenset(least_cost.columns.operated.tolist()))
            node = planner.solver.node(self.model, self.decisions)
            goal = planner.goal_for_step(_FIRST_PATIENCE)
            solution = planner.solve("same coverage", node, goal, self.root, least_cost.columns)
            self.plans.clear()
            planner.forget_best()
            self._take(solution.root, planner.assess(solution, "stochastic"), "first robust plan")

    def polish(self, most_nodes: int) -> None:
        """Delay that the prices miss adds to the gap, so their own problem gets a third of it."""
        planner, usual = self.planner, self.planner.goal
        node = planner.solver.node(self.model, self.decisions)
        nodes = min(usual.node_limit, most_nodes) if usual.gap else usual.node_limit
        goal = Goal(usual.gap / 3, nodes, _POLISH_PATIENCE, prove_if_large=False)
        planner.control.report("polishing")
        with planner.control.quiet():
            solution = planner.solve("polished", node, goal, self.root, self.best.columns)
        self._take_if_better(solution, 0, "robust plan", -np.inf)

    def branch(self, bound: float) -> StopReason:
        """Delay that passes through two links has no price, so ban the links that hide the most."""
        planner, options = self.planner, self.planner.options
        bans = Bans(planner, self.model, self.decisions)
        tried = failures = 0
        if stage := planner.recall("stochastic"):
            for plan in planner.plans_in(stage):
                if planner.objective(plan) < planner.objective(self.best):
                    self._take(self.root, plan, "robust plan", bound)
            tried, failures = stage.facts["tried"], stage.facts["failures"]
            bans.restore(stage.facts)
        for branch in range(tried + 1, options.max_branches + 1):
            gap = relative_gap(planner.objective(self.best), bound, self.best.uncovered_charge)
            if gap is not None and gap <= options.gap:
                return "gap" if gap else "optimal"
            link = bans.worst_link(self.best, planner.added_minutes)
            if link is None or failures == _MOST_FAILURES or planner.control.stop_reason:
                return "stalled"
            with planner.control.quiet():
                node = bans.trial(link, self.best)
                root, columns = self.root, self.best.columns
                solution = node and planner.solver.mend(node, root, columns, _BRANCH_PATIENCE)
            if solution and self._take_if_better(solution, branch, f"branch {branch}", bound):
                bans.ban(link)
                failures = 0
            elif not planner.control.stop_reason:
                bans.kept.add(link)
                failures += 1
            branched = [plan for plan in self.plans if plan.step]
            facts = {"tried": branch, "failures": failures, **bans.as_facts()}
            planner.note_plans("stochastic", branched, None, **facts)
        return "max_branches"

    def _take_if_better(self, solution: Solution, branch: int, phase: str, bound: float) -> bool:
        planner = self.planner
        if solution.legal and self.model.uncovered_count(solution.plan) <= len(self.best.uncovered):
            plan = planner.assess(solution, "stochastic", branch)
            if planner.objective(plan) < planner.objective(self.best) - 0.005:
                self._take(solution.root, plan, phase, bound)
                return True
        planner.announce(self.best, phase, bound)
        return False

    def _take(self, root: Relaxation, plan: Candidate, phase: str, bound: float = -np.inf) -> None:
        self.root = root
        self.plans.append(plan)
        self.planner.announce(plan, phase, bound)
