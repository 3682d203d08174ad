"""The flights and every legal link between two of them, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Bools, Floats, Ints, offsets, ranges
from distcrew.problem.problem import Problem
from distcrew.problem.rules import (
    MINUTES_PER_DAY,
    Rules,
    allows_layover,
    hotel_night,
    longest_pairing_minutes,
    min_connection_minutes,
    period_minutes,
    reads_base_clocks,
    shortest_rest_minutes,
)
from distcrew.solver.terms import Limits


class Flights(NamedTuple):
    """In the schedule's order. Airports are numbered with the bases first."""

    origin: Ints
    destination: Ints
    departure: Ints  # minutes after the first departure, within one period
    block: Ints
    operable: Bools
    event: Ints  # its first place on the timeline
    hotel: Floats  # the cost of a rest after it
    clock: Ints  # by base: add this to a time around it for minutes since day 0 began there


class Links(NamedTuple):
    """Pairs of flights that can be consecutive legs, sorted by inbound and then ground time."""

    first: Ints  # flight i's links are first[i] to first[i + 1]
    first_rest: Ints  # and from first_rest[i] on they are rests
    inbound: Ints
    outbound: Ints
    ground: Ints
    slack: Ints
    is_rest: Bools
    same_aircraft: Bools
    events_ahead: Ints  # how many places later on the timeline the outbound flight is


class Timeline(NamedTuple):
    """Departures in order of time, each an event.

    A repeating schedule is unrolled for as long as a pairing that starts in the first period can
    last, so that pricing never has to wrap around.
    """

    flight: Ints
    departure: Ints
    arrival: Ints


@dataclass(frozen=True, eq=False)
class Network:
    rules: Rules
    flights: Flights
    links: Links
    first_day: int  # day 0, in days since 1970

    @property
    def flight_count(self) -> int:
        return len(self.flights.block)

    @property
    def link_count(self) -> int:
        return len(self.links.inbound)

    @cached_property
    def timeline(self) -> Timeline:
        flight = np.argsort(self.flights.event)
        departure = self.flights.departure[flight]
        if period := period_minutes(self.rules):
            again = departure < longest_pairing_minutes(self.rules)
            flight = np.concatenate((flight, flight[again]))
            departure = np.concatenate((departure, departure[again] + period))
        return Timeline(flight.astype(np.int32), departure, departure + self.flights.block[flight])

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.rules, int(self.timeline.arrival.max() - self.timeline.departure[0]))

    @property
    def day_count(self) -> int:
        """How many days the timeline touches, on any base's clock."""
        end = self.timeline.arrival.max() + self.limits.release + self.flights.clock.max()
        return int(end) // MINUTES_PER_DAY + 1

    @cached_property
    def _link_keys(self) -> Ints:
        return self.links.inbound * np.int64(self.flight_count) + self.links.events_ahead

    def find_links(self, inbound: Ints, outbound: Ints) -> Ints:
        """The numbers of the links between these flights, which must exist."""
        ahead = _events_ahead(self.flights, inbound, outbound)
        return np.searchsorted(self._link_keys, inbound * np.int64(self.flight_count) + ahead)

    def subset(self, kept: Bools, operable: Bools) -> tuple[Self, Ints]:
        """The network of only the kept flights, and the number that each of its links has here."""
        flights = Flights._make(values[kept] for values in self.flights)
        flights = flights._replace(operable=operable[kept], event=_rank(flights.event))
        links, place = self.links, np.cumsum(kept) - 1
        chosen = ranges(links.first[:-1][kept], np.diff(links.first)[kept])
        chosen = chosen[kept[links.outbound[chosen]]]
        return replace(self, flights=flights, links=_chosen(flights, links, chosen, place)), chosen

    def only_links(self, chosen: Ints) -> Links:
        return _chosen(self.flights, self.links, chosen, np.arange(self.flight_count))


def build_network(problem: Problem) -> Network:
    first_day, clock = _clocks(problem)
    flights = _flights(problem, clock)
    return Network(problem.rules, flights, _links(problem, flights), first_day)


def _clocks(problem: Problem) -> tuple[int, Ints]:
    """The day of the first report and `Flights.clock`, or zeros if no rule needs them."""
    schedule, rules = problem.schedule, problem.rules
    if not reads_base_clocks(rules):
        return 0, np.zeros((len(schedule), len(rules.bases)), np.int32)
    ahead = [[problem.utc_offset_minutes(base, f.id) for base in rules.bases] for f in schedule]
    clock = np.array(ahead) + min(flight.departure_minute for flight in schedule)
    first_day = int(clock.min() - rules.duty.report_minutes) // MINUTES_PER_DAY
    return first_day, (clock - first_day * MINUTES_PER_DAY).astype(np.int32)


def _rank(values: Ints) -> Ints:
    return np.argsort(np.argsort(values, kind="stable")).astype(np.int32)


