"""Check any plan against the rules, and explain each one that it breaks."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from distcrew.problem.plan import Plan
from distcrew.rules.costing import CostedPairing, Duty, cost_pairing
from distcrew.rules.crews_out import crews_out
from distcrew.rules.problem import Connection, Problem
from distcrew.rules.registry import Rules, allows_layover
from distcrew.rules.regulation_faults import Broken, regulation_faults

_ROUNDING_HOURS = 1e-6


@dataclass(frozen=True)
class Fault:
    """A broken rule. `rule` is its key in the rules file or its paragraph, where it has one."""

    rule: str
    message: str
    pairing: str | None = None

    def __str__(self) -> str:
        where = "" if self.pairing is None else f"pairing {self.pairing}: "
        return f"{where}{self.message} [{self.rule}]"


@dataclass(frozen=True)
class Verdict:
    """What `check` finds of a plan.

    Attributes
    ----------
    faults
        The rules that it breaks.
    crew_cost
        Its pay, hotels and fares.
    uncovered
        The ids of the flights that it leaves out.
    unchecked
        Where a rule applies that could not be checked, so that the plan may still be illegal.
    """

    faults: tuple[Fault, ...]
    crew_cost: float
    uncovered: tuple[str, ...]
    unchecked: tuple[Fault, ...] = ()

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
            broken += regulation_faults(problem, costed[-1])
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
    faults += (Fault(rule, message) for rule, message in _daily_faults(problem, costed))
    uncovered = (f.id for f in problem.schedule if not f.deadhead_only and f.id not in operators)
    return Verdict(tuple(faults), sum((each.cost for each in costed), 0.0), tuple(uncovered))


def _pairing_faults(problem: Problem, costed: CostedPairing) -> Broken:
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
        yield from _connection_faults(
            rules, connection, a.destination, f"between {a.id} and {b.id}"
        )

    for duty in costed.duties:
        yield from _duty_faults(rules, duty)
    yield from _above(rules, "pairing.max_duties", "has", len(costed.duties), "duties")
    yield from _above(rules, "pairing.max_minutes", "is away", costed.away_minutes, "minutes")


def _duty_faults(rules: Rules, duty: Duty) -> Broken:
    which, deadheads = f"{duty} has", len(duty.legs) - duty.sectors
    changes = sum(connection.kind == "aircraft change" for connection in duty.connections)
    yield from _above(rules, "duty.max_minutes", which, duty.minutes, "minutes")
    yield from _above(rules, "duty.max_block_minutes", which, duty.block_minutes, "block minutes")
    yield from _above(rules, "duty.max_legs", which, len(duty.legs), "legs")
    yield from _above(rules, "duty.max_deadheads", which, deadheads, "deadheads")
    yield from _above(rules, "duty.max_aircraft_changes", which, changes, "aircraft changes")
    meal, long = rules.duty.meal_break_minutes, rules.duty.meal_break_if_over_minutes
    longest_break = max((connection.ground_minutes for connection in duty.connections), default=0)
    if meal and long is not None and duty.minutes > long and longest_break < meal:
        yield (
            "duty.meal_break_minutes",
            f"{which} {duty.minutes} minutes, over {long}, and no {meal} on the ground for a meal",
        )


def _connection_faults(rules: Rules, connection: Connection, airport: str, between: str) -> Broken:
    kind, ground, slack = connection
    if kind == "rest":
        rest = ground - rules.duty.release_minutes - rules.duty.report_minutes
        which, lacking = f"the rest {between} lasts", rules.pairing.min_rest_minutes - rest
        if not allows_layover(rules, airport):
            yield f"airports.{airport}.layover", f"rests at {airport} {between}"
        if lacking > 0:
            yield (
                "pairing.min_rest_minutes",
                f"{which} {rest} minutes, {lacking} too few (more than "
                f"{rules.duty.max_connection_minutes} minutes on the ground count as a rest)",
            )
        yield from _above(rules, "pairing.max_rest_minutes", which, rest, "minutes")
    elif slack < 0:
        own = rules.airports.get(airport)
        section = f"airports.{airport}" if own and own.min_connection_minutes else "duty"
        yield (
            f"{section}.min_connection_minutes",
            f"the aircraft change {between} has {ground} minutes, {-slack} too few",
        )


def _above(rules: Rules, rule: str, subject: str, value: int, unit: str) -> Broken:
    section, key = rule.split(".")
    limit = getattr(getattr(rules, section), key)
    if limit is not None and value > limit:
        yield rule, f"{subject} {value} {unit}, over the limit of {limit}"


def _base_faults(rules: Rules, costed: list[CostedPairing]) -> Broken:
    for base, limits in rules.bases.items():
        credits = [each.credit_minutes for each in costed if each.pairing.base == base]
        for name, used in (("pairings", len(credits)), ("credit_hours", sum(credits) / 60)):
            least, most = getattr(limits, f"min_{name}"), getattr(limits, f"max_{name}")
            has = f"base {base} has {used:g} {name.replace('_', ' ')}"
            if used < least - _ROUNDING_HOURS:
                yield f"bases.{base}.min_{name}", f"{has}, under its minimum of {least:g}"
            if most is not None and used > most + _ROUNDING_HOURS:
                yield f"bases.{base}.max_{name}", f"{has}, over its maximum of {most:g}"


def _daily_faults(problem: Problem, costed: list[CostedPairing]) -> Broken:
    for base, limits in problem.rules.bases.items():
        if (most := limits.max_crews_per_day) is None:
            continue
        for day, count in crews_out(problem, base, costed).items():
            if count > most:
                has = f"base {base} has {count} crews out on {day}"
                yield f"bases.{base}.max_crews_per_day", f"{has}, over its maximum of {most}"
