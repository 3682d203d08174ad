"""The integrated method: choose turns and times together with the crews, by turns in two searches.

1. Plan on the given schedule by the stochastic method. No answer is worse than this plan.
2. Anneal the turns and times for the aircraft alone, which no crew holds back, and pair again.
3. Anneal turns, times and pairings at once, on the whole objective. Pair again where that pays.
4. A small schedule has time to repeat steps 2 and 3 from schedules that are drawn at random.

Alternating between routing and pairing is due to Weide, Ryan and Ehrgott (2010).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from distcrew.delays.recovery.smoothing import SmoothingParams, smoothed
from distcrew.delays.scenarios import Scenarios
from distcrew.methods.checkpoint import Stage
from distcrew.methods.conclusion import conclude, score
from distcrew.methods.planner import Planner
from distcrew.methods.schedule_changes import ranked_changes
from distcrew.methods.scorer import Candidate, Findings
from distcrew.methods.stochastic import (
    lower_bound,
    plan_stochastically,
    priced_model,
    reason_of_gap,
)
from distcrew.methods.translation import columns_of
from distcrew.options import Method
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.results.result import Result
from distcrew.rules.checking import change_faults, check_plan, pairing_faults
from distcrew.rules.costing import cost_pairing
from distcrew.rules.problem import Problem
from distcrew.scheduling.annealing import Cooling, anneal, caps_of
from distcrew.scheduling.board import Crews, lay_board, unit_of
from distcrew.scheduling.choice import choice_of, chosen_pairings, chosen_problem
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.relaxation import Relaxation

_STAGE = "turns and times"
# Of the time that is left. Within a step, pairing has what the annealing leaves.
_GIVEN_SHARE, _SEARCH_SHARE, _LEAST_COST_SHARE = 0.25, 0.9, 0.5
_ANNEALING_SHARE, _BOUND_SHARE = 0.6, 0.7
_RANKING_SECONDS_PER_FLIGHT = 8e-4  # kept back from a time limit
_AT_RANDOM = Cooling(rounds=2, first=1e3, last=1e3)


def plan_on_given_schedule(planner: Planner) -> Findings:
    """By the stochastic method, with no bound on delay: that is proven for the chosen schedule."""
    with planner.control.spending(_GIVEN_SHARE, "the plan for the given schedule"):
        return plan_stochastically(planner, needs_bound=False)


def choose_schedule(planner: Planner, on_given: Candidate) -> tuple[Planner, Candidate]:
    """The best plan that is found on any schedule, with the planner for that schedule."""
    search = _Search(planner, on_given)
    with planner.control.spending(_SEARCH_SHARE, "the search for turns and times"):
        search.run()
    return search.planner_for(search.best.problem), search.best


def integrate(planner: Planner, method: Method, on_given: Candidate | None = None) -> Result:
    """The whole method. Its bounds and its least-cost plan are for the schedule that it chooses."""
    control = planner.control
    control.budget.reserve(_RANKING_SECONDS_PER_FLIGHT * len(planner.problem.schedule))
    on_given = on_given or plan_on_given_schedule(planner).best
    chosen, best = choose_schedule(planner, on_given)
    start = _start(chosen, best.columns, planner.least_cost_solution.root)
    chosen.stages.warm_start("least cost", best.columns, start)
    with control.spending(_LEAST_COST_SHARE, "the least-cost plan"):
        least_cost = chosen.least_cost
    if least_cost.uncovered_count <= best.uncovered_count:
        best = min(best, least_cost, key=chosen.scorer.objective)

    best = replace(best, method=method)

    with control.spending(_BOUND_SHARE, "the lower bound"):
        bound = lower_bound(chosen, chosen.least_cost_solution.root, best)
    reason = control.budget.cut_short or reason_of_gap(chosen, best, bound) or "stalled"
    findings = Findings(best, [least_cost, best], bound, reason)
    result = conclude(chosen, method, findings)
    assert planner.delays is not None
    unit, penalty = _unit(planner, on_given), planner.options.delay_penalty
    chosen.forget_simulations()
    return replace(
        result,
        on_given_schedule=score(planner, on_given),
        schedule_changes=ranked_changes(chosen.problem, planner.delays, penalty, unit),
        seconds=control.seconds,
    )


class _Search:
    """Steps 2 to 4. Each step leads from the `current` plan to another, which may be the `best`."""

    def __init__(self, planner: Planner, on_given: Candidate) -> None:
        self.planner, self.control, self.on_given = planner, planner.control, on_given
        self.given, self.params = planner.problem, planner.params.annealing
        self.caps = caps_of(self.given)
        self.root = planner.least_cost_solution.root
        unchanged = chosen_problem(self.given, *choice_of(self.given, Crews())[:2])
        verdict = check_plan(unchanged, on_given.plan)
        self.best = self.current = replace(on_given, problem=unchanged, verdict=verdict)
        self._latest: Planner | None = planner
        self.step, self.is_hurried = 0, False

    def run(self) -> None:
        steps = list(self._steps())
        for step in range(self._resume(), len(steps)):
            self.step = step
            if self.control.stop_reason:
                return
            # Restarts are many and short, so they take what time there is, one after another.
            sharing = max(self.params.joint_searches + 1 - self.step, 1)
            with self.control.spending(1 / sharing, "the search for turns and times"):
                steps[self.step]()
                self.is_hurried |= self.control.stop_reason is not None
            if not self.is_hurried:  # or else a run that resumes does the step again
                self._note(steps=step + 1, current=_as_facts(self.current))

    def planner_for(self, problem: Problem) -> Planner:
        if self._latest is None or self._latest.problem is not problem:
            self._let_go()
            self._latest = self.planner.for_schedule(problem)
        return self._latest

    def _let_go(self) -> None:
        """A large schedule's network and simulations take gigabytes, so one is held at a time."""
        if self._latest:
            self._latest.forget_simulations()
        self._latest = None

    def _steps(self) -> Iterator[Callable[[], None]]:
        params = self.params
        yield partial(self._aircraft_alone, self._cooling)
        for left in reversed(range(params.joint_searches)):
            yield partial(self._together, pair_again=left > 0)
        for _ in range(params.restarts_times_flights // len(self.given.schedule)):
            yield self._restart

    @property
    def _cooling(self) -> Cooling:
        params, flights = self.params, len(self.given.schedule)
        # Few flights have few moves between them.
        rounds = min(params.rounds, 4 + flights * params.rounds / params.small_flights)
        return Cooling(math.ceil(rounds), params.first_temperature, params.last_temperature)

    def _aircraft_alone(self, cooling: Cooling) -> None:
        """Only those crews take part that may not be given up, or whose flights would be lost."""
        crews = self._crews(self.on_given.plan)
        needed: list[Pairing] = []
        for _ in range(2):
            problem, _ = self._anneal(
                self.given, crews._replace(free=(), kept=[*crews.kept, *needed]), cooling
            )
            if not (paired := self._pair(problem, self.best.plan.pairings)):
                return
            if self._take(paired) or cooling is _AT_RANDOM:
                return
            lost = set(paired.verdict.uncovered) - set(self.on_given.verdict.uncovered)
            needed = [each for each in crews.free if any(leg.flight in lost for leg in each.legs)]

    def _together(self, pair_again: bool) -> None:
        crews = self._crews(self.current.plan)
        problem, pairings = self._anneal(self.current.problem, crews, self._cooling)
        if is_legal := check_plan(problem, Plan(tuple(pairings))).legal:
            self._take(self._assess(problem, pairings))
        if (pair_again or not is_legal) and (paired := self._pair(problem, pairings)):
            self._take(paired)

    def _restart(self) -> None:
        with self.control.quiet():
            self._aircraft_alone(_AT_RANDOM)
            self._together(pair_again=False)

    def _anneal(
        self, start: Problem, crews: Crews, cooling: Cooling
    ) -> tuple[Problem, list[Pairing]]:
        self._let_go()
        planner, unit = self.planner, _unit(self.planner, self.on_given)
        penalty, negligible = planner.options.delay_penalty, self.params.negligible_minutes
        board = lay_board(self.given, crews, self._scenarios, penalty, unit, negligible)
        seed = planner.options.seed, self.step
        with self.control.spending(_ANNEALING_SHARE, "the search for turns and times"):
            choice, was_hurried = anneal(
                board, self.caps, choice_of(start, crews), cooling, seed, planner.pool, self.control
            )
        self.is_hurried |= was_hurried
        problem = chosen_problem(self.given, choice.shift, choice.next_seat)
        return problem, chosen_pairings(self.given, board, choice)

    def _pair(self, problem: Problem, known: Sequence[Pairing]) -> Candidate | None:
        """Solve for pairings with delay in their prices, from those of `known` that are legal."""
        if self.control.stop_reason == "interrupted" or any(change_faults(problem)):
            return None
        self.control.report("pairing on the chosen schedule")
        with self.control.quiet():
            planner = self.planner_for(problem)
            legal = [p for p in known if not any(pairing_faults(problem, cost_pairing(problem, p)))]
            columns = columns_of(problem, planner.network, legal)
            node = planner.solver.node(priced_model(planner), Decisions())
            goal = planner.goals.for_step(self.params.pairing_patience)
            solution = planner.solver.solve(
                node, goal, _start(planner, columns, self.root), columns
            )
        self.root = solution.root
        if not solution.legal:
            return None
        return planner.scorer.assess(solution, "stochastic")

    def _assess(self, problem: Problem, pairings: Sequence[Pairing]) -> Candidate:
        planner = self.planner_for(problem)
        columns = columns_of(problem, planner.network, pairings)
        return planner.scorer.assess_columns(columns, "stochastic", 0, columns.crew_cost.sum())

    def _take(self, plan: Candidate) -> bool:
        """Go on from this plan, unless it leaves out more flights than the given schedule's."""
        if plan.uncovered_count > self.on_given.uncovered_count:
            return False
        self.current, objective = plan, self.planner.scorer.objective
        if objective(plan) < objective(self.best) - 0.005:
            self.best = plan
            self._note(best=_as_facts(plan))  # before the folder has it, in case of a kill
        self.planner.best_plan.offer(self.best, "turns and times")
        return True

    def _crews(self, plan: Plan) -> Crews:
        """Sort a plan's pairings by how far the search may change them."""
        if (given := self.planner.given) is None:
            return Crews(plan.pairings)
        locked, earlier = ({(p.base, p.legs) for p in own} for own in (given.locked, given.earlier))
        others = [each for each in plan.pairings if (each.base, each.legs) not in locked]
        return Crews(
            [each for each in others if (each.base, each.legs) not in earlier],
            [each for each in others if (each.base, each.legs) in earlier],
            given.locked,
            given.remainders,
        )

    @cached_property
    def _scenarios(self) -> Scenarios:
        """Smoothed if they are few, or else the search would fit their noise."""
        assert self.planner.delays is not None
        given, options = self.planner.delays.scenarios, self.planner.options
        params = SmoothingParams(scenarios=self.params.smoothed_scenarios)
        return (options.gap and smoothed(given, self.given.schedule, params, options.seed)) or given

    def _note(self, **facts: Any) -> None:
        earlier = self.planner.stages.recall(_STAGE)
        self.planner.stages.note(_STAGE, Stage({**(earlier.facts if earlier else {}), **facts}))

    def _resume(self) -> int:
        """Take up the plans of an earlier run, and return how many steps it had done."""
        if (stage := self.planner.stages.recall(_STAGE)) is None:
            return 0
        start = self.current
        if "best" in stage.facts:
            self._take(self._from_facts(stage.facts["best"]))
        self.current = self._from_facts(stage.facts["current"]) if "steps" in stage.facts else start
        return int(stage.facts.get("steps", 0))

    def _from_facts(self, facts: dict[str, Any]) -> Candidate:
        shift, next_flight = np.array(facts["shift"]), np.array(facts["next_flight"])
        pairings = [Pairing("", base, tuple(map(Leg._make, legs))) for base, legs in facts["plan"]]
        return self._assess(chosen_problem(self.given, shift, next_flight), pairings)


def _as_facts(found: Candidate) -> dict[str, Any]:
    shift, next_flight, _ = choice_of(found.problem, Crews())
    plan = [(each.base, each.legs) for each in found.plan.pairings]
    return {"shift": shift.tolist(), "next_flight": next_flight.tolist(), "plan": plan}


def _start(planner: Planner, columns: Columns, earlier: Relaxation) -> Relaxation:
    """Another schedule's columns may be illegal here, but its flights' duals are a good guess."""
    start, flights = Relaxation.cold(planner.solver.least_cost), len(planner.problem.schedule)
    duals = np.concatenate((earlier.duals[:flights], start.duals[flights:]))
    return Relaxation(columns, np.ones(len(columns)), duals).adding(start.columns)


def _unit(planner: Planner, on_given: Candidate) -> float:
    total = planner.scorer.objective(on_given) - on_given.terms.uncovered_charge
    return unit_of(total / len(planner.problem.schedule))
