"""What every method works with: the solver, and the parts that score, save and report plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from distcrew.control import Control
from distcrew.delays.data import DelayData
from distcrew.delays.recovery.smoothing import SmoothingParams, smoothed
from distcrew.delays.simulator import Simulator
from distcrew.methods.checkpoint import Checkpoint, Stage, Stages
from distcrew.methods.link_delays import LinkDelays
from distcrew.methods.params import DEFAULT_PARAMS, SolveParams
from distcrew.methods.replanning import Given
from distcrew.methods.scorer import Candidate, Scorer
from distcrew.methods.translation import plan_limits, solver_terms
from distcrew.options import Options
from distcrew.problem.plan import Plan
from distcrew.results.limits import InfeasibleError
from distcrew.rules.costing import relative_gap
from distcrew.rules.problem import Problem
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.network_building import build_network
from distcrew.solver.solver import Goal, Solution, Solver
from distcrew.workers.pool import Pool

# It gets a function that makes the plan, since most are beaten before it is time to save one.
PlanListener = Callable[[Problem, Callable[[], Plan]], None]

_MOST_NAMED = 6  # of the limits that are met

# Time kept back from the limit: to end the search and write the folder, and for each plan.
_CLOSING_SECONDS_PER_FLIGHT = 6e-4
_PLAN_SECONDS_PER_FLIGHT = 1.5e-4


class Planner:
    """Puts together the parts of one run, and holds the least-cost plan that all methods need.

    Attributes
    ----------
    solver
        Finds a plan for given link prices and branching decisions.
    goals
        When a solve should end.
    stages
        Solves that the checkpoint follows, so that a run can resume.
    scorer
        Checks and simulates the solver's plans.
    best_plan
        Reports and saves the best plan so far.
    link_delays
        The delay that each link of the network can cause.
    """

    def __init__(
        self,
        problem: Problem,
        delays: DelayData | None,
        options: Options,
        pool: Pool,
        control: Control,
        on_plan: PlanListener | None = None,
        checkpoint: Checkpoint | None = None,
        given: Given | None = None,
        *,
        least_cost: Solution | None = None,
        params: SolveParams | None = None,
    ) -> None:
        """`on_plan` is called with each better plan. `least_cost` saves solving for it again."""
        self.problem, self.delays, self.given, self.pool = problem, delays, given, pool
        self.options, self.params, self.control = options, params or DEFAULT_PARAMS, control
        self._least_cost = least_cost
        if on_plan:
            control.budget.reserve(_CLOSING_SECONDS_PER_FLIGHT * len(problem.schedule))
        self.network = build_network(problem)
        fixed = solver_terms(problem, self.network, given or Given())
        checkpoint = checkpoint or Checkpoint()
        # A resumed run must not repeat the random choices that led nowhere the last time.
        seed = options.seed + checkpoint.changes
        self.solver = Solver(self.network, pool, control, seed, *fixed, self.params)
        self.goals = Goals(options, self.params.methods.step_gap_factor)
        self.scorer = Scorer(problem, delays, options, given, self.solver, pool, control)
        self.stages = Stages(checkpoint, self.solver, self.scorer, control)
        seconds_per_plan = _PLAN_SECONDS_PER_FLIGHT * len(problem.schedule)
        self.best_plan = BestPlan(self.scorer, self.stages, control, on_plan, seconds_per_plan)

    def for_schedule(self, problem: Problem) -> "Planner":
        """A planner for the same run on a chosen schedule. It saves nothing by itself."""
        shared = self.delays, self.options, self.pool, self.control
        with self.control.quiet():
            return Planner(problem, *shared, given=self.given, params=self.params)

    @cached_property
    def link_delays(self) -> LinkDelays:
        penalty = self.options.delay_penalty
        return LinkDelays(self.network, self.scorer.simulator, penalty, self.smoothed_simulator)

    @cached_property
    def smoothed_simulator(self) -> Simulator | None:
        """Of scenarios with less noise than those given, where recovery makes that matter."""
        simulator, options = self.scorer.simulator, self.options
        # A gap of 0 asks for the best plan on the very scenarios that were given.
        if not (self.delays and simulator.recovery and options.gap):
            return None
        given, schedule = self.delays.scenarios, self.problem.schedule
        scenarios = smoothed(given, schedule, SmoothingParams(), options.seed)
        return simulator.with_scenarios(scenarios) if scenarios else None

    @property
    def least_cost_solution(self) -> Solution:
        """Solved on first use. Raises `InfeasibleError` if no plan was found within the limits."""
        if self._least_cost:
            return self._least_cost
        node = self.solver.node(self.solver.least_cost, Decisions())
        # No stage can do without a plan that keeps the base limits, so the first may come late.
        with self.control.budget.overtime() as end_overtime, self.control.progress.about("cost"):

            def on_plan(columns: Columns) -> None:
                end_overtime()
                self.best_plan.offer_first(columns)

            solution = self.stages.solve("least cost", node, self.goals.final, on_plan=on_plan)
        if not solution.legal:
            nearest = self.scorer.plan_of(solution.plan)
            raise _unmet_limits(self.problem, node.model, solution, nearest)
        self._least_cost = solution
        return solution

    @cached_property
    def least_cost(self) -> Candidate:
        return self.scorer.assess(self.least_cost_solution, "cost")

    def forget_simulations(self) -> None:
        """Free their memory, here and on the workers. They are made again if they are needed."""
        for name in ("link_delays", "smoothed_simulator"):
            vars(self).pop(name, None)
        self.scorer.forget_simulations()

    def begin_again(self) -> None:
        """Let a method run once more. It skips its finished solves, and goes on with the others."""
        self.control.budget.forget_cuts()
        if "least cost" in self.stages.unfinished:
            self._least_cost = None
            vars(self).pop("least_cost", None)
        self.stages.unfinished.clear()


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
                self._on_plan(candidate.problem, lambda: candidate.plan)
        proven = bound if bound > -math.inf else None
        gap = relative_gap(self._objective, proven, candidate.terms.uncovered_charge)
        with self._control.progress.about("objective"):
            self._control.report(phase, self._objective, proven, gap)

    def offer_first(self, columns: Columns) -> None:
        """Save a plan from inside the first solve, unscored, as long as there is no other."""
        if self._on_plan and self._objective == self._saved_objective == math.inf:
            self._on_plan(self._scorer.problem, lambda: self._scorer.plan_of(columns))

    def forget(self) -> None:
        """Start again, because the plans offered so far can't be the answer after all."""
        self._objective = self._saved_objective = math.inf


