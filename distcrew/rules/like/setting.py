"""What must be settled before a plan can be measured: its bases, period and longest connection."""

from collections import defaultdict
from itertools import pairwise

from distcrew.problem.airports import canonical
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Flight, Schedule
from distcrew.rules.like.draft import Draft
from distcrew.rules.registry import Rules

_SHORTEST_LAYOVER_MINUTES = 480  # on the ground: no regulation lets a rest be shorter
_LONGEST_SIT_AT_BASE_MINUTES = 600  # no crew rests there, so this much is a connection too


def with_bases_of(plan: Plan, given: Rules) -> Rules:
    """The given rules with just the plan's bases, which keep their time zones but no limits."""
    draft = Draft(given)
    zones = {base: own.time_zone for base, own in given.bases.items() if own.time_zone}
    bases = sorted({pairing.base for pairing in plan.pairings})
    draft.put(("bases",), {b: {"time_zone": zones[b]} if b in zones else {} for b in bases})
    return draft.rules()


def guess_setting(schedule: Schedule, plan: Plan, start: Rules) -> Draft:
    """Guess what the planner's own rules would say, where the defaults don't fit the plan."""
    draft = Draft(start)
    trips = [
        (each.base, [schedule[leg.flight] for leg in each.legs])
        for each in plan.pairings
        if all(leg.flight in schedule for leg in each.legs)
    ]
    links = [(base, a, b) for base, own in trips for a, b in pairwise(own)]
    grounds = [b.departure_minute - a.arrival_minute for _, a, b in links]
    dates = [flight.departure.date() for flight in schedule]
    days = (max(dates) - min(dates)).days + 1
    period = days * MINUTES_PER_DAY
    if min(grounds, default=0) < -period / 2:
        note = "a guess: pairings run off the schedule's end and on at its start"
        draft.put(("schedule", "period_days"), days, note)
        draft.put(("pairing", "max_minutes"), period - 1)  # until it is measured
        grounds = [minutes % period for minutes in grounds]
    limits = (
        _LONGEST_SIT_AT_BASE_MINUTES if a.destination == base else _SHORTEST_LAYOVER_MINUTES
        for base, a, _ in links
    )
    sit = max((own for own, limit in zip(grounds, limits, strict=True) if own < limit), default=0)
    if sit > start.duty.max_connection_minutes:
        note = "a guess: the longest time on the ground that is too short for a rest"
        draft.put(("duty", "max_connection_minutes"), sit, note)
    _guess_groups(draft, schedule, trips)
    return draft


def _guess_groups(draft: Draft, schedule: Schedule, trips: list[tuple[str, list[Flight]]]) -> None:
    """A base that is no airport of the schedule stands for those where its pairings end."""
    airports = {canonical(code) for f in schedule for code in (f.origin, f.destination)}
    homes: dict[str, set[str]] = defaultdict(set)
    for base, flights in trips:
        if canonical(base) not in airports:
            homes[base] |= {flights[0].origin, flights[-1].destination}
    taken: set[str] = set()
    for base, members in homes.items():
        if taken.isdisjoint(members):
            taken |= members
            listed = sorted(members) if len(members) > 1 else [*members, base]  # it takes two
            note = "a guess: where this base's pairings start and end"
            draft.put(("airport_groups", base, "airports"), listed, note)
