"""Rules to start from: each regulation's preset, and a guess at a schedule's bases."""

from collections import Counter
from collections.abc import Iterable

from distcrew.problem.schedule import Schedule
from distcrew.rules.registry import BaseLimits, DutyRules, Rules
from distcrew.rules.regulation import Regulation

# The company's own limits leave room for the longest flight duty that the regulation allows.
_DUTY_LIMITS = {
    None: DutyRules(),
    "far117": DutyRules(max_minutes=855, max_block_minutes=540, max_legs=8),
    "easa": DutyRules(max_minutes=795, max_block_minutes=720, max_legs=8),
}
_LEAST_SHARE = 0.05  # of all flights, which a further base must be the first to serve


def preset(regulation: Regulation | None, bases: Iterable[str]) -> Rules:
    named = dict.fromkeys(bases, BaseLimits())
    return Rules(regulation=regulation, duty=_DUTY_LIMITS[regulation], bases=named)


def likely_bases(schedule: Schedule) -> dict[str, float]:
    """The hubs, each with its share of the departures.

    Each is the airport of most flights that touch no earlier one, so a busy spoke is passed over.
    """
    flights = [flight for flight in schedule if not flight.deadhead_only] or list(schedule)
    departures = Counter(flight.origin for flight in flights)
    bases: dict[str, float] = {}
    unserved = flights
    while unserved:
        [(hub, count)] = Counter(
            a for f in unserved for a in (f.origin, f.destination)
        ).most_common(1)
        if bases and count < _LEAST_SHARE * len(flights):
            break
        bases[hub] = departures[hub] / len(flights)
        unserved = [flight for flight in unserved if hub not in (flight.origin, flight.destination)]
    return bases
