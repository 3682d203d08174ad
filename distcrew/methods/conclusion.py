"""From what a method found to the result of its run."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from distcrew.methods.changes import table_of_changes
from distcrew.methods.planner import Planner
from distcrew.methods.scorer import Candidate, Findings
from distcrew.methods.translation import plan_limits
from distcrew.options import Method
from distcrew.results.changes import Changes
from distcrew.results.limits import PlanLimit
from distcrew.results.result import Result
from distcrew.results.scored_plan import ScoredPlan
from distcrew.rules.costing import relative_gap
from distcrew.rules.left_out import why_impossible
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.model import Model
from distcrew.solver.solver import Solution

_LEAST_SAVING = 0.5  # any less rounds to nothing, and may be the LP solver's noise


def score(planner: Planner, candidate: Candidate) -> ScoredPlan:
    # The price of changes steers the search, but is no part of the objective that is reported.
    terms = replace(candidate.terms, change_charge=0.0)
    return ScoredPlan(
        method=candidate.method,
        step=candidate.step,
        plan=candidate.plan,
        crew_cost=terms.crew_cost,
        uncovered=_reasons(planner, candidate.verdict.uncovered),
        objective=terms.total(planner.options.delay_penalty),
        delay=candidate.delay,
        fresh=planner.scorer.fresh_delay(candidate.plan),
        seconds=candidate.seconds,
        connections=candidate.connections,
        unchecked=candidate.verdict.unchecked,
        counts=candidate.verdict.counts,
        count_charge=terms.count_charge,
        buffers=candidate.buffers,
        changed_turns=candidate.verdict.changed_turns,
        minutes_moved=candidate.verdict.minutes_moved,
        change_charge=terms.schedule_charge,
        _terms=terms,
        _problem=planner.problem,
    )


def conclude(planner: Planner, method: Method, findings: Findings) -> Result:
    """Score a method's plans on fresh scenarios, and work out the gaps that are proven."""
    time_use = findings.time_use or planner.control.budget.time_use
    planner.control.report("scoring the plans")
    plans = {candidate: score(planner, candidate) for candidate in findings.candidates}
    best, cheapest = findings.best, findings.candidates[0]
    bound = _proven(findings.lower_bound, planner.scorer.objective(best))
    least = planner.least_cost_solution.bound + cheapest.terms.schedule_charge
    cost_bound = _proven(least, cheapest.terms.cost)
    changes = None
    if given := planner.given:
        changes = Changes(
            table=table_of_changes(planner.problem, best.plan, given),
            charge=best.terms.change_charge,
            lower_bound=bound,
            gap=relative_gap(planner.scorer.objective(best), bound, best.terms.uncovered_charge),
        )
        if given.earlier:
            bound = cost_bound = None
    return Result(
        **vars(replace(plans[best], method=method, seconds=planner.control.seconds)),
        stop_reason=findings.stop_reason,
        lower_bound=bound,
        gap=relative_gap(plans[best].objective, bound, best.terms.uncovered_charge),
        options=planner.options,
        least_cost=plans[cheapest],
        least_cost_bound=cost_bound,
        least_cost_gap=relative_gap(
            cheapest.terms.cost, cost_bound, cheapest.terms.uncovered_charge
        ),
        plans=tuple(plans.values()),
        trade_off=findings.trade_off,
        changes=changes,
        costly_limits=costly_limits(
            planner.solver.least_cost, planner.least_cost_solution, best.columns
        ),
        _outlook=planner.scorer.outlook(best.plan),
        _time_use=time_use,
        _progress=planner.control.progress.history,
        _model=planner.delays.model if planner.delays else None,
    )


def _proven(bound: float, reached: float) -> float | None:
    if bound > reached + max(0.01, 1e-12 * reached):  # a huge penalty rounds by more than a cent
        raise AssertionError(f"the bound {bound} is above a plan of {reached}, which is a bug")
    return min(bound, reached) if bound > -math.inf else None


def _reasons(planner: Planner, uncovered: Sequence[str]) -> dict[str, str]:
    """Why each of these flights is left out."""
    problem, coverage = planner.problem, planner.solver.coverage

    def reason(flight: str) -> str:
        if problem.position[flight] in coverage.undecided:
            if problem.own_rules and not planner.control.stop_reason:
                return "no pairing that the own rules allow was found for it"
            return "the run ended before it was known whether a legal pairing has it"
        if problem.position[flight] in coverage.impossible:
            beside = ", given the locked pairings" * bool(len(planner.solver.locked))
            return why_impossible(problem, flight) + beside
        limits = " and keeps the limits on the whole plan" * planner.solver.least_cost.has_limits
        cause = "no plan was found where that costs less than leaving it out"
        return f"a legal pairing has it, but {cause}{limits}"

    return {flight: reason(flight) for flight in uncovered}


def costly_limits(model: Model, least_cost: Solution, plan: Columns) -> tuple[PlanLimit, ...]:
    """The limits whose easing would save something, the dearest first."""
    if least_cost.bound == -math.inf:  # the duals had not settled
        return ()
    duals = least_cost.root.duals[model.network.flight_count :]
    savings = *np.where(model.side_rows.is_minimum, duals, -duals), *least_cost.pattern_savings
    pairs = sorted(zip(savings, plan_limits(model, plan), strict=False), key=lambda p: -p[0])
    return tuple(
        replace(limit, estimated_saving=round(float(saving), 2))
        for saving, limit in pairs
        if saving >= _LEAST_SAVING
    )
