"""Turn a command's arguments, each an object or a file, into a problem."""

import logging
from dataclasses import replace

from distcrew.api.rule_warnings import warn_of_doubtful_rules
from distcrew.errors import InputError
from distcrew.files.input_file import InputFile
from distcrew.files.plans import read_plan
from distcrew.files.rules import read_rules
from distcrew.files.schedules import read_schedule
from distcrew.files.text import FilePath
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.rules.problem import Problem
from distcrew.rules.registry import MINUTES_PER_DAY, Rules

_log = logging.getLogger(__name__)


def as_schedule(schedule: Schedule | FilePath) -> Schedule:
    return schedule if isinstance(schedule, Schedule) else read_schedule(schedule)


def as_plan(plan: Plan | FilePath) -> Plan:
    return plan if isinstance(plan, Plan) else read_plan(plan)


def load_problem(schedule: Schedule | FilePath, rules: Rules | FilePath) -> Problem:
    """Refuse a schedule and rules that don't fit together, and warn of what looks wrong."""
    limits = rules if isinstance(rules, Rules) else read_rules(rules)
    if isinstance(schedule, InputFile) and schedule.infer_rotations:
        given, usual = schedule.inferred_turn_minutes, limits.schedule.min_turn_minutes
        schedule = replace(schedule, inferred_turn_minutes=usual if given is None else given)
    problem = Problem(as_schedule(schedule), limits)
    where = "the rules" if isinstance(rules, Rules) else str(rules)
    airports = {flight.origin for flight in problem.schedule}
    if unserved := [base for base in problem.rules.bases if base not in airports]:
        cause = f"no flight of the schedule leaves from base {' or '.join(unserved)}"
        if len(unserved) == len(problem.rules.bases):
            raise InputError(f"{where}: {cause}; it has {', '.join(sorted(airports)[:10])}")
        _log.warning("%s: %s.", where, cause)
    warn_of_doubtful_rules(problem, where)

    departures = [flight.departure_minute for flight in problem.schedule]
    days, period = (
        (max(departures) - min(departures)) / MINUTES_PER_DAY,
        problem.rules.schedule.period_days,
    )
    # Across time zones, a week of local days is a little longer than a week.
    if period and days > period + 1:
        _log.warning(
            "%s: the schedule spans %.1f days but repeats every %d, so its days overlap. "
            "Remove period_days if it is dated.",
            where,
            days,
            period,
        )
    if breaks := problem.rotation_breaks:
        _log.warning(
            "Aircraft rotations have %d break%s, such as from %s to %s. A break is no turn.",
            len(breaks),
            "s" * (len(breaks) > 1),
            *breaks[0],
        )
    return problem
