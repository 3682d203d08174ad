"""The last date of a period that is planned with a look-ahead."""

from datetime import date

from distcrew.delays.learning.clocks import as_date
from distcrew.errors import InputError
from distcrew.problem.clocks import day_of
from distcrew.problem.plan import Plan
from distcrew.rules.calendar import calendar_days
from distcrew.rules.costing import cost_pairing
from distcrew.rules.problem import Problem


def last_date(plan_until: date | str | None, problem: Problem) -> date | None:
    """Read the argument, and refuse a date that can't serve."""
    if (until := as_date(plan_until, "--plan-until (plan_until)")) is None:
        return None
    if problem.rules.schedule.period_days:
        raise InputError("--plan-until is for a dated schedule, but the rules have period_days")
    if until < (first := min(flight.departure.date() for flight in problem.schedule)):
        raise InputError(f"--plan-until {until} is before the schedule begins, on {first}")
    return until


def up_to(until: date, problem: Problem, plan: Plan) -> Plan:
    """The pairings that report by this date, on their base's clock."""
    days = (calendar_days(problem, p.base, cost_pairing(problem, p).duties) for p in plan.pairings)
    both = zip(plan.pairings, days, strict=True)
    return Plan(tuple(pairing for pairing, own in both if own.start <= day_of(until)))
