"""How many of a base's crews are out on each day, which `max_crews_per_day` limits."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta

from distcrew.rules.costing import CostedPairing, calendar_days
from distcrew.rules.problem import Problem
from distcrew.rules.registry import MINUTES_PER_DAY


def crews_out(problem: Problem, base: str, costed: Iterable[CostedPairing]) -> dict[date, int]:
    """By day on the base's clock, in order. A repeating schedule's days wrap around."""
    period = problem.rules.schedule.period_days
    leaves = min(problem.schedule, key=lambda flight: flight.departure_minute)
    opens = problem.local_report_minute(base, leaves.id) // MINUTES_PER_DAY
    crews = Counter(
        opens + (day - opens) % period if period else day
        for each in costed
        if each.pairing.base == base
        for day in calendar_days(problem, each.pairing, each.away_minutes)
    )
    return {date(1970, 1, 1) + timedelta(day): count for day, count in sorted(crews.items())}
