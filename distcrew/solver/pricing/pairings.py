"""The second level: chain duties and rests into one base's pairings, by label setting.

A label is dropped if the bounds show that it can't end below the threshold, or if another
at the same point has cost no more, by duties and by trip rig, and left base no earlier.
"""

from typing import Any, NamedTuple

import numpy as np

from distcrew.arrays import Floats, Ints, Records
from distcrew.compiling import inline, kernel
from distcrew.solver.pricing.bounds import MIXES, Bounds, exit_of
from distcrew.solver.pricing.duties import Duties
from distcrew.solver.pricing.search import (
    FORCED,
    NOTHING_OPERATED,
    OPERATE,
    RIDE_HOME,
    Search,
    dearest,
    forced_link,
    may_follow,
)
from distcrew.solver.restrictions import NONE

LABEL = np.dtype(
    [
        ("by_duties", "f8"),
        ("by_trip_rig", "f8"),
        ("estimate", "f8"),  # no completion has a lower reduced cost
        ("start", "i4"),
        ("memory", "i4"),
        ("entry", "i4"),  # how it takes the rest link, while it waits for a duty
        ("link", "i4"),  # the rest before its latest duty
        ("duty", "i4"),
        ("event", "i4"),  # the first of that duty
        ("parent", "i4"),  # in `kept`: the label at the end of the duty before
        ("finished", "?"),
    ],
    align=True,
)
Label = Any  # one record of that type
_BEFORE_DUTY, _AFTER_DUTY = range(2)


class Shelves(NamedTuple):
    """Labels by _BEFORE_DUTY or _AFTER_DUTY, event, and rests left.

    Only a stretch of the timeline is in play at a time, so events share shelves in a ring.
    """

    labels: Records
    size: Ints
    cutoff: Floats  # a label's estimate must be below this to get on the shelf


@kernel
def find_pairings(
    search: Search, duties: Duties, bounds: Bounds, base: int, room: int, ring: int
) -> tuple[Records, bool]:
    """Search with at most `room` labels on a shelf; `ring` is a power of 2 above any step.

    Returns the labels at the ends of duties, and whether the search was exact. Those that are
    `finished` include the best for each last event and number of rests.
    """
    events, most_duties = len(search.timeline.flight), search.limits.duties
    shape = (2, ring, most_duties)
    shelves = Shelves(
        np.empty((2, ring, most_duties, room), LABEL),
        np.zeros(shape, np.int64),
        np.full(shape, search.threshold),
    )
    scratch = np.zeros(1, LABEL)
    kept, count, exact = np.empty(events + most_duties * room, LABEL), 0, True
    for event in range(events):
        if count + most_duties * room > len(kept):
            kept = _doubled(kept)
        _leave_base(search, bounds, base, event, shelves, scratch[0])
        for rests in range(most_duties):
            _fly(search, duties, bounds, base, event, rests, shelves, scratch)
        for rests in range(most_duties):
            for place in range(shelves.size[_AFTER_DUTY, event % ring, rests]):
                kept[count] = shelves.labels[_AFTER_DUTY, event % ring, rests, place]
                if not kept[count].finished:
                    _rest(search, bounds, event, rests, kept, count, shelves, scratch)
                count += 1
            for side in (_BEFORE_DUTY, _AFTER_DUTY):
                exact &= shelves.cutoff[side, event % ring, rests] == search.threshold
                shelves.size[side, event % ring, rests] = 0
                shelves.cutoff[side, event % ring, rests] = search.threshold
        if search.exhaustive and not exact:
            break
    return kept[:count], exact


@kernel
def _doubled(labels: Records) -> Records:
    larger = np.empty(2 * len(labels), LABEL)
    for place in range(len(labels)):
        larger[place] = labels[place]
    return larger


