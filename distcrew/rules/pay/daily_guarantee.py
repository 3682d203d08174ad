"""The average daily guarantee: a pairing's least credit, for each duty or each calendar day."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.calendar import calendar_days
from distcrew.rules.keys import Amount, Keys, Whole, key
from distcrew.rules.rule import Rule
from distcrew.rules.terms import CreditFloor, Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class CostKeys(Keys):
    daily_guarantee_minutes: Amount | None = key(
        None, "least credit a day, on average over a pairing", example=315
    )
    daily_guarantee_per: Literal["duty", "calendar_day"] = key(
        "duty", 'each "duty", or each "calendar_day" that it touches', example="calendar_day"
    )
    calendar_day_grace_minutes: Annotated[Whole, Field(lt=MINUTES_PER_DAY)] = key(
        0, "a release this long after midnight opens no paid day", example=120
    )


def least_credit(problem: Problem, base: str, duties: Sequence[Duty]) -> float:
    keys, days = problem.rules.cost, len(duties)
    if _is_by_day(problem.rules):
        days = len(calendar_days(problem, base, duties, keys.calendar_day_grace_minutes))
    return (keys.daily_guarantee_minutes or 0) * days


def ask(problem: Problem, terms: Terms) -> None:
    keys = problem.rules.cost
    minutes = keys.daily_guarantee_minutes or 0
    by_day = CreditFloor(per_day=minutes, grace_minutes=keys.calendar_day_grace_minutes)
    terms.credit_floor = by_day if _is_by_day(problem.rules) else CreditFloor(per_duty=minutes)


def _is_by_day(rules: Rules) -> bool:
    return rules.cost.daily_guarantee_per == "calendar_day"


RULE = Rule(
    applies=lambda rules: rules.cost.daily_guarantee_minutes,
    least_credit=least_credit,
    ask=ask,
    reads_base_clocks=_is_by_day,
)
