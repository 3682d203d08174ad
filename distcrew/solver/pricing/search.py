"""The inputs of the two label-setting searches: for duties, and for pairings."""

from typing import Any, NamedTuple

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.basics.compiling import inline
from distcrew.rules.limits import Limits
from distcrew.solver.model.blends import Blends
from distcrew.solver.model.decisions import NONE, DecisionArrays
from distcrew.solver.model.duty_rules import DutyTables
from distcrew.solver.model.network import Flights, Links, Timeline
from distcrew.solver.model.pairing_rules import PairingTables, States
from distcrew.solver.model.prices import OnDutyPrices, Pay

# How a crew takes a link. Riding home ends the pairing. FORCED is operating over a forced link.
OPERATE, RIDE, RIDE_HOME, FORCED = range(4)

# How a crew leaves a duty. The last two end the pairing, the second of them with a transfer.
FREE, ON_FORCED_LINK, GOING_HOME, TRANSFERRING = range(4)

# A label's memory is its last operated flight if a branching decision limits what may follow that,
# NONE if none does, or this.
NOTHING_OPERATED = -2

# To numba a plain 0 is a type of its own, for which a helper would be compiled a second time.
ZERO: Any = np.int64(0)


class Stretch(NamedTuple):
    """Events of the timeline. Pairings start from `first` up to `starts_end`, and end by `end`."""

    first: int
    starts_end: int
    end: int


class Home(NamedTuple):
    """Where the pairings of one search begin: an airport of one base."""

    airport: int
    is_home: Bools  # by airport, whether it is one of the base's
    closing_cost: float
    credit_discount: float  # the share by which its credit costs less than in the duty search
    rules: PairingTables
    states: States
    slot: Ints  # by a duty's first flight and the crew's state
    uses_slot: Bools  # by flight and slot


class Search(NamedTuple):
    """The network at one query's prices, for one base.

    A helper that needs little of this takes only that, since it then compiles much sooner.
    """

    flights: Flights
    links: Links
    timeline: Timeline
    home_airports: int  # those with a lower number belong to some base
    exits: int  # how many ways there are to leave a duty
    shortest_ground: Ints  # of each flight's connections
    legs_per_minute: float  # the most that any connection and leg allow
    limits: Limits
    duty_rules: DutyTables
    toll_guards: int
    band: Ints  # of a duty's length, by its minutes
    away_band: Ints  # of a pairing's time away
    blends: Blends
    rests_at_base: bool
    pay: Pay
    decisions: DecisionArrays
    leg_cost: Floats  # by flight and OPERATE or RIDE, without credit; infinite if not allowed
    link_price: Floats  # by link and OPERATE, RIDE or RIDE_HOME; infinite if banned
    on_duty: OnDutyPrices  # with no bands if there are none
    priced_modes: int  # 1 if links are free, 2 if OPERATE and RIDE cost the same, otherwise 3
    threshold: float  # only reduced costs below this are wanted
    exhaustive: bool  # list every such pairing, dominated or not


@inline
def dearest(per_credit_minute: float, a: float, b: float) -> float:
    """The cost under whichever rule gives more credit, which is the lower cost if credit pays."""
    return max(a, b) if per_credit_minute >= 0 else min(a, b)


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
