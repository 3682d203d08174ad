"""A duty's length, from report to release."""

from __future__ import annotations

from typing import TYPE_CHECKING

from distcrew.rules.keys import Keys, Positive, Whole, key
from distcrew.rules.rule import Broken, Rule, over_limit

if TYPE_CHECKING:
    from distcrew.rules.costing import Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class ReportKeys(Keys):
    report_minutes: Whole = key(60, "before a duty's first departure")
    release_minutes: Whole = key(15, "after its last arrival")


class DutyKeys(Keys):
    max_minutes: Positive = key(720, "from report to release")


def check(problem: Problem, base: str, duty: Duty) -> Broken:
    most = problem.rules.duty.max_minutes
    return over_limit("duty.max_minutes", f"{duty} has", duty.minutes, "minutes", most)


def limits(rules: Rules) -> dict[str, int]:
    return {
        "report": rules.duty.report_minutes,
        "release": rules.duty.release_minutes,
        "duty_minutes": rules.duty.max_minutes,
    }


RULE = Rule(check_duty=check, limits=limits)
