"""The routes and times that a plan's file gives its flights. It need not give any."""

import logging
import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from distcrew.errors import InputError
from distcrew.files.tables.table import Table
from distcrew.files.tables.times.columns import read_stamps
from distcrew.files.tables.times.text import parse_time
from distcrew.problem.plan import PlannedFlight

_EPOCH = datetime(1970, 1, 1)

_log = logging.getLogger(__name__)


def planned_flights(table: Table) -> dict[int, PlannedFlight]:
    """The flight of each row, counted from 0, whose departure has both a date and a time.

    A column of dates beside it is not used, since in a plan that may be the day of the pairing.
    """
    dated = np.array(_are_dated(table, "departure"), bool)
    if not dated.any():
        return {}
    table = table.select(dated)
    if "format_version" in table:  # ours are local, whatever --utc says of the schedule's
        table = replace(table, file=replace(table.file, utc=False))
    try:
        leaves, lands = read_stamps(table, ("departure", "arrival"), dot_dates=False)
    except InputError as error:
        _log.warning("%s. Until then, the plan's flights are known by their ids alone.", error)
        return {}
    departures = map(_datetime, leaves.local.tolist(), leaves.offset.tolist())
    arrivals = (
        _datetime(local, offset) if is_dated and not math.isnan(local) else None
        for local, offset, is_dated in zip(
            lands.local.tolist(), lands.offset.tolist(), _are_dated(table, "arrival"), strict=True
        )
    )
    names = (table.text(name, required=False).tolist() for name in ("origin", "destination"))
    flights = map(PlannedFlight, table.text("flight").tolist(), *names, departures, arrivals)
    return dict(zip(np.flatnonzero(dated).tolist(), flights, strict=True))


def _are_dated(table: Table, column: str) -> list[bool]:
    cells = table.text(column, required=False).tolist()
    is_dated = {cell: bool((time := parse_time(cell)) and time.day) for cell in set(cells)}
    return [is_dated[cell] for cell in cells]


def _datetime(local_minute: float, offset_minutes: float) -> datetime:
    zone = None if math.isnan(offset_minutes) else timezone(timedelta(minutes=offset_minutes))
    return (_EPOCH + timedelta(minutes=local_minute)).replace(tzinfo=zone)
