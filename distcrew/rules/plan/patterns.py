"""Patterns: pairings that differ only in their dates. Crews bid on these, so fewer are better."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

from distcrew.problem.schedule import Flight

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing


def shape_of(flight: Flight) -> Hashable:
    """What a flight has in common with the same one on another date."""
    leaves = flight.departure
    return flight.origin, flight.destination, leaves.hour, leaves.minute, flight.block_minutes


def pattern_of(costed: CostedPairing) -> Hashable:
    return (
        costed.pairing.base,
        *map(shape_of, costed.flights),
        *(leg.deadhead for leg in costed.pairing.legs),
        *(link.ground_minutes for link in costed.connections),
    )


def by_pattern(costed: Iterable[CostedPairing]) -> list[list[CostedPairing]]:
    """The pairings of each pattern, by date. Patterns go by base, and then by their first date."""
    groups: dict[Hashable, list[CostedPairing]] = {}
    for each in sorted(costed, key=lambda c: (c.pairing.base, c.flights[0].departure_minute)):
        groups.setdefault(pattern_of(each), []).append(each)
    return list(groups.values())
