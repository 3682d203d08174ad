"""A plan's duties as a table, which is what a rostering system takes."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from distcrew.files.plans import FORMAT_VERSION
from distcrew.files.text import FilePath
from distcrew.files.writing import write_csv
from distcrew.problem.plan import Plan
from distcrew.rules.costing import CostedPairing, cost_pairing
from distcrew.rules.pairing.rests import rests_of
from distcrew.rules.plan.patterns import by_pattern
from distcrew.rules.problem import Problem


class DutyRow(NamedTuple):
    pairing: str
    base: str
    pattern: str
    duty: int
    report: datetime  # on the clock where it begins
    release: datetime  # and where it ends
    block_minutes: int
    credit_minutes: float  # a rig or a guarantee can make the pairing's more than their sum
    layover_airport: str  # empty after a pairing's last duty, as is the next
    rest_minutes: int | str


def named_patterns(problem: Problem, plan: Plan) -> dict[str, list[CostedPairing]]:
    """Each pattern's pairings, under a name such as JFK-012."""
    named: dict[str, list[CostedPairing]] = {}
    counts: dict[str, int] = {}
    for group in by_pattern(cost_pairing(problem, pairing) for pairing in plan.pairings):
        base = group[0].pairing.base
        counts[base] = counts.get(base, 0) + 1
        named[f"{base}-{counts[base]:03}"] = group
    return named


def duties_of(problem: Problem, costed: CostedPairing, pattern: str) -> Iterator[DutyRow]:
    # Counted from the first report, since in a repeating schedule a later leg may be dated before.
    began = costed.flights[0].departure_minute - problem.limits.report
    rests: Sequence[tuple[str, int | str]] = [*(rest[2:] for rest in rests_of(costed)), ("", "")]
    for number, (duty, rest) in enumerate(zip(costed.duties, rests, strict=True), 1):
        yield DutyRow(
            costed.pairing.name,
            costed.pairing.base,
            pattern,
            number,
            datetime.fromtimestamp(
                60 * (began + duty.start_minute), duty.flights[0].departure.tzinfo
            ),
            datetime.fromtimestamp(60 * (began + duty.end_minute), duty.flights[-1].arrival.tzinfo),
            duty.block_minutes,
            round(duty.credit_minutes, 2),
            *rest,
        )


def duty_rows(problem: Problem, plan: Plan) -> list[DutyRow]:
    """In the plan's order."""
    patterns = named_patterns(problem, plan).items()
    own = {each.pairing: (each, name) for name, group in patterns for each in group}
    return [row for pairing in plan.pairings for row in duties_of(problem, *own[pairing])]


def write_duties(path: FilePath, rows: Sequence[DutyRow]) -> None:
    write_csv(path, (*DutyRow._fields, "format_version"), ((*row, FORMAT_VERSION) for row in rows))
