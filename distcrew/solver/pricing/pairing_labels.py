"""The pairing search's labels: their buckets, their bounds, and dominance between them."""

from typing import Any, NamedTuple

import numpy as np

from distcrew.basics.arrays import Floats, Ints, Records
from distcrew.basics.compiling import inline
from distcrew.solver.model.prices import Pay
from distcrew.solver.pricing.bounds import MIXES
from distcrew.solver.pricing.pairing_resources import (
    RESOURCE_FIELDS,
    uses_no_more,
)
from distcrew.solver.pricing.search import (
    dearest,
)

LABEL = np.dtype(
    [
        ("by_duties", "f8"),
        ("by_trip_rig", "f8"),
        ("to_guarantee", "f8"),  # from the cost by trip rig to that by the daily guarantee
        ("estimate", "f8"),  # no completion has a lower reduced cost
        ("start", "i4"),
        ("memory", "i4"),
        ("link", "i4"),  # the rest before its latest duty
        ("duty", "i4"),
        ("event", "i4"),  # the first of that duty
        ("parent", "i4"),  # in `kept`: the label at the end of the duty before
        *RESOURCE_FIELDS,
        ("blend", "i2"),
        # Where a pairing's price depends on its days or time away, an earlier start may be better.
        # Labels then compare only if they have the same of this: the day, or the minute.
        ("began", "i2"),
        ("first_day", "i2"),
        ("entry", "i1"),  # how it takes the rest link, while it waits for a duty
        ("finished", "?"),
    ],
    align=True,
)
Label = Any  # one record of that type


class Buckets(NamedTuple):
    """Labels by _BEFORE_DUTY or _AFTER_DUTY, event, and rests left.

    Only a stretch of the timeline is in play at a time, so events share buckets in a ring.
    """

    labels: Records
    size: Ints
    cutoff: Floats  # a label's estimate must be below this to get on the bucket
    exhaustive: bool
    plain: bool  # no resource, guarantee or kind sets labels apart
    guards: int


@inline
def best_case(labels: Records, first: int, end: int) -> tuple[float, float, float, int]:
    """What no label of these can beat. If that fails an extension, they all do."""
    by_duties, by_trip_rig, guaranteed, start = np.inf, np.inf, np.inf, labels[first].start
    for place in range(first, end):
        by_duties = min(by_duties, labels[place].by_duties)
        by_trip_rig = min(by_trip_rig, labels[place].by_trip_rig)
        guaranteed = min(guaranteed, by_guarantee(labels[place]))
        start = max(start, labels[place].start)
    return by_duties, by_trip_rig, guaranteed - by_trip_rig, start


@inline
def by_guarantee(label: Label) -> float:
    cost: float = label.by_trip_rig + label.to_guarantee
    return cost


@inline
def least_cost(pay: Pay, label: Label, table: Floats, event: int, row: int, rests: int) -> float:
    """A lower bound on the reduced cost of any pairing that completes the label."""
    cell, rate = rests * pay.floors * MIXES, pay.per_credit_minute
    estimate: float = label.by_duties + table[event, row, cell]
    if estimate < np.inf:
        step = (label.by_trip_rig - label.by_duties) / (MIXES - 1)
        for mix in range(1, MIXES):
            mixed = label.by_duties + mix * step + table[event, row, cell + mix]
            estimate = dearest(rate, estimate, mixed)
        if pay.floors > 1:
            step += label.to_guarantee / (MIXES - 1)
            for mix in range(1, MIXES):
                mixed = label.by_duties + mix * step + table[event, row, cell + MIXES + mix]
                estimate = dearest(rate, estimate, mixed)
    return estimate


@inline
def _dominates(plain: bool, guards: int, a: Label, b: Label) -> bool:
    cheaper: bool = (a.by_duties <= b.by_duties) & (a.by_trip_rig <= b.by_trip_rig)
    if not plain:
        cheaper &= (by_guarantee(a) <= by_guarantee(b)) & uses_no_more(guards, a, b)
        cheaper &= (a.blend == b.blend) & (a.began == b.began)
    return bool(cheaper & (a.start >= b.start) & (a.memory == b.memory) & (a.entry == b.entry))


@inline
def insert(label: Label, buckets: Buckets, side: int, event: int, rests: int) -> None:
    """Keep the label unless it is dominated. On a full bucket it replaces the least promising."""
    bucket, held = event & (buckets.size.shape[1] - 1), buckets.labels
    if label.estimate >= buckets.cutoff[side, bucket, rests]:
        return
    rivals = 0 if buckets.exhaustive else buckets.size[side, bucket, rests]
    for place in range(rivals):
        if _dominates(buckets.plain, buckets.guards, held[side, bucket, rests, place], label):
            return
    size, worst = buckets.size[side, bucket, rests] - rivals, 0
    for place in range(rivals):
        other = held[side, bucket, rests, place]
        if not _dominates(buckets.plain, buckets.guards, label, other):
            held[side, bucket, rests, size] = other
            if other.estimate >= held[side, bucket, rests, worst].estimate:
                worst = size
            size += 1
    if size < held.shape[3]:
        held[side, bucket, rests, size] = label
        buckets.size[side, bucket, rests] = size + 1
    else:
        for place in range(rivals, size):  # those that were not compared above
            if (
                held[side, bucket, rests, place].estimate
                > held[side, bucket, rests, worst].estimate
            ):
                worst = place
        buckets.cutoff[side, bucket, rests] = held[side, bucket, rests, worst].estimate
        if label.estimate < buckets.cutoff[side, bucket, rests]:
            held[side, bucket, rests, worst] = label
