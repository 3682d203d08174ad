"""The flights and every legal link between two of them, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Bools, Floats, Ints, offsets, ranges
from distcrew.rules.registry import (
    MINUTES_PER_DAY,
    Rules,
    longest_pairing_minutes,
    period_minutes,
)
from distcrew.solver.model.terms import Limits


class Flights(NamedTuple):
    """In the schedule's order. Airports are numbered with the bases first."""

    origin: Ints
    destination: Ints
    departure: Ints  # minutes after the first departure, within one period
    block: Ints
    operable: Bools
    event: Ints  # its first place on the timeline
    hotel: Floats  # the cost of a rest after it
    clock: Ints  # by base: add this to a time around it for minutes since day 0 began there


class Links(NamedTuple):
    """Pairs of flights that can be consecutive legs, sorted by inbound and then ground time."""

    first: Ints  # flight i's links are first[i] to first[i + 1]
    first_rest: Ints  # and from first_rest[i] on they are rests
    inbound: Ints
    outbound: Ints
    ground: Ints
    slack: Ints
    is_rest: Bools
    same_aircraft: Bools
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
    rules: Rules
    flights: Flights
    links: Links
    first_day: int  # day 0, in days since 1970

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
        if period := period_minutes(self.rules):
            again = departure < longest_pairing_minutes(self.rules)
            flight = np.concatenate((flight, flight[again]))
            departure = np.concatenate((departure, departure[again] + period))
        return Timeline(flight.astype(np.int32), departure, departure + self.flights.block[flight])

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.rules, int(self.timeline.arrival.max() - self.timeline.departure[0]))

    @property
    def day_count(self) -> int:
        """How many days the timeline touches, on any base's clock."""
        end = self.timeline.arrival.max() + self.limits.release + self.flights.clock.max()
        return int(end) // MINUTES_PER_DAY + 1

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
        return replace(self, flights=flights, links=_chosen(flights, links, chosen, place)), chosen

    def only_links(self, chosen: Ints) -> Links:
        return _chosen(self.flights, self.links, chosen, np.arange(self.flight_count))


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
    )


def assemble_links(
    flights: Flights,
    inbound: Ints,
    outbound: Ints,
    ground: Ints,
    slack: Ints,
    is_rest: Bools,
    same_aircraft: Bools,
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
        _events_ahead(flights, inbound, outbound).astype(np.int32),
    )
