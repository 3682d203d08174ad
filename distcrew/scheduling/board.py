"""What stays fixed during a search, as arrays.

A *seat* is an aircraft or a crew on one flight. Seat f is the aircraft's on flight f, and the
crews' seats follow. A rotation and a pairing are both chains of seats, so one move serves both.

Money is in whole *units*, a millionth of a typical flight's cost, so that sums never drift.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints, offsets
from distcrew.delays.recovery.settings import Recovery, recovery_of
from distcrew.delays.scenarios import Scenarios, delays_in_schedule_order
from distcrew.problem.plan import Pairing
from distcrew.problem.turns import FlightPair
from distcrew.rules.duty.connections import least_connection_minutes
from distcrew.rules.limits import Limits
from distcrew.rules.pairing.airport_groups import airports_of
from distcrew.rules.pay.credit import hotel_night
from distcrew.rules.problem import Problem
from distcrew.rules.registry import period_minutes
from distcrew.rules.retiming import most_minutes_moved, retiming_of
from distcrew.rules.routing import maintenance_airports, may_turn_anew, routing_of

NONE = -1
UNITS_PER_FLIGHT = 1e6
NEVER = 2**28  # minutes. A dated schedule counts as repeating after these
CERTAIN = 2**15  # a probability of 1. With `_LONGEST_WAIT`, expectations fit 32-bit integers
_LONGEST_WAIT = 10_000.0
_MOST_UNITS = 1e12
# Pushback is recovery in which flights wait for a week, and no crew runs out of hours.
_PUSHBACK = Recovery(
    wait_at_base_minutes=_LONGEST_WAIT,
    wait_away_minutes=_LONGEST_WAIT,
    reserve_at_base=0,
    reserve_away=0,
    max_duty_minutes=NEVER,
)

_WHOLE = (
    *(
        "departure",
        "block",
        "origin",
        "destination",
    ),  # as given; minutes count from the earliest possible
    "reach",  # the most minutes that it may move
    *("given_next", "given_ground"),  # of the turn out of it
    *("lands_in", "leaves_from"),  # a new turn joins two of the same, which may not be NONE
    *("least_connection", "transfer", "serviced", "layover"),  # where it lands
)
_REAL = (
    "hotel",  # where it lands
    *("reserve_wait", "reserve_cost"),  # where it leaves
    "spare",  # a crew that has been on duty for longer as it leaves times out
    "delay_price",  # for each minute
)
FLIGHT = np.dtype([*((name, "i8") for name in _WHOLE), *((name, "f8") for name in _REAL)])


class Prices(NamedTuple):
    """In units, or as shares of a minute."""

    turn: float
    minute_moved: float
    credit_minute: float
    minute_away: float
    deadhead: float
    deadhead_credit: float
    duty_rig: float
    trip_rig: float
    min_duty_credit: float


class Board(NamedTuple):
    """The flights, the seats on them, the scenarios and the rules."""

    flights: np.ndarray[tuple[int], np.dtype[np.void]]  # of `FLIGHT`
    flight_of: Ints  # by seat
    rides: Bools  # by seat: whether it is a deadhead
    is_held: Bools  # by seat: whether the link out of it must stay
    first_seat: Ints  # of each flight's crews, with the one that operates it last
    at_base: Bools  # by base and airport
    may_rest_at_base: bool
    own_delay: Floats  # by flight and scenario
    chance: Floats  # of each scenario, out of `CERTAIN`
    limits: Limits
    prices: Prices
    period: int
    step_minutes: int
    least_turn: int
    visit_minutes: int
    most_since_visit: int
    aircraft_wait: float
    negligible: int  # a replay ends at changes of fewer expected minutes, times `CERTAIN`


class Crews(NamedTuple):
    """The pairings that take part in a search."""

    free: Sequence[Pairing] = ()  # which may exchange legs
    kept: Sequence[Pairing] = ()  # which only have to stay legal
    locked: Sequence[Pairing] = ()  # which keep their times, and the turns that they stay on
    carried_in: Sequence[Pairing] = ()  # the same, but they have no seats and pass on no delay

    @property
    def pairings(self) -> list[Pairing]:
        return [*self.free, *self.kept, *self.locked]


def unit_of(flight_cost: float) -> float:
    """In the rules' currency, where this is what a typical flight costs with its delay."""
    return (flight_cost or 1) / UNITS_PER_FLIGHT


def seats_of(given: Problem, pairings: Sequence[Pairing]) -> tuple[Ints, Bools, Ints]:
    """Each seat's flight and whether it is ridden, and the seat of each leg of the pairings."""
    legs = [leg for pairing in pairings for leg in pairing.legs]
    flight = np.array([given.position[leg.flight] for leg in legs], np.int64)
    rides = np.array([leg.deadhead for leg in legs], bool)
    order, count = np.lexsort((~rides, flight)), len(given.schedule)
    return (
        np.concatenate((np.arange(count), flight[order])),
        np.concatenate((np.zeros(count, bool), rides[order])),
        count + np.argsort(order),
    )


