"""Plan files: a row for each leg, in flying order."""

import logging
from collections import defaultdict
from collections.abc import Iterator

from distcrew.files.table_reader import read_table
from distcrew.files.text import FilePath
from distcrew.files.writing import write_csv
from distcrew.problem.costing import cost_pairing
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.problem.problem import Problem

_FORMAT_VERSION = 1
_REQUIRED = ("pairing", "base", "flight", "deadhead")
_FOR_PLANNERS = (
    "duty",
    "origin",
    "destination",
    "departure",
    "arrival",
    "aircraft",
    "connection",
    "ground_minutes",
    "pairing_credit_minutes",
    "pairing_cost",
)

_log = logging.getLogger(__name__)


def read_plan(path: FilePath) -> Plan:
    """Read a plan from CSV or Parquet. It needs `pairing`, `base`, `flight` and `deadhead`."""
    table = read_table(path, _REQUIRED, ["format_version"])
    too_new = table.numbers("format_version", default=_FORMAT_VERSION) > _FORMAT_VERSION
    table.refuse(too_new, "format_version", "needs a newer distcrew")
    if not len(table):
        _log.warning("%s has a header but no legs, so the plan leaves out every flight.", path)
    legs = defaultdict(list)
    rows = zip(table.text("pairing"), *table.codes("base"), table.text("flight"), strict=True)
    for (name, base, flight), deadhead in zip(rows, table.flags("deadhead").tolist(), strict=True):
        legs[name, base].append(Leg(flight, deadhead))
    return Plan(tuple(Pairing(name, base, tuple(own)) for (name, base), own in legs.items()))


def write_plan(path: FilePath, problem: Problem, plan: Plan) -> None:
    rows = (row for pairing in plan.pairings for row in _rows(problem, pairing))
    write_csv(path, (*_REQUIRED, *_FOR_PLANNERS, "format_version"), rows)


def _rows(problem: Problem, pairing: Pairing) -> Iterator[tuple[object, ...]]:
    costed = cost_pairing(problem, pairing)
    duty_numbers = [number for number, duty in enumerate(costed.duties, 1) for _ in duty.legs]
    before = [("", ""), *((link.kind, link.ground_minutes) for link in costed.connections)]
    for leg, duty, connection in zip(pairing.legs, duty_numbers, before, strict=True):
        flight = problem.schedule[leg.flight]
        times = (time.isoformat(timespec="minutes") for time in (flight.departure, flight.arrival))
        yield (
            pairing.name,
            pairing.base,
            flight.id,
            leg.deadhead,
            duty,
            flight.origin,
            flight.destination,
            *times,
            flight.aircraft,
            *connection,
            round(costed.credit_minutes, 2),
            round(costed.cost, 2),
            _FORMAT_VERSION,
        )
