"""Check any plan against the rules, and explain each one that it breaks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from distcrew.problem.costing import CostedPairing, cost_pairing
from distcrew.problem.plan import Plan
from distcrew.problem.problem import Connection, Problem
from distcrew.problem.rules import Rules

_Broken = Iterator[tuple[str, str]]  # the rule's name, and what is wrong
_ROUNDING_HOURS = 1e-6


@dataclass(frozen=True)
class Fault:
    """A broken rule. `rule` is its key in the rules file, where it has one."""

    rule: str
    message: str
    pairing: str | None = None

    def __str__(self) -> str:
        where = "" if self.pairing is None else f"pairing {self.pairing}: "
        return f"{where}{self.message} [{self.rule}]"


@dataclass(frozen=True)
class Verdict:
    """A plan's faults, its cost, and the ids of the flights that it leaves out."""

    faults: tuple[Fault, ...]
    crew_cost: float
    uncovered: tuple[str, ...]

    @property
    def legal(self) -> bool:
        """Whether no rule is broken. Leaving flights out is legal."""
        return not self.faults


def check_plan(problem: Problem, plan: Plan) -> Verdict:
    faults: list[Fault] = []
    costed: list[CostedPairing] = []
    operators = defaultdict(list)
    for pairing in plan.pairings:
        unknown = [leg.flight for leg in pairing.legs if leg.flight not in problem.schedule]
        broken = [("unknown flight", f"{flight} is not in the schedule") for flight in unknown]
        if not unknown:
            costed.append(cost_pairing(problem, pairing))
            broken += _pairing_faults(problem, costed[-1])
        faults += (Fault(rule, message, pairing.name) for rule, message in broken)
        for leg in pairing.legs:
            if not leg.deadhead:
                operators[leg.flight].append(pairing.name)

    faults += (
        Fault("operated once", f"{flight} is operated by pairings {' and '.join(names)}")
        for flight, names in operators.items()
        if len(names) > 1
    )
    faults += (Fault(rule, message) for rule, message in _base_faults(problem.rules, costed))
    uncovered = (f.id for f in problem.schedule if not f.deadhead_only and f.id not in operators)
    return Verdict(tuple(faults), sum((each.cost for each in costed), 0.0), tuple(uncovered))


def _pairing_faults(problem: Problem, costed: CostedPairing) -> _Broken:
    rules, base, legs = problem.rules, costed.pairing.base, costed.pairing.legs
    flights = [problem.schedule[leg.flight] for leg in legs]
    if base not in rules.bases:
        yield "bases", f"{base} is not a base"
    if flights[0].origin != base:
        yield "base to base", f"starts at {flights[0].origin}, not at its base {base}"
    if flights[-1].destination != base:
        yield "base to base", f"ends at {flights[-1].destination}, not at its base {base}"
    if all(leg.deadhead for leg in legs):
        yield "operated leg", "operates no flight"
    for leg, flight in zip(legs, flights, strict=True):
        if flight.deadhead_only and not leg.deadhead:
            yield "deadhead_only", f"operates {flight.id}, which crews may only ride"

    for (a, b), connection in zip(pairwise(flights), costed.connections, strict=True):
        if a.destination != b.origin:
            yield "same airport", f"{a.id} lands at {a.destination} but {b.id} leaves {b.origin}"
        if connection.kind == "rest" and b.origin == base:
            yield "no rest at base", f"rests at its own base between {a.id} and {b.id}"
        yield from _connection_faults(rules, connection, f"between {a.id} and {b.id}")

    for duty in costed.duties:
        which = f"the duty that starts with {duty.legs[0].flight} has"
        yield from _above(rules, "duty.max_minutes", which, duty.minutes, "minutes")
        yield from _above(
            rules, "duty.max_block_minutes", which, duty.block_minutes, "block minutes"
        )
        yield from _above(rules, "duty.max_legs", which, len(duty.legs), "legs")
    yield from _above(rules, "pairing.max_duties", "has", len(costed.duties), "duties")
    yield from _above(rules, "pairing.max_minutes", "is away", costed.away_minutes, "minutes")


def _connection_faults(rules: Rules, connection: Connection, between: str) -> _Broken:
    kind, ground, slack = connection
    if kind == "rest":
        rest, which = slack + rules.pairing.min_rest_minutes, f"the rest {between} lasts"
        if slack < 0:
            yield (
                "pairing.min_rest_minutes",
                f"{which} {rest} minutes, {-slack} too few (more than "
                f"{rules.duty.max_connection_minutes} minutes on the ground count as a rest)",
            )
        yield from _above(rules, "pairing.max_rest_minutes", which, rest, "minutes")
    elif slack < 0:
        yield (
            "duty.min_connection_minutes",
            f"the aircraft change {between} has {ground} minutes, {-slack} too few",
        )


def _above(rules: Rules, rule: str, subject: str, value: int, unit: str) -> _Broken:
    section, key = rule.split(".")
    limit = getattr(getattr(rules, section), key)
    if value > limit:
        yield rule, f"{subject} {value} {unit}, over the limit of {limit}"


def _base_faults(rules: Rules, costed: list[CostedPairing]) -> _Broken:
    for base, limits in rules.bases.items():
        credits = [each.credit_minutes for each in costed if each.pairing.base == base]
        for name, used in (("pairings", len(credits)), ("credit_hours", sum(credits) / 60)):
            least, most = getattr(limits, f"min_{name}"), getattr(limits, f"max_{name}")
            has = f"base {base} has {used:g} {name.replace('_', ' ')}"
            if used < least - _ROUNDING_HOURS:
                yield f"bases.{base}.min_{name}", f"{has}, under its minimum of {least:g}"
            if most is not None and used > most + _ROUNDING_HOURS:
                yield f"bases.{base}.max_{name}", f"{has}, over its maximum of {most:g}"