def lay_board(
    given: Problem,
    crews: Crews,
    scenarios: Scenarios,
    delay_penalty: float,
    unit: float,
    negligible_minutes: float = 0,
) -> Board:
    """`unit` is in the rules' currency."""
    rules, count = given.rules, len(given.schedule)
    routing, retiming, rates = routing_of(rules), retiming_of(rules), rules.cost
    ends = {code for flight in given.schedule for code in (flight.origin, flight.destination)}
    airports = {code: number for number, code in enumerate(sorted(ends))}
    recovery = recovery_of(rules) or _PUSHBACK
    flights = _flights(given, airports, recovery, [*crews.locked, *crews.carried_in])
    flights["delay_price"] *= delay_penalty
    for name in ("hotel", "reserve_cost", "delay_price"):
        flights[name] = np.minimum(flights[name] / unit, _MOST_UNITS)

    flight_of, rides, leg_seats = seats_of(given, crews.pairings)
    is_held = np.zeros(len(rides), bool)
    is_held[leg_seats[sum(len(each.legs) for each in crews.free) :]] = True
    money = routing.price_per_turn, retiming.price_per_minute, rates.hourly_rate / 60
    pay = rates.per_diem_hourly / 60, rates.deadhead_fare
    shares = rates.deadhead_credit, rates.duty_rig, rates.trip_rig, rates.min_duty_credit_minutes
    own_delay = delays_in_schedule_order(scenarios, given.schedule).T
    # No stretch between visits is longer than all aircraft's time together.
    longest = (flights["block"] + flights["given_ground"] + 2 * flights["reach"]).sum()
    return Board(
        flights,
        flight_of,
        rides,
        is_held,
        count + offsets(np.bincount(flight_of[count:], minlength=count)),
        np.array([[code in airports_of(rules, b) for code in airports] for b in rules.bases]),
        rules.pairing.rest_at_base,
        np.ascontiguousarray(own_delay, np.float32).clip(-_LONGEST_WAIT, _LONGEST_WAIT),
        (CERTAIN * scenarios.probability).astype(np.float32),
        given.limits,
        Prices(*(min(each / unit, _MOST_UNITS) for each in (*money, *pay)), *map(float, shares)),
        period_minutes(rules) or NEVER,
        retiming.step_minutes,
        rules.schedule.min_turn_minutes,
        routing.maintenance_minutes,
        int(min(60 * routing.max_hours_between_maintenance, longest)),
        float(min(recovery.max_aircraft_wait_minutes, _LONGEST_WAIT)),
        int(negligible_minutes * CERTAIN),
    )


def _flights(
    given: Problem, airports: dict[str, int], recovery: Recovery, locked: Collection[Pairing]
) -> np.ndarray[tuple[int], np.dtype[np.void]]:
    """A record for each flight, with money still in the rules' currency."""
    rules, retiming = given.rules, retiming_of(given.rules)
    start = given.first_flight.departure_minute - retiming.max_minutes
    homes = {airport for base in rules.bases for airport in airports_of(rules, base)}
    serviced = maintenance_airports(rules)
    groups = rules.airport_groups.values()
    transfer = {airport: group.transfer_minutes for group in groups for airport in group.airports}
    turns = {a: (given.position[b], ground) for (a, b), ground in given.ground_minutes.items()}
    timed = {leg.flight for pairing in locked for leg in pairing.legs}
    stayed_on = {inbound for inbound, _ in _turns_stayed_on(given, locked)}
    stands: dict[tuple[str, str], int] = {}

    def stand(airport: str, fleet: str, is_free: bool) -> int:
        is_free = is_free and rules.routing is not None
        return stands.setdefault((airport, fleet), len(stands)) if is_free else NONE

    rows = []
    for f in given.schedule:
        at_base, there = f.origin in homes, f.destination
        wait = recovery.wait_at_base_minutes if at_base else recovery.wait_away_minutes
        rows.append(
            (
                f.departure_minute - start,
                f.block_minutes,
                airports[f.origin],
                airports[there],
                0 if f.id in timed else most_minutes_moved(retiming, f),
                *turns.get(f.id, (NONE, 0)),
                stand(there, f.fleet, may_turn_anew(f, out_of=True) and f.id not in stayed_on),
                stand(f.origin, f.fleet, may_turn_anew(f, out_of=False)),
                least_connection_minutes(rules, there),
                transfer.get(there, 0),
                there in serviced,
                there not in rules.airports or rules.airports[there].layover,
                hotel_night(rules, there),
                min(wait, _LONGEST_WAIT),
                recovery.reserve_at_base if at_base else recovery.reserve_away,
                recovery.max_duty_minutes - given.limits.release - f.block_minutes,
                f.delay_weight,
            )
        )
    return np.array(rows, FLIGHT)


def _turns_stayed_on(given: Problem, pairings: Collection[Pairing]) -> list[FlightPair]:
    links = (
        (a.flight, b.flight) for p in pairings for a, b in zip(p.legs, p.legs[1:], strict=False)
    )
    return [link for link in links if given.connection(*link).kind == "same aircraft"]
