"""A backward pass over one base's duties, for lower bounds on the cost of getting home.

A pairing is paid by its duties or by a floor, which is the trip rig or the daily guarantee, so it
costs at least any mix of the two. Each mix is a plain sum along the duties, which makes it a
shortest path problem. Only the limit on time away, a regulation's limits across duties, and the
follow-ons with deadheads between them are relaxed.
"""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Floats
from distcrew.compiling import inline, kernel
from distcrew.rules.registry import MINUTES_PER_DAY
from distcrew.solver.model.decisions import NONE, DecisionArrays
from distcrew.solver.pricing.duties import Duties
from distcrew.solver.pricing.search import (
    FORCED,
    OPERATE,
    RIDE_HOME,
    Search,
    Stretch,
    forced_link,
    pay_before,
)

MIXES = 4  # from all duty pay to all floor, in equal steps
FREE, ON_FORCED_LINK, GOING_HOME = range(3)


class Bounds(NamedTuple):
    """The last index of both tables is (rests left x floors + floor) x MIXES + mix.

    Pay by the minute or day away is counted from the start of the timeline, so a label enters
    minus that pay for its own start.
    """

    before_duty: Floats  # by its first event, and how the crew takes the rest link into it
    after_duty: Floats  # by its last event, and FREE, ON_FORCED_LINK or GOING_HOME


@kernel
def find_bounds(search: Search, duties: Duties, base: int, stretch: Stretch) -> Bounds:
    events, cells = len(search.timeline.flight), search.limits.duties * search.pay.floors * MIXES
    bounds = Bounds(np.full((events, 4, cells), np.inf), np.full((events, 3, cells), np.inf))
    for event in range(stretch.end - 1, stretch.first - 1, -1):
        _after_duty(search, bounds, base, event)
        _before_duty(search, duties, bounds, event)
    return bounds


@inline
def exit_of(decisions: DecisionArrays, memory: int, mode: int) -> int:
    """Which row of `after_duty` holds for a crew with this memory and last leg."""
    if mode == RIDE_HOME:
        return GOING_HOME
    return FREE if forced_link(decisions, memory) == NONE else ON_FORCED_LINK


@inline
def _after_duty(search: Search, bounds: Bounds, base: int, event: int) -> None:
    pay, links, after = search.pay, search.links, bounds.after_duty
    flight = search.timeline.flight[event]
    if search.flights.destination[flight] == base:
        release = search.timeline.arrival[event] + search.limits.release
        days = (release - 1 + search.flights.clock[flight, base]) // MINUTES_PER_DAY + 1
        for_days = pay_before(pay.per_day, days)
        for cell in range(after.shape[2]):
            rests, floor = divmod(cell // MIXES, pay.floors)
            if floor == 0:
                rig = pay.per_credit_minute * pay.trip_rig * (cell % MIXES) / (MIXES - 1)
                cost = (pay.per_minute_away + rig) * release
            else:
                duties = search.limits.duties - rests
                credit = pay.guarantee_per_duty * duties + pay.guarantee_per_day * days
                cost = pay.per_credit_minute * credit * (cell % MIXES) / (MIXES - 1)
                cost += pay.per_minute_away * release
            after[event, FREE, cell] = after[event, GOING_HOME, cell] = cost + for_days
        return
    hotel, stride = pay.hotel_weight * search.flights.hotel[flight], pay.floors * MIXES
    for link in range(links.first_rest[flight], links.first[flight + 1]):
        rested = event + links.events_ahead[link]
        if rested >= len(after):
            break
        for entry in range(1 if search.priced_modes == 1 else 3):
            price = hotel + search.link_price[link, entry]
            _rest(bounds, event, FREE, rested, entry, price, stride)
        if link == search.decisions.forced_link[flight]:
            price = hotel + search.link_price[link, OPERATE]
            _rest(bounds, event, ON_FORCED_LINK, rested, FORCED, price, stride)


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
def _before_duty(search: Search, duties: Duties, bounds: Bounds, event: int) -> None:
    after, before = bounds.after_duty, bounds.before_duty
    flight = search.timeline.flight[event]
    for number in range(duties.first[flight], duties.first[flight + 1]):
        duty = duties.duty[number]
        last, row, entry = (
            event + duty.events_ahead,
            exit_of(search.decisions, duty.memory, duty.mode),
            duty.entry,
        )
        if last >= len(after):
            break
        paid, step = duty.with_credit, (duty.without_credit - duty.with_credit) / (MIXES - 1)
        for group in range(np.uint64(search.limits.duties * search.pay.floors)):
            for mix in range(MIXES):
                cell = group * np.uint64(MIXES) + np.uint64(mix)
                cost = paid + mix * step + after[last, row, cell]
                before[event, entry, cell] = min(before[event, entry, cell], cost)
