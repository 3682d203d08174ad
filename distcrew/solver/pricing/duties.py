"""The first level: by label setting, the best duties between each first and last leg.

Credit is a maximum of sums, so a duty has two costs: with its credit, and without. The second
counts when a rig, which depends only on the ends of the duty or pairing, sets the pay instead.
"""

from typing import Any, NamedTuple

import numpy as np

from distcrew.arrays import Bools, Ints, Records
from distcrew.compiling import inline, kernel
from distcrew.solver.model.decisions import NONE
from distcrew.solver.pricing.duty_rules import (
    COUNT_FIELDS,
    TOLL_FIELDS,
    count_leg,
    counts_no_more,
    finish,
    start_counts,
    takes_no_more_toll,
)
from distcrew.solver.pricing.search import (
    FORCED,
    NOTHING_OPERATED,
    OPERATE,
    RIDE,
    RIDE_HOME,
    ZERO,
    Search,
    dearest,
    forced_link,
    may_follow,
)

_SHARED_FIELDS = [
    ("with_credit", "f8"),
    ("without_credit", "f8"),
    ("head", "i4"),  # the first operated flight if it is guarded, NONE, or NOTHING_OPERATED
    ("memory", "i4"),
    ("step", "i4"),  # its last leg in the trail
    ("entry", "i1"),  # how the crew takes the rest link into the duty
    ("mode", "i1"),  # and how it takes the last leg
]
_LABEL = np.dtype(
    [*_SHARED_FIELDS, ("legs", "i2"), ("block", "i4"), ("link", "i4"), *COUNT_FIELDS], align=True
)
DUTY = np.dtype([*_SHARED_FIELDS, *TOLL_FIELDS, ("events_ahead", "i4")], align=True)
STEP = np.dtype([("previous", "i4"), ("link", "i4"), ("mode", "i4")])
Label = Any  # one record
_MOST_STEPS_LISTED = 2_000_000


class Duties(NamedTuple):
    first: Ints  # the duties that start with flight i are first[i] to first[i + 1]
    duty: Records
    trail: Records  # the legs, each pointing at the one before


@kernel
def find_duties(
    search: Search, opens: Bools, capacity: int, most_events: int
) -> tuple[Duties, bool]:
    """Those whose first flight is marked in `opens`, with at most `capacity` labels on a leg.

    Also returns whether that was enough to be exact.
    """
    flight_count = len(search.flights.block)
    buckets, sizes = np.empty((most_events, capacity), _LABEL), np.zeros(most_events, np.int64)
    scratch = np.zeros(1, _LABEL)
    first = np.zeros(flight_count + 1, np.int64)
    duty, trail = np.empty(16 * flight_count, DUTY), np.empty(16 * flight_count, STEP)
    duty_count = step_count = lost = ZERO
    for flight in range(flight_count):
        first[flight + 1] = duty_count
        if not opens[flight]:
            continue
        start = search.flights.event[flight]
        lost += _open(search, start, buckets, sizes, scratch)
        for ahead in range(most_events):
            size = sizes[ahead]
            if size == 0:
                continue
            if step_count + size > len(trail):
                trail = _enlarged(trail, size)
            if duty_count + size > len(duty):
                duty = _enlarged(duty, size)
            for place in range(size):
                label, step = buckets[ahead, place], trail[step_count]
                step.previous, step.link, step.mode = label.step, label.link, label.mode
                label.step = step_count
                step_count += 1
            duty_count = _close(search, start, ahead, buckets, size, duty, duty_count)
            lost += _extend(search, start, ahead, buckets, sizes, scratch)
            sizes[ahead] = 0
        first[flight + 1] = duty_count
        if search.exhaustive and (lost or step_count > _MOST_STEPS_LISTED):
            return Duties(np.zeros_like(first), duty[:0], trail[:0]), False
    return Duties(first, duty[:duty_count], trail[:step_count]), lost == 0


