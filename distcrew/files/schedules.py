"""Schedule files: any that a planner has are read, and a clean one is written."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

from distcrew.errors import InputError
from distcrew.files.formats import ssim
from distcrew.files.formats.dot import is_dot
from distcrew.files.formats.ssim_records import is_ssim
from distcrew.files.importing import tables
from distcrew.files.importing.listed import Listed, Selection, listing
from distcrew.files.importing.naming import flight_ids
from distcrew.files.importing.rotations import aircraft_names
from distcrew.files.input_file import InputFile, as_input_file, option
from distcrew.files.tables.archives import unpack
from distcrew.files.tables.reader import parse_tables
from distcrew.files.text import FilePath, read_bytes
from distcrew.files.writing import write_csv
from distcrew.problem.schedule import Flight, Schedule

_FORMAT_VERSION = 1
_DEFAULT_TURN_MINUTES = 30

_log = logging.getLogger(__name__)


def read_schedule(path: FilePath) -> Schedule:
    """Read a schedule from a table, an SSIM file, US DOT records or a GERAD folder.

    Pass an `InputFile` to choose among its flights, or to settle what is ambiguous.
    """
    return merge_schedules([as_input_file(path)])


def merge_schedules(files: Sequence[InputFile]) -> Schedule:
    """The flights of all the files. A planner's one table keeps its order; others go by time."""
    selections = [Selection(file) for file in files]
    parts = [part for pair in zip(files, selections, strict=True) for part in _parts(*pair)]
    listed = _without_repeats([each for flights, _ in parts for each in flights])
    operated = [each for each in listed if not each.flight.deadhead_only]
    if not listed or (not operated and any(file.deadhead_others for file in files)):
        causes = (f"{file}: {own.why_none()}" for file, own in zip(files, selections, strict=True))
        raise InputError("; ".join(causes))
    for keyword in ("carrier", "fleet"):
        found = {getattr(each, keyword) for each in operated} - {""}
        if len(found) > 1 and not any(getattr(file, keyword) for file in files):
            mixed = f"{keyword}s {listing(found)}"
            advice = f"If crews can't fly them all, choose with {option(keyword)}"
            _log.warning("The schedule mixes the %s. %s.", mixed, advice)

    ids = flight_ids(listed)
    keeps_order = len(parts) == 1 and parts[0][1]
    if keeps_order and ids[0] != listed[0].flight.id:
        _log.warning("Flight numbers repeat, so each flight gets an id such as %s.", ids[0])
    turns = [file.inferred_turn_minutes for file in files if file.infer_rotations]
    turn = next((_DEFAULT_TURN_MINUTES if given is None else given for given in turns), None)
    flights = [
        _named(each.flight, *names)
        for each, *names in zip(listed, ids, aircraft_names(listed, turn), strict=True)
    ]
    if not keeps_order:
        flights.sort(key=lambda flight: (flight.departure_minute, flight.id))
    return Schedule(flights)


def write_schedule(path: FilePath, schedule: Schedule) -> None:
    """Write a schedule as a clean CSV file, with the crew's columns only if a flight needs them."""
    fields = ["origin", "destination", "departure", "arrival"]
    fields += ["aircraft", "deadhead_only", "delay_weight"]
    if any((flight.pilots, flight.rest_facility) != (2, 1) for flight in schedule):
        fields += ["pilots", "rest_facility"]
    values = attrgetter("id", *fields)
    rows = ((*values(flight), _FORMAT_VERSION) for flight in schedule)
    write_csv(path, ("flight", *fields, "format_version"), rows)


def files_of(schedule: FilePath) -> list[Path]:
    path = Path(schedule)
    days = sorted(path.glob("day_*.csv")) if path.is_dir() else [path]
    if not days:
        raise InputError(f"{path}: this folder is no GERAD case, which has files like day_1.csv")
    return days


def _parts(file: InputFile, selection: Selection) -> Iterator[tuple[list[Listed], bool]]:
    """The flights of each table or SSIM file, and whether a planner put them in their order."""
    for path in files_of(file):
        for source, content in unpack(str(path), read_bytes(path)):
            if is_ssim(content):
                yield ssim.read_flights(source, content, file, selection), False
                continue
            for table in parse_tables(source, content, file, tables.COLUMNS):
                table.refuse_newer_than(_FORMAT_VERSION)
                published = is_dot(table) or tables.is_gerad(table)
                yield tables.read_flights(table, selection), not published


def _without_repeats(listed: list[Listed]) -> list[Listed]:
    """Files overlap, and so do the periods of an SSIM file."""
    distinct: dict[object, Listed] = {}
    for each in listed:
        flight = each.flight
        key = each.carrier, flight.id, flight.origin, flight.destination, flight.departure_minute
        if distinct.setdefault(key, each).flight.deadhead_only and not flight.deadhead_only:
            distinct[key] = each
    if repeats := len(listed) - len(distinct):
        _log.warning("Flights that are listed twice count once: %s of them.", f"{repeats:,}")
    return list(distinct.values())


def _named(flight: Flight, name: str, aircraft: str) -> Flight:
    unchanged = (flight.id, flight.aircraft) == (name, aircraft)
    return flight if unchanged else replace(flight, id=name, aircraft=aircraft)
