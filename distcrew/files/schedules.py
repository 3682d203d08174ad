"""Schedule files: any that a planner has are read, and a clean one is written."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from distcrew.basics.wording import counted
from distcrew.errors import InputError
from distcrew.files.importing.clean import read_clean
from distcrew.files.importing.listed import FlightSelection, Listed, flight_ids, listing
from distcrew.files.importing.next_flights import with_next_flights
from distcrew.files.importing.rotations import aircraft_names, with_usual_turns
from distcrew.files.input_file import InputFile, as_input_file, option
from distcrew.files.text import FilePath, read_bytes
from distcrew.matching.airports import respellings
from distcrew.problem.airports import canonical
from distcrew.problem.schedule import OWN_COLUMNS, Flight, Schedule, cell_of

_FORMAT_VERSION = 1
_DEFAULT_TURN_MINUTES = 30

_log = logging.getLogger(__name__)


def read_schedule(path: FilePath) -> Schedule:
    """Read a schedule from a table, an SSIM file, US DOT records or a GERAD folder.

    Parameters
    ----------
    path : path or InputFile
        An `InputFile` chooses among its flights, and settles what is ambiguous.

    Returns
    -------
    Schedule
        The flights, with one code for each airport.

    Raises
    ------
    InputError
        If the file can't be read or is ambiguous. The message names the row and the cause.
    """
    return merge_schedules([as_input_file(path)])


def merge_schedules(files: Sequence[InputFile], *, period_minutes: int | None = None) -> Schedule:
    """The flights of all the files. A planner's one table keeps its order; others go by time.

    If it has a period, the next departure of a flight number may be its first.
    """
    selections = [FlightSelection(file) for file in files]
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

    if len(files) == 1:
        _warn_of_one_day(files[0], selections[0])

    ids = flight_ids(listed)  # from the codes as written, so that no other row can change an id
    listed = _with_one_code_each(listed)
    keeps_order = len(parts) == 1 and parts[0][1]
    if keeps_order and ids[0] != listed[0].flight.id:
        _log.warning("Flight numbers repeat, so each flight gets an id such as %s.", ids[0])
    left_out = {row for selection in selections for row in selection.left_out}
    listed = with_next_flights(listed, ids, left_out, bool(period_minutes))
    _warn_of_unused_tails(listed)
    turn = _inferred_turn_minutes(files, listed)
    history = next((file.history for file in files if file.history is not None), None)
    tails = aircraft_names(listed, turn if history is None else None)
    flights = [_named(each.flight, *names) for each, *names in zip(listed, ids, tails, strict=True)]
    if turn is not None and history is not None:
        flights = with_usual_turns(listed, flights, history, turn, period_minutes)
    if not keeps_order:
        flights.sort(key=lambda flight: (flight.departure_minute, flight.id))
    return Schedule(flights)


def write_schedule(path: FilePath, schedule: Schedule) -> None:
    """Write a schedule as a clean CSV file, with the rarer columns only if a flight needs them."""
    from distcrew.files.writing import write_csv

    columns = schedule_columns(schedule)
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def schedule_columns(schedule: Schedule, always: Collection[str] = ()) -> dict[str, list[Any]]:
    """The cells of a clean file, by column."""
    fields = ["origin", "destination", "departure", "arrival"]
    fields += ["aircraft", "deadhead_only", "delay_weight"]
    if any((flight.pilots, flight.rest_facility) != (2, 1) for flight in schedule):
        fields += ["pilots", "rest_facility"]
    for field in ("next_flight", "fixed_turn", "fixed_time"):
        if field in always or any(getattr(flight, field) for flight in schedule):
            fields.append(field)
    if (
        "fleet" in always
        or len({flight.fleet for flight in schedule if not flight.deadhead_only}) > 1
    ):
        fields.append("fleet")

    def cell(flight: Flight, field: str) -> object:
        is_unknown = field == "rest_facility" and flight.rest_facility_assumed
        return "" if is_unknown else getattr(flight, field)

    return {
        "flight": [flight.id for flight in schedule],
        **{field: [cell(flight, field) for flight in schedule] for field in fields},
        **{name: [cell_of(f, name) for f in schedule] for name in _other_columns(schedule)},
        "format_version": [_FORMAT_VERSION] * len(schedule),
    }


def _other_columns(schedule: Schedule) -> list[str]:
    return list(dict.fromkeys(name for flight in schedule for name, _ in flight.others))


def with_columns(schedule: Schedule, source: FilePath | None, names: Sequence[str]) -> Schedule:
    """The schedule with these further columns of its file, as each flight's `others`."""
    known = {*OWN_COLUMNS, *_other_columns(schedule)}
    if not (names := [name for name in names if name not in known]):
        return schedule
    if source is None:
        raise InputError(
            f"a count has mixed = {names[0]!r}, but no flight has that in its `others`"
        )
    from distcrew.files.tables.reader import read_table

    table = read_table(source, ("flight", *names))
    texts = (table.text(name, required=False).tolist() for name in names)
    rows = list(zip(table.text("flight"), zip(*texts, strict=True), strict=True))
    cells = dict(rows)
    unclear = {flight for flight, own in rows if own != cells[flight]}
    if strays := [f.id for f in schedule if f.id not in cells or f.id in unclear]:
        raise InputError(
            f"{source}: to count pairings with mixed {names[0]}, each row needs an id of its own "
            f"as its flight, such as {strays[0]}"
        )
    return Schedule(
        replace(f, others=(*f.others, *zip(names, cells[f.id], strict=True))) for f in schedule
    )


