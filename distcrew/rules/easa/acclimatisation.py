"""Acclimatisation (ORO.FTL.105), which sets the clock that the other paragraphs are read on.

Within two hours of where a crew is acclimatised, the reporting airport's clock counts. Further
away, Table 1 goes by the time since it last reported within that band: it is still on the clock
that it left, then in an unknown state, and then acclimatised to where it is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from distcrew.arrays import Ints
from distcrew.problem.airports import time_zone
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.calendar import report_time
from distcrew.rules.pairing.rests import Rest, rests_of
from distcrew.rules.regulation import HOUR, lacks_local_time, short_rest
from distcrew.rules.resources import (
    CrewStates,
    Timer,
)
from distcrew.rules.rule import Broken, Rule
from distcrew.rules.terms import Terms

if TYPE_CHECKING:
    from distcrew.problem.schedule import Flight
    from distcrew.rules.costing import CostedPairing, Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


BAND_MINUTES = 2 * HOUR
FAR_MINUTES, REST_AFTER_FAR_MINUTES = 4 * HOUR, 14 * HOUR  # CS FTL.1.235(b)
OLD_CLOCK_MINUTES = 48 * HOUR
# By the greatest difference of clocks in each row: when the crew is acclimatised to the new place.
TABLE_1 = {4 * HOUR - 1: 48 * HOUR, 6 * HOUR: 72 * HOUR, 9 * HOUR: 96 * HOUR, 12 * HOUR: 120 * HOUR}


class State(NamedTuple):
    """How a crew stands as it reports. Places are known by their UTC offsets."""

    home: int  # where it was last acclimatised
    clock: int  # that its body is on; local time, if that is unknown
    kind: Literal["local", "old clock", "unknown"] = "local"

    def on_reporting(self, local: int, minutes_since: int) -> State:
        """The state at a place with this offset, this long after its last "local" report."""
        apart = _apart(self.home, local)
        if apart <= BAND_MINUTES and self.kind != "unknown":
            return State(self.home, local)
        if minutes_since < OLD_CLOCK_MINUTES:
            return self._replace(kind="old clock")
        # The table has no row for an unknown state back in the band, so its longest wait holds.
        row = (
            min(most for most in TABLE_1 if most >= apart) if apart > BAND_MINUTES else max(TABLE_1)
        )
        return (
            State(local, local)
            if minutes_since >= TABLE_1[row]
            else State(self.home, local, "unknown")
        )


class Report(NamedTuple):
    minute: int  # after midnight, in reference time
    is_known: bool  # the crew's state of acclimatisation


def reports_of(problem: Problem, costed: CostedPairing) -> list[Report]:
    """One for each duty of the pairing."""
    found, state, since = [], None, 0
    for duty in costed.duties:
        local = _leaves_on(problem, duty)
        state = (state or State(local, local)).on_reporting(local, duty.start_minute - since)
        if state.kind == "local":
            since = duty.start_minute
        found.append(Report(report_time(problem, duty, state.clock), state.kind != "unknown"))
    return found


def check(problem: Problem, costed: CostedPairing) -> Broken:
    """The longer rest after a duty across time zones. Other modules read `reports_of`."""
    for rest in rests_of(costed):
        if rest.before.sectors and _zones_crossed(problem, rest, rest.before.flights[-1]):
            yield from short_rest("CS FTL.1.235(b)", rest, REST_AFTER_FAR_MINUTES)


def unchecked(problem: Problem, costed: CostedPairing) -> Broken:
    yield from _unknown_clocks(problem, costed)
    yield from _there_and_back(problem, costed)


def _unknown_clocks(problem: Problem, costed: CostedPairing) -> Broken:
    """A schedule in UTC says nothing of local time, which must then come from time zones."""
    for first in (duty.flights[0] for duty in costed.duties):
        if lacks_local_time(problem, first.origin, first):
            cause = f"the schedule is in UTC, and the clock at {first.origin} is not"
            yield "ORO.FTL.105", f"{cause}: give its base a time_zone"
    bases = problem.rules.bases
    base = bases.get(costed.pairing.base)
    if problem.is_in_utc and base and base.time_zone:
        for rest in rests_of(costed):
            if rest.airport not in bases and not time_zone(rest.airport):
                yield "ORO.FTL.105", f"the time zone of {rest.airport} is not known"


def _there_and_back(problem: Problem, costed: CostedPairing) -> Broken:
    """The longer rest may also be due after a duty that goes far but ends near its start."""
    for rest in rests_of(costed):
        went_far = any(_zones_crossed(problem, rest, each) for each in rest.before.operated)
        came_back = not _zones_crossed(problem, rest, rest.before.flights[-1])
        if went_far and came_back and rest.minutes < REST_AFTER_FAR_MINUTES:
            yield "CS FTL.1.235(b)", f"{rest.before} crosses 4 hours of time zones and comes back"


def _zones_crossed(problem: Problem, rest: Rest, flight: Flight) -> bool:
    """Whether this flight of the duty before the rest lands far from where that duty began."""
    lands_on = problem.clock(flight.destination).offset_minutes(flight.arrival_minute)
    return _apart(_leaves_on(problem, rest.before), lands_on) >= FAR_MINUTES


def _leaves_on(problem: Problem, duty: Duty) -> int:
    return problem.utc_offset_minutes(duty.flights[0].origin, duty.flights[0].id)


def _apart(a: int, b: int) -> int:
    """The difference of two clocks, the shorter way round the day."""
    return min((a - b) % MINUTES_PER_DAY, (b - a) % MINUTES_PER_DAY)


def ask(problem: Problem, terms: Terms) -> None:
    """A place is a UTC offset, and state 0 is a crew that has not reported yet."""
    flights, links = terms.flights, terms.links
    offsets, (leaves_from, lands_at) = _places(problem, terms)
    edges = sorted({OLD_CLOCK_MINUTES, *TABLE_1.values()})
    states: list[State | None] = [None, *(State(offset, offset) for offset in offsets)]
    numbers = {state: number for number, state in enumerate(states)}

    def number(state: State) -> int:
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    at_report = [
        [
            [
                [number((state or State(local, local)).on_reporting(local, since))]
                for since in (0, *edges)
            ]
            for local in offsets
        ]
        for state in states  # which grows as new ones are reached
    ]

    # Where the next report is sure to be within the band, neither clock nor timer matters any more.
    known = [state or State(offsets[0], offsets[0]) for state in states]
    apart = np.array([[_apart(a, b) for b in offsets] for a in offsets])
    follows = np.zeros(apart.shape, bool)
    follows[lands_at[links.inbound], leaves_from[links.outbound]] = True
    home, kind = (
        np.searchsorted(offsets, [s.home for s in known]),
        np.array([s.kind for s in known]),
    )
    may_stray = ((apart > BAND_MINUTES) @ follows.T)[home] | (kind == "unknown")[:, None]
    running = np.where(kind == "local", Timer.FROM_REPORT, Timer.KEEP)[:, None]
    after_duty = np.where(may_stray, np.arange(len(states))[:, None], 1 + home[:, None])
    shape = len(states), *apart.shape
    automaton = CrewStates(
        leaves_from=leaves_from,
        lands_at=lands_at,
        timer_minutes=np.array(edges),
        rest_minutes=np.zeros(0, int),
        at_report=np.array(at_report),
        after_duty=np.broadcast_to(after_duty[:, None], shape),
        timer=np.broadcast_to(np.where(may_stray, running, Timer.STOP)[:, None], shape),
        least_rest_minutes=np.broadcast_to((apart >= FAR_MINUTES) * REST_AFTER_FAR_MINUTES, shape),
        acclimatised=kind != "unknown",
        utc_offsets=lambda state: np.full(len(flights.origin), known[state].clock),
    )
    terms.states = dict.fromkeys(problem.rules.bases, automaton)


def _places(problem: Problem, terms: Terms) -> tuple[list[int], Ints]:
    """The UTC offsets that occur, and the place among them of each flight's report and arrival."""
    flights = terms.flights
    airport = np.stack((flights.origin, flights.destination))
    minute = flights.departure_minute + np.stack(
        np.broadcast_arrays(-terms.limits.report, flights.block_minutes)
    )
    offset = np.zeros_like(minute)
    for number, code in enumerate(flights.airports):
        offset[airport == number] = problem.clock(code).offsets_minutes(minute[airport == number])
    offsets = np.unique(offset)
    return offsets.tolist(), np.searchsorted(offsets, offset)


def applies(rules: Rules) -> bool:
    return rules.regulation == "easa"


RULE = Rule(
    applies=applies, check_pairing=check, unchecked=unchecked, ask=ask, reads_base_clocks=applies
)
