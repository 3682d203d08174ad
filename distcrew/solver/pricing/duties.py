"""The first level: by label setting, the best duties between each first and last leg.

Credit is a maximum of sums, so a duty has two costs: with its credit, and without. The second
counts when a rig, which depends only on the ends of the duty or pairing, sets the pay instead.
Any lower price of credit gives a mix of the two, so one search serves bases whose prices differ.
"""

from typing import NamedTuple, Self

import numpy as np

from distcrew.basics.arrays import Bools, Ints, Records
from distcrew.basics.compiling import inline, kernel
from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.duty_rules import BY_BLOCK
from distcrew.solver.pricing.duty_labels import (
    DUTY,
    LABEL,
    Label,
    costs_no_more,
    insert,
    serves_as_well,
)
from distcrew.solver.pricing.duty_resources import NO_LINK, finish, report_for_duty, take_leg
from distcrew.solver.pricing.search import (
    FORCED,
    FREE,
    GOING_HOME,
    NOTHING_OPERATED,
    ON_FORCED_LINK,
    OPERATE,
    RIDE,
    RIDE_HOME,
    TRANSFERRING,
    ZERO,
    Search,
    dearest,
    forced_link,
    may_follow,
)

STEP = np.dtype([("previous", "i4"), ("link", "i4"), ("mode", "i4")])
_MOST_STEPS_LISTED = 2_000_000


class Duties(NamedTuple):
    """The best duties that begin with some consecutive events of the timeline's first period.

    An event and one of its slots make an opening: (event - first_event) x slots + slot.
    """

    first_event: int
    end_event: int
    first: Ints  # the duties of opening i are first[i] to first[i + 1]
    duty: Records
    trail: Records  # the legs, each pointing at the one before

    def frozen(self) -> Self:
        """Made read-only, as the pairing search wants them. No process then needs its own copy."""
        for array in (self.first, self.duty, self.trail):
            array.setflags(write=False)
        return self


@inline
def first_opening(search: Search, duties: Duties, flight: int, slots: int) -> int:
    """That of the flight's first slot."""
    opening: int = (search.flights.event[flight] - duties.first_event) * slots
    return opening


@kernel
def find_duties(
    search: Search,
    first_event: int,
    opens: Bools,
    capacity: int,
    most_events: int,
    all_or_none: bool,
) -> tuple[Duties, bool]:
    """The duties of the events and slots that `opens` marks, with this many labels on a leg.

    Also returns whether that was enough to be exact. If not, `all_or_none` gives up at once.
    """
    (events, slots), end_event = opens.shape, first_event + len(opens)
    buckets, sizes = np.empty((most_events, capacity), LABEL), np.zeros(most_events, np.int64)
    scratch = np.zeros(1, LABEL)
    first = np.zeros(opens.size + 1, np.int64)
    duty, trail = np.empty(16 * events, DUTY), np.empty(16 * events, STEP)
    duty_count = step_count = lost = ZERO
    for opening in range(opens.size):
        first[opening + 1] = duty_count
        number, slot = divmod(opening, slots)
        if not opens[number, slot]:
            continue
        start = first_event + number
        case = search.flights.cases[search.timeline.flight[start], slot]
        lost += _open(search, start, case, buckets, sizes, scratch)
        ahead = _next_in_use(sizes, ZERO)
        while ahead < most_events:
            size = sizes[ahead]
            if step_count + size > len(trail):
                trail = _enlarged(trail, size)
            if duty_count + 2 * size > len(duty):
                duty = _enlarged(duty, 2 * size)
            for place in range(size):
                label, step = buckets[ahead, place], trail[step_count]
                step.previous, step.link, step.mode = label.step, label.link, label.mode
                label.step = step_count
                step_count += 1
            last = search.timeline.flight[start + ahead]
            for ending in range(1 + (search.flights.closing_minutes[last] >= 0)):
                duty_count = _close(
                    search, start, case, ahead, ending > 0, buckets, size, duty, duty_count
                )
            lost += _extend(search, start, case, ahead, buckets, sizes, scratch)
            sizes[ahead] = 0
            ahead = _next_in_use(sizes, ahead)
        first[opening + 1] = duty_count
        if all_or_none and (lost or step_count > _MOST_STEPS_LISTED):
            return Duties(first_event, end_event, np.zeros_like(first), duty[:0], trail[:0]), False
    return Duties(first_event, end_event, first, duty[:duty_count], trail[:step_count]), lost == 0


