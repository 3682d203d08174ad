"""Build a problem's network."""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Ints, ranges
from distcrew.limits import check_flight_count, check_link_count
from distcrew.rules.problem import Problem
from distcrew.rules.registry import (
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
from distcrew.solver.model.network import Flights, Links, Network, assemble_links, rank


class _Onward(NamedTuple):
    """Departures by airport and time. After arrival i come `size[i]` of them, from `first[i]`."""

    flight: Ints
    leaves: Ints
    lands: Ints
    first: Ints
    size: Ints


def build_network(problem: Problem) -> Network:
    first_day, clock = _clocks(problem)
    flights = _flights(problem, clock)
    return Network(problem.rules, flights, _links(problem, flights), first_day)


def check_size(problem: Problem) -> None:
    """Refuse a schedule that is too large, without building its links."""
    check_flight_count(len(problem.schedule))
    flights = _flights(problem, np.zeros((0, 0), np.int32))
    check_link_count(int(_onward(flights, problem.rules).size.sum()))


def _clocks(problem: Problem) -> tuple[int, Ints]:
    """The day of the first report and `Flights.clock`, or zeros if no rule needs them."""
    schedule, rules = problem.schedule, problem.rules
    if not reads_base_clocks(rules):
        return 0, np.zeros((len(schedule), len(rules.bases)), np.int32)
    ahead = [[problem.utc_offset_minutes(base, f.id) for base in rules.bases] for f in schedule]
    clock = np.array(ahead) + min(flight.departure_minute for flight in schedule)
    first_day = int(clock.min() - rules.duty.report_minutes) // MINUTES_PER_DAY
    return first_day, (clock - first_day * MINUTES_PER_DAY).astype(np.int32)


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
        rank(departure),
        np.array([hotel_night(problem.rules, flight.destination) for flight in schedule], float),
        clock,
    )


def _links(problem: Problem, flights: Flights) -> Links:
    duty = problem.rules.duty
    overhead = duty.report_minutes + duty.release_minutes
    inbound, outbound, ground = _pairs_at_one_airport(flights, problem.rules)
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
    return assemble_links(
        flights, *(a[legal] for a in (inbound, outbound, ground, slack, is_rest, same_aircraft))
    )


def _pairs_at_one_airport(flights: Flights, rules: Rules) -> tuple[Ints, Ints, Ints]:
    """Each arrival and departure at one airport that may be close enough, and the time between."""
    onward = _onward(flights, rules)
    inbound = np.repeat(np.arange(len(onward.first)), onward.size)
    chosen = ranges(onward.first, onward.size)
    distinct = inbound != onward.flight[chosen]
    inbound, chosen = inbound[distinct], chosen[distinct]
    return inbound, onward.flight[chosen], onward.leaves[chosen] - onward.lands[inbound]


def _onward(flights: Flights, rules: Rules) -> _Onward:
    duty, period = rules.duty, period_minutes(rules)
    layover = rules.pairing.max_rest_minutes + duty.report_minutes + duty.release_minutes
    longest = min(max(duty.max_connection_minutes, layover), longest_pairing_minutes(rules))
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
    return _Onward(leaving[order], leaves[order], lands, first, counts)
