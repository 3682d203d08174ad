"""Completion bounds: a backward pass over one base's duties, for the least cost of getting home.

A pairing is paid by its duties or by a floor, which is the trip rig or a guarantee, so it costs at
least any convex mix of the two. Each mix is a plain sum along the duties, which makes it a shortest
path problem. Only the limit on time away, the rules' resources across duties, and the follow-ons
with deadheads between them are relaxed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Floats
from distcrew.basics.compiling import inline, kernel
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.solver.pricing.duties import Duties, first_opening
from distcrew.solver.pricing.duty_labels import with_credit
from distcrew.solver.pricing.search import (
    FORCED,
    FREE,
    GOING_HOME,
    ON_FORCED_LINK,
    OPERATE,
    TRANSFERRING,
    Home,
    Search,
    Stretch,
)

MIXES = 4  # from all duty pay to all floor, in equal steps
_ENTRIES = FORCED + 1


class Bounds(NamedTuple):
    """Two tables by event, counted from the first of the stretch.

    Their last index is (rests left x floors + floor) x MIXES + mix.

    Pay by the minute or day away is counted from the start of the timeline, so a label enters
    minus that pay for its own start.
    """

    before_duty: Floats  # by its first event, and how the crew takes the rest link into it
    after_duty: Floats  # by its last event, and how the crew leaves it
    first_event: int


class BoundsMemory:
    """Room for the tables of one search after another. Fresh memory costs more than they do."""

    def __init__(self) -> None:
        self._spare: list[Floats] = []  # one for each thread that has searched at the same time

    @contextmanager
    def tables(self, search: Search, stretch: Stretch) -> Iterator[Bounds]:
        """Lend tables for `find_bounds` to fill."""
        events = stretch.end - stretch.first
        cells = search.limits.duties * search.pay.floors * MIXES
        before, both = events * _ENTRIES * cells, events * (_ENTRIES + search.exits) * cells
        try:
            room = self._spare.pop()
        except IndexError:
            room = np.empty(0)
        room = room if len(room) >= both else np.empty(both)
        yield Bounds(
            room[:before].reshape(events, _ENTRIES, cells),
            room[before:both].reshape(events, search.exits, cells),
            stretch.first,
        )
        self._spare.append(room)


@kernel
def find_bounds(
    search: Search, duties: Duties, first: int, end: int, home: Home, bounds: Bounds
) -> None:
    """Fill in the tables for the events from `first` to `end`, given those of all later ones."""
    for place in range(end - 1 - bounds.first_event, first - 1 - bounds.first_event, -1):
        _clear(bounds.before_duty, place)
        _clear(bounds.after_duty, place)
        flight = search.timeline.flight[bounds.first_event + place]
        is_home = home.is_home[search.flights.destination[flight]]
        if is_home:
            _at_home(search, bounds, home, place)
        if search.rests_at_base or not is_home:
            _after_duty(search, bounds, place)
        _before_duty(search, duties, bounds, home, place)


@inline
def _clear(table: Floats, place: int) -> None:
    for row in range(np.uint64(table.shape[1])):
        for cell in range(np.uint64(table.shape[2])):
            table[place, row, cell] = np.inf


@inline
def _at_home(search: Search, bounds: Bounds, home: Home, place: int) -> None:
    """Set what a pairing still has to pay if it ends with this event."""
    pay, flights, after = search.pay, search.flights, bounds.after_duty
    flight = search.timeline.flight[bounds.first_event + place]
    release = search.timeline.arrival[bounds.first_event + place] + search.limits.release
    fixed, transfers = 0.0, flights.destination[flight] != home.airport
    if transfers:
        release += flights.closing_minutes[flight]
        fixed = pay.cost_weight * home.closing_cost
    last_minute = release - 1 + flights.release_clock[flight]
    fixed += pay.before_day[last_minute // MINUTES_PER_DAY + 1]
    paid_days = (last_minute - pay.grace_minutes) // MINUTES_PER_DAY + 1
    for cell in range(after.shape[2]):
        rests, floor = divmod(cell // MIXES, pay.floors)
        duties = search.limits.duties - rests
        if floor == 0:
            rig = pay.per_credit_minute * pay.trip_rig * (cell % MIXES) / (MIXES - 1)
            cost = (pay.per_minute_away + rig) * release
        else:
            credit = pay.guarantee_per_duty * duties + pay.guarantee_per_day * paid_days
            cost = pay.per_credit_minute * credit * (cell % MIXES) / (MIXES - 1)
            cost += pay.per_minute_away * release
        cost += fixed + pay.by_duties[duties]
        if transfers:
            after[place, TRANSFERRING, cell] = cost
        else:
            after[place, FREE, cell] = after[place, GOING_HOME, cell] = cost


@inline
def _after_duty(search: Search, bounds: Bounds, place: int) -> None:
    """Set the least cost of going on from this event over a rest."""
    pay, links, flight = (
        search.pay,
        search.links,
        search.timeline.flight[bounds.first_event + place],
    )
    hotel, stride = pay.cost_weight * search.flights.rest_cost[flight], pay.floors * MIXES
    for link in range(links.first_rest[flight], links.first[flight + 1]):
        rested = place + links.events_ahead[link]
        if rested >= len(bounds.after_duty):
            break
        for entry in range(1 if search.priced_modes == 1 else 3):
            price = hotel + search.link_price[link, entry]
            _rest(bounds, place, FREE, rested, entry, price, stride)
        if link == search.decisions.forced_link[flight]:
            price = hotel + search.link_price[link, OPERATE]
            _rest(bounds, place, ON_FORCED_LINK, rested, FORCED, price, stride)


@inline
def _rest(
    bounds: Bounds, event: int, row: int, rested: int, entry: int, price: float, stride: int
) -> None:
    after, before = bounds.after_duty, bounds.before_duty
    # Unsigned indices can't wrap around, which lets the compiler use vector instructions.
    for cell in range(np.uint64(after.shape[2] - stride)):
        one_more = cell + np.uint64(stride)
        cost = before[rested, entry, cell] + price
        after[event, row, one_more] = min(after[event, row, one_more], cost)


@inline
def _before_duty(search: Search, duties: Duties, bounds: Bounds, home: Home, place: int) -> None:
    """Set the least cost of going on with a duty that begins with this event."""
    after, before, slots = bounds.after_duty, bounds.before_duty, home.uses_slot.shape[1]
    flight = search.timeline.flight[bounds.first_event + place]
    for slot in range(slots):
        if not home.uses_slot[flight, slot]:
            continue
        opening = first_opening(search, duties, flight, slots) + slot
        for number in range(duties.first[opening], duties.first[opening + 1]):
            duty = duties.duty[number]
            last, row, entry = place + duty.events_ahead, duty.exit, duty.entry
            if last >= len(after):
                break
            paid = with_credit(duty, home.credit_discount)
            step = (duty.without_credit - paid) / (MIXES - 1)
            for group in range(np.uint64(search.limits.duties * search.pay.floors)):
                for mix in range(MIXES):
                    cell = group * np.uint64(MIXES) + np.uint64(mix)
                    cost = paid + mix * step + after[last, row, cell]
                    before[place, entry, cell] = min(before[place, entry, cell], cost)
