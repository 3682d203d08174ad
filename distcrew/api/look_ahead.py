"""Plan past a period's end, and publish only the pairings that begin within it."""

from dataclasses import replace
from datetime import date
from functools import cache

import pyarrow as pa

from distcrew.api.last_date import up_to
from distcrew.delays.data import DelayData
from distcrew.delays.recovery.outlook import legal_limits
from distcrew.delays.recovery.settings import recovery_of
from distcrew.delays.simulator import Simulator, connection_table
from distcrew.results.objective import ObjectiveTerms
from distcrew.results.result import Result
from distcrew.results.scored_plan import ScoredPlan
from distcrew.rules.checking import confirm_plan
from distcrew.rules.problem import Problem
from distcrew.workers.pool import Pool


def without_look_ahead(result: Result, until: date, delays: DelayData | None, pool: Pool) -> Result:
    """Score each of the result's plans again, up to the date. The gap stays the whole plan's."""
    options = result.options

    @cache
    def published(schedule_is_chosen: bool) -> tuple[Problem, list[Simulator]]:
        assert result._problem is not None
        whole = result._problem if schedule_is_chosen else result._problem.given or result._problem
        problem, recovery = whole.until(until), recovery_of(whole.rules)
        both = filter(None, (delays.scenarios, delays.fresh)) if delays else ()
        return problem, [Simulator(problem, each, pool, recovery) for each in both]

    def cut(scored: ScoredPlan) -> ScoredPlan:
        problem, simulators = published(scored.changed_turns is not None)
        plan = up_to(until, problem, scored.plan)
        verdict, delay, fresh = confirm_plan(problem, plan), None, None
        connections = connection_table(problem.crew_links(plan))
        if simulators:
            delay, connections = simulators[0].simulate(plan, options.switch_delay or "chain")
            fresh = simulators[1].simulate(plan, None).delay if simulators[1:] else None
        terms = ObjectiveTerms.of(problem.rules, verdict, delay)
        later = "its pairing reports after the last date that is planned"
        return replace(
            scored,
            plan=plan,
            crew_cost=verdict.crew_cost,
            uncovered={flight: scored.uncovered.get(flight, later) for flight in verdict.uncovered},
            objective=terms.total(options.delay_penalty),
            delay=delay,
            fresh=fresh,
            connections=connections,
            unchecked=verdict.unchecked,
            counts=verdict.counts,
            count_charge=verdict.count_charge,
            _terms=terms,
            _problem=problem,
        )

    main, changes = cut(result), result.changes
    assert isinstance(main, Result)
    if changes:
        gone = {each.name for each in set(result.plan.pairings) - set(main.plan.pairings)}
        kept = pa.array(
            [name not in gone for name in changes.table["pairing"].to_pylist()], pa.bool_()
        )
        changes = replace(changes, table=changes.table.filter(kept))
    problem, simulators = published(result.changed_turns is not None)
    limits = result._outlook and legal_limits(problem, main.plan)
    plans = tuple(map(cut, result.plans))
    return replace(
        main,
        lower_bound=None,
        least_cost_bound=None,
        least_cost=plans[0],
        plans=plans,
        changes=changes,
        on_given_schedule=result.on_given_schedule and cut(result.on_given_schedule),
        _outlook=result._outlook and simulators[-1].outlook(main.plan, limits),
    )
