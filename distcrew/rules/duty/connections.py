"""The time that a crew needs to change aircraft. It can always stay with its own."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from distcrew.rules.keys import Keys, Whole, key
from distcrew.rules.rule import Broken, Rule
from distcrew.rules.terms import Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class DutyKeys(Keys):
    min_connection_minutes: Whole = key(30, "to change aircraft")
    max_connection_minutes: Whole = key(240, "any longer on the ground is a rest")


class AirportKeys(Keys):
    min_connection_minutes: Whole | None = key(None, "in place of the one under [duty]", example=45)


def least_connection_minutes(rules: Rules, airport: str) -> int:
    own = rules.airports[airport].min_connection_minutes if airport in rules.airports else None
    return rules.duty.min_connection_minutes if own is None else own


def check(problem: Problem, base: str, duty: Duty) -> Broken:
    for (a, b), link in zip(pairwise(duty.flights), duty.connections, strict=True):
        if link.slack_minutes < 0:
            own = problem.rules.airports.get(a.destination)
            is_own = own is not None and own.min_connection_minutes is not None
            table = f"airports.{a.destination}" if is_own else "duty"
            has = f"has {link.ground_minutes - link.transfer_minutes} minutes"
            if link.transfer_minutes:
                has += " after its transfer"
            change = f"the aircraft change between {a.id} and {b.id}"
            lacking = f"{-link.slack_minutes} too few"
            yield f"{table}.min_connection_minutes", f"{change} {has}, {lacking}"


def limits(rules: Rules) -> dict[str, int]:
    return {"longest_connection": rules.duty.max_connection_minutes}


def ask(problem: Problem, terms: Terms) -> None:
    flights, links = terms.flights, terms.links
    least = np.array([least_connection_minutes(problem.rules, code) for code in flights.airports])
    terms.require_ground(links.changes_aircraft, least[flights.destination][links.inbound])


RULE = Rule(check_duty=check, limits=limits, ask=ask)
