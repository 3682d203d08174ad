"""A pairing leads from its base back to it, leg by leg, and operates at least one flight.

The solver needs no terms for this: it is what makes a path through its network a pairing.
"""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from distcrew.rules.pairing.airport_groups import airports_of, transfer_between
from distcrew.rules.rule import Broken, Rule

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem


def check(problem: Problem, costed: CostedPairing) -> Broken:
    rules, base, flights = problem.rules, costed.pairing.base, costed.flights
    home, legs = airports_of(rules, base), costed.pairing.legs
    if base not in rules.bases:
        yield "bases", f"{base} is not a base"
    if flights[0].origin not in home:
        yield "base to base", f"starts at {flights[0].origin}, not at its base {base}"
    if flights[-1].destination not in home:
        yield "base to base", f"ends at {flights[-1].destination}, not at its base {base}"
    if all(leg.deadhead for leg in legs):
        yield "operated leg", "operates no flight"
    for leg, flight in zip(legs, flights, strict=True):
        if flight.deadhead_only and not leg.deadhead:
            yield "deadhead_only", f"operates {flight.id}, which crews may only ride"
    for (a, b), connection in zip(pairwise(flights), costed.connections, strict=True):
        if a.destination != b.origin and not transfer_between(rules, a.destination, b.origin):
            yield "same airport", f"{a.id} lands at {a.destination} but {b.id} leaves {b.origin}"
        if connection.kind == "rest" and a.destination in home and not rules.pairing.rest_at_base:
            yield "no rest at base", f"rests at its own base between {a.id} and {b.id}"


RULE = Rule(check_pairing=check)
