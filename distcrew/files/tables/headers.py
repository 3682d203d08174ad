"""The headers that each column goes by, and finding the columns in a row of headers."""

import difflib
import logging
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from distcrew.errors import InputError
from distcrew.files.input_file import check_choice, option

# Best first. Case, spaces and punctuation don't count, so CRSDepTime is also CRS_DEP_TIME.
_USUAL = {
    "flight": "Flight_Number_Operating_Airline, Flight_Number_Reporting_Airline, "
    "OP_CARRIER_FL_NUM, FlightNum, FL_NUM, Flight ID, Leg ID, Flight Number, Flight No, "
    "Flight Nr, Flt, Flt No, Flt Nr, Flt Num, Flt Number, leg_nb",
    "origin": "Origin Airport, From, Orig, Org, ADEP, Departure Airport, Dep Airport, "
    "Departure Station, Dep Station, Dep Stn, airport_dep, Dep, Departure",
    "destination": "Dest, Destination Airport, To, ADES, Arrival Airport, Arr Airport, "
    "Arrival Station, Arr Station, Arr Stn, airport_arr, Arr, Arrival",
    "departure": "CRSDepTime, Scheduled Departure, STD, Scheduled Departure Time, Sched Dep, "
    "Sched Dep Time, SOBT, hour_dep, Departs, Depart, Dep",
    "arrival": "CRSArrTime, Scheduled Arrival, STA, Scheduled Arrival Time, Sched Arr, "
    "Sched Arr Time, SIBT, hour_arr, Arrives, Arrive, Arr",
    "date": "FlightDate, FL_DATE, Departure Date, Dep Date, Flt Date, DOF, date_dep",
    "arrival_date": "Arr Date, date_arr",
    "arrival_days": "Day Change, Day Offset, Arrival Day Offset, Arr Day Offset",
    "year": "",
    "month": "",
    "day": "DayofMonth",
    "block_minutes": "CRSElapsedTime, SCHEDULED_TIME",
    "aircraft": "Tail Number, TailNum, Tail, Tail No, Registration, Reg, Rego, "
    "Aircraft Registration, Aircraft Reg, A/C Reg, Aircraft ID",
    "carrier": "Operating_Airline, Reporting_Airline, OP_UNIQUE_CARRIER, OP_CARRIER, "
    "UniqueCarrier, Airline",
    "fleet": "Aircraft Type, A/C Type, Equipment, Equip, Eqp, Fleet Type, Subfleet, Type",
    "deadhead_only": "DH Only",
    "delay_weight": "",
    "pilots": "",
    "rest_facility": "",
    "arrival_delay": "arrival_delay_minutes, ArrDelay",
    "departure_delay": "departure_delay_minutes, DepDelay",
    "actual_arrival": "ArrTime, ARRIVAL_TIME, ATA, AIBT, Actual Arrival Time, Actual Arr",
    "cancelled": "Canceled",
    "diverted": "",
    "pairing": "Pairing ID, Pairing No, Pairing Number, Pairing Name, Trip, Trip ID, Trip No",
    "base": "Crew Base, Home Base, Domicile",
    "deadhead": "DH, DHD, Positioning",
    "scenario": "Scenario ID, Scenario No, Scenario Name",
    "delay_minutes": "Delay, Own Delay",
    "probability": "",
    "format_version": "",
}
_LOCAL, _UTC = ("local", "lt", "localtime"), ("utc", "gmt", "z", "zulu")
_ENDS_IN_UTC = r"(utc|gmt|zulu|(st[ad]|ata|dep|arr)z)$"
_TIMES = ("departure", "arrival", "actual_arrival", "date", "arrival_date")
_MINUTES = ("delay_minutes", "arrival_delay", "departure_delay")
# What may follow a header, as in "STD (UTC)" or "Delay, min".
_ENDINGS = dict.fromkeys(_TIMES, _LOCAL + _UTC) | dict.fromkeys(
    _MINUTES, ("min", "mins", "minutes")
)

_log = logging.getLogger(__name__)


