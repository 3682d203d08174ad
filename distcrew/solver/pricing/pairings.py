"""The second level: chain duties and rests into one base's pairings, by label setting.

A label is dropped if the completion bounds show that it can't end below the threshold, or if it is
dominated: another at the same point has cost no more, by duties and by each floor, left base no
earlier, and has used no more of any resource.
"""

from collections.abc import Sequence

import numpy as np

from distcrew.basics.arrays import Records
from distcrew.basics.compiling import inline, kernel
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.solver.model.decisions import NONE, DecisionArrays
from distcrew.solver.model.prices import Pay
from distcrew.solver.pricing.bounds import MIXES, Bounds
from distcrew.solver.pricing.duties import Duties, first_opening
from distcrew.solver.pricing.duty_labels import with_credit
from distcrew.solver.pricing.pairing_labels import (
    LABEL,
    Buckets,
    Label,
    best_case,
    by_guarantee,
    insert,
    least_cost,
)
from distcrew.solver.pricing.pairing_resources import (
    clear,
    leave_base,
    sleep,
    travel,
    work,
)
from distcrew.solver.pricing.parts import Piece
from distcrew.solver.pricing.search import (
    FORCED,
    FREE,
    GOING_HOME,
    NOTHING_OPERATED,
    OPERATE,
    RIDE_HOME,
    TRANSFERRING,
    ZERO,
    Home,
    Search,
    Stretch,
    dearest,
    forced_link,
    may_follow,
)

_BEFORE_DUTY, _AFTER_DUTY = ZERO, ZERO + 1


def find_pairings(
    search: Search,
    pieces: Sequence[Piece],
    bounds: Bounds,
    home: Home,
    stretch: Stretch,
    capacity: int,
    ring: int,
    all_or_none: bool,
) -> tuple[Records, bool]:
    """Search with at most `capacity` labels on a bucket; `ring` is a power of 2 above any step.

    Returns the labels at the ends of duties, and whether the search was exact. Those that are
    `finished` include the best for each last event and number of rests.
    """
    shape = (2, ring, search.limits.duties)
    buckets = Buckets(
        _sparse_room(*shape, capacity),
        np.zeros(shape, np.int64),
        np.full(shape, search.threshold),
        search.exhaustive,
        not home.rules.apply and search.pay.floors == 1 and search.pay.by_kind[0].size == 1,
        home.rules.guards,
    )
    kept = np.empty(stretch.end - stretch.first + search.limits.duties * capacity, LABEL)
    count, exact = 0, True
    for duties, first, end in pieces:
        events = Stretch(first, stretch.starts_end, end)
        kept, count, has_all = _set_labels(
            search, duties, bounds, home, events, buckets, kept, count, all_or_none
        )
        exact &= has_all
        if all_or_none and not exact:
            break
    return kept[:count], exact


@kernel
def _sparse_room(sides: int, ring: int, duties: int, capacity: int) -> Records:
    """Most of it is never touched. NumPy would ask for huge pages, and so get all of it cleared."""
    return np.empty((sides, ring, duties, capacity), LABEL)


@kernel
def _set_labels(
    search: Search,
    duties: Duties,
    bounds: Bounds,
    home: Home,
    stretch: Stretch,
    buckets: Buckets,
    kept: Records,
    count: int,
    all_or_none: bool,
) -> tuple[Records, int, bool]:
    """Go through these events, and add to the first `count` labels that are `kept`."""
    _, ring, most_duties, capacity = buckets.labels.shape
    scratch, exact = np.zeros(1, LABEL), True
    for event in range(stretch.first, stretch.end):
        if count + most_duties * capacity > len(kept):
            kept = _doubled(kept)
        if event < stretch.starts_end:
            _leave_base(search, bounds, home, event, buckets, scratch[0])
        for rests in range(most_duties):
            if buckets.size[_BEFORE_DUTY, event % ring, rests]:
                for slot in range(home.uses_slot.shape[1]):
                    _fly(search, duties, bounds, home, event, slot, rests, buckets, scratch)
        for rests in range(most_duties):
            first = count
            for place in range(buckets.size[_AFTER_DUTY, event % ring, rests]):
                kept[count] = buckets.labels[_AFTER_DUTY, event % ring, rests, place]
                count += 1
            if count > first and (search.rests_at_base or not kept[first].finished):
                _rest(search, bounds, home, event, rests, kept, first, count, buckets, scratch)
            for side in (_BEFORE_DUTY, _AFTER_DUTY):
                exact &= buckets.cutoff[side, event % ring, rests] == search.threshold
                buckets.size[side, event % ring, rests] = 0
                buckets.cutoff[side, event % ring, rests] = search.threshold
        if all_or_none and not exact:
            break
    return kept, count, exact


