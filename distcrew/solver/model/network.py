"""The flights and every legal link between two of them, as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints, offsets, ranges
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.limits import Limits
from distcrew.solver.model.pairing_rules import Openings
from distcrew.solver.model.rulebook import Rulebook
from distcrew.solver.model.screen import Screen


class Flights(NamedTuple):
    """The network's nodes, in the schedule's order. Airports are numbered, the bases' first."""

    origin: Ints
    destination: Ints
    departure: Ints  # minutes after the first departure, within one period
    block: Ints
    operable: Bools
    event: Ints  # its first place on the timeline
    rest_cost: Floats  # of a rest after it
    category: Ints  # flights of one category are alike to every rule
    cases: Ints  # by slot: those in which a duty can begin with it (see `Openings`)
    blend: Ints  # of a crew that has operated just this one
    shape: Ints  # the same for flights that differ only in their dates
    leaves_from: Ints  # its places in the crews' states
    lands_at: Ints
    # Where it leaves or lands at a base, add these to a time for minutes since day 0 began there.
    report_clock: Ints
    release_clock: Ints
    closing_minutes: Ints  # of a transfer that a pairing may need if it ends with it, or -1


class Links(NamedTuple):
    """The arcs: pairs of flights that can be consecutive legs, by inbound and then departure."""

    first: Ints  # flight i's links are first[i] to first[i + 1]
    first_rest: Ints  # and from first_rest[i] on they are rests
    inbound: Ints
    outbound: Ints
    ground: Ints
    slack: Ints
    is_rest: Bools
    same_aircraft: Bools
    category: Ints  # links of one category are alike to every rule
    events_ahead: Ints  # how many places later on the timeline the outbound flight is


class Timeline(NamedTuple):
    """Departures in order of time, each an event.

    A repeating schedule is unrolled for as long as a pairing that starts in the first period can
    last, so that pricing never has to wrap around.
    """

    flight: Ints
    departure: Ints
    arrival: Ints


@dataclass(frozen=True, eq=False)
class Network:
    """The connection network in which pairings are paths. It may be a part of a larger one."""

    rulebook: Rulebook
    flights: Flights
    links: Links
    openings: Openings
    screen: Screen | None = None  # a planner's own rules on duties and pairings

    @property
    def base_count(self) -> int:
        return len(self.rulebook.bases)

    @property
    def flight_count(self) -> int:
        return len(self.flights.block)

    @property
    def link_count(self) -> int:
        return len(self.links.inbound)

    @cached_property
    def timeline(self) -> Timeline:
        flight = np.argsort(self.flights.event)
        departure = self.flights.departure[flight]
        if period := self.rulebook.period_minutes:
            again = departure < self.rulebook.limits.away_minutes
            flight = np.concatenate((flight, flight[again]))
            departure = np.concatenate((departure, departure[again] + period))
        return Timeline(flight.astype(np.int32), departure, departure + self.flights.block[flight])

    @cached_property
    def limits(self) -> Limits:
        span = self.timeline.arrival.max() - self.timeline.departure[0]
        return self.rulebook.limits.within(int(span + max(self.flights.closing_minutes.max(), 0)))

    def possible_features(self, among: Bools | slice = slice(None)) -> Bools:
        """Marks all the features that a pairing of these flights might have, and some more."""
        at, flights = self.rulebook.features, Flights._make(each[among] for each in self.flights)
        possible = np.ones(at.end, bool)
        possible[at.ride : at.duty] = False
        possible[at.ride + flights.category] = True
        if not self.rulebook.period_minutes:
            first = (flights.departure + flights.report_clock).min() - self.limits.report
            last = (
                flights.departure + flights.block + flights.release_clock
            ).max() + self.limits.release
            last += max(flights.closing_minutes.max(), 0)
            days = np.arange(at.link - at.day) % at.day_count
            possible[at.day : at.link] = (first // MINUTES_PER_DAY <= days) & (
                days <= last // MINUTES_PER_DAY
            )
        return possible

    @cached_property
    def _link_keys(self) -> Ints:
        return self.links.inbound * np.int64(self.flight_count) + self.links.events_ahead

    def find_links(self, inbound: Ints, outbound: Ints) -> Ints:
        """The numbers of the links between these flights, which must exist."""
        ahead = _events_ahead(self.flights, inbound, outbound)
        return np.searchsorted(self._link_keys, inbound * np.int64(self.flight_count) + ahead)

    def subset(self, kept: Bools, operable: Bools) -> tuple[Self, Ints]:
        """The network of only the kept flights, and the number that each of its links has here."""
        flights = Flights._make(values[kept] for values in self.flights)
        flights = flights._replace(operable=operable[kept], event=rank(flights.event))
        links, place = self.links, np.cumsum(kept) - 1
        chosen = ranges(links.first[:-1][kept], np.diff(links.first)[kept])
        chosen = chosen[kept[links.outbound[chosen]]]
        openings = Openings._make(np.ascontiguousarray(each[:, kept]) for each in self.openings)
        links = _chosen(flights, links, chosen, place)
        screen = self.screen and self.screen.subset(kept)
        return type(self)(self.rulebook, flights, links, openings, screen), chosen

    def only_links(self, chosen: Ints) -> Links:
        """Just these, which must be in order. Every worker does this in every round of pricing."""
        first, first_rest, *by_link = self.links
        chosen = chosen.astype(np.intp)
        starts = chosen.searchsorted(first), chosen.searchsorted(first_rest)
        return Links._make((*starts, *(each.take(chosen) for each in by_link)))


def rank(values: Ints) -> Ints:
    return np.argsort(np.argsort(values, kind="stable")).astype(np.int32)


def _events_ahead(flights: Flights, inbound: Ints, outbound: Ints) -> Ints:
    return (flights.event[outbound] - flights.event[inbound]) % len(flights.event)


def _chosen(flights: Flights, links: Links, chosen: Ints, place: Ints) -> Links:
    """Some of the links. `place` is where each of their flights is among `flights`."""
    return assemble_links(
        flights,
        place[links.inbound[chosen]],
        place[links.outbound[chosen]],
        links.ground[chosen],
        links.slack[chosen],
        links.is_rest[chosen],
        links.same_aircraft[chosen],
        links.category[chosen],
    )


def assemble_links(
    flights: Flights,
    inbound: Ints,
    outbound: Ints,
    ground: Ints,
    slack: Ints,
    is_rest: Bools,
    same_aircraft: Bools,
    category: Ints,
) -> Links:
    first = offsets(np.bincount(inbound, minlength=len(flights.block)))
    return Links(
        first,
        first[1:] - np.bincount(inbound[is_rest], minlength=len(flights.block)),
        inbound.astype(np.int32),
        outbound.astype(np.int32),
        ground.astype(np.int32),
        slack.astype(np.int32),
        is_rest,
        same_aircraft,
        category,
        _events_ahead(flights, inbound, outbound).astype(np.int32),
    )