@kernel
def _enlarged(records: Records, extra: int) -> Records:
    larger = np.empty(2 * len(records) + extra, records.dtype)
    for place in range(len(records)):
        larger[place] = records[place]
    return larger


@inline
def _open(search: Search, start: int, buckets: Records, sizes: Ints, scratch: Records) -> int:
    """Put the labels for a duty's first leg in the first bucket. Returns how many overflowed."""
    limits, flight, label, lost = search.limits, search.timeline.flight[start], scratch[0], 0
    spare = limits.duty_minutes - limits.report - search.flights.block[flight] - limits.release
    modes = _modes(search.flights.destination[flight] < search.base_count, search.priced_modes > 1)
    forced_in = forced_link(search.decisions, search.decisions.previous_operated[flight])
    for mode in range(modes if spare >= 0 else 0):
        label.with_credit = label.without_credit = label.legs = label.block = 0
        label.head = label.memory = NOTHING_OPERATED
        label.step = label.link = NONE
        start_counts(search.rules, label, flight)
        label.entry = mode if search.priced_modes > 2 or mode == RIDE_HOME else OPERATE
        if mode == OPERATE and forced_in != NONE:
            label.entry = FORCED
            if not search.links.is_rest[forced_in]:
                continue
        if not _board(search, label, flight, mode, 0.0, spare):
            continue
        if not search.rules.apply or count_leg(search.rules, label, flight, spare):
            lost += _insert(search.exhaustive, search.rules.apply, label, buckets, sizes, ZERO)
    return lost


@inline
def _modes(lands_at_a_base: bool, has_price: bool) -> int:
    """Riding home is a mode of its own only where it saves a price."""
    return 3 if has_price and lands_at_a_base else 2


@inline
def _extend(
    search: Search, start: int, ahead: int, buckets: Records, sizes: Ints, scratch: Records
) -> int:
    """Take one bucket's labels over each connection. Returns how many overflowed."""
    limits, links, timeline = search.limits, search.links, search.timeline
    last_arrival = timeline.departure[start] - limits.report + limits.duty_minutes - limits.release
    inbound, arrival = timeline.flight[start + ahead], timeline.arrival[start + ahead]
    opening, counting, new, lost = timeline.flight[start], search.rules.apply, scratch[0], 0
    for link in range(links.first[inbound], links.first_rest[inbound]):
        flight = links.outbound[link]
        spare = last_arrival - arrival - links.ground[link] - search.flights.block[flight]
        if spare < 0:
            continue
        lands_at_a_base = search.flights.destination[flight] < search.base_count
        modes = _modes(lands_at_a_base, search.link_price[link, RIDE] > 0)
        for place in range(sizes[ahead]):
            label = buckets[ahead, place]
            must_take = forced_link(search.decisions, label.memory)
            if label.legs == limits.duty_legs or (must_take != NONE and must_take != link):
                continue
            for mode in range(modes if must_take == NONE else 1):
                scratch[0] = label
                new.link, price = link, search.link_price[link, mode]
                if not _board(search, new, flight, mode, price, spare):
                    continue
                if counting:
                    new.changes += not links.same_aircraft[link]
                    new.unfed &= links.ground[link] < limits.meal_minutes
                    if not count_leg(search.rules, new, opening, spare):
                        continue
                bucket = ahead + links.events_ahead[link]
                lost += _insert(search.exhaustive, counting, new, buckets, sizes, bucket)
    return lost


@inline
def _board(search: Search, label: Label, flight: int, mode: int, price: float, spare: int) -> bool:
    """Add a leg that leaves `spare` minutes of duty. False if a rule or restriction forbids it."""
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
    share = 1.0 if mode == OPERATE else pay.deadhead_credit
    label.with_credit += cost + pay.per_credit_minute * share * block
    label.without_credit += cost
    label.mode = mode
    # Allowance that there is no time left to use is written off, so that more labels compare.
    flyable = max(spare - search.shortest_ground[flight], 0)
    label.block = max(label.block, limits.duty_block - flyable)
    label.legs = max(label.legs + 1, limits.duty_legs - int(spare * search.legs_per_minute))
    if mode == RIDE_HOME:
        label.legs = limits.duty_legs
    return True