@kernel
def _doubled(labels: Records) -> Records:
    larger = np.empty(2 * len(labels), LABEL)
    for place in range(len(labels)):
        larger[place] = labels[place]
    return larger


@inline
def _leave_base(
    search: Search, bounds: Bounds, home: Home, event: int, buckets: Buckets, label: Label
) -> None:
    """Start the labels of pairings that begin with this event."""
    pay, rests, flight = search.pay, search.limits.duties - 1, search.timeline.flight[event]
    if search.flights.origin[flight] == home.airport:
        label.start = search.timeline.departure[event] - search.limits.report
        day = (label.start + search.flights.report_clock[flight]) // MINUTES_PER_DAY
        label.by_duties = -pay.per_minute_away * label.start - pay.before_day[day]
        label.by_trip_rig = label.by_duties - pay.per_credit_minute * pay.trip_rig * label.start
        credit_apart = pay.trip_rig * label.start - pay.guarantee_per_day * day
        label.to_guarantee = pay.per_credit_minute * credit_apart if pay.floors > 1 else 0.0
        label.blend, label.first_day, label.began = 0, day, day * (pay.by_kind.shape[1] > 1)
        if pay.by_kind.shape[2] > 1:
            label.began = label.start % 2**15
        leave_base(home.rules, home.states, search.flights.leaves_from[flight], label)
        label.memory, label.link, label.parent = NOTHING_OPERATED, NONE, NONE
        label.finished, place = False, event - bounds.first_event
        for entry in range(RIDE_HOME):
            label.entry = entry
            label.estimate = least_cost(search.pay, label, bounds.before_duty, place, entry, rests)
            insert(label, buckets, _BEFORE_DUTY, event, rests)


