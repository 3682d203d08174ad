"""The times of a schedule's table, with a refusal for each that could be an hour or a day off."""

import logging
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from distcrew.arrays import Floats
from distcrew.files.formats.dot import is_dot
from distcrew.files.input_file import option
from distcrew.files.tables.table import Table
from distcrew.files.tables.times.columns import Stamps, first_known
from distcrew.files.tables.times.placing import End, place
from distcrew.files.tables.times.text import iso_time
from distcrew.files.tables.times.zones import AirportClocks

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_FLIGHT_MINUTES = 20 * 60

_log = logging.getLogger(__name__)


def flight_times(
    table: Table, leaves: Stamps, lands: Stamps
) -> tuple[Table, list[datetime], list[datetime]]:
    """The departures and arrivals, and the table without those DOT records that can't be true."""
    origin, destination = (
        table.text(column).str.upper().to_numpy(object) for column in ("origin", "destination")
    )
    dot = is_dot(table)
    block = table.numbers("block_minutes", default=np.nan) if dot else np.full(len(table), np.nan)
    departure, arrival = place(leaves, lands, origin, destination, block, table.file)
    for column, airport, end in (
        ("departure", "origin", departure),
        ("arrival", "destination", arrival),
    ):
        _refuse_doubtful(table, column, airport, end, skipping=not dot)

    minutes = arrival.utc - departure.utc
    absurd = np.isnan(lands.midnight) & (minutes > _LONGEST_FLIGHT_MINUTES)
    offsets: list[Floats] = [end.local - end.utc for end in (departure, arrival)]
    if dot:
        absurd |= minutes < 1
        if absurd.any():
            count, cause = (
                f"{absurd.sum():,}",
                "that are not scheduled to last 1 minute to 20 hours",
            )
            _log.warning("%s: left out %s records %s.", table.source, count, cause)
        # The stated block time wins over an arrival clock that disagrees with it.
        there = AirportClocks(table.file).at_instant(destination, arrival.utc)
        offsets[1] = first_known(there, offsets[1])
    else:
        table.refuse(
            absurd,
            "arrival",
            "is before the departure, or over 20 hours after it. If it is the next day, write +1 "
            f"after it. If the times aren't local, give {option('utc')} or {option('time_zone')}",
        )
    table, kept = table.select(~absurd), ~absurd
    return (
        table,
        _datetimes(table, "departure", departure.utc[kept], offsets[0][kept]),
        _datetimes(table, "arrival", arrival.utc[kept], offsets[1][kept]),
    )


def _refuse_doubtful(table: Table, column: str, airport: str, end: End, skipping: bool) -> None:
    table.refuse(
        np.isnan(end.utc),
        airport,
        f"is no airport with a known time zone, and the {column} has no UTC offset. Give its zone "
        f"with {option('time_zone', 'CODE=Europe/Oslo')}, or say that all are {option('utc')}",
    )
    table.refuse(
        end.repeated,
        column,
        "is ambiguous: that hour comes twice as summer time ends. Add its UTC offset, or choose "
        f"with {option('repeated_hour', 'first or second')}",
    )
    table.refuse(
        end.skipped & skipping,
        column,
        "does not exist: the clocks skip that hour as summer time begins. Correct it, add its UTC "
        f"offset, or if all times are in UTC say so with {option('utc')}",
    )


def _datetimes(table: Table, column: str, utc: Floats, offsets: Floats) -> list[datetime]:
    """A full ISO time stays just as it is, seconds included, since runs are known by its hash."""
    zones = {minutes: timezone(timedelta(minutes=minutes)) for minutes in set(offsets.tolist())}
    times = []
    for cell, minute, offset in zip(
        table.text(column).tolist(), utc.tolist(), offsets.tolist(), strict=True
    ):
        time = iso_time(cell)
        if time is None or time.tzinfo is None:
            time = (_EPOCH + timedelta(minutes=minute)).astimezone(zones[offset])
        times.append(time)
    return times
