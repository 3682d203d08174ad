"""Airport groups, or co-terminals: a crew may land at one and leave from another.

A base may be a group. A pairing that ends at another member than it began at takes its crew back
there, on duty.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from distcrew.rules.keys import Amount, Keys, Whole, key, required_key
from distcrew.rules.rule import Rule
from distcrew.rules.terms import Terms

if TYPE_CHECKING:
    from distcrew.problem.schedule import Flight
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class AirportGroup(Keys):
    airports: Annotated[tuple[str, ...], Field(min_length=2)] = required_key(
        "a crew may land at one and leave from another", example=["JFK", "LGA"]
    )
    transfer_minutes: Whole = key(0, "taken off that connection or rest", example=60)
    transfer_cost: Amount = key(0.0, "for each transfer", example=80)


def refuse_overlap(groups: Mapping[str, AirportGroup]) -> Mapping[str, AirportGroup]:
    """Raise ValueError unless each code has one meaning."""
    members = Counter(airport for group in groups.values() for airport in group.airports)
    if twice := [airport for airport, count in members.items() if count > 1]:
        raise ValueError(f"{twice[0]} is listed twice, and an airport can be in one group only")
    for name, group in groups.items():
        if name in members and name not in group.airports:
            raise ValueError(f"the group {name} is named after an airport of another group")
    return groups


def airports_of(rules: Rules, place: str) -> tuple[str, ...]:
    """The members of the group of this name, or else just this airport."""
    group = rules.airport_groups.get(place)
    return group.airports if group else (place,)


def transfer_between(rules: Rules, lands_at: str, leaves_from: str) -> AirportGroup | None:
    """The group whose transfer joins two different airports, if there is one."""
    if lands_at != leaves_from:
        for group in rules.airport_groups.values():
            if lands_at in group.airports and leaves_from in group.airports:
                return group
    return None


def closing_transfer(rules: Rules, base: str, flights: Sequence[Flight]) -> AirportGroup | None:
    """The group whose transfer takes a pairing's crew back to the airport where it began."""
    group = transfer_between(rules, flights[-1].destination, flights[0].origin)
    return group if group is rules.airport_groups.get(base) else None


def transfer_costs(rules: Rules, base: str, flights: Sequence[Flight]) -> float:
    if not rules.airport_groups:
        return 0
    between = [transfer_between(rules, a.destination, b.origin) for a, b in pairwise(flights)]
    groups = *between, closing_transfer(rules, base, flights)
    return sum(group.transfer_cost for group in groups if group)


def ask(problem: Problem, terms: Terms) -> None:
    flights, links = terms.flights, terms.links
    moves = flights.destination[links.inbound] != flights.origin[links.outbound]
    cost = np.zeros(len(flights.origin))
    for name, group in problem.rules.airport_groups.items():
        cost[flights.lands_at(group.airports)] = group.transfer_cost
        if name in problem.rules.bases:
            terms.closing_cost[name] = group.transfer_cost
    terms.link_cost.append(moves * cost[links.inbound])


RULE = Rule(applies=lambda rules: rules.airport_groups, ask=ask)
