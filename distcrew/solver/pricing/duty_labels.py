"""The duty search's labels and finished duties, and dominance between them."""

from typing import Any

import numpy as np

from distcrew.basics.arrays import Ints, Records
from distcrew.basics.compiling import inline
from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.duty_rules import DutyTables
from distcrew.solver.model.packing import fields_within
from distcrew.solver.pricing.duty_resources import DUTY_FIELDS, has_used_no_more
from distcrew.solver.pricing.search import (
    GOING_HOME,
    RIDE_HOME,
)

_SHARED_FIELDS = [
    ("with_credit", "f8"),
    ("without_credit", "f8"),
    ("head", "i4"),  # the first operated flight if it is guarded, NONE, or NOTHING_OPERATED
    ("memory", "i4"),
    ("step", "i4"),  # its last leg in the trail
    ("entry", "i1"),  # how the crew takes the rest link into the duty
]
LABEL = np.dtype(
    [
        *_SHARED_FIELDS,
        ("mode", "i1"),  # how it takes the last leg
        ("legs", "i2"),
        ("block", "i4"),
        ("link", "i4"),
        *DUTY_FIELDS,
        ("blend", "i2"),
    ],
    align=True,
)
DUTY = np.dtype(
    [
        *_SHARED_FIELDS,
        ("exit", "i1"),
        ("rest_minutes", "i2"),  # that must follow, or 0 if any legal rest will do
        ("toll", "i8"),  # what it adds to its pairing's resources
        ("events_ahead", "i4"),
        ("blend", "i2"),
    ],
    align=True,
)
Label = Any  # one record


@inline
def _fits_alike(a: Label, b: Label) -> bool:
    """Whether the branching decisions, the rest link before and the counts treat the two alike."""
    alike = (a.head == b.head) & (a.memory == b.memory) & (a.entry == b.entry)
    return bool(alike & (a.blend == b.blend))


@inline
def costs_no_more(a: Label, b: Label) -> bool:
    return bool((a.with_credit <= b.with_credit) & (a.without_credit <= b.without_credit))


@inline
def _dominates(rules: DutyTables, case: int, a: Label, b: Label) -> bool:
    better = costs_no_more(a, b) & (a.block <= b.block) & (a.legs <= b.legs) & _fits_alike(a, b)
    better &= (a.mode != RIDE_HOME) | (b.mode == RIDE_HOME)
    if rules.apply:
        better &= has_used_no_more(rules, case, a, b)
    return bool(better)


@inline
def insert(
    exhaustive: bool,
    rules: DutyTables,
    case: int,
    label: Label,
    buckets: Records,
    sizes: Ints,
    bucket: int,
) -> int:
    """Keep the label unless it is dominated. Returns 1 if a full bucket lost its dearest one."""
    rivals = 0 if exhaustive else sizes[bucket]
    for place in range(rivals):
        if _dominates(rules, case, buckets[bucket, place], label):
            return 0
    size = sizes[bucket] - rivals
    for place in range(rivals):
        buckets[bucket, size] = buckets[bucket, place]
        size += not _dominates(rules, case, label, buckets[bucket, size])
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
def serves_as_well(guards: int, a: Label, b: Label) -> bool:
    """Dominance between two finished duties with the same first and last leg."""
    lighter = (a.rest_minutes <= b.rest_minutes) & (fields_within(guards, a.toll, b.toll) == guards)
    can_go_on = (a.exit != GOING_HOME) | (b.exit == GOING_HOME)
    return bool(costs_no_more(a, b) & _fits_alike(a, b) & lighter & can_go_on)


@inline
def with_credit(duty: Label, discount: float) -> float:
    """A duty's cost to a base whose credit costs this share less than it did in the search."""
    cost: float = duty.with_credit + discount * (duty.without_credit - duty.with_credit)
    return cost
