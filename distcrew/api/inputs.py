"""Turn a command's arguments, each an object or a file, into a problem and its plans."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from distcrew.errors import InputError
from distcrew.files.importing.rotations import with_inferred_tails
from distcrew.files.input_file import InputFile, as_input_file
from distcrew.files.plans import read_plan
from distcrew.files.rules import read_rules
from distcrew.files.schedules import merge_schedules, read_schedule, with_columns
from distcrew.files.text import FilePath
from distcrew.matching.airports import refuse_unvisited_maintenance, respell_rules, unserved_bases
from distcrew.matching.flights import match_plan
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule, crewed_elsewhere
from distcrew.problem.turns import has_aircraft
from distcrew.review.review import review_problem, review_schedule
from distcrew.rules.own_rules import OwnRule, gather_own_rules
from distcrew.rules.plan.counts import mixed_columns
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules, period_minutes

OwnRules = OwnRule | FilePath | Iterable[OwnRule | FilePath] | None

_log = logging.getLogger(__name__)


def as_schedule(schedule: Schedule | FilePath) -> Schedule:
    return schedule if isinstance(schedule, Schedule) else read_schedule(schedule)


def as_rules(rules: Rules | FilePath) -> Rules:
    return rules if isinstance(rules, Rules) else read_rules(rules)


def as_plan(plan: Plan | FilePath) -> Plan:
    return plan if isinstance(plan, Plan) else read_plan(plan)


def load_schedule(schedule: Schedule | FilePath) -> Schedule:
    """Read a schedule for a command that has no rules, and warn of what looks wrong in it."""
    flights = as_schedule(schedule)
    for warning in review_schedule(flights):
        _log.warning(warning)
    return flights


def schedule_under(schedule: Schedule | FilePath, rules: Rules) -> Schedule:
    """Read a schedule. If its rotations are to be inferred, the rules give the turn time."""
    if isinstance(schedule, InputFile) and schedule.infer_rotations:
        given, usual = schedule.inferred_turn_minutes, rules.schedule.min_turn_minutes
        schedule = replace(schedule, inferred_turn_minutes=usual if given is None else given)
    if isinstance(schedule, Schedule):
        return with_columns(schedule, None, mixed_columns(rules))
    flights = merge_schedules([as_input_file(schedule)], period_minutes=period_minutes(rules))
    return with_columns(flights, schedule, mixed_columns(rules))


def with_turns_to_choose(schedule: Schedule | FilePath, rules: Rules) -> Schedule | FilePath:
    """Under [routing], a schedule with no aircraft starts from turns that are inferred."""
    if rules.routing is None or (isinstance(schedule, InputFile) and schedule.infer_rotations):
        return schedule
    if has_aircraft(flights := schedule_under(schedule, rules)):
        return flights
    _log.warning(
        "The schedule has no turns, so [routing] starts from those of --infer-rotations. A run's "
        "inputs/schedule.csv has its own, which is the file for `check --given`."
    )
    if isinstance(schedule, Schedule):
        return with_inferred_tails(schedule, rules.schedule.min_turn_minutes)
    return replace(as_input_file(schedule), infer_rotations=True)


def for_position(schedule: Schedule, position: int | None) -> Schedule:
    """The schedule as a relief pilot has it: flights with fewer pilots may only be ridden."""
    if position is None:
        return schedule
    if position not in (3, 4):
        raise InputError(f"position must be 3 or 4, not {position!r}; the basic crew needs none")
    if not any(flight.pilots >= position and not flight.deadhead_only for flight in schedule):
        raise InputError(
            f"no flight of the schedule has position {position}: that takes {position} or more "
            "in its pilots column"
        )
    return Schedule(crewed_elsewhere(f) if f.pilots < position else f for f in schedule)


def load_problem(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath,
    position: int | None = None,
    own_rules: OwnRules = None,
    *,
    read: Rules | None = None,
) -> Problem:
    """Read a schedule and its rules. Refuse a pair that can't fit, and warn of likely mistakes.

    `read` has the rules if they have been read already, since a pipe can't be read again.
    """
    limits = read or as_rules(rules)
    flights = for_position(schedule_under(schedule, limits), position)
    where = "the rules" if isinstance(rules, Rules) else str(rules)
    try:
        limits = respell_rules(limits, flights)
        refuse_unvisited_maintenance(limits, flights)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if len(unserved_bases(flights, limits)) == len(limits.bases):
        airports = sorted({flight.origin for flight in flights})
        raise InputError(
            f"{where}: no flight of the schedule leaves from base {' or '.join(limits.bases)}; "
            f"it has {', '.join(airports[:10])}"
        )
    problem = Problem(flights, limits, gather_own_rules(own_rules))
    for warning in review_problem(problem, where):
        _log.warning(warning)
    return problem


def load_plan(plan: Plan | FilePath, problem: Problem, *, leniently: bool = False) -> Plan:
    """Read a plan, and find its flights and bases in the problem, as `match_plan` describes."""
    name = "The plan" if isinstance(plan, Plan) else str(plan)
    return match_plan(as_plan(plan), problem, name, leniently=leniently)
