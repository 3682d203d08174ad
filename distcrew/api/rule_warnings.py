"""Warn of rules that would silently not do what was meant on this schedule."""

import logging

import numpy as np

from distcrew.rules.problem import Problem
from distcrew.rules.registry import reads_base_clocks

_log = logging.getLogger(__name__)


def warn_of_doubtful_rules(problem: Problem, where: str) -> None:
    schedule, rules = problem.schedule, problem.rules
    if unserved := rules.airports.keys() - {flight.destination for flight in schedule}:
        _log.warning("%s: no flight lands at airport %s.", where, " or ".join(sorted(unserved)))
    if rules.duty.max_aircraft_changes is not None and not problem.rotations:
        _log.warning(
            "%s: the schedule has no aircraft, so every connection counts in max_aircraft_changes.",
            where,
        )
    if reads_base_clocks(rules) and (bases := _bases_wrongly_on_utc(problem)):
        _log.warning(
            "%s: the schedule's times at %s are in UTC, so report times and days are read in UTC. "
            'For local time, give each such base a time_zone, such as "America/New_York".',
            where,
            " and ".join(bases),
        )


def _bases_wrongly_on_utc(problem: Problem) -> list[str]:
    first = problem.schedule.flights[0]
    on_utc = [
        base
        for base, limits in problem.rules.bases.items()
        if limits.time_zone is None and problem.utc_offset_minutes(base, first.id) == 0
    ]
    if not on_utc:
        return []
    from distcrew.delays.learning.clocks import utc_offsets

    when = np.full(len(on_utc), float(first.departure_minute))
    offsets = np.nan_to_num(utc_offsets(np.array(on_utc), when, local=False))
    return [base for base, offset in zip(on_utc, offsets, strict=True) if offset]