@inline
def _fly(
    search: Search,
    duties: Duties,
    bounds: Bounds,
    home: Home,
    event: int,
    slot: int,
    rests: int,
    buckets: Buckets,
    scratch: Records,
) -> None:
    """Take each label that waits for this event, in this slot, through each of its duties."""
    timeline, flights, limits = search.timeline, search.flights, search.limits
    flight, ring, slots = timeline.flight[event], buckets.size.shape[1], home.uses_slot.shape[1]
    held = buckets.labels[_BEFORE_DUTY, event & (ring - 1), rests]
    count, is_wanted = buckets.size[_BEFORE_DUTY, event & (ring - 1), rests], False
    for place in range(count):
        is_wanted |= home.slot[flight, held[place].state] == slot
    if not is_wanted:
        return
    label, longest = scratch[0], limits.away_minutes - limits.release
    report = timeline.departure[event] - limits.report
    opening = first_opening(search, duties, flight, slots) + slot
    is_plain_max, cell = search.pay.per_credit_minute >= 0, rests * search.pay.floors * MIXES
    by_duties, by_trip_rig, to_guarantee, latest_start = best_case(held, ZERO, count)
    for number in range(duties.first[opening], duties.first[opening + 1]):
        duty = duties.duty[number]
        last, paid = event + duty.events_ahead, with_credit(duty, home.credit_discount)
        at = last - bounds.first_event
        if at >= len(bounds.after_duty) or timeline.departure[last] > latest_start + longest:
            break
        cutoff = buckets.cutoff[_AFTER_DUTY, last & (ring - 1), rests]
        label.by_duties = by_duties + paid
        if is_plain_max and label.by_duties + bounds.after_duty[at, duty.exit, cell] >= cutoff:
            continue  # most duties fail on the first mix, which spares working out the others
        label.by_trip_rig, label.to_guarantee = by_trip_rig + duty.without_credit, to_guarantee
        if least_cost(search.pay, label, bounds.after_duty, at, duty.exit, rests) >= cutoff:
            continue
        closing, ends = timeline.flight[last], timeline.arrival[last]
        if duty.exit == TRANSFERRING:
            ends += flights.closing_minutes[closing]
        for place in range(count):
            waiting = held[place]
            if duty.entry != waiting.entry or ends > waiting.start + longest:
                continue
            label.blend = search.blends.joined[waiting.blend, duty.blend]
            mixing = search.pay.by_blend[label.blend] - search.pay.by_blend[waiting.blend]
            label.by_duties = waiting.by_duties + paid + mixing
            label.by_trip_rig = waiting.by_trip_rig + duty.without_credit + mixing
            label.to_guarantee = waiting.to_guarantee
            label.estimate = least_cost(search.pay, label, bounds.after_duty, at, duty.exit, rests)
            if label.estimate >= cutoff or not _may_take(
                search.decisions, waiting.memory, duty.head
            ):
                continue
            if home.rules.apply:
                if home.slot[flight, waiting.state] != slot:
                    continue
                if not work(home.rules, waiting, duty, report - waiting.start, rests, label):
                    continue
                if home.states.apply:
                    start, end = flights.leaves_from[flight], flights.lands_at[closing]
                    flies, minutes = duty.memory != NOTHING_OPERATED, ends + limits.release - report
                    travel(home.states, start, end, flies, minutes, limits.release, label)
            label.memory = waiting.memory if duty.memory == NOTHING_OPERATED else duty.memory
            label.entry, label.duty, label.event = OPERATE, number, event
            label.start, label.link, label.parent = waiting.start, waiting.link, waiting.parent
            _carry_kind(waiting, label)
            is_home = home.is_home[flights.destination[closing]]
            may_rest = not is_home or (search.rests_at_base and duty.exit < GOING_HOME)
            for finished in range(1 - may_rest, 1 + is_home):
                label.finished = finished
                if finished:
                    if not _may_end(search.decisions, label.memory):
                        continue
                    row = GOING_HOME if duty.exit == FREE else duty.exit
                    _finish(search, bounds, flight, closing, ends, at, row, rests, label)
                insert(label, buckets, _AFTER_DUTY, last, rests)


@inline
def _carry_kind(before: Label, label: Label) -> None:
    label.began, label.first_day = before.began, before.first_day


