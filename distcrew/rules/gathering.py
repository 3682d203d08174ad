"""Lay a problem out as arrays, and ask each rule for its terms."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Ints, ranges
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.limits import Limits
from distcrew.rules.pairing.airport_groups import airports_of
from distcrew.rules.plan.patterns import shape_of
from distcrew.rules.problem import Problem
from distcrew.rules.registry import period_minutes
from distcrew.rules.regulation import crew_on
from distcrew.rules.terms import FlightFacts, LinkFacts, Terms


class Places(NamedTuple):
    """Where and when the flights are, beyond what a rule needs to know."""

    bases: Mapping[str, list[int]]  # the airports of each
    period_minutes: int
    # By airport:
    site: Ints  # a crew can get from one to another of the same site
    transfer_minutes: Ints  # to another of its site
    closing_minutes: Ints  # the same if its site is a base, and otherwise -1
    # By flight:
    departure: Ints  # minutes after the first, within one period
    departure_offset: Ints  # from UTC, on the clock of a base at that end
    arrival_offset: Ints


class LaterDepartures(NamedTuple):
    """Departures by site and time. After arrival i come `size[i]` of them, from `first[i]`."""

    flight: Ints
    leaves: Ints
    lands: Ints
    first: Ints
    size: Ints


def gather_terms(problem: Problem) -> tuple[Terms, Places]:
    flights, places = flight_facts(problem)
    links = _link_facts(problem, flights, places)
    arrival = places.departure + flights.block_minutes
    span = int(arrival.max()) + max(int(places.closing_minutes.max()), 0)
    if places.period_minutes:
        span += places.period_minutes
    limits = _attainable(problem.limits.within(span), flights)
    start = int(flights.departure_minute.min())
    first = start + int(places.departure_offset.min()) - limits.report
    last = start + span + int(places.arrival_offset.max()) + limits.release
    terms = Terms(
        limits, flights, links, range(first // MINUTES_PER_DAY, last // MINUTES_PER_DAY + 1)
    )

    terms.require_ground(links.is_rest, limits.overhead + limits.least_rest)
    for rule in problem.in_force:
        if rule.ask:
            rule.ask(problem, terms)
    terms.banned = ~terms.usable_links()
    # A crew can always stay with its aircraft, whose own turn then sets the slack.
    terms.require_ground(links.same_aircraft, problem.rules.schedule.min_turn_minutes)
    return terms, places


def _attainable(limits: Limits, flights: FlightFacts) -> Limits:
    """No more legs or duties than these flights could fill, since pricing makes room for them."""
    shortest, count = int(flights.block_minutes.min()), len(flights.origin)
    legs = min(limits.duty_legs, count, max(limits.duty_minutes // shortest, 1))
    duties = min(limits.duties, count, max(limits.away_minutes // shortest, 1))
    return limits._replace(duty_legs=legs, duties=duties)


def flight_facts(problem: Problem) -> tuple[FlightFacts, Places]:
    schedule, rules, numbers = problem.schedule, problem.rules, dict[str, int]()

    def numbered(*airports: str) -> list[int]:
        return [numbers.setdefault(airport, len(numbers)) for airport in airports]

    bases = {base: numbered(*airports_of(rules, base)) for base in rules.bases}
    origin = np.array(numbered(*(flight.origin for flight in schedule)))
    destination = np.array(numbered(*(flight.destination for flight in schedule)))
    groups = {name: numbered(*group.airports) for name, group in rules.airport_groups.items()}
    crews, shapes = list(map(crew_on, schedule)), dict[object, int]()
    facts = FlightFacts(
        [flight.id for flight in schedule],
        list(numbers),
        origin,
        destination,
        np.array([flight.departure_minute for flight in schedule]),
        np.array([flight.block_minutes for flight in schedule]),
        np.array([not flight.deadhead_only for flight in schedule]),
        np.array([crew.pilots for crew in crews]),
        np.array([crew.rest_facility for crew in crews]),
        np.array([shapes.setdefault(shape_of(flight), len(shapes)) for flight in schedule]),
    )

    site, transfer, closing = (
        np.arange(len(numbers)),
        np.zeros(len(numbers), int),
        np.full(len(numbers), -1),
    )
    for name, members in groups.items():
        site[members], transfer[members] = members[0], rules.airport_groups[name].transfer_minutes
        closing[members] = transfer[members] if name in bases else -1
    departure, period = facts.departure_minute - facts.departure_minute.min(), period_minutes(rules)
    ends = (
        (origin, facts.departure_minute),
        (destination, facts.departure_minute + facts.block_minutes),
    )
    offsets = [_offsets_at_bases(problem, bases, *end) for end in ends]
    departure = departure % period if period else departure
    return facts, Places(bases, period, site, transfer, closing, departure, *offsets)


def _offsets_at_bases(
    problem: Problem, bases: Mapping[str, list[int]], airport: Ints, minute: Ints
) -> Ints:
    """Elsewhere the offset is never read, and is the first base's."""
    offsets = problem.clock(next(iter(bases))).offsets_minutes(minute)
    for base, airports in bases.items():
        there = np.isin(airport, airports)
        offsets[there] = problem.clock(base).offsets_minutes(minute[there])
    return offsets


def _link_facts(problem: Problem, flights: FlightFacts, places: Places) -> LinkFacts:
    onward = onward_flights(problem, flights, places)
    inbound = np.repeat(np.arange(len(onward.first), dtype=np.int32), onward.size)
    chosen = ranges(onward.first, onward.size)
    distinct = inbound != onward.flight[chosen]
    inbound, chosen = inbound[distinct], chosen[distinct]
    outbound = onward.flight[chosen]
    ground = (onward.leaves[chosen] - onward.lands[inbound]).astype(np.int32)
    transfer = np.broadcast_to(np.int32(0), ground.shape)
    if places.transfer_minutes.any():
        lands_at = flights.destination[inbound]
        transfer = (lands_at != flights.origin[outbound]) * places.transfer_minutes[lands_at]

    next_flight = np.full(len(flights.origin), -1, np.int32)
    for a, b in problem.turns:
        next_flight[problem.position[a]] = problem.position[b]
    is_rest = ground > problem.limits.longest_connection
    same_aircraft = ~is_rest & (next_flight[inbound] == outbound)
    return LinkFacts(inbound, outbound, ground, transfer, is_rest, same_aircraft)


def onward_flights(problem: Problem, flights: FlightFacts, places: Places) -> LaterDepartures:
    """For each arrival, the departures from its site that may be soon enough for its crew."""
    limits, period = problem.limits, places.period_minutes
    layover = limits.most_rest + limits.overhead + int(places.transfer_minutes.max())
    longest = min(max(limits.longest_connection, layover), limits.away_minutes)
    leaving, departure = np.arange(len(flights.origin), dtype=np.int32), places.departure
    arrival = departure + flights.block_minutes
    if period:
        leaving, departure = np.tile(leaving, 2), np.concatenate((departure, departure + period))
        arrival %= period
    # One sorted key serves all sites if they are spaced further apart than any two times.
    spacing = np.int64(max(departure.max(), arrival.max()) + longest + 1)
    leaves = places.site[flights.origin[leaving]] * spacing + departure
    lands = places.site[flights.destination] * spacing + arrival
    order = np.argsort(leaves, kind="stable")
    first = np.searchsorted(leaves[order], lands)
    counts = np.searchsorted(leaves[order], lands + longest, side="right") - first
    return LaterDepartures(leaving[order], leaves[order], lands, first, counts)
