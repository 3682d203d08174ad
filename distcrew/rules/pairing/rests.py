"""How long a rest between two duties lasts, and where a crew may take one."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from distcrew.rules.keys import Keys, Whole, key
from distcrew.rules.pairing.airport_groups import airports_of
from distcrew.rules.rule import Broken, Rule, over_limit
from distcrew.rules.terms import Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing, Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class PairingKeys(Keys):
    min_rest_minutes: Whole = key(600, "from release to report")
    max_rest_minutes: Whole = key(2160, "the longest layover, measured the same way")
    rest_at_base: bool = key(
        False, "whether a crew may rest at its own base, in a hotel", example=True
    )


class AirportKeys(Keys):
    layover: bool = key(True, "whether crews may rest there", example=False)


class Rest(NamedTuple):
    """A layover. It is spent where the crew lands, and any transfer comes off it."""

    before: Duty
    after: Duty
    airport: str
    minutes: int

    @property
    def longest_block_beside(self) -> int:
        """Of the legs before and after it, whether or not they are operated."""
        return max(self.before.flights[-1].block_minutes, self.after.flights[0].block_minutes)


def rests_of(costed: CostedPairing) -> Iterator[Rest]:
    links = (link for link in costed.connections if link.kind == "rest")
    for (before, after), link in zip(pairwise(costed.duties), links, strict=True):
        minutes = after.start_minute - before.end_minute - link.transfer_minutes
        yield Rest(before, after, before.flights[-1].destination, minutes)


def check(problem: Problem, costed: CostedPairing) -> Broken:
    rules, keys = problem.rules, problem.rules.pairing
    for before, after, airport, minutes in rests_of(costed):
        between = f"between {before.flights[-1].id} and {after.flights[0].id}"
        lasts = f"the rest {between} lasts"
        if airport in rules.airports and not rules.airports[airport].layover:
            yield f"airports.{airport}.layover", f"rests at {airport} {between}"
        if minutes < keys.min_rest_minutes:
            yield (
                "pairing.min_rest_minutes",
                f"{lasts} {minutes} minutes, {keys.min_rest_minutes - minutes} too few (more than "
                f"{rules.duty.max_connection_minutes} minutes on the ground count as a rest)",
            )
        yield from over_limit(
            "pairing.max_rest_minutes", lasts, minutes, "minutes", keys.max_rest_minutes
        )


def unchecked(problem: Problem, costed: CostedPairing) -> Broken:
    rules = problem.rules
    for rest in rests_of(costed) if rules.regulation == "easa" else ():
        if rules.pairing.rest_at_base and rest.airport in airports_of(rules, costed.pairing.base):
            after = rest.before.flights[-1].id
            yield "ORO.FTL.235", f"rests at its base after {after}, where longer rests may be due"


def limits(rules: Rules) -> dict[str, int]:
    return {
        "least_rest": rules.pairing.min_rest_minutes,
        "most_rest": rules.pairing.max_rest_minutes,
    }


def ask(problem: Problem, terms: Terms) -> None:
    rules, links = problem.rules, terms.links
    closed = {airport for airport, own in rules.airports.items() if not own.layover}
    terms.rests_at_base = rules.pairing.rest_at_base
    if not terms.rests_at_base:  # so nobody can rest at an airport that is home to them all
        closed |= set.intersection(*(set(airports_of(rules, base)) for base in rules.bases))
    terms.banned |= links.is_rest & terms.flights.lands_at(closed)[links.inbound]


RULE = Rule(check_pairing=check, unchecked=unchecked, limits=limits, ask=ask)
