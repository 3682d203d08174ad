"""What a planner's own rule is shown: read-only views of a link, a duty or a pairing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from distcrew.problem.schedule import Flight
from distcrew.rules.limits import Limits


class LegView(NamedTuple):
    """A flight, and what the crew does on it.

    Attributes
    ----------
    flight : Flight
        As the schedule has it.
    deadhead : bool
        Whether the crew rides it as passengers.
    """

    flight: Flight
    deadhead: bool

    def __str__(self) -> str:
        return self.flight.id + " (deadhead)" * self.deadhead


class LinkView(NamedTuple):
    """Two flights that a crew takes in a row, whether it operates or rides them.

    Attributes
    ----------
    inbound, outbound : Flight
        The first and the second.
    ground_minutes : int
        From the arrival to the departure, also across the end of a repeating schedule.
    is_rest : bool
        Whether a duty ends between them.
    changes_aircraft : bool
        Whether the crew moves to another aircraft within a duty.
    """

    inbound: Flight
    outbound: Flight
    ground_minutes: int
    is_rest: bool
    changes_aircraft: bool

    def __str__(self) -> str:
        return f"the link from {self.inbound.id} to {self.outbound.id}"


class Timing(NamedTuple):
    """The little of a problem that turns legs into links and duties."""

    limits: Limits
    period_minutes: int
    turns: Mapping[str, str]  # the flight that each one's aircraft flies next

    def link(self, inbound: Flight, outbound: Flight) -> LinkView:
        ground = outbound.departure_minute - inbound.arrival_minute
        ground = ground % self.period_minutes if self.period_minutes else ground
        is_rest = ground > self.limits.longest_connection
        changes = not is_rest and self.turns.get(inbound.id) != outbound.id
        return LinkView(inbound, outbound, ground, is_rest, changes)


@dataclass(frozen=True)
class _Legs:
    legs: tuple[LegView, ...]
    _closing_minutes: int = field(repr=False)  # of a transfer that ends the pairing
    _timing: Timing = field(repr=False, compare=False)

    @cached_property
    def links(self) -> tuple[LinkView, ...]:
        return tuple(self._timing.link(a.flight, b.flight) for a, b in pairwise(self.legs))

    @property
    def deadheads(self) -> int:
        return sum(leg.deadhead for leg in self.legs)

    @property
    def block_minutes(self) -> int:
        return sum(leg.flight.block_minutes for leg in self.legs if not leg.deadhead)

    @property
    def minutes(self) -> int:
        aboard = sum(leg.flight.block_minutes for leg in self.legs)
        ground = sum(link.ground_minutes for link in self.links)
        return aboard + ground + self._timing.limits.overhead + self._closing_minutes

    @property
    def report(self) -> datetime:
        return self.legs[0].flight.departure - timedelta(minutes=self._timing.limits.report)

    @property
    def release(self) -> datetime:
        minutes = self._timing.limits.release + self._closing_minutes
        return self.legs[-1].flight.arrival + timedelta(minutes=minutes)


@dataclass(frozen=True)
class DutyView(_Legs):
    """A day's work. It has no base, since the crews of every base share one search for duties.

    Attributes
    ----------
    legs : tuple of LegView
        In flying order.
    links : tuple of LinkView
        Between them.
    deadheads, block_minutes : int
        The number of legs that are ridden, and the block time of the others.
    minutes : int
        From report to release.
    report, release : datetime
        With the schedule's UTC offsets at the first departure and at the last arrival.
    """

    def __str__(self) -> str:
        return f"the duty {', '.join(map(str, self.legs))}"


@dataclass(frozen=True)
class PairingView(_Legs):
    """A trip from a base and back.

    Attributes
    ----------
    base : str
        Its name in the rules.
    duties : tuple of DutyView
        In order.
    legs, links, deadheads, block_minutes, minutes, report, release
        As for a `DutyView`, over the whole trip. So `minutes` is the time away.
    """

    base: str

    @cached_property
    def duties(self) -> tuple[DutyView, ...]:
        count = len(self.legs)
        after_rests = [place for place, link in enumerate(self.links, 1) if link.is_rest]
        return tuple(
            DutyView(self.legs[first:end], self._closing_minutes * (end == count), self._timing)
            for first, end in pairwise([0, *after_rests, count])
        )

    def __str__(self) -> str:
        return f"the pairing {', '.join(map(str, self.legs))} from {self.base}"
