"""The most duties in a pairing, and its longest time away from base."""

from __future__ import annotations

from typing import TYPE_CHECKING

from distcrew.rules.keys import Keys, Positive, key
from distcrew.rules.rule import Broken, Rule, over_limit

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class PairingKeys(Keys):
    max_duties: Positive = key(4, "in one pairing")
    max_minutes: Positive = key(5760, "time away: from first report to last release")


def check(problem: Problem, costed: CostedPairing) -> Broken:
    keys, away = problem.rules.pairing, costed.away_minutes
    yield from over_limit(
        "pairing.max_duties", "has", len(costed.duties), "duties", keys.max_duties
    )
    yield from over_limit("pairing.max_minutes", "is away", away, "minutes", keys.max_minutes)


def limits(rules: Rules) -> dict[str, int]:
    return {"duties": rules.pairing.max_duties, "away_minutes": rules.pairing.max_minutes}


RULE = Rule(check_pairing=check, limits=limits)
