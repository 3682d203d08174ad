"""Plan files: a row for each leg, in flying order."""

import logging
from collections import defaultdict
from collections.abc import Iterator

from distcrew.files.tables.reader import read_table
from distcrew.files.text import FilePath
from distcrew.files.writing import write_csv
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.rules.costing import CostedPairing, cost_pairing
from distcrew.rules.problem import Problem

FORMAT_VERSION = 1
_REQUIRED = ("pairing", "base", "flight", "deadhead")
LEG_COLUMNS = (
    *_REQUIRED,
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
    "format_version",
)

_log = logging.getLogger(__name__)


def read_plan(path: FilePath) -> Plan:
    """Read a plan from a table. It needs `pairing`, `base`, `flight` and `deadhead`."""
    table = read_table(path, _REQUIRED, ["format_version"])
    table.refuse_newer_than(FORMAT_VERSION)
    if not len(table):
        _log.warning("%s has a header but no legs, so the plan leaves out every flight.", path)
    legs = defaultdict(list)
    rows = zip(table.names("pairing"), *table.codes("base"), table.text("flight"), strict=True)
    for (name, base, flight), deadhead in zip(rows, table.flags("deadhead").tolist(), strict=True):
        legs[name, base].append(Leg(flight, deadhead))
    return Plan(tuple(Pairing(name, base, tuple(own)) for (name, base), own in legs.items()))


def write_plan(path: FilePath, problem: Problem, plan: Plan) -> None:
    costed = (cost_pairing(problem, pairing) for pairing in plan.pairings)
    write_csv(path, LEG_COLUMNS, (row for each in costed for row in leg_rows(problem, each)))


def leg_rows(problem: Problem, costed: CostedPairing) -> Iterator[tuple[object, ...]]:
    pairing = costed.pairing
    duty_numbers = [number for number, duty in enumerate(costed.duties, 1) for _ in duty.legs]
    before = [("", ""), *((link.kind, link.ground_minutes) for link in costed.connections)]
    for leg, duty, connection in zip(pairing.legs, duty_numbers, before, strict=True):
        flight = problem.schedule[leg.flight]
        yield (
            pairing.name,
            pairing.base,
            flight.id,
            leg.deadhead,
            duty,
            flight.origin,
            flight.destination,
            flight.departure,
            flight.arrival,
            flight.aircraft,
            *connection,
            round(costed.credit_minutes, 2),
            round(costed.cost, 2),
            FORMAT_VERSION,
        )
