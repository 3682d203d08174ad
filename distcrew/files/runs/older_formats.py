"""All that reads the run folders and checkpoints of earlier releases differently from today's.

| Release | Checkpoint | Fingerprint | Differs |
|---|---|---|---|
| 59ec09b | 1 | 1 | read no `pilots` or `rest_facility`, and had another default for 117.25(g) |
| 0c4380a | 2 | 1 | hashed those columns only under a regulation |

Their summaries only lack keys, for which `Summary` has defaults.
Fingerprints of version 1 hashed Python's `repr` of the inputs, with airport codes as typed.
What still holds of an old checkpoint's search takes the solver: see `methods.checkpoint`.
"""

import csv
import hashlib
import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from distcrew.delays.scenarios import Scenarios
from distcrew.errors import InputError
from distcrew.files.runs import saved_inputs
from distcrew.files.runs.fingerprint import (
    VERSION,
    Fingerprint,
    OtherInput,
    RunInputs,
    column_hashes,
    hash_of_scenarios,
)
from distcrew.files.runs.summaries import SavedBacktest, SavedSummary
from distcrew.matching.airports import respell_bases, respell_rules
from distcrew.matching.flight_ids import parse_id
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.problem.schedule import Schedule
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules

_LONG_DEADHEAD = "long_deadhead_includes_flying"  # true by default in 59ec09b
_CREW_COLUMNS = ("pilots", "rest_facility")
_HASHED_FIELDS = (
    *("id", "origin", "destination", "departure", "arrival"),
    *("aircraft", "deadhead_only", "delay_weight"),
)

_log = logging.getLogger(__name__)


def problem_as_meant(schedule: Schedule, rules: Rules, summary: SavedSummary) -> Problem:
    """The problem of a folder's copies of its schedule and rules.

    Both releases kept airport codes as typed, and today's reader puts the schedule's in capitals.
    59ec09b left the key for 117.25(g) out where it was true.
    """
    is_unset = _LONG_DEADHEAD not in rules.far117.model_fields_set
    is_first_release = not {"regulation", "fingerprint_version"} & summary.inputs.keys()
    if rules.regulation == "far117" and is_unset and is_first_release:
        rules = _with_long_deadhead(rules, True)
    rules, still_out = respell_rules(rules, schedule), summary.crews_still_out
    return Problem(schedule, rules, still_out=still_out, plan_until=summary.plan_until)


def backtest_choices(summary: SavedBacktest) -> tuple[Any, Any]:
    """Its turns and its kind of delay model. In 0c4380a there was no choice of either."""
    return summary.options.get("turns", "flown"), summary.options.get("delay_model", "disruption")


def in_todays_terms(
    earlier: Fingerprint,
    now: Fingerprint,
    inputs: RunInputs,
    folder: Path,
    summary: Mapping[str, Any],
) -> Fingerprint:
    """An earlier run's fingerprint, made to equal `now` wherever it stands for the same input.

    `now` is the fingerprint of `inputs`. The earlier run wrote `summary` in `folder`.
    """
    version = earlier.get("fingerprint_version", 1)
    if version > VERSION:
        raise InputError(f"{folder}: its run was made by a newer distcrew")
    if version == VERSION:
        return earlier

    schedule, is_same = _as_once_spelt(inputs.problem.schedule, folder, earlier.get("schedule"))
    then = now | _first_version(inputs, schedule)
    translated = {name: now.get(name) if then.get(name) == h else h for name, h in earlier.items()}
    translated.pop("regulation", None)
    translated["fingerprint_version"] = VERSION
    if not is_same:
        return translated

    columns = dict(now["schedule_columns"])
    if _next_flights_change_turns(inputs.problem):
        del columns["next_flight"]
    read_crews = "unchecked" in summary  # both came with 0c4380a
    if read_crews and (saved := saved_inputs.read_input(folder, saved_inputs.SCHEDULE)):
        saved_columns = column_hashes(saved)
        columns = {name: h for name, h in columns.items() if name not in _CREW_COLUMNS}
        columns |= {name: h for name, h in saved_columns.items() if name in _CREW_COLUMNS}
    elif "own_rules" in earlier and "regulation" not in earlier:
        _log.warning("%s has no copy of its schedule to show that the pilots are the same.", folder)
    # This hash has the crews' columns and one key, and doesn't say which of them changed.
    regulation = earlier.get("regulation", then["regulation"])
    if regulation != then["regulation"] and columns == now["schedule_columns"]:
        translated["pilots, rest facilities or regulation"] = regulation
    return translated | {"schedule_columns": columns}


