"""What both levels of one search work from."""

from typing import Any, NamedTuple

import numpy as np

from distcrew.arrays import Floats, Ints
from distcrew.compiling import inline
from distcrew.solver.model.decisions import NONE, DecisionArrays
from distcrew.solver.model.network import Flights, Links, Timeline
from distcrew.solver.model.regulation import Law
from distcrew.solver.model.terms import Limits, Pay

# How a crew takes a link. Riding home ends the pairing. FORCED is operating over a forced link.
OPERATE, RIDE, RIDE_HOME, FORCED = range(4)

# A crew's memory is its last operated flight if that is watched, NONE if not, or this.
NOTHING_OPERATED = -2

# To numba a plain 0 is a type of its own, for which a helper would be compiled a second time.
ZERO: Any = np.int64(0)


class Stretch(NamedTuple):
    """Events of the timeline. Pairings start from `first` up to `starts_end`, and end by `end`."""

    first: int
    starts_end: int
    end: int


class FurtherRules(NamedTuple):
    """What a base's crews must keep to beyond the limits that every rules file has."""

    apply: bool  # whether there is a regulation, or any of the company's optional limits
    limits: Limits
    law: Law
    allowances: Ints  # by a duty's first flight, on the base's clock; empty without a regulation


class Search(NamedTuple):
    """A helper that needs little of this takes only that, since it then compiles much sooner."""

    flights: Flights
    links: Links
    timeline: Timeline
    base_count: int
    shortest_ground: Ints  # of each flight's connections
    legs_per_minute: float  # the most that any connection and leg allow
    limits: Limits
    rules: FurtherRules
    pay: Pay
    decisions: DecisionArrays
    leg_cost: Floats  # by flight and OPERATE or RIDE, without credit; infinite if not allowed
    link_price: Floats  # by link and OPERATE, RIDE or RIDE_HOME; infinite if banned
    priced_modes: int  # 1 if links are free, 2 if OPERATE and RIDE cost the same, otherwise 3
    threshold: float  # only reduced costs below this are wanted
    exhaustive: bool  # list every such pairing, dominated or not


@inline
def dearest(per_credit_minute: float, a: float, b: float) -> float:
    """The cost under whichever rule gives more credit, which is the lower cost if credit pays."""
    return max(a, b) if per_credit_minute >= 0 else min(a, b)


@inline
def pay_before(per_day: Floats, day: int) -> float:
    """For being away on every day before this one. A pairing pays the difference of two."""
    total = 0.0
    for earlier in range(min(day, len(per_day))):
        total += per_day[earlier]
    return total


@inline
def may_follow(decisions: DecisionArrays, memory: int, flight: int) -> bool:
    """Whether a crew with this memory may operate `flight` next."""
    previous = decisions.previous_operated[flight]
    allowed: bool = (previous == NONE) | (previous == memory)
    if allowed and memory >= 0:
        allowed = (decisions.next_operated[memory] == NONE) | (
            decisions.next_operated[memory] == flight
        )
        for banned in range(len(decisions.banned_follow_ons)):
            allowed &= (
                decisions.banned_follow_ons[banned] != memory * len(decisions.watched) + flight
            )
    return allowed


@inline
def forced_link(decisions: DecisionArrays, memory: int) -> int:
    """The link that a crew with this memory must take next, or NONE."""
    return decisions.forced_link[memory] if memory >= 0 else NONE
