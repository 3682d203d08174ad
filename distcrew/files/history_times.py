"""When a history's flights were due and how late they were, from ISO times or from local clocks."""

import logging
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from distcrew.arrays import Floats, Records
from distcrew.delays.learning.clocks import utc_offsets
from distcrew.errors import InputError
from distcrew.files.table import Table
from distcrew.problem.rules import MINUTES_PER_DAY

_EPOCH = datetime(1970, 1, 1)
_MINUTE = timedelta(minutes=1)
_CLOCK = r"\d{1,4}([.,]0+)?|\d{1,2}:\d\d(:00)?"
# Without a departure delay, a clock time is taken to be from 4 hours early to 20 hours late.
_MIDDLE_OF_DELAYS_MINUTES = 8 * 60

_log = logging.getLogger(__name__)


class Times(NamedTuple):
    """Minutes from the start of 1970, and the arrival's delay. NaN where one can't be known."""

    departure: Floats
    arrival: Floats
    local_departure: Floats
    local_arrival: Floats
    delay: Floats


def read_times(table: Table, origin: Records, destination: Records) -> Times:
    if not any(name in table for name in ("arrival_delay", "actual_arrival", "departure_delay")):
        raise InputError(
            f"{table.source}, column arrival_delay: it is missing, so nothing says how late the "
            "flights were; add it or actual_arrival (ARR_DELAY or ARR_TIME in US DOT files)"
        )
    by_clock = table.text("departure").str.fullmatch(_CLOCK).sum() > len(table) / 2
    times = (_from_clocks if by_clock else _from_iso)(table, origin, destination)
    if "arrival_delay" not in table and "actual_arrival" not in table:
        _log.warning(
            "%s has no actual arrivals, so departure delays stand in for them. "
            "Time lost or made up in the air is not seen.",
            table.source,
        )
        return times._replace(delay=table.numbers("departure_delay", default=np.nan))
    stated = table.numbers("arrival_delay", default=np.nan)
    return times._replace(delay=_first_known(stated, times.delay))


def _from_iso(table: Table, origin: Records, destination: Records) -> Times:
    departure, local_departure = _iso_minutes(table, "departure", origin)
    arrival, local_arrival = _iso_minutes(table, "arrival", destination)
    landed, _ = _iso_minutes(table, "actual_arrival", destination)
    return Times(departure, arrival, local_departure, local_arrival, landed - arrival)


def _iso_minutes(table: Table, column: str, airports: Records) -> tuple[Floats, Floats]:
    """The times in UTC and as written. One without an offset is on its airport's clock."""
    local, offset = np.full((2, len(table)), np.nan)
    for row, cell in enumerate(table.text(column, required=False).tolist()):
        if cell:
            time = table.time(row, column, cell)
            local[row] = (time.replace(tzinfo=None) - _EPOCH) // _MINUTE
            if (ahead := time.utcoffset()) is not None:
                offset[row] = ahead // _MINUTE
    bare = np.isnan(offset) & ~np.isnan(local)
    offset[bare] = utc_offsets(airports[bare], local[bare], local=True)
    return local - offset, local


def _from_clocks(table: Table, origin: Records, destination: Records) -> Times:
    """The US DOT's way: the local date of departure, and each airport's clock without a date."""
    local_departure = _midnights(table) + _clock_minutes(table, "departure")
    arrival_clock = _clock_minutes(table, "arrival")
    block = table.numbers("block_minutes", default=np.nan)
    block[block <= 0] = np.nan

    # The two clocks and the block time place an airport that has closed or changed its code.
    eastward = _around(arrival_clock - local_departure - block, 0)
    at_destination = utc_offsets(destination, local_departure + block + eastward, local=True)
    at_origin = utc_offsets(origin, local_departure, local=True)
    departure = local_departure - _first_known(at_origin, at_destination - eastward)

    ahead = utc_offsets(destination, departure, local=False)
    ahead = _first_known(ahead, at_origin + eastward)
    local_arrival = departure + ahead + (arrival_clock - departure - ahead) % MINUTES_PER_DAY
    by_clock = local_arrival - utc_offsets(destination, local_arrival, local=True)
    arrival = _first_known(departure + block, by_clock)

    likely = table.numbers("departure_delay", default=_MIDDLE_OF_DELAYS_MINUTES)
    on_the_clock = _around(_clock_minutes(table, "actual_arrival") - arrival_clock, likely)
    due, landed = (
        utc_offsets(destination, time, local=True)
        for time in (local_arrival, local_arrival + on_the_clock)
    )
    delay = on_the_clock - np.nan_to_num(landed - due)
    return Times(departure, arrival, local_departure, local_arrival, delay)


def _midnights(table: Table) -> Floats:
    """The start of each row's date."""
    if all(part in table for part in ("year", "month", "day")):
        column = "day"
        parts = pd.DataFrame({part: table.numbers(part) for part in ("year", "month", "day")})
        dates = pd.to_datetime(parts.clip(0, 9999), errors="coerce")
        cause = "is not a day of that year and month"
    elif "date" in table:
        column = "date"
        # Custom downloads add a meaningless 12:00:00 AM, and put the month first.
        text = table.text(column).str.replace(r"[ T].*", "", regex=True)
        dates = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce")
        for layout in ("%m/%d/%Y", "%Y%m%d", "%Y/%m/%d"):
            dates = dates.fillna(pd.to_datetime(text, format=layout, errors="coerce"))
        cause = "is not a date such as 2025-04-14 or, with the month first, 4/14/2025"
        _refuse_doubtful_dates(table, dates)
    else:
        raise InputError(
            f"{table.source}, column date: it is missing, and the departures are clock times; "
            "add it (FL_DATE in US DOT files), or the columns year, month and day"
        )
    table.refuse(~dates.dt.year.between(1900, 2200).to_numpy(), column, cause)
    return ((dates - _EPOCH) / _MINUTE).to_numpy(np.float64)


def _refuse_doubtful_dates(table: Table, dates: "pd.Series[pd.Timestamp]") -> None:
    """3/4/2025 is in March only if it is in the DOT's own form, or another date settles it."""
    text = table.text("date")
    slashed = text.str.match(r"\d\d?/") & ~text.str.endswith("12:00:00 AM")
    if not (slashed & (dates.dt.day > 12)).any():
        doubtful = slashed & dates.notna() & (dates.dt.day != dates.dt.month)
        cause = "could have the day or the month first: write it like 2025-04-14"
        table.refuse(doubtful.to_numpy(bool), "date", cause)


def _clock_minutes(table: Table, column: str) -> Floats:
    """Minutes after midnight. 30 is 00:30, and 2400 is the midnight that ends the day."""
    table, place = table.distinct(column)
    text = table.text(column, required=False)
    digits = text.str.replace(r"^(\d+):(\d\d)(:00)?$", r"\1\2", regex=True)
    digits = digits.str.replace(r"[.,]0+$", "", regex=True).where(text.str.fullmatch(_CLOCK))
    hhmm = digits.astype("Float64").to_numpy(np.float64, na_value=np.nan)
    readable = (hhmm % 100 < 60) & (hhmm <= 2400)
    table.refuse(~readable & (text != "").to_numpy(), column, "is not a time from 0000 to 2400")
    return (hhmm // 100 * 60 + hhmm % 100)[place]


def _around(minutes: Floats, middle: Floats | float) -> Floats:
    """`minutes`, moved by whole days to within half a day of `middle`."""
    return minutes - np.round((minutes - middle) / MINUTES_PER_DAY) * MINUTES_PER_DAY


def _first_known(best: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(best), otherwise, best)
