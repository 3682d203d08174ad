"""The schedule's period, and days and times of day on a base's clock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.keys import Keys, Positive, Whole, key

if TYPE_CHECKING:
    from distcrew.rules.costing import Duty
    from distcrew.rules.problem import Problem


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{name!r} is not a time zone, such as "America/New_York"') from None
    return name


class ScheduleKeys(Keys):
    period_days: Positive | None = key(
        None, "if the schedule repeats; without this it is dated", example=7
    )
    min_turn_minutes: Whole = key(30, "that an aircraft needs between two flights")


class BaseKeys(Keys):
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = key(
        None, "if the schedule's times there are not local", example="America/New_York"
    )


def calendar_days(problem: Problem, base: str, duties: Sequence[Duty], grace: int = 0) -> range:
    """The days since 1970, on the base's clock, from a pairing's first report to its last release.

    A release at midnight, or up to `grace` minutes after it, opens no new day.
    """
    first, last, clock = duties[0].flights[0], duties[-1].flights[-1], problem.clock(base)
    report = first.departure_minute - problem.limits.report
    last_minute = report + duties[-1].end_minute - 1 - grace
    opens = (report + clock.offset_minutes(first.departure_minute)) // MINUTES_PER_DAY
    closes = (last_minute + clock.offset_minutes(last.arrival_minute)) // MINUTES_PER_DAY
    return range(opens, max(opens, closes) + 1)


def report_time(problem: Problem, duty: Duty, utc_offset_minutes: int) -> int:
    """The minutes after midnight at which the duty begins, on a clock with this offset."""
    report = duty.flights[0].departure_minute - problem.limits.report
    return (report + utc_offset_minutes) % MINUTES_PER_DAY


def clock_time(minutes: int) -> str:
    """Minutes after midnight, written as in 06:15."""
    return f"{minutes // 60:02}:{minutes % 60:02}"