@inline
def _leave_base(
    search: Search, bounds: Bounds, base: int, event: int, shelves: Shelves, label: Label
) -> None:
    pay, rests = search.pay, search.limits.duties - 1
    in_first_period = event < len(search.flights.block)
    if in_first_period and search.flights.origin[search.timeline.flight[event]] == base:
        label.start = search.timeline.departure[event] - search.limits.report
        label.by_duties = pay.per_pairing - pay.per_minute_away * label.start
        label.by_trip_rig = label.by_duties - pay.per_credit_minute * pay.trip_rig * label.start
        label.memory, label.link, label.parent = NOTHING_OPERATED, NONE, NONE
        label.finished = False
        for entry in range(RIDE_HOME):
            label.entry = entry
            label.estimate = _estimate(search, label, bounds.before_duty, event, entry, rests)
            _shelve(search, label, shelves, _BEFORE_DUTY, event, rests)


@inline
def _fly(
    search: Search,
    duties: Duties,
    bounds: Bounds,
    base: int,
    event: int,
    rests: int,
    shelves: Shelves,
    scratch: Records,
) -> None:
    """Take each label that waits for this event through each duty that starts with it."""
    timeline, label, flight = search.timeline, scratch[0], search.timeline.flight[event]
    shelf = event & (shelves.size.shape[1] - 1)
    for place in range(shelves.size[_BEFORE_DUTY, shelf, rests]):
        waiting = shelves.labels[_BEFORE_DUTY, shelf, rests, place]
        last_arrival = waiting.start + search.limits.away_minutes - search.limits.release
        for number in range(duties.first[flight], duties.first[flight + 1]):
            duty = duties.duty[number]
            last = event + duty.events_ahead
            if last >= len(timeline.flight) or timeline.departure[last] > last_arrival:
                break
            if duty.entry != waiting.entry or timeline.arrival[last] > last_arrival:
                continue
            label.by_duties = waiting.by_duties + duty.with_credit
            label.by_trip_rig = waiting.by_trip_rig + duty.without_credit
            row = exit_of(search, duty.memory, duty.mode)
            label.estimate = _estimate(search, label, bounds.after_duty, last, row, rests)
            if label.estimate >= search.threshold or not _may_take(
                search, waiting.memory, duty.head
            ):
                continue
            label.memory = waiting.memory if duty.memory == NOTHING_OPERATED else duty.memory
            label.entry, label.duty, label.event = OPERATE, number, event
            label.start, label.link, label.parent = waiting.start, waiting.link, waiting.parent
            label.finished = search.flights.destination[timeline.flight[last]] == base
            if label.finished:
                if not _may_end(search, label.memory):
                    continue
                # Here the estimate is the true cost, and all that is left to compare.
                label.by_duties = label.by_trip_rig = label.estimate
                label.start = label.memory = NONE
            _shelve(search, label, shelves, _AFTER_DUTY, last, rests)


@inline
def _may_take(search: Search, memory: int, head: int) -> bool:
    """Whether a crew with this memory may go on to a duty with this head."""
    if head >= 0:
        return may_follow(search.gates, memory, head)
    return head == NOTHING_OPERATED or memory < 0 or search.gates.next_operated[memory] == NONE


@inline
def _may_end(search: Search, memory: int) -> bool:
    return memory == NONE or (memory >= 0 and search.gates.next_operated[memory] == NONE)