@inline
def _can_replace(a: Label, b: Label) -> bool:
    """Whether `a` fits wherever `b` does, between the duties before and after."""
    same: bool = (a.head == b.head) & (a.memory == b.memory) & (a.entry == b.entry)
    return bool(same & ((a.mode != RIDE_HOME) | (b.mode == RIDE_HOME)))


@inline
def _costs_no_more(a: Label, b: Label) -> bool:
    return bool((a.with_credit <= b.with_credit) & (a.without_credit <= b.without_credit))


@inline
def _dominates(counting: bool, a: Label, b: Label) -> bool:
    cheaper = _costs_no_more(a, b)
    if counting:
        cheaper &= counts_no_more(a, b)
    return bool(cheaper & (a.block <= b.block) & (a.legs <= b.legs) & _can_replace(a, b))


@inline
def _insert(
    exhaustive: bool, counting: bool, label: Label, buckets: Records, sizes: Ints, bucket: int
) -> int:
    """Keep the label unless it is dominated. Returns 1 if a full bucket lost its dearest one."""
    rivals = 0 if exhaustive else sizes[bucket]
    for place in range(rivals):
        if _dominates(counting, buckets[bucket, place], label):
            return 0
    size = sizes[bucket] - rivals
    for place in range(rivals):
        buckets[bucket, size] = buckets[bucket, place]
        size += not _dominates(counting, label, buckets[bucket, size])
    if size < buckets.shape[1]:
        buckets[bucket, size] = label
        sizes[bucket] = size + 1
        return 0
    worst, worst_cost = NONE, label.with_credit + label.without_credit
    for place in range(size):
        cost = buckets[bucket, place].with_credit + buckets[bucket, place].without_credit
        if cost > worst_cost:
            worst, worst_cost = place, cost
    if worst != NONE:
        buckets[bucket, worst] = label
    return 1


@inline
def _close(
    search: Search, start: int, ahead: int, buckets: Records, size: int, duty: Records, count: int
) -> int:
    """Add the bucket's labels as duties, except those that only had more allowance left."""
    pay, limits, rules, timeline = search.pay, search.limits, search.rules, search.timeline
    minutes = timeline.arrival[start + ahead] - timeline.departure[start]
    minutes += limits.report + limits.release
    floor = pay.per_credit_minute * max(pay.duty_rig * minutes, pay.min_duty_credit)
    first = end = count
    for place in range(size):
        label, new = buckets[ahead, place], duty[end]
        new.with_credit = dearest(
            pay.per_credit_minute, label.with_credit, label.without_credit + floor
        )
        new.without_credit = label.without_credit
        new.head, new.memory, new.step = label.head, label.memory, label.step
        new.entry, new.mode, new.events_ahead = label.entry, label.mode, ahead
        new.worked = new.rest_minutes = new.night_load = 0
        must_take = forced_link(search.decisions, label.memory)
        if not rules.apply or finish(rules, label, timeline.flight[start], minutes, new):
            end += must_take == NONE or search.links.is_rest[must_take]
    if search.exhaustive:
        return end
    for place in range(first, end):
        new, wanted = duty[place], True
        for earlier in range(first, count):
            wanted &= not _serves_as_well(duty[earlier], new)
        for later in range(place + 1, end):
            rival = duty[later]
            wanted &= not (_serves_as_well(rival, new) and not _costs_no_more(new, rival))
        if count < place:
            duty[count] = new
        count += wanted
    return count


@inline
def _serves_as_well(a: Label, b: Label) -> bool:
    """For two finished duties between the same first and last leg."""
    return _costs_no_more(a, b) & _can_replace(a, b) & takes_no_more_toll(a, b)
