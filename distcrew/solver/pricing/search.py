"""What both levels of one search work from."""

from typing import NamedTuple

from distcrew.arrays import Floats, Ints
from distcrew.compiling import inline
from distcrew.solver.network import Flights, Links, Timeline
from distcrew.solver.restrictions import NONE, Gates
from distcrew.solver.terms import Limits, Pay

# How a crew takes a link. Riding home ends the pairing. FORCED is operating over a forced link.
OPERATE, RIDE, RIDE_HOME, FORCED = range(4)

# A crew's memory is its last operated flight if that is watched, NONE if not, or this.
NOTHING_OPERATED = -2


class Stretch(NamedTuple):
    """Events of the timeline. Pairings start from `first` up to `starts_end`, and end by `end`."""

    first: int
    starts_end: int
    end: int


class Search(NamedTuple):
    flights: Flights
    links: Links
    timeline: Timeline
    base_count: int
    shortest_ground: Ints  # of each flight's connections
    legs_per_minute: float  # the most that any connection and leg allow
    limits: Limits
    pay: Pay
    gates: Gates
    leg_cost: Floats  # by flight and OPERATE or RIDE, without credit; infinite if not allowed
    link_price: Floats  # by link and OPERATE, RIDE or RIDE_HOME; infinite if banned
    priced_modes: int  # 1 if links are free, 2 if OPERATE and RIDE cost the same, otherwise 3
    threshold: float  # only reduced costs below this are wanted
    exhaustive: bool  # list every such pairing, dominated or not


@inline
def dearest(pay: Pay, a: float, b: float) -> float:
    """The cost under whichever rule gives more credit, which is the lower cost if credit pays."""
    return max(a, b) if pay.per_credit_minute >= 0 else min(a, b)


@inline
def may_follow(gates: Gates, memory: int, flight: int) -> bool:
    """Whether a crew with this memory may operate `flight` next."""
    previous = gates.previous_operated[flight]
    allowed: bool = (previous == NONE) | (previous == memory)
    if allowed and memory >= 0:
        allowed = (gates.next_operated[memory] == NONE) | (gates.next_operated[memory] == flight)
        for banned in range(len(gates.banned_follow_ons)):
            allowed &= gates.banned_follow_ons[banned] != memory * len(gates.watched) + flight
    return allowed


@inline
def forced_link(gates: Gates, memory: int) -> int:
    """The link that a crew with this memory must take next, or NONE."""
    return gates.forced_link[memory] if memory >= 0 else NONE