@inline
def _rest(
    search: Search,
    bounds: Bounds,
    event: int,
    rests: int,
    kept: Records,
    parent: int,
    shelves: Shelves,
    scratch: Records,
) -> None:
    """Take a label that ends a duty with this event over each rest."""
    links, arrived, label = search.links, kept[parent], scratch[0]
    flight = search.timeline.flight[event]
    first, end = links.first_rest[flight], links.first[flight + 1]
    entries = range(1 if search.priced_modes == 1 else 3)
    must_take = forced_link(search.gates, arrived.memory)
    if must_take != NONE:
        first, end, entries = must_take, must_take + 1, range(FORCED, FORCED + 1)
    scratch[0] = arrived
    label.parent = parent
    last_departure = arrived.start + search.limits.away_minutes
    for link in range(first, end):
        rested = event + links.events_ahead[link]
        if search.timeline.arrival[event] + links.ground[link] >= last_departure:
            break
        for entry in entries:
            price = search.link_price[link, OPERATE if entry == FORCED else entry]
            label.by_duties = arrived.by_duties + search.pay.per_rest + price
            label.by_trip_rig = arrived.by_trip_rig + search.pay.per_rest + price
            label.estimate = _estimate(search, label, bounds.before_duty, rested, entry, rests - 1)
            label.entry, label.link = entry, link
            _shelve(search, label, shelves, _BEFORE_DUTY, rested, rests - 1)


@inline
def _estimate(
    search: Search, label: Label, table: Floats, event: int, row: int, rests: int
) -> float:
    estimate: float = label.by_duties + table[event, row, rests * MIXES]
    if estimate < np.inf:
        step = (label.by_trip_rig - label.by_duties) / (MIXES - 1)
        for mix in range(1, MIXES):
            mixed = label.by_duties + mix * step + table[event, row, rests * MIXES + mix]
            estimate = dearest(search.pay, estimate, mixed)
    return estimate


@inline
def _dominates(a: Label, b: Label) -> bool:
    cheaper: bool = (a.by_duties <= b.by_duties) & (a.by_trip_rig <= b.by_trip_rig)
    return bool(cheaper & (a.start >= b.start) & (a.memory == b.memory) & (a.entry == b.entry))


@inline
def _shelve(
    search: Search, label: Label, shelves: Shelves, side: int, event: int, rests: int
) -> None:
    """Keep the label unless it is dominated. On a full shelf it replaces the least promising."""
    shelf, held = event & (shelves.size.shape[1] - 1), shelves.labels
    if label.estimate >= shelves.cutoff[side, shelf, rests]:
        return
    rivals = 0 if search.exhaustive else shelves.size[side, shelf, rests]
    for place in range(rivals):
        if _dominates(held[side, shelf, rests, place], label):
            return
    size, worst = shelves.size[side, shelf, rests] - rivals, 0
    for place in range(rivals):
        other = held[side, shelf, rests, place]
        if not _dominates(label, other):
            held[side, shelf, rests, size] = other
            if other.estimate >= held[side, shelf, rests, worst].estimate:
                worst = size
            size += 1
    if size < held.shape[3]:
        held[side, shelf, rests, size] = label
        shelves.size[side, shelf, rests] = size + 1
    else:
        shelves.cutoff[side, shelf, rests] = held[side, shelf, rests, worst].estimate
        if label.estimate < shelves.cutoff[side, shelf, rests]:
            held[side, shelf, rests, worst] = label


@kernel
def trace(search: Search, duties: Duties, kept: Records, finished: Ints) -> tuple[Ints, Ints]:
    """Each finished pairing's length, and rows of flight, mode and link for all their legs."""
    lengths = np.zeros(len(finished), np.int32)
    legs = np.empty((3, 0), np.int32)
    # The first pass counts the legs and the second writes them, from the last backwards.
    for writing in (False, True):
        end = 0
        for column in range(len(finished)):
            leg = end = end + lengths[column]
            label = kept[finished[column]]
            while True:
                step = duties.duty[label.duty].step
                while step != NONE:
                    link, first = duties.trail[step].link, duties.trail[step].previous == NONE
                    leg -= 1
                    if writing:
                        opening = search.timeline.flight[label.event]
                        legs[0, leg] = opening if first else search.links.outbound[link]
                        legs[1, leg] = duties.trail[step].mode
                        legs[2, leg] = label.link if first else link
                    step = duties.trail[step].previous
                if label.parent == NONE:
                    break
                label = kept[label.parent]
            lengths[column] = end - leg
        if not writing:
            legs = np.empty((3, lengths.sum()), np.int32)
    return lengths, legs
