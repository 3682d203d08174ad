"""Read and judge the plan that a run is to be compared with. The search never sees it."""

import logging
from dataclasses import replace
from typing import Any

from distcrew.api.inputs import load_plan
from distcrew.api.last_date import up_to
from distcrew.basics.wording import counted
from distcrew.errors import InputError
from distcrew.files.text import FilePath
from distcrew.methods.scorer import Scorer
from distcrew.problem.plan import Plan, within_schedule
from distcrew.results.baseline import Baseline, notes_on, side_by_side
from distcrew.results.objective import ObjectiveTerms
from distcrew.results.result import Result
from distcrew.rules.checking import check_plan
from distcrew.rules.problem import Problem

_FIGURES = ("crew_cost", "counts", "count_charge", "uncovered")

_log = logging.getLogger(__name__)


def load_baseline(source: Plan | Result | FilePath, problem: Problem) -> Baseline:
    """All that is known of it before the run, so that a wrong file costs no solve."""
    title = f"the {source.method} plan" if isinstance(source, Result) else "the baseline"
    source = source.plan if isinstance(source, Result) else source
    plan = load_plan(source, problem)
    known = within_schedule(plan, problem.schedule)
    if problem.plan_until:
        later = set(known.pairings) - set(up_to(problem.plan_until, problem, known).pairings)
        plan, known = (
            Plan(tuple(p for p in own.pairings if p not in later)) for own in (plan, known)
        )
    if not known.pairings:
        name = title if isinstance(source, Plan) else source
        raise InputError(f"{name} has no pairing of this schedule's flights to compare with")
    whole = check_plan(problem, plan)
    verdict = whole if known == plan else check_plan(problem, known)
    if whole.faults:
        faults = counted(len(whole.faults), "fault")
        _log.warning("The baseline has %s under these rules. It is compared all the same.", faults)
    return Baseline(
        plan=plan,
        crew_cost=verdict.crew_cost,
        counts=verdict.counts,
        count_charge=verdict.count_charge,
        uncovered=verdict.uncovered,
        faults=whole.faults,
        unchecked=whole.unchecked,
        name=title,
    )


def beside(source: Plan | FilePath, plan: Plan, problem: Problem) -> tuple[dict[str, Any], ...]:
    """The rows of the table that sets a baseline beside a plan which no run has just made."""
    from distcrew.results.views import PlanView

    given = problem.given or problem  # a baseline is for the schedule as it was
    old, known = load_baseline(source, given), within_schedule(plan, problem.schedule)
    verdict = check_plan(problem, known)
    new = replace(old, plan=known, **{name: getattr(verdict, name) for name in _FIGURES})
    was, now = (
        PlanView.of(own, within_schedule(each.plan, own.schedule), None, {})
        for own, each in ((given, old), (problem, new))
    )
    return tuple(side_by_side(old, was, new, now).to_pylist())


def with_baseline(result: Result, baseline: Baseline, scorer: Scorer) -> Result:
    """The result with the baseline beside it, simulated on the run's own scenarios."""
    from distcrew.results.views import PlanView  # which brings in pandas

    until = result._problem.plan_until if result._problem else None
    problem = scorer.problem.until(until)
    known = within_schedule(baseline.plan, problem.schedule)
    is_in_order = all(link.ground_minutes >= 0 for link in problem.crew_links(known).values())
    if result.delay and is_in_order:
        delay = scorer.simulator.simulate(known, blame=None).delay
        fresh = scorer.fresh_delay(known)
        penalty = result.options.delay_penalty
        was, now = (
            ObjectiveTerms.of(problem.rules, check_plan(own, plan), figures).total(penalty)
            for own, plan, figures in (
                (problem, known, fresh or delay),
                (result._problem or problem, result.plan, result.fresh or result.delay),
            )
        )
        baseline = replace(baseline, delay=delay, fresh=fresh, total=was, total_saving=was - now)
    same_flights = set(baseline.uncovered) == set(result.uncovered)
    compared = replace(
        baseline,
        saving=baseline.crew_cost - result.crew_cost if same_flights else None,
        notes=tuple(notes_on(baseline, result, problem.rules.cost.uncovered_flight)),
        table=side_by_side(
            baseline, PlanView.of(problem, known, None, {}), result, result._view().plan
        ),
    )
    return replace(result, baseline=compared)