def _as_once_spelt(schedule: Schedule, folder: Path, old_hash: object) -> tuple[Schedule, bool]:
    """The schedule with its codes as the earlier run had them, and whether it has that hash.

    An id that the reader made has a code in it too.
    """
    codes, ids = _saved_spellings(folder)
    as_saved = _respelt(schedule, codes, ids)
    lower = {a.upper(): a.lower() for f in schedule for a in (f.origin, f.destination)}
    lower_ids = {f.id: f.id.replace(f"-{f.origin}-", f"-{f.origin.lower()}-") for f in schedule}
    # If it has no copy.
    guesses = (_respelt(schedule, lower, own) for own in ({}, lower_ids))
    upper = _respelt(schedule, {code: code for code in lower}, {})
    for candidate in chain([as_saved], guesses, [upper]):
        if _schedule_hash(candidate) == old_hash:
            return candidate, True
    return as_saved, False


def _saved_spellings(folder: Path) -> tuple[dict[str, str], dict[str, str]]:
    """The codes and ids in the folder's copy, by what `read_schedule` would make of them today."""
    codes: dict[str, str] = {}
    ids: dict[str, str] = {}
    if path := saved_inputs.path_of(folder, saved_inputs.SCHEDULE):
        with suppress(KeyError, csv.Error), path.open(encoding="utf-8-sig", errors="replace") as f:
            for row in csv.DictReader(f, restval=""):
                codes |= {row[end].upper(): row[end] for end in ("origin", "destination")}
                if parts := parse_id(old := row["flight"]):
                    ids[old.replace(f"-{parts.origin}-", f"-{parts.origin.upper()}-")] = old
    return codes, ids


def _respelt(schedule: Schedule, codes: Mapping[str, str], ids: Mapping[str, str]) -> Schedule:
    return Schedule(
        replace(
            flight,
            id=ids.get(flight.id, flight.id),
            origin=codes.get(flight.origin.upper(), flight.origin),
            destination=codes.get(flight.destination.upper(), flight.destination),
        )
        for flight in schedule
    )


def _next_flights_change_turns(problem: Problem) -> bool:
    """Neither release read `next_flight`, so their turns were those of `aircraft`."""
    if not any(flight.next_flight for flight in problem.schedule):
        return False
    without = Schedule(replace(flight, next_flight="") for flight in problem.schedule)
    return replace(problem, schedule=without).turns != problem.turns


def _first_version(inputs: RunInputs, schedule: Schedule) -> Fingerprint:
    """The hashes that were made in another way then, with airports spelt as in `schedule`."""
    rules = respell_rules(inputs.problem.rules, schedule)
    ids = {now.id: then.id for now, then in zip(inputs.problem.schedule, schedule, strict=True)}

    def legs(pairing: Pairing) -> tuple[Leg, ...]:
        return tuple(leg._replace(flight=ids.get(leg.flight, leg.flight)) for leg in pairing.legs)

    def of_scenarios(given: Scenarios | None) -> str | None:
        return hash_of_scenarios(given, [ids.get(f, f) for f in given.flights]) if given else None

    def of_other(value: OtherInput) -> object:
        if isinstance(value, Mapping):
            return {name: _rules_hash(respell_rules(own, schedule)) for name, own in value.items()}
        if isinstance(value, tuple):
            return _hash(
                f"Pairing(name={each.name!r}, base={each.base!r}, legs={legs(each)!r})"
                for each in respell_bases(Plan(value), rules).pairings
            )
        return value

    crews = [(flight.pilots, flight.rest_facility) for flight in schedule]
    return {
        "schedule": _schedule_hash(schedule),
        "rules": _rules_hash(rules),
        "scenarios": of_scenarios(inputs.delays.scenarios if inputs.delays else None),
        "fresh_scenarios": of_scenarios(inputs.delays.fresh if inputs.delays else None),
        "regulation": _hash(map(repr, [getattr(rules.far117, _LONG_DEADHEAD), *crews])),
        **{name: of_other(value) for name, value in inputs.others.items()},
    }


def _schedule_hash(schedule: Schedule) -> str:
    return _hash(
        f"Flight({', '.join(f'{name}={getattr(flight, name)!r}' for name in _HASHED_FIELDS)})"
        for flight in schedule
    )


def _rules_hash(rules: Rules) -> str:
    """Of the keys that differ from the defaults of 59ec09b, in the order of their declaration."""
    is_set = _LONG_DEADHEAD in rules.far117.model_fields_set
    differs = is_set and not getattr(rules.far117, _LONG_DEADHEAD)
    text = _with_long_deadhead(rules, differs).model_dump_json(exclude_defaults=True)
    return _hash([repr(text.replace(f'"{_LONG_DEADHEAD}":true', f'"{_LONG_DEADHEAD}":false'))])


def _with_long_deadhead(rules: Rules, value: bool) -> Rules:
    settings = rules.far117.model_copy(update={_LONG_DEADHEAD: value})
    return rules.model_copy(update={"far117": settings})


def _hash(lines: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
