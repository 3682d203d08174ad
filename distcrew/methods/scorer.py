"""Check, simulate and price the plans that the solver finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from distcrew.control import Control, StopReason
from distcrew.control.budget import TimeUse
from distcrew.delays.data import DelayData
from distcrew.delays.figures import DelayFigures
from distcrew.delays.recovery.outlook import Outlook, legal_limits
from distcrew.delays.recovery.settings import recovery_of
from distcrew.delays.simulator import Simulator, connection_table
from distcrew.delays.switch_delay import SwitchDelay
from distcrew.methods.changes import with_given_names
from distcrew.methods.replanning import Given
from distcrew.methods.translation import plan_of
from distcrew.options import Method, Options
from distcrew.problem.plan import Plan, with_timetable
from distcrew.results.objective import ObjectiveTerms
from distcrew.rules.checking import Verdict, confirm_plan
from distcrew.rules.own_rules import two_answers
from distcrew.rules.problem import Problem
from distcrew.solver.model.columns import Columns
from distcrew.solver.solver import Solution, Solver
from distcrew.workers.pool import Pool


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that has been checked and simulated, both as pairings and as the solver's columns."""

    method: Method
    step: float  # the number of branches, epsilon, or the number of the trial
    problem: Problem
    plan: Plan
    columns: Columns
    verdict: Verdict
    terms: ObjectiveTerms
    delay: DelayFigures | None
    connections: pa.Table
    seconds: float  # into the run
    lp_crew_cost: float  # of the relaxation that it came from
    buffers: Mapping[str, int] = field(default_factory=dict)  # in minutes, for that method

    @property
    def uncovered_count(self) -> int:
        return len(self.verdict.uncovered)


@dataclass(frozen=True, eq=False)
class Findings:
    """What a method returns."""

    best: Candidate
    candidates: list[Candidate]  # the least-cost plan first
    lower_bound: float  # on the objective; minus infinity if none is proven
    stop_reason: StopReason
    trade_off: pa.Table | None = None  # the bi-criteria method's steps
    time_use: TimeUse | None = None  # if the run's own budget can't tell, as in a sweep


class Scorer:
    """Turns the solver's columns into a `Candidate`, with code that the solver doesn't share."""

    def __init__(
        self,
        problem: Problem,
        delays: DelayData | None,
        options: Options,
        given: Given | None,
        solver: Solver,
        pool: Pool,
        control: Control,
    ) -> None:
        self.problem, self._delays, self._options, self._given = problem, delays, options, given
        self._solver, self._pool, self._control = solver, pool, control
        self._recovery = recovery_of(problem.rules)

    @cached_property
    def simulator(self) -> Simulator:
        """Of the scenarios that are optimised. Only a run with delays has one."""
        assert self._delays is not None
        return Simulator(self.problem, self._delays.scenarios, self._pool, self._recovery)

    def forget_simulations(self) -> None:
        for name in ("simulator", "_fresh_simulator"):
            vars(self).pop(name, None)

    def objective(self, candidate: Candidate) -> float:
        """What the run minimises, at its own delay penalty."""
        return candidate.terms.total(self._options.delay_penalty)

    def schedule_cost(self, candidate: Candidate) -> float:
        """The part of the objective that is the same for every plan on this one's schedule."""
        terms, delay = candidate.terms, candidate.delay
        aircraft = terms.weighted_delay_minutes - (
            delay.weighted_crew_delay_minutes if delay else 0
        )
        return terms.schedule_charge + self._options.delay_penalty * aircraft

    def assess(self, solution: Solution, method: Method, step: float = 0) -> Candidate:
        lp_crew_cost = solution.root.crew_cost + float(self._solver.locked.crew_cost.sum())
        return self.assess_columns(solution.plan, method, step, lp_crew_cost)

    def assess_columns(
        self, columns: Columns, method: Method, step: float, lp_crew_cost: float
    ) -> Candidate:
        problem, plan = self.problem, self.plan_of(columns)
        verdict = confirm_plan(problem, plan)
        if not _same_money(verdict.crew_cost, columns.crew_cost.sum()):
            raise AssertionError(f"the solver's plan has another cost, which is a bug: {verdict}")
        claimed = columns.charge.sum() + self._solver.least_cost.pattern_charge(columns)
        if not _same_money(verdict.count_charge, claimed):
            change = f"the plan was charged {claimed:,.2f}, and now {verdict.count_charge:,.2f}"
            if problem.own_rules:
                raise two_answers([rule.name for rule in problem.own_rules], change)
            raise AssertionError(f"{change}, which is a bug")
        if self._delays is None:
            delay, connections = None, connection_table(problem.crew_links(plan))
        else:
            delay, connections = self.simulator.simulate(plan, self._switch_delay(method))
        earlier = self._solver.least_cost.earlier
        change_charge = float(earlier.charges(columns).sum()) if earlier else 0.0
        return Candidate(
            method=method,
            step=step,
            problem=problem,
            plan=plan,
            columns=columns,
            verdict=verdict,
            terms=ObjectiveTerms.of(problem.rules, verdict, delay, change_charge),
            delay=delay,
            connections=connections,
            seconds=self._control.seconds,
            lp_crew_cost=lp_crew_cost,
        )

    def as_seen_by(self, method: Method, candidate: Candidate) -> Candidate:
        """Another method's plan, with switch delays measured as this method measures them."""
        kind = self._switch_delay(method)
        if kind == self._switch_delay(candidate.method):
            return candidate
        simulated = self.simulator.simulate(candidate.plan, kind)
        return replace(candidate, connections=simulated.connections)

    def on_other_scenarios(self, candidate: Candidate, simulator: Simulator) -> Candidate:
        """The same plan, with the delay and objective that this simulator gives it."""
        delay, connections = simulator.simulate(
            candidate.plan, self._switch_delay(candidate.method)
        )
        charge = candidate.terms.change_charge
        terms = ObjectiveTerms.of(self.problem.rules, candidate.verdict, delay, charge)
        return replace(candidate, terms=terms, delay=delay, connections=connections)

    def fresh_delay(self, plan: Plan) -> DelayFigures | None:
        """The plan's delay on scenarios that it was not made for, if there are any."""
        simulator = self._fresh_simulator
        return simulator.simulate(plan, blame=None).delay if simulator else None

    def outlook(self, plan: Plan) -> Outlook | None:
        """What the plan will need under recovery, on the fresh scenarios if there are any."""
        if self._delays is None or self._recovery is None:
            return None
        simulator = self._fresh_simulator or self.simulator
        return simulator.outlook(plan, legal_limits(self.problem, plan))

    def plan_of(self, columns: Columns) -> Plan:
        plan = plan_of(self.problem, self._solver.least_cost.network, columns)
        plan = with_timetable(plan, self.problem.schedule)
        return with_given_names(plan, self._given) if self._given else plan

    def _switch_delay(self, method: Method) -> SwitchDelay:
        is_original = self._options.yen_birge and method == "flight-pair"
        return self._options.switch_delay or ("direct" if is_original else "chain")

    @cached_property
    def _fresh_simulator(self) -> Simulator | None:
        fresh = self._delays.fresh if self._delays else None
        return None if fresh is None else Simulator(self.problem, fresh, self._pool, self._recovery)


def _same_money(amount: float, other: float) -> bool:
    return bool(np.isclose(amount, other, rtol=1e-12, atol=0.01))