@inline
def _finish(
    search: Search,
    bounds: Bounds,
    opening: int,
    closing: int,
    ends: int,
    at: int,
    row: int,
    rests: int,
    label: Label,
) -> None:
    """Give the label its true cost, which is then all that is left to compare.

    Its last duty has the flights `opening` to `closing`, and `row` is how it leaves that.
    """
    pay, release = search.pay, ends + search.limits.release
    if search.rests_at_base:  # so far it has had the better of ending here and going on
        label.estimate = least_cost(pay, label, bounds.after_duty, at, row, rests)
    closes = release + search.flights.release_clock[closing]
    if label.parent == NONE and pay.grace_minutes:
        still_due = bounds.after_duty[at, row, (2 * rests + 2) * MIXES - 1]
        opens = label.start + search.flights.report_clock[opening]
        _pay_first_day(pay, opens, closes, still_due, label)
    days = max((closes - 1) // MINUTES_PER_DAY + 1 - label.first_day, 1)
    band = search.away_band[min(release - label.start, len(search.away_band) - 1)]
    duties, mixture = search.limits.duties - rests, search.blends.mixture[label.blend]
    label.estimate += pay.by_kind[duties, min(days, pay.by_kind.shape[1] - 1), band, mixture]
    label.by_duties = label.by_trip_rig = label.estimate
    label.start, label.memory, label.to_guarantee = NONE, NONE, 0.0
    label.entry, label.blend, label.began = RIDE_HOME, 0, 0
    clear(label)


@inline
def _pay_first_day(pay: Pay, report: int, release: int, still_due: float, label: Label) -> None:
    """A pairing that lies wholly within the grace after midnight is still paid for one day."""
    if (release - 1 - pay.grace_minutes) // MINUTES_PER_DAY < report // MINUTES_PER_DAY:
        cost = by_guarantee(label) + still_due + pay.per_credit_minute * pay.guarantee_per_day
        label.estimate = dearest(pay.per_credit_minute, label.estimate, cost)


@inline
def _may_take(decisions: DecisionArrays, memory: int, head: int) -> bool:
    """Whether a crew with this memory may go on to a duty with this head."""
    if head >= 0:
        return may_follow(decisions, memory, head)
    return head == NOTHING_OPERATED or memory < 0 or decisions.next_operated[memory] == NONE


@inline
def _may_end(decisions: DecisionArrays, memory: int) -> bool:
    return memory == NONE or (memory >= 0 and decisions.next_operated[memory] == NONE)


@inline
def _rest(
    search: Search,
    bounds: Bounds,
    home: Home,
    event: int,
    rests: int,
    kept: Records,
    first: int,
    end: int,
    buckets: Buckets,
    scratch: Records,
) -> None:
    """Take the labels `kept[first:end]`, which end a duty with this event, over each rest."""
    links, label, flight = search.links, scratch[0], search.timeline.flight[event]
    by_duties, by_trip_rig, to_guarantee, latest_start = best_case(kept, first, end)
    label.finished, hotel = False, search.pay.cost_weight * search.flights.rest_cost[flight]
    for link in range(links.first_rest[flight], links.first[flight + 1] if rests else 0):
        rested = event + links.events_ahead[link]
        earliest_start = (
            search.timeline.arrival[event] + links.ground[link] - search.limits.away_minutes
        )
        at = rested - bounds.first_event
        if latest_start <= earliest_start or at >= len(bounds.before_duty):
            break
        for entry in range(FORCED + 1):
            if entry == FORCED:
                possible = link == search.decisions.forced_link[flight]
            else:
                possible = entry == OPERATE or search.priced_modes > 1
            if not possible:
                continue
            price = hotel + search.link_price[link, OPERATE if entry == FORCED else entry]
            cutoff = buckets.cutoff[_BEFORE_DUTY, rested & (buckets.size.shape[1] - 1), rests - 1]
            label.by_duties, label.by_trip_rig = by_duties + price, by_trip_rig + price
            label.to_guarantee = to_guarantee
            if least_cost(search.pay, label, bounds.before_duty, at, entry, rests - 1) >= cutoff:
                continue
            for parent in range(first, end):
                arrived = kept[parent]
                is_forced = forced_link(search.decisions, arrived.memory) != NONE
                is_over = arrived.finished or arrived.start <= earliest_start
                if is_over or is_forced != (entry == FORCED):
                    continue
                if home.rules.apply:
                    rest = links.slack[link] + search.limits.least_rest
                    off = links.ground[link] - search.limits.release - search.limits.report
                    place = search.flights.leaves_from[links.outbound[link]]
                    if not sleep(home.rules, home.states, arrived, rest, off, place, label):
                        continue
                label.to_guarantee = arrived.to_guarantee
                label.by_duties = arrived.by_duties + price
                label.by_trip_rig = arrived.by_trip_rig + price
                label.estimate = least_cost(
                    search.pay, label, bounds.before_duty, at, entry, rests - 1
                )
                label.start, label.memory = arrived.start, arrived.memory
                _carry_kind(arrived, label)
                label.blend = arrived.blend
                label.entry, label.link, label.parent = entry, link, parent
                insert(label, buckets, _BEFORE_DUTY, rested, rests - 1)
