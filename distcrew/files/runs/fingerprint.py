"""The fingerprint of a run's inputs, by which a later run knows whether it has the same ones.

It has a SHA-256 hash for each input, of what the input says and not of how its file was saved.
Airport codes count in capitals. A column or a key counts only where it differs from its default, so
adding one to `Flight` or to the rules changes no fingerprint. Any other change to what is hashed,
such as a new default, needs a new `VERSION`, and a way to read the last one in `older_formats`.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from distcrew.delays.data import DelayData
from distcrew.delays.scenarios import Scenarios
from distcrew.problem.plan import Pairing
from distcrew.problem.schedule import Flight, Schedule
from distcrew.rules.keys import Keys
from distcrew.rules.own_rules import own_rules_hash
from distcrew.rules.plan.counts import mixed_columns
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules, chooses_schedule

VERSION = 2
# Columns and keys that hold airport codes, and the rules' tables that are named after one.
_CODES = ("origin", "destination", "airports")
_NAMED_AFTER_AIRPORTS = ("bases", "airports", "airport_groups")
_FOR_CHOOSING = ("fleet", "fixed_turn", "fixed_time")  # which count only where a rule reads them

Fingerprint = dict[str, Any]
# Pairings, the sets of rules of a sweep by their names, or a value that stands for itself.
OtherInput = tuple[Pairing, ...] | Mapping[str, Rules] | str | float


@dataclass(frozen=True)
class RunInputs:
    """All that a run is given, other than its options."""

    problem: Problem
    delays: DelayData | None = None
    others: Mapping[str, OtherInput] = field(default_factory=dict)


def fingerprint(inputs: RunInputs) -> Fingerprint:
    """What `summary.json` and the checkpoint hold as `inputs`."""
    problem, delays = inputs.problem, inputs.delays
    in_use = *mixed_columns(problem.rules), *_FOR_CHOOSING * chooses_schedule(problem.rules)
    columns = column_hashes(problem.schedule, in_use)
    hashes = {
        "fingerprint_version": VERSION,
        "schedule": _hash(columns),
        "schedule_columns": columns,
        "rules": _hash(_keys_in_use(problem.rules)),
        "scenarios": hash_of_scenarios(delays.scenarios) if delays else None,
        "fresh_scenarios": hash_of_scenarios(delays.fresh) if delays and delays.fresh else None,
    }
    if problem.own_rules:
        hashes["own_rules"] = own_rules_hash(problem.own_rules)
    return hashes | {name: _of_other(value) for name, value in inputs.others.items()}


def column_hashes(schedule: Schedule, in_use: Collection[str] = ()) -> dict[str, str]:
    """A hash for each field of `Flight`, unless every flight has that field's default."""
    hashes = {}
    for column in fields(Flight):
        if not (column.name in in_use if column.name in _FOR_CHOOSING else column.compare):
            continue
        values = [getattr(flight, column.name) for flight in schedule]
        if any(value != column.default for value in values):
            hashes[column.name] = _hash(_plain(column.name, values))
    return hashes


def hash_of_scenarios(scenarios: Scenarios, ids: Sequence[str] = ()) -> str:
    """Of their flights, delays and probabilities. Every release has hashed them in this way.

    `ids` stand in for the flights' own, where an earlier release spelt them otherwise.
    """
    digest = hashlib.sha256("\n".join(ids or scenarios.flights).encode())
    for values in (scenarios.delay_minutes, scenarios.probability):
        digest.update(np.ascontiguousarray(values).data)
    return digest.hexdigest()


def _of_other(value: OtherInput) -> object:
    if isinstance(value, Mapping):
        return {name: _hash(_keys_in_use(rules)) for name, rules in value.items()}
    return _hash_of_pairings(value) if isinstance(value, tuple) else value


def _hash_of_pairings(pairings: Iterable[Pairing]) -> str:
    def legs(pairing: Pairing) -> list[tuple[str, bool]]:
        return [(leg.flight, bool(leg.deadhead)) for leg in pairing.legs]

    return _hash([(each.name, each.base.upper(), legs(each)) for each in pairings])


def _keys_in_use(table: Keys) -> dict[str, object]:
    """The keys of a table of the rules that differ from their defaults."""
    in_use = {}
    for name, key in type(table).model_fields.items():
        value = _plain(name, getattr(table, name))
        if key.is_required() or value != _plain(name, key.default):
            in_use[name] = value
    return in_use


def _plain(name: str, value: object) -> object:
    """The value of the column or key of this name, in the one form that JSON is given for it."""
    match value:
        case None:
            return None
        case str():
            return value.upper() if name.endswith(_CODES) else value
        case Real() | np.bool_():
            return float(value)
        case date():
            return value.isoformat()
        case Keys():
            return _keys_in_use(value)
        case Mapping():
            # The order counts, since a checkpoint knows bases and limits by their places.
            spell = str.upper if name in _NAMED_AFTER_AIRPORTS else str
            return [(spell(str(key)), _plain("", each)) for key, each in value.items()]
        case Sequence():
            return [_plain(name, each) for each in value]
    raise TypeError(f"{name} has a {type(value).__name__}, which has no fingerprint")


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
