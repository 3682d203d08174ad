"""What every method works with: the solver, the simulator, and the plans found so far."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pyarrow as pa

from distcrew.arrays import Floats
from distcrew.control import Control, StopReason
from distcrew.delays.data import DelayData
from distcrew.delays.figures import DelayFigures
from distcrew.delays.link_delay import CandidateLinks
from distcrew.delays.simulator import Simulator, connection_table
from distcrew.errors import InfeasibleError
from distcrew.methods.candidate import Candidate
from distcrew.methods.changes import with_given_names
from distcrew.methods.checkpoint import Checkpoint, Stage, solve_or_resume
from distcrew.methods.replanning import Given
from distcrew.methods.translation import plan_of, solver_terms
from distcrew.methods.unmet_limits import unmet_limits
from distcrew.options import Method, Options
from distcrew.problem.plan import Plan
from distcrew.rules.checking import check_plan
from distcrew.rules.costing import relative_gap
from distcrew.rules.problem import Problem
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.solver import Goal, Solution, Solver
from distcrew.workers.pool import Pool

# By default branch-and-price gets this many nodes, divided by the number of flights. On a large
# network it gets none: one node takes as long as the root, and hardly moves the bound.
_NODE_FLIGHTS = 30_000
# For each flight: the time to end the search and write the folder, and that for one more plan.
_CLOSING_SECONDS, _PLAN_SECONDS = 9e-4, 1.5e-4


@dataclass(frozen=True, eq=False)
class Findings:
    """What a method returns."""

    best: Candidate
    candidates: list[Candidate]
    lower_bound: float  # on the objective; minus infinity if none is proven
    stop_reason: StopReason
    trade_off: pa.Table | None = None  # the bi-criteria method's steps


class Planner:
    def __init__(
        self,
        problem: Problem,
        delays: DelayData | None,
        options: Options,
        pool: Pool,
        control: Control,
        on_plan: Callable[[Plan], None] | None = None,
        checkpoint: Checkpoint | None = None,
        given: Given | None = None,
    ) -> None:
        """`on_plan` hears of the best plan so far, each time that changes."""
        self.problem, self.options, self.control, self.pool = problem, options, control, pool
        if on_plan:
            control.set_aside += _CLOSING_SECONDS * len(problem.schedule)
        self.network = build_network(problem)
        fixed = solver_terms(problem, self.network, given or Given())
        self.solver = Solver(self.network, pool, control, options.seed, *fixed)
        self.delays, self.given = delays, given
        self.checkpoint = checkpoint or Checkpoint()
        self._on_plan, self._best_objective = on_plan, math.inf
        self._announced: set[Candidate] = set()
        # A resumed run finds its plans again in turn, and the early ones must not be saved.
        saved = self.recall("saved plan")
        self._saved_objective = saved.facts["objective"] if saved else math.inf

    def recall(self, name: str) -> Stage | None:
        return self.checkpoint.recall(name, self.network)

    def solve(
        self,
        name: str,
        node: Node,
        goal: Goal,
        start: Relaxation | None = None,
        known: Columns | None = None,
        on_plan: Callable[[Columns], None] | None = None,
    ) -> Solution:
        """A solve that the checkpoint follows under this name."""
        solve = partial(self.solver.solve, node, goal, start, known, on_plan)
        return solve_or_resume(self.checkpoint, name, node, goal, self.control, solve)

    @cached_property
    def simulator(self) -> Simulator:
        assert self.delays is not None
        return Simulator(self.problem, self.delays.scenarios, self.pool)

    @cached_property
    def _fresh_simulator(self) -> Simulator | None:
        fresh = self.delays.fresh if self.delays else None
        return None if fresh is None else Simulator(self.problem, fresh, self.pool)

    def fresh_delay(self, plan: Plan) -> DelayFigures | None:
        """The plan's delay on scenarios that it was not made for, if there are any."""
        simulator = self._fresh_simulator
        return simulator.simulate(plan, blame=None).delay if simulator else None

    @cached_property
    def candidate_links(self) -> CandidateLinks:
        links = self.network.links
        return CandidateLinks(links.inbound, links.outbound, links.slack)

    @cached_property
    def added_minutes(self) -> Floats:
        """The weighted delay that each link of the network would add on its own."""
        return self.simulator.delay_added(self.candidate_links)

    @property
    def goal(self) -> Goal:
        """For a solve whose plan may be the answer."""
        by_size = 0 if self.solver.is_large else _NODE_FLIGHTS // self.network.flight_count
        usual, limit = by_size if self.options.gap else math.inf, self.options.node_limit
        return Goal(self.options.gap, usual if limit is None else limit)

    def goal_for_step(self, patience: float) -> Goal:
        """For one solve among many: twice the gap, and a tree only if the options ask for one."""
        asked = self.options.gap == 0 or self.options.node_limit is not None
        return Goal(2 * self.options.gap, self.goal.node_limit if asked else 0, patience, asked)

    @cached_property
    def least_cost_solution(self) -> Solution:
        def on_plan(columns: Columns) -> None:
            self.control.overtime = False
            self.announce_first(columns)

        # No stage can do without a plan that keeps the base limits.
        self.control.overtime = True
        node = self.solver.node(self.solver.least_cost, Decisions())
        with self.control.about("cost"):
            solution = self.solve("least cost", node, self.goal, on_plan=on_plan)
        self.control.overtime = False
        if not solution.legal:
            raise InfeasibleError(unmet_limits(node.model, solution))
        return solution

    @cached_property
    def least_cost(self) -> Candidate:
        return self.assess(self.least_cost_solution, "cost")

    def assess(self, solution: Solution, method: Method, step: float = 0) -> Candidate:
        return self._assess(
            solution.plan,
            method,
            step,
            solution.root.crew_cost + float(self.solver.locked.crew_cost.sum()),
        )

    def note_plans(
        self, name: str, plans: Sequence[Candidate], root: Relaxation | None, **facts: Any
    ) -> None:
        marks = [(plan.method, plan.step, plan.lp_crew_cost, plan.seconds) for plan in plans]
        columns = [plan.columns for plan in plans]
        self.checkpoint.note(name, Stage({"plans": marks, **facts}, columns, root))

    def plans_in(self, stage: Stage) -> list[Candidate]:
        return [
            replace(self._assess(columns, *mark), seconds=seconds)
            for columns, (*mark, seconds) in zip(stage.plans, stage.facts["plans"], strict=True)
        ]

    def _assess(
        self, columns: Columns, method: Method, step: float, lp_crew_cost: float
    ) -> Candidate:
        """Check the plan with code that the solver doesn't share, and simulate it."""
        plan = self.plan_of(columns)
        verdict = check_plan(self.problem, plan)
        if verdict.faults or abs(verdict.crew_cost - columns.crew_cost.sum()) > 0.01:
            raise AssertionError(f"the solver's plan fails the check, which is a bug: {verdict}")
        if self.delays is None:
            delay, connections = None, connection_table(self.problem.crew_links(plan))
        else:
            blame = self.options.switch_delay or ("direct" if self.options.yen_birge else "chain")
            delay, connections = self.simulator.simulate(plan, blame)
        charge = self.problem.rules.cost.uncovered_flight * len(verdict.uncovered)
        earlier = self.solver.least_cost.earlier
        return Candidate(
            method=method,
            step=step,
            plan=plan,
            columns=columns,
            crew_cost=verdict.crew_cost,
            uncovered=verdict.uncovered,
            uncovered_charge=charge,
            change_charge=float(earlier.charges(columns).sum()) if earlier else 0.0,
            delay=delay,
            connections=connections,
            seconds=self.control.seconds,
            lp_crew_cost=lp_crew_cost,
        )

    def objective(self, candidate: Candidate) -> float:
        return candidate.objective(self.options.delay_penalty)

    def announce(self, candidate: Candidate, phase: str, bound: float = -math.inf) -> None:
        """Report a plan that could be the answer."""
        if candidate not in self._announced:
            self._announced.add(candidate)
            self.control.set_aside += _PLAN_SECONDS * len(self.problem.schedule)
        if self.objective(candidate) < self._best_objective:
            self._best_objective = self.objective(candidate)
            if self._on_plan and self._best_objective <= self._saved_objective + 0.01:
                self.checkpoint.note("saved plan", Stage({"objective": self._best_objective}))
                self._on_plan(candidate.plan)
        proven = bound if bound > -math.inf else None
        gap = relative_gap(self._best_objective, proven, candidate.uncovered_charge)
        with self.control.about("objective"):
            self.control.report(phase, self._best_objective, proven, gap)

    def forget_best(self) -> None:
        """The plans announced so far can't be the answer after all."""
        self._best_objective = self._saved_objective = math.inf

    def announce_first(self, columns: Columns) -> None:
        """Report a plan from inside the first solve, while there is nothing better."""
        if self._on_plan and self._best_objective == self._saved_objective == math.inf:
            self._on_plan(self.plan_of(columns))

    def plan_of(self, columns: Columns) -> Plan:
        plan = plan_of(self.problem, self.network, columns)
        return with_given_names(plan, self.given) if self.given else plan
