"""The most flying, and the most legs, in one duty."""

from __future__ import annotations

from typing import TYPE_CHECKING

from distcrew.rules.keys import Keys, Positive, key
from distcrew.rules.rule import Broken, Rule, over_limit

if TYPE_CHECKING:
    from distcrew.rules.costing import Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class DutyKeys(Keys):
    max_block_minutes: Positive = key(480, "of operated legs")
    max_legs: Positive = key(6, "deadheads too")


def check(problem: Problem, base: str, duty: Duty) -> Broken:
    keys, has, block = problem.rules.duty, f"{duty} has", duty.block_minutes
    yield from over_limit(
        "duty.max_block_minutes", has, block, "block minutes", keys.max_block_minutes
    )
    yield from over_limit("duty.max_legs", has, len(duty.legs), "legs", keys.max_legs)


def limits(rules: Rules) -> dict[str, int]:
    return {"duty_block": rules.duty.max_block_minutes, "duty_legs": rules.duty.max_legs}


RULE = Rule(check_duty=check, limits=limits)