@dataclass(frozen=True)
class Goals:
    """Turns the options' gap and node limit into the `Goal` of a solve."""

    options: Options
    step_gap_factor: float

    @property
    def final(self) -> Goal:
        """For a solve whose plan may be the answer."""
        gap, node_limit = self.options.gap, self.options.node_limit
        return Goal(gap, math.inf if node_limit is None and gap == 0 else node_limit)

    def for_step(self, patience: float) -> Goal:
        """For one solve among many: a wider gap, and a tree only if the options ask for one."""
        asked = self.options.gap == 0 or self.options.node_limit is not None
        gap = self.step_gap_factor * self.options.gap
        return Goal(gap, self.final.node_limit if asked else 0, patience, asked)


def _unmet_limits(
    problem: Problem, model: Model, solution: Solution, nearest: Plan
) -> InfeasibleError:
    """The error for an illegal solution, with each limit that its plan, `nearest`, misses."""
    every = plan_limits(model, solution.plan)
    misses = [
        *model.side_rows.misses(model.activity(solution.plan)),
        *model.pattern_misses(solution.plan),
    ]
    missed = tuple(compress(every, misses))
    limits = "; ".join(
        f"{each.name} = {each.limit:g} (the closest plan has {each.value:g})" for each in missed
    )
    met = (each for each in every if each not in missed and each.limit < math.inf)
    others = dict.fromkeys(f"{each.name.split(' on ')[0]} = {each.limit:g}" for each in met)
    if len(others) > _MOST_NAMED:
        limits += ", together with the other limits"
    elif others:
        limits += f", together with {' and '.join(others)}"
    kind = "base limits" if all(each.name.startswith("bases.") for each in missed) else "limits"
    if proven := bool(solution.bound >= model.ceiling):
        message = f"no plan can meet these {kind}: {limits}"
    else:
        why = solution.stop_reason.replace("_", " ")
        message = f"the search ended ({why}) with these {kind} unmet: {limits}"
    error = InfeasibleError(message)
    error.missed, error.nearest_plan, error.proven = missed, nearest, proven
    error._problem = problem
    return error
