"""Base balancing: the least and most pairings, and hours of credit, for each base."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from distcrew.rules.keys import Amount, Keys, Whole, key
from distcrew.rules.rule import Broken, Rule
from distcrew.rules.terms import Row, Tally, Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem


_ROUNDING_HOURS = 1e-6


class BaseKeys(Keys):
    min_pairings: Whole = key(0, "the fewest pairings of this base", example=10)
    max_pairings: Whole | None = key(None, "the most", example=60)
    min_credit_hours: Amount = key(0.0, "their least credit, in all", example=200)
    max_credit_hours: Amount | None = key(None, "their most", example=900)


def check(problem: Problem, costed: Sequence[CostedPairing]) -> Broken:
    for base, keys in problem.rules.bases.items():
        credits = [each.credit_minutes for each in costed if each.pairing.base == base]
        for name, used in (("pairings", len(credits)), ("credit_hours", sum(credits) / 60)):
            least, most = getattr(keys, f"min_{name}"), getattr(keys, f"max_{name}")
            has = f"base {base} has {used:g} {name.replace('_', ' ')}"
            if used < least - _ROUNDING_HOURS and not problem.plan_until:
                yield f"bases.{base}.min_{name}", f"{has}, under its minimum of {least:g}"
            if most is not None and used > most + _ROUNDING_HOURS:
                yield f"bases.{base}.max_{name}", f"{has}, over its maximum of {most:g}"


def ask(problem: Problem, terms: Terms) -> None:
    for base, keys in problem.rules.bases.items():
        tallies = {
            "pairings": Tally(pairings=range(1, terms.limits.duties + 1), bases=[base]),
            "credit_hours": Tally(credit_hours=True, bases=[base]),
        }
        for name, tally in tallies.items():
            if least := getattr(keys, f"min_{name}"):
                terms.rows.append(Row(f"bases.{base}.min_{name}", tally, least, is_minimum=True))
            if (most := getattr(keys, f"max_{name}")) is not None:
                terms.rows.append(Row(f"bases.{base}.max_{name}", tally, most))


RULE = Rule(check_plan=check, ask=ask)