@inline
def _next_in_use(sizes: Ints, bucket: int) -> int:
    """The first bucket from this one on that holds a label. On a busy day few of thousands do."""
    while bucket < len(sizes) and sizes[np.uint64(bucket)] == 0:
        bucket += 1
    return bucket


@kernel
def _enlarged(records: Records, extra: int) -> Records:
    larger = np.empty(2 * len(records) + extra, records.dtype)
    for place in range(len(records)):
        larger[place] = records[place]
    return larger


@inline
def _open(
    search: Search, start: int, case: int, buckets: Records, sizes: Ints, scratch: Records
) -> int:
    """Put the labels for a duty's first leg in the first bucket. Returns how many overflowed."""
    limits, flight, label, lost = search.limits, search.timeline.flight[start], scratch[0], 0
    spare = limits.duty_minutes - limits.report - search.flights.block[flight] - limits.release
    modes = _modes(
        search.flights.destination[flight] < search.home_airports, search.priced_modes > 1
    )
    forced_in = forced_link(search.decisions, search.decisions.previous_operated[flight])
    for mode in range(modes if spare >= 0 else 0):
        label.with_credit = label.without_credit = label.legs = label.block = label.blend = 0
        label.head = label.memory = NOTHING_OPERATED
        label.step = label.link = NONE
        report_for_duty(search.duty_rules, label)
        label.entry = mode if search.priced_modes > 2 or mode == RIDE_HOME else OPERATE
        if mode == OPERATE and forced_in != NONE:
            label.entry = FORCED
            if not search.links.is_rest[forced_in]:
                continue
        price = _on_duty_price(search, flight, ZERO, spare) if mode == OPERATE else 0.0
        if _board(search, case, label, NO_LINK, flight, mode, price, spare):
            lost += insert(search.exhaustive, search.duty_rules, case, label, buckets, sizes, ZERO)
    return lost