class Columns(NamedTuple):
    """The columns to read. Those `if_needed` are left out where their header stands twice."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    if_needed: Sequence[str] = ()
    also: Mapping[str, Sequence[str]] = {}  # headers that mean this in one kind of table only
    chosen: Mapping[str, str] = {}  # by the user

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.required, *self.optional, *self.if_needed)

    def spellings(self, column: str) -> list[str]:
        others = filter(None, _USUAL.get(column, "").split(", "))
        names = (column, *others, *self.also.get(column, ()))
        endings = ("", *_ENDINGS.get(column, ()))
        usual = [plain(name) + ending for name in names for ending in endings]
        if column in self.chosen:
            usual.insert(0, plain(self.chosen[column]))
        return list(dict.fromkeys(usual))

    def choosing(self, headers: Mapping[str, str]) -> "Columns":
        for column in headers:
            check_choice(option("columns", "COLUMN=HEADER"), column, _USUAL)
        return self._replace(chosen=headers)

    def count_in(self, header: Sequence[str]) -> int:
        """How many of the required columns a row would give, if it were the header."""
        names = set(map(plain, header))
        return sum(not names.isdisjoint(self.spellings(column)) for column in self.required)


def locate(where: str, header: Sequence[str], columns: Columns) -> dict[str, int]:
    """The place of each column that the header has."""
    names = [plain(cell) for cell in header]
    places = {}
    for column, name in _match(set(names), columns).items():
        found = [at for at, other in enumerate(names) if other == name]
        unadorned = [at for at in found if re.fullmatch(r'[\w\s"\ufeff-]+', header[at])]
        if len(found) == 1 or len(unadorned) == 1:
            places[column] = (unadorned or found)[0]
        elif column not in columns.if_needed:
            raise InputError(f"{where}, column {column}: it appears {len(found)} times")
    spare = [cell.strip() for at, cell in enumerate(header) if at not in places.values()]
    for column in columns.required:
        if column not in places:
            raise InputError(f"{where}, column {column}: {_missing(column, spare, columns)}")
    _warn_of_doubts(where, header, places, columns)
    return places


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    numbered = re.sub(r"(?<=\w)\s*#", "no", header.lower())
    return re.sub(r"[\W_]+", "", numbered) or header.strip()


def clock_named(header: str) -> str:
    """Whether a header says that its times are "local" or "utc". Empty if it says neither."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
    if not set(_UTC).isdisjoint(words) or re.search(_ENDS_IN_UTC, plain(header)):
        return "utc"
    return "" if set(_LOCAL).isdisjoint(words) else "local"


def _match(names: set[str], columns: Columns) -> dict[str, str]:
    """Each column's best header. No header serves two, since Dep may be an airport or a time."""
    wanted = columns.names
    offers = {c: [name for name in columns.spellings(c) if name in names] for c in wanted}
    chosen = {c: plain(columns.chosen[c]) for c in wanted if c in columns.chosen}
    matched = {column: name for column, name in chosen.items() if name in names}

    def free(column: str) -> list[str]:
        return [name for name in offers[column] if name not in matched.values()]

    for column in wanted:
        rival = {"origin": "departure", "destination": "arrival"}.get(column)
        only_time = free(rival) if rival and rival not in matched and len(free(rival)) == 1 else []
        if column not in matched and (left := [n for n in free(column) if n not in only_time]):
            matched[column] = left[0]
    return matched


def _warn_of_doubts(
    where: str, header: Sequence[str], places: Mapping[str, int], columns: Columns
) -> None:
    names = set(map(plain, header))
    for column, wanted in columns.chosen.items():
        # One command's flags serve all of its files, some of which have the plain header.
        if column in columns.names and names.isdisjoint([plain(wanted), plain(column)]):
            _log.warning("%s: no column is headed %r, as %s should be.", where, wanted, column)
    # Beside a registration, a column headed Aircraft usually holds the type.
    if "aircraft" in places and "aircraft" in names and "aircraft" not in columns.chosen:
        tails = set(columns.spellings("aircraft")) - {"aircraft"}
        if others := [cell.strip() for cell in header if plain(cell) in tails]:
            choice = option("columns", f"aircraft={others[0]}")
            used = header[places["aircraft"]].strip()
            _log.warning(
                "%s: %r was taken for the tail. If it isn't, give %s.", where, used, choice
            )


def _missing(column: str, spare: Sequence[str], columns: Columns) -> str:
    sought = columns.chosen.get(column, column)
    near = difflib.get_close_matches(plain(sought), [plain(header) for header in spare], n=1)
    if near:
        hint = f"is {next(h for h in spare if plain(h) == near[0])!r} meant for it?"
    elif any(spare):
        hint = f"the other headers are {', '.join(repr(h[:30]) for h in spare[:12] if h)}."
    else:
        hint = f"needed are {', '.join(columns.required)}."
    return f"it is missing; {hint} Name its header with {option('columns', f'{column}=HEADER')}"
