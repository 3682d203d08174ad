"""What is known of an airport from its IATA or ICAO code, by the list in `airportsdata`."""

import csv
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class _Airport(NamedTuple):
    code: str  # IATA's, or ICAO's if it has none
    country: str
    latitude: float
    longitude: float
    time_zone: str


def canonical(code: str) -> str:
    """The one spelling that all codes of an airport share: bos, BOS and KBOS give BOS.

    An unknown code is only put in capitals.
    """
    code = code.upper()
    airport = _find(code) if len(code) == 4 else None  # any other is IATA's already, or unknown
    return airport.code if airport else code


def coordinates(code: str) -> tuple[float, float] | None:
    """The airport's latitude and longitude in degrees, or None if its code is unknown."""
    airport = _find(code.upper())
    return (airport.latitude, airport.longitude) if airport else None


def time_zone(code: str) -> str | None:
    """The name of the airport's time zone, such as Europe/Oslo, or None if it is unknown."""
    airport = _find(code.upper())
    return (airport.time_zone or None) if airport else None


def country(code: str) -> str | None:
    """The two-letter ISO 3166 code of the airport's country, or None if it is unknown."""
    airport = _find(code.upper())
    return airport.country if airport else None


@cache
def _find(code: str) -> _Airport | None:
    """Parse only the line that is asked for, since `airportsdata.load` parses all 28,000."""
    if not re.fullmatch(r"[A-Z0-9]{3,4}", code):
        return None
    table, key = _table(), code.encode()
    start = _line_starts().get(key) or table.find(b'\n"%s",' % key) + 1
    if not start:
        return None
    header, cells = csv.reader(_line(table, at) for at in (0, start))
    row = dict(zip(header, cells, strict=True))
    place = float(row["lat"]), float(row["lon"])
    return _Airport(row["iata"] or row["icao"], row["country"], *place, row["tz"])


def _line(table: bytes, start: int) -> str:
    end = table.find(b"\n", start)
    return table[start : end if end > 0 else None].decode()


@cache
def _line_starts() -> dict[bytes, int]:
    """Where the line of each airport with an IATA code starts, under both of its codes."""
    lines = re.finditer(rb'\n"(\w*)","(\w{3})",', _table())
    return {code: line.start() + 1 for line in lines for code in line.groups()}


@cache
def _table() -> bytes:
    return files("airportsdata").joinpath("airports.csv").read_bytes()