@inline
def _on_duty_price(search: Search, flight: int, stays: int, spare: int) -> float:
    """The charge for operating a flight that leaves `spare` minutes of duty.

    Labels in one bucket have the same report and last flight. So they would all pay the same for
    any further leg, and dominance is not affected.
    """
    prices, limits = search.on_duty, search.limits
    bands = prices.table.shape[2]
    if bands == 0:
        return 0.0
    minutes = limits.duty_minutes - limits.release - spare - search.flights.block[flight]
    return float(prices.table[flight, stays, min(minutes // prices.band_minutes, bands - 1)])


@inline
def _modes(lands_at_a_base: bool, has_price: bool) -> int:
    """Riding home is a mode of its own only where it saves a price."""
    return 3 if has_price and lands_at_a_base else 2


@inline
def _extend(
    search: Search,
    start: int,
    case: int,
    ahead: int,
    buckets: Records,
    sizes: Ints,
    scratch: Records,
) -> int:
    """Take one bucket's labels over each connection. Returns how many overflowed."""
    limits, links, timeline = search.limits, search.links, search.timeline
    last_arrival = timeline.departure[start] - limits.report + limits.duty_minutes - limits.release
    inbound, arrival = timeline.flight[start + ahead], timeline.arrival[start + ahead]
    new, lost = scratch[0], 0
    for link in range(links.first[inbound], links.first_rest[inbound]):
        flight = links.outbound[link]
        spare = last_arrival - arrival - links.ground[link] - search.flights.block[flight]
        if spare < 0:
            continue
        lands_at_a_base = search.flights.destination[flight] < search.home_airports
        has_price = search.link_price[link, RIDE] > search.link_price[link, RIDE_HOME]
        modes = _modes(lands_at_a_base, has_price)
        on_duty = _on_duty_price(search, flight, ZERO + links.same_aircraft[link], spare)
        for place in range(sizes[ahead]):
            label = buckets[ahead, place]
            must_take = forced_link(search.decisions, label.memory)
            if label.legs == limits.duty_legs or (must_take != NONE and must_take != link):
                continue
            for mode in range(modes if must_take == NONE else 1):
                scratch[0] = label
                new.link, price = link, search.link_price[link, mode]
                price += on_duty if mode == OPERATE else 0.0
                if _board(search, case, new, links.category[link], flight, mode, price, spare):
                    bucket, rules = ahead + links.events_ahead[link], search.duty_rules
                    lost += insert(search.exhaustive, rules, case, new, buckets, sizes, bucket)
    return lost


@inline
def _board(
    search: Search,
    case: int,
    label: Label,
    link_category: int,
    flight: int,
    mode: int,
    price: float,
    spare: int,
) -> bool:
    """Add a leg that leaves `spare` minutes of duty. False if a rule or a decision forbids it."""
    pay, decisions, limits = search.pay, search.decisions, search.limits
    cost, block = search.leg_cost[flight, min(mode, RIDE)] + price, search.flights.block[flight]
    if cost == np.inf:
        return False
    if mode == OPERATE:
        if label.block + block > limits.duty_block:
            return False
        if label.memory != NOTHING_OPERATED:
            if not may_follow(decisions, label.memory, flight):
                return False
        elif label.legs > 0 and forced_link(decisions, decisions.previous_operated[flight]) != NONE:
            return False
        else:
            label.head = flight if decisions.guarded[flight] else NONE
        label.memory = flight if decisions.watched[flight] else NONE
        label.block += block
        label.blend = search.blends.joined[label.blend, search.flights.blend[flight]]
    rules, safe_block = search.duty_rules, limits.duty_block
    if rules.apply:
        landed = limits.duty_minutes - spare - limits.release
        category, left = search.flights.category[flight], landed - block
        rides, safe_block = mode != OPERATE, rules.safe[case, BY_BLOCK]
        if not take_leg(
            rules, case, label, link_category, category, rides, left, landed, label.block
        ):
            return False
    share = 1.0 if mode == OPERATE else pay.deadhead_credit
    label.with_credit += cost + pay.per_credit_minute * share * block
    label.without_credit += cost
    label.mode = mode
    # Allowance that there is no time left to use is written off, so that more labels compare.
    flyable = max(spare - search.shortest_ground[flight], 0)
    label.block = max(label.block, safe_block - flyable)
    label.legs = max(label.legs + 1, limits.duty_legs - int(spare * search.legs_per_minute))
    if mode == RIDE_HOME:
        label.legs = limits.duty_legs
    return True


@inline
def _close(
    search: Search,
    start: int,
    case: int,
    ahead: int,
    transfers: bool,
    buckets: Records,
    size: int,
    duty: Records,
    count: int,
) -> int:
    """Add the bucket's labels as duties, except those that only had more allowance left.

    If the duty `transfers`, it ends its pairing by going on to the airport where that began.
    """
    pay, limits, rules, timeline = search.pay, search.limits, search.duty_rules, search.timeline
    minutes = timeline.arrival[start + ahead] - timeline.departure[start]
    minutes += limits.report + limits.release
    if transfers:
        minutes += search.flights.closing_minutes[timeline.flight[start + ahead]]
    floor = pay.per_credit_minute * max(pay.duty_rig * minutes, pay.min_duty_credit)
    band = search.band[min(minutes, len(search.band) - 1)]
    price = pay.by_duty[search.flights.category[timeline.flight[start]], band]
    first = end = count
    for place in range(size if minutes <= limits.duty_minutes else 0):
        label, new = buckets[ahead, place], duty[end]
        new.with_credit = price + dearest(
            pay.per_credit_minute, label.with_credit, label.without_credit + floor
        )
        new.without_credit = price + label.without_credit
        new.head, new.memory, new.step, new.blend = (
            label.head,
            label.memory,
            label.step,
            label.blend,
        )
        new.entry, new.events_ahead, new.toll, new.rest_minutes = label.entry, ahead, 0, 0
        must_take = forced_link(search.decisions, label.memory)
        if transfers or label.mode == RIDE_HOME:
            new.exit = TRANSFERRING if transfers else GOING_HOME
        else:
            new.exit = FREE if must_take == NONE else ON_FORCED_LINK
        if not rules.apply or finish(rules, case, label, minutes, label.block, new):
            new.rest_minutes *= new.rest_minutes > limits.least_rest
            end += must_take == NONE or search.links.is_rest[must_take]
    if search.exhaustive:
        return end
    for place in range(first, end):
        new, wanted = duty[place], True
        for earlier in range(first, count):
            wanted &= not serves_as_well(search.toll_guards, duty[earlier], new)
        for later in range(place + 1, end):
            rival = duty[later]
            wanted &= costs_no_more(new, rival) or not serves_as_well(
                search.toll_guards, rival, new
            )
        if count < place:
            duty[count] = new
        count += wanted
    return count
