"""Deadhead seats: the most crews that may ride any one flight."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from distcrew.rules.keys import Keys, Whole, key
from distcrew.rules.rule import Broken, Rule, over_limit
from distcrew.rules.terms import SeatRows, Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem


_KEY = "schedule.deadhead_crews_per_flight"


class ScheduleKeys(Keys):
    deadhead_crews_per_flight: Whole | None = key(None, "the most that may ride one", example=3)


def check(problem: Problem, costed: Sequence[CostedPairing]) -> Broken:
    most = problem.rules.schedule.deadhead_crews_per_flight
    riders = Counter(leg.flight for each in costed for leg in each.pairing.legs if leg.deadhead)
    for flight, count in riders.items():
        yield from over_limit(_KEY, f"{flight} is ridden by", count, "crews", most)


def ask(problem: Problem, terms: Terms) -> None:
    terms.seat_rows.append(SeatRows(_KEY, problem.rules.schedule.deadhead_crews_per_flight or 0))


RULE = Rule(
    applies=lambda rules: rules.schedule.deadhead_crews_per_flight is not None,
    check_plan=check,
    ask=ask,
)
