"""The few general terms in which rules speak to the solver, which knows no rule by name.

A rule can ask for a ban or a cost on a link, a resource along a duty or a pairing (see
`resources`), a table that is read as a duty ends, a floor under the credit, or rows of the master.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.rules.limits import Limits
from distcrew.rules.resources import (
    CrewStates,
    DutyLimit,
    DutyResource,
    LongerRest,
    PairingResource,
)


class FlightFacts(NamedTuple):
    """The schedule as arrays, in its own order."""

    ids: Sequence[str]
    airports: Sequence[str]  # the codes, which `origin` and `destination` are places in
    origin: Ints
    destination: Ints
    departure_minute: Ints  # after the Unix epoch
    block_minutes: Ints
    operable: Bools
    pilots: Ints  # those who count towards a regulation's limits
    rest_facility: Ints
    shape: Ints  # the same number for flights that differ only in their dates

    def leaves(self, airports: Collection[str]) -> Bools:
        return np.array([code in airports for code in self.airports])[self.origin]

    def lands_at(self, airports: Collection[str]) -> Bools:
        return np.array([code in airports for code in self.airports])[self.destination]


class LinkFacts(NamedTuple):
    """Each pair of flights that one crew might take in a row, before any rule has its say."""

    inbound: Ints
    outbound: Ints
    ground_minutes: Ints
    transfer_minutes: Ints  # from one airport to another, and part of the ground time
    is_rest: Bools
    same_aircraft: Bools

    @property
    def changes_aircraft(self) -> Bools:
        return ~self.is_rest & ~self.same_aircraft


class Rates(NamedTuple):
    """The pay formula's figures. Credit is in minutes."""

    per_credit_minute: float = 0
    per_minute_away: float = 0
    per_deadhead: float = 0
    deadhead_credit: float = 0
    duty_rig: float = 0
    trip_rig: float = 0
    min_duty_credit: float = 0
    usual_rest_cost: float = 0  # only for guessing the size of the duals
    uncovered_flight: float = 0


class CreditFloor(NamedTuple):
    """A pairing's least credit, in minutes for each duty and for each day on its base's clock."""

    per_duty: float = 0
    per_day: float = 0
    grace_minutes: int = 0  # a release this long after midnight opens no new day


@dataclass(frozen=True, eq=False, kw_only=True)
class Tally:
    """Something that adds up over a plan. A pairing adds one for each of these that it has.

    Attributes
    ----------
    links
        Over the links: those that it takes.
    rides
        Over the flights: those that it rides.
    duties
        Over the flights: duties that begin with one, and last for one of the `duty_minutes`.
    pairings
        Itself, if it has one of these numbers of duties, and fits the next three.
    day_count, away_minutes
        It touches this many days, if that is given, and its time away is one of these.
    mixing
        Over the flights, a class for each. If that is given, it operates flights of several.
    credit_hours
        Each of its hours of credit.
    days
        Those on which it is away, as days since 1970 on its base's clock.
    bases
        `pairings`, `credit_hours` and `days` count only for these bases, if they are given.
    """

    links: Bools | None = None
    rides: Bools | None = None
    duties: Bools | None = None
    duty_minutes: range = range(2**31)
    pairings: Collection[int] = ()
    day_count: int | None = None
    away_minutes: range = range(2**31)
    mixing: Ints | None = None
    credit_hours: bool = False
    days: Collection[int] = ()
    bases: Collection[str] | None = None


class Row(NamedTuple):
    """A row of the master problem: the plan's tally must be at most, or at least, the limit."""

    name: str  # the rule's key, as `check` gives it
    tally: Tally
    limit: float
    is_minimum: bool = False


class PatternCount(NamedTuple):
    """A price on each different pattern of some bases, and limits on their number."""

    name: str
    bases: Bools
    price: float
    least: int
    most: float


class SeatRows(NamedTuple):
    """A row for each flight: no more than this many pairings ride it."""

    name: str
    limit: int


@dataclass(eq=False)
class Terms:
    """All that the rules ask of the solver. The first fields are facts, and rules fill the rest.

    Attributes
    ----------
    days
        Those that a pairing can touch, since 1970. They run on past a repeating period's end.
    least_ground
        By link, what a crew needs beside any transfer. The rest of the time is its slack.
    link_cost, rest_cost
        Crew cost: arrays over the links, and by flight for a rest after it.
    closing_cost
        By base, for a pairing that ends at another of its airports than it began at.
    states
        By base. Only one rule can keep a state.
    charges
        The price of each unit of a tally, which is no part of the crew cost.
    link_charges
        More such prices, as arrays over the links.
    """

    limits: Limits
    flights: FlightFacts
    links: LinkFacts
    days: range

    banned: Bools = field(init=False)
    least_ground: Ints = field(init=False)
    rests_at_base: bool = False
    link_cost: list[Floats] = field(default_factory=list)
    rest_cost: Floats = field(init=False)
    closing_cost: dict[str, float] = field(default_factory=dict)
    rates: Rates = field(default_factory=Rates)
    credit_floor: CreditFloor = field(default_factory=CreditFloor)

    duty_resources: list[DutyResource] = field(default_factory=list)
    duty_limits: list[DutyLimit] = field(default_factory=list)
    longer_rests: list[LongerRest] = field(default_factory=list)
    pairing_resources: list[PairingResource] = field(default_factory=list)
    states: Mapping[str, CrewStates] = field(default_factory=dict)

    rows: list[Row] = field(default_factory=list)
    seat_rows: list[SeatRows] = field(default_factory=list)
    patterns: list[PatternCount] = field(default_factory=list)
    charges: list[tuple[Tally, float]] = field(default_factory=list)
    link_charges: list[Floats] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.banned = np.zeros(len(self.links.inbound), bool)
        self.least_ground = np.zeros(len(self.links.inbound), np.int32)
        self.rest_cost = np.zeros(len(self.flights.origin))

    def usable_links(self) -> Bools:
        """Those that are not banned so far, and neither too short nor too long a rest."""
        free, limits = self.links.ground_minutes - self.links.transfer_minutes, self.limits
        too_long = self.links.is_rest & (free > limits.overhead + limits.most_rest)
        return ~(self.banned | (free < self.least_ground) | too_long)

    def require_ground(self, links: Bools, minutes: Ints | int) -> None:
        """These links are banned unless they leave the crew this long, after any transfer."""
        np.maximum(self.least_ground, minutes, out=self.least_ground, where=links, casting="unsafe")
