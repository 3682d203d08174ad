"""The records of an IATA SSIM chapter 7 file. Bytes are counted from 1, as in the standard."""

import logging
import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from distcrew.errors import InputError
from distcrew.files.tables.times.text import calendar_date, offset_minutes
from distcrew.files.text import unicode_encoding

_RECORD_BYTES = 200
_DATE = r"\d\d[A-Z]{3}\d\d"
_SIGNATURE = rf"^(1AIRLINE STANDARD SCHEDULE|2[UL].{{12}}{_DATE}{_DATE}|3.{{13}}{_DATE}{_DATE})"

_log = logging.getLogger(__name__)


class LegRecord(NamedTuple):
    """A type 3 record, with what it needs from types 2 and 4. Times are in minutes."""

    where: str
    in_utc: bool
    carrier: str
    number: str  # with the carrier and any suffix
    itinerary: str
    sequence: int
    service: str
    first_day: date | None
    last_day: date | None
    weekdays: set[int]  # from 1 for Monday
    every_weeks: int
    origin: str
    departure_clock: int
    departure_offset: int
    destination: str
    arrival_clock: int
    arrival_offset: int
    fleet: str
    onward: str
    layover_days: int
    departure_days: int | None
    arrival_days: int | None
    owner: str
    pilots_employer: str
    disclosure: str  # marks a code share or a wet lease
    elements: dict[str, str]  # the data of its type 4 records, by their numbers


class _Line(NamedTuple):
    where: str
    text: str

    @property
    def leg_key(self) -> str:
        """The suffix, airline, number, itinerary and sequence, which types 3 and 4 share."""
        return self.text[1:5] + self.text[5:9].strip().zfill(4) + self.text[9:13]

    def field(self, first: int, last: int, pattern: str = ".*", what: str = "") -> str:
        value = self.text[first - 1 : last].strip()
        if not re.fullmatch(pattern, value):
            raise self.error(first, last, what)
        return value

    def error(self, first: int, last: int, what: str) -> InputError:
        place = f"byte {first}" if first == last else f"bytes {first}-{last}"
        return InputError(f"{self.where}, {place}: {self.text[first - 1 : last]!r} is not {what}")

    def day(self, first: int) -> date | None:
        text = self.field(first, first + 6)
        day = calendar_date(text[5:], text[2:5], text[:2]) if re.fullmatch(_DATE, text) else None
        if day is None and text != "00XXX00":
            raise self.error(first, first + 6, "a date such as 25MAR18")
        return day

    def clock(self, first: int, for_passengers: int) -> int:
        """The aircraft's time, or if that is blank the passengers'."""
        at = first if self.field(first, first + 3) else for_passengers
        text = self.field(at, at + 3, r"([01]\d|2[0-3])[0-5]\d|2400", "a time from 0000 to 2400")
        return 60 * int(text[:2]) + int(text[2:])

    def offset(self, first: int) -> int:
        pattern = r"[+-][01]\d[0-5]\d"
        return offset_minutes(self.field(first, first + 4, pattern, "a UTC offset such as +0200"))

    def days_later(self, at: int) -> int | None:
        text = self.field(at, at, r"[\dAJ]?", "a date variation: a digit, or A for the day before")
        return None if not text else int(text) if text.isdigit() else -1


def is_ssim(content: bytes) -> bool:
    start = content[:4000].decode(unicode_encoding(content), errors="replace")
    return bool(re.search(_SIGNATURE, start.upper(), re.MULTILINE))


def read_legs(source: str, content: bytes) -> list[LegRecord]:
    carrier, closed = None, True
    legs: list[LegRecord] = []
    latest: dict[str, LegRecord] = {}
    for line in _lines(source, content):
        kind = line.field(1, 1, "[0-5]", "a type of SSIM record")
        if kind == "2":
            carrier, closed = line, False
        elif kind == "3":
            if carrier is None:
                cause = "no type 2 record comes before it to say whether times are local or UTC"
                raise InputError(f"{line.where}: {cause}")
            closed = False
            legs.append(_leg(line, carrier))
            latest[line.leg_key] = legs[-1]
        elif kind == "4" and line.leg_key in latest:
            latest[line.leg_key].elements[line.field(31, 33).zfill(3)] = line.field(40, 194)
        elif kind == "5":
            closed = True
    if not closed:
        _log.warning("%s does not end with a type 5 record, so it may have been cut short.", source)
    return legs


def _lines(source: str, content: bytes) -> Iterator[_Line]:
    encoding = unicode_encoding(content)
    # Positions count bytes, and only free text is ever more than ASCII.
    text = content.decode("ascii" if encoding == "utf-8" else encoding, errors="replace")
    lines, unit = re.split(r"\r\n?|\n", text.rstrip("\x1a\0\r\n")), "line"
    if len(lines) == 1:
        starts = range(0, len(lines[0]), _RECORD_BYTES)
        lines, unit = [lines[0][at : at + _RECORD_BYTES] for at in starts], "record"
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield _Line(f"{source}, {unit} {number}", line.upper().ljust(_RECORD_BYTES))


def _leg(line: _Line, header: _Line) -> LegRecord:
    carrier = line.field(3, 5, r"\w{2,3}", "an airline")
    number = int(line.field(6, 9, r"\d+", "a flight number"))
    onward = line.field(141, 144, r"\d*", "a flight number")
    first_day, last_day = line.day(15), line.day(22)
    if first_day and last_day and first_day > last_day:
        raise line.error(15, 28, "a period: it ends before it starts")
    # Only an open end is bounded by the file's validity, since real periods reach outside it.
    if header.field(15, 21):
        first_day = first_day or header.day(15)
    if header.field(22, 28):
        last_day = last_day or header.day(22)
    weekdays = line.field(29, 35, r"[1-7 .0-]*[1-7][1-7 .0-]*", "days of operation such as 1 3 56")
    return LegRecord(
        where=line.where,
        in_utc=header.field(2, 2, "[UL]", "a time mode: U or L") == "U",
        carrier=carrier,
        number=f"{carrier}{number}{line.field(2, 2)}",
        itinerary=line.field(128, 128) + line.field(10, 11),
        sequence=int(line.field(12, 13, r"\d+", "a leg sequence number")),
        service=line.field(14, 14),
        first_day=first_day,
        last_day=last_day,
        weekdays={int(day) for day in weekdays if day in "1234567"},
        every_weeks=int(line.field(36, 36, "[1-9]?", "a frequency in weeks") or 1),
        origin=line.field(37, 39, r"\w{3}", "an airport"),
        departure_clock=line.clock(44, 40),
        departure_offset=line.offset(48),
        destination=line.field(55, 57, r"\w{3}", "an airport"),
        arrival_clock=line.clock(58, 62),
        arrival_offset=line.offset(66),
        fleet=line.field(73, 75),
        onward=onward and f"{line.field(138, 140) or carrier}{int(onward)}{line.field(146, 146)}",
        layover_days=int(line.field(145, 145, r"\d?", "a number of days") or 0),
        departure_days=line.days_later(193),
        arrival_days=line.days_later(194),
        owner=line.field(129, 131),
        pilots_employer=line.field(132, 134),
        disclosure=line.field(149, 149),
        elements={},
    )
