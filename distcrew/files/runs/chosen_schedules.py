"""The files of a chosen schedule: the schedule itself, and the list of its changes."""

import csv
import io
import logging
import os
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from distcrew.files.schedules import read_schedule, schedule_columns
from distcrew.files.tables.header_names import plain, rarer_spellings, usual_spellings
from distcrew.files.text import decode, read_bytes, text_sha256
from distcrew.files.writing import write_csv
from distcrew.problem.schedule import Schedule
from distcrew.rules.problem import Problem

CHOSEN, CHANGES = "chosen-schedule.csv", "schedule-changes.csv"
_OURS = (
    *("flight", "origin", "destination", "departure", "arrival", "date", "arrival_date"),
    *("arrival_days", "aircraft", "next_flight", "deadhead_only", "delay_weight", "format_version"),
)

Cells = dict[str, list[str]]  # by column

_log = logging.getLogger(__name__)


def cells_to_carry_over(source: object, schedule: Schedule) -> Cells:
    """The given file's other columns as they were typed, if it is a CSV file with ISO times.

    Those that a reader could take for the old times or turns are left behind.
    """
    if isinstance(source, str | os.PathLike):
        with suppress(ValueError, csv.Error, KeyError):
            table = csv.DictReader(io.StringIO(decode(read_bytes(source), source), newline=""))
            by_id = {row["flight"]: row for row in table}
            rows = [by_id[flight.id] for flight in schedule]
            if datetime.fromisoformat(rows[0]["departure"]).tzinfo:
                ours = {name for column in _OURS for name in _spellings(column)}
                others = (name for name in table.fieldnames or () if plain(name) not in ours)
                return {name: [row[name] or "" for row in rows] for name in others if name}
    return {}


def _spellings(column: str) -> list[str]:
    return [*usual_spellings(column), *rarer_spellings(column, True)]


def write_chosen_schedule(path: Path, problem: Problem, carried_over: Cells) -> None:
    """Write a schedule with its turns in `next_flight`, for any run that comes after this one."""
    schedule = Schedule(
        replace(
            flight,
            next_flight=problem.next_flight.get(flight.id, ""),
            deadhead_only=flight.deadhead_only and not flight.crewed_elsewhere,
        )
        for flight in problem.schedule
    )
    columns = schedule_columns(
        schedule, always=("next_flight", *["fleet"] * any(f.fleet for f in schedule))
    )
    typed = set(map(plain, carried_over))
    columns = {n: cells for n, cells in columns.items() if typed.isdisjoint(_spellings(n))}
    columns |= carried_over
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def read_chosen_schedule(path: Path, given: Schedule, sha256: str | None) -> Schedule | None:
    """The given flights with this file's times and turns. None if it is gone or edited."""
    if sha256 is not None and not (path.is_file() and text_sha256(path) == sha256):
        _log.warning("%s has changed or gone since the run, and is not used.", path)
        return None
    chosen = read_schedule(path) if path.is_file() else None
    if chosen is None or {f.id for f in chosen} != {f.id for f in given}:
        return None
    pairs = ((flight, chosen[flight.id]) for flight in given)
    return Schedule(
        replace(was, departure=now.departure, arrival=now.arrival, next_flight=now.next_flight)
        for was, now in pairs
    )
