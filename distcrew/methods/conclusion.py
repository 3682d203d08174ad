"""From what a method found to the result of its run."""

import math
from collections.abc import Sequence
from dataclasses import replace

from distcrew.methods.candidate import Candidate
from distcrew.methods.changes import table_of_changes
from distcrew.methods.planner import Findings, Planner
from distcrew.options import Method
from distcrew.results.changes import Changes
from distcrew.results.result import Result, ScoredPlan
from distcrew.rules.costing import relative_gap


def score(planner: Planner, candidate: Candidate) -> ScoredPlan:
    return ScoredPlan(
        method=candidate.method,
        step=candidate.step,
        plan=candidate.plan,
        crew_cost=candidate.crew_cost,
        uncovered=_reasons(planner, candidate.uncovered),
        objective=planner.objective(candidate) - candidate.change_charge,
        delay=candidate.delay,
        fresh=planner.fresh_delay(candidate.plan),
        seconds=candidate.seconds,
        connections=candidate.connections,
        _problem=planner.problem,
    )


def conclude(planner: Planner, method: Method, findings: Findings) -> Result:
    planner.control.report("scoring the plans")
    plans = {candidate: score(planner, candidate) for candidate in findings.candidates}
    best, cheapest = findings.best, planner.least_cost
    bound = _proven(findings.lower_bound, planner.objective(best))
    cost_bound = _proven(planner.least_cost_solution.bound, cheapest.cost)
    changes = None
    if given := planner.given:
        changes = Changes(
            table=table_of_changes(planner.problem, best.plan, given),
            charge=best.change_charge,
            lower_bound=bound,
            gap=relative_gap(planner.objective(best), bound, best.uncovered_charge),
        )
        if given.earlier:
            bound = cost_bound = None
    return Result(
        **vars(replace(plans[best], method=method, seconds=planner.control.seconds)),
        stop_reason=findings.stop_reason,
        lower_bound=bound,
        gap=relative_gap(plans[best].objective, bound, best.uncovered_charge),
        options=planner.options,
        least_cost=plans[cheapest],
        least_cost_bound=cost_bound,
        least_cost_gap=relative_gap(cheapest.cost, cost_bound, cheapest.uncovered_charge),
        plans=tuple(plans.values()),
        trade_off=findings.trade_off,
        changes=changes,
        _progress=tuple(planner.control.history),
        _model=planner.delays.model if planner.delays else None,
    )


def _proven(bound: float, reached: float) -> float | None:
    if bound > reached + 0.01:
        raise AssertionError(f"the bound {bound} is above a plan of {reached}, which is a bug")
    return min(bound, reached) if bound > -math.inf else None


def _reasons(planner: Planner, uncovered: Sequence[str]) -> dict[str, str]:
    coverage, position = planner.solver.coverage, planner.problem.position
    unknown = "the run ended before it was known whether a legal pairing has it"
    beside = ", given the locked pairings" * bool(len(planner.solver.locked))
    known = {flight: reason + beside for flight, reason in coverage.impossible.items()}
    known |= dict.fromkeys(coverage.undecided, unknown)
    otherwise = (
        "a legal pairing has it, but no plan was found where that costs less than leaving it out"
    )
    if planner.solver.least_cost.side_rows:
        otherwise += " and keeps the base limits"
    return {flight: known.get(position[flight], otherwise) for flight in uncovered}