def _events_ahead(flights: Flights, inbound: Ints, outbound: Ints) -> Ints:
    return (flights.event[outbound] - flights.event[inbound]) % len(flights.event)


def _flights(problem: Problem, clock: Ints) -> Flights:
    airports = {base: number for number, base in enumerate(problem.rules.bases)}
    schedule = problem.schedule
    origin = [airports.setdefault(flight.origin, len(airports)) for flight in schedule]
    destination = [airports.setdefault(flight.destination, len(airports)) for flight in schedule]
    departure = np.array([flight.departure_minute for flight in schedule])
    departure -= departure.min()
    if period := period_minutes(problem.rules):
        departure %= period
    return Flights(
        np.array(origin, np.int32),
        np.array(destination, np.int32),
        departure.astype(np.int32),
        np.array([flight.block_minutes for flight in schedule], np.int32),
        np.array([not flight.deadhead_only for flight in schedule]),
        _rank(departure),
        np.array([hotel_night(problem.rules, flight.destination) for flight in schedule], float),
        clock,
    )


def _links(problem: Problem, flights: Flights) -> Links:
    duty, pairing = problem.rules.duty, problem.rules.pairing
    overhead = duty.report_minutes + duty.release_minutes
    inbound, outbound, ground = _pairs_at_one_airport(
        flights,
        period_minutes(problem.rules),
        min(
            max(duty.max_connection_minutes, pairing.max_rest_minutes + overhead),
            longest_pairing_minutes(problem.rules),
        ),
    )
    next_flight = np.full(len(flights.block), -1)
    turn_slack = np.zeros(len(flights.block), np.int64)
    for (a, b), minutes in problem.turns.items():
        next_flight[problem.position[a]] = problem.position[b]
        turn_slack[problem.position[a]] = minutes

    airports = [flight.destination for flight in problem.schedule]
    to_change = np.array([min_connection_minutes(problem.rules, airport) for airport in airports])
    may_rest = np.array([allows_layover(problem.rules, airport) for airport in airports])
    if len(problem.rules.bases) == 1:
        may_rest &= flights.destination != 0

    is_rest = ground > duty.max_connection_minutes
    same_aircraft = ~is_rest & (next_flight[inbound] == outbound)
    slack = np.select(
        [is_rest, same_aircraft],
        [ground - overhead - shortest_rest_minutes(problem.rules), turn_slack[inbound]],
        ground - to_change[inbound],
    )
    legal = (slack >= 0) & (may_rest[inbound] | ~is_rest)
    return _assemble(
        flights, *(a[legal] for a in (inbound, outbound, ground, slack, is_rest, same_aircraft))
    )


def _chosen(flights: Flights, links: Links, chosen: Ints, place: Ints) -> Links:
    """Some of the links. `place` is where each of their flights is among `flights`."""
    return _assemble(
        flights,
        place[links.inbound[chosen]],
        place[links.outbound[chosen]],
        links.ground[chosen],
        links.slack[chosen],
        links.is_rest[chosen],
        links.same_aircraft[chosen],
    )


def _assemble(
    flights: Flights,
    inbound: Ints,
    outbound: Ints,
    ground: Ints,
    slack: Ints,
    is_rest: Bools,
    same_aircraft: Bools,
) -> Links:
    first = offsets(np.bincount(inbound, minlength=len(flights.block)))
    return Links(
        first,
        first[1:] - np.bincount(inbound[is_rest], minlength=len(flights.block)),
        inbound.astype(np.int32),
        outbound.astype(np.int32),
        ground.astype(np.int32),
        slack.astype(np.int32),
        is_rest,
        same_aircraft,
        _events_ahead(flights, inbound, outbound).astype(np.int32),
    )


def _pairs_at_one_airport(flights: Flights, period: int, longest: int) -> tuple[Ints, Ints, Ints]:
    """Each arrival and departure at one airport at most `longest` minutes apart, and that gap."""
    leaving = np.arange(len(flights.block))
    departure = flights.departure.astype(np.int64)
    arrival = departure + flights.block
    if period:
        leaving, departure = np.tile(leaving, 2), np.concatenate((departure, departure + period))
        arrival %= period
    # One sorted key serves all airports if they are spaced further apart than any two times.
    spacing = np.int64(max(departure.max(), arrival.max()) + longest + 1)
    leaves = flights.origin[leaving] * spacing + departure
    lands = flights.destination * spacing + arrival
    order = np.argsort(leaves, kind="stable")
    first = np.searchsorted(leaves[order], lands)
    counts = np.searchsorted(leaves[order], lands + longest, side="right") - first
    inbound, chosen = np.repeat(np.arange(len(lands)), counts), order[ranges(first, counts)]
    distinct = inbound != leaving[chosen]
    inbound, chosen = inbound[distinct], chosen[distinct]
    return inbound, leaving[chosen], leaves[chosen] - lands[inbound]
