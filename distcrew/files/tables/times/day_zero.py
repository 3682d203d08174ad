"""Dates that software puts before a time of day because it must have one, and that mean nothing."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from distcrew.delays.learning.clocks import calendar_day
from distcrew.errors import InputError
from distcrew.files.tables.table import Table
from distcrew.files.tables.times.dates import has_date_column, midnights_from_parts
from distcrew.files.tables.times.text import Written, date_in, date_readings, day_zero
from distcrew.problem.clocks import MINUTES_PER_DAY

# Also day zeros, but a made-up schedule could be dated so. The last is 1899 with two digits.
_ZEROS_OR_DATES = {date(1970, 1, 1), date(2000, 1, 1), date(1999, 12, 30), date(1999, 12, 31)}
_END_OF_NIGHT_MINUTES = 6 * 60

_log = logging.getLogger(__name__)


def without_false_dates(table: Table, times: dict[str, list[Written]]) -> dict[str, list[Written]]:
    """Each column's distinct times, with only the dates that are the flights' own."""
    if _is_one_false_date(table, times["departure"]):
        return {name: [time._replace(day="") for time in own] for name, own in times.items()}
    dated = has_date_column(table)
    return {name: _without_day_zero(own, dated, name == "departure") for name, own in times.items()}


def is_placeholder(time: Written, dated: bool) -> bool:
    """Whether its date is a day zero. `dated` says that the table has a column of dates.

    Without one, a time with its offset is taken at its word, as a saved run's must be.
    """
    return bool(time.day and (dated or math.isnan(time.offset_minutes)) and day_zero(time.day))


def _without_day_zero(times: list[Written], dated: bool, departures: bool) -> list[Written]:
    zeros = [day_zero(time.day) if is_placeholder(time, dated) else None for time in times]
    if not any(zeros):
        return times
    # A spreadsheet shows 24:30 as 00:30 on the day after that of its other times.
    bare = [date(1899, 12, 31)] * any(not t.day and t.clock_minutes >= 0 for t in times)
    first = min([*filter(None, zeros), *bare])

    def clock_alone(time: Written, zero: date) -> Written:
        next_day = departures and zero > first and time.clock_minutes < _END_OF_NIGHT_MINUTES
        return time._replace(day="", days_later=1 if next_day else time.days_later)

    return [clock_alone(t, zero) if zero else t for t, zero in zip(times, zeros, strict=True)]


def _is_one_false_date(table: Table, departures: Sequence[Written]) -> bool:
    """Whether all departures show one date, which the table's own dates contradict.

    That is what comes of parsing clock times as timestamps: they get an epoch, or today's date.
    """
    days = {time.day for time in departures} - {""}
    if len(days) != 1 or day_zero(*days) or not has_date_column(table):
        return False
    shown, stated = set(date_readings(*days).values()), _stated_dates(table)
    if not shown or not stated or not all(stated):
        return False
    if all(any(abs((a - b).days) <= 1 for a in shown for b in each) for each in stated):
        return False  # as between a local date and one in UTC
    if not shown.isdisjoint(_ZEROS_OR_DATES):
        return True
    if len(stated) > 1:
        cause = "but the dates beside them differ, so only their clock times were used"
        _log.warning("%s: every departure is dated %s, %s.", table.source, *days, cause)
    return len(stated) > 1


def _stated_dates(table: Table) -> set[frozenset[date]]:
    """What each of the table's own dates could be."""
    if "date" in table:
        texts = set(table.distinct("date")[0].text("date", required=False)) - {""}
        return {frozenset(date_readings(date_in(text)).values()) for text in texts}
    with suppress(InputError):
        numbers = set(midnights_from_parts(table) // MINUTES_PER_DAY)
        return {frozenset([calendar_day(number)]) for number in numbers}
    return set()