def files_of(schedule: FilePath) -> list[Path]:
    path = Path(schedule)
    days = sorted(path.glob("day_*.csv")) if path.is_dir() else [path]
    if not days:
        raise InputError(f"{path}: this folder is no GERAD case, which has files like day_1.csv")
    return days


def _parts(file: InputFile, selection: FlightSelection) -> Iterator[tuple[list[Listed], bool]]:
    """The flights of each table or SSIM file, and whether a planner put them in their order."""
    for path in files_of(file):
        content = read_bytes(path)
        if clean := read_clean(content, file):
            yield clean, True
        else:
            yield from _any_parts(str(path), content, file, selection)


def _any_parts(
    name: str, packed: bytes, file: InputFile, selection: FlightSelection
) -> Iterator[tuple[list[Listed], bool]]:
    # These import pandas, which takes longer than reading a clean file does.
    from distcrew.files.formats import ssim
    from distcrew.files.formats.ssim_records import is_ssim
    from distcrew.files.importing import tables
    from distcrew.files.tables.reader import parse_tables, read_members

    def parts_of(source: str, content: bytes) -> Iterator[tuple[list[Listed], bool]]:
        if is_ssim(content):
            yield ssim.read_flights(source, content, file, selection), False
            return
        for table in parse_tables(source, content, file, tables.COLUMNS):
            table.refuse_newer_than(_FORMAT_VERSION)
            yield tables.read_flights(table, selection)

    return read_members(name, packed, parts_of)


def _warn_of_one_day(file: InputFile, selection: FlightSelection) -> None:
    several = file.start and file.end and selection.first_day < selection.last_day
    if several and not file.daily and (day := selection.only_day_offered()):
        advice = f"To fly them on each of the days that you chose, add {option('daily')}"
        _log.warning("%s: all its flights leave on %s. %s.", file, day, advice)


def _warn_of_unused_tails(listed: list[Listed]) -> None:
    """Once one file has `next_flight`, the tails in those that are merged with it give no turns."""
    if naming := {each.source for each in listed if each.flight.next_flight}:
        others = (each for each in listed if each.source not in naming)
        if count := sum(bool(each.flight.aircraft or each.onward) for each in others):
            _log.warning(
                "The next_flight of %s gives the turns, so there are none after %s in the other "
                "files. Give those that column too.",
                min(naming),
                counted(count, "flight"),
            )


def _inferred_turn_minutes(files: Sequence[InputFile], listed: list[Listed]) -> int | None:
    """The shortest turn to infer, or None if there are none to infer."""
    given = [file.inferred_turn_minutes for file in files if file.infer_rotations]
    if not given:
        return None
    if any(each.flight.next_flight for each in listed):
        _log.warning("The column next_flight gives the turns, so none are inferred.")
        return None
    return _DEFAULT_TURN_MINUTES if given[0] is None else given[0]


def _with_one_code_each(listed: list[Listed]) -> list[Listed]:
    uses = Counter(each.flight.origin for each in listed)
    uses.update(each.flight.destination for each in listed)
    if not (usual := respellings(uses)):
        return listed

    def respelled(flight: Flight) -> Flight:
        origin, destination = (usual.get(c, c) for c in (flight.origin, flight.destination))
        return replace(flight, origin=origin, destination=destination)

    return [each._replace(flight=respelled(each.flight)) for each in listed]


def _without_repeats(listed: list[Listed]) -> list[Listed]:
    """Files overlap, and so do the periods of an SSIM file."""
    distinct: dict[object, Listed] = {}
    for each in listed:
        flight = each.flight
        route = canonical(flight.origin), canonical(flight.destination)
        key = each.carrier, flight.id, *route, flight.departure_minute
        kept = distinct.setdefault(key, each).flight
        if kept.deadhead_only and not flight.deadhead_only:
            distinct[key] = each
        elif flight.next_flight and not kept.next_flight:  # a file's last flights can name none
            kept = replace(kept, next_flight=flight.next_flight)
            distinct[key] = distinct[key]._replace(flight=kept, source=each.source, row=each.row)
    if repeats := len(listed) - len(distinct):
        _log.warning("Flights that are listed twice count once: %s of them.", f"{repeats:,}")
    return list(distinct.values())


def _named(flight: Flight, name: str, aircraft: str) -> Flight:
    unchanged = (flight.id, flight.aircraft) == (name, aircraft)
    return flight if unchanged else replace(flight, id=name, aircraft=aircraft)
