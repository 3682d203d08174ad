"""Check any plan against the rules, and explain each one that it breaks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from distcrew.basics.wording import first_few
from distcrew.problem.plan import Plan
from distcrew.rules.costing import CostedPairing, cost_pairing
from distcrew.rules.own_rules import two_answers
from distcrew.rules.plan.counts import counts_of
from distcrew.rules.problem import Problem
from distcrew.rules.retiming import moves_of, retiming_faults, retiming_of
from distcrew.rules.routing import new_turns, routing_faults, routing_of
from distcrew.rules.rule import Broken


@dataclass(frozen=True)
class Fault:
    """One way in which a plan breaks a rule.

    Attributes
    ----------
    rule
        Its key in the rules file, or its paragraph in a regulation, or else a short name.
    message
        What is wrong, with the figures.
    pairing
        The name of the pairing that breaks it. None if it is the plan as a whole.
    """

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
    counts
        The plan's number for each `[counts.NAME]` table of the rules, by name.
    count_charge
        The sum of their prices and of your own rules' charges. It is no part of the crew cost.
    changed_turns, minutes_moved
        How far its schedule is from the given one. None if there was no other to compare with.
    change_charge
        The price of those changes.
    beside_baseline
        If a baseline was given, the rows of a `Baseline`'s table, as dictionaries.
    """

    faults: tuple[Fault, ...]
    crew_cost: float
    uncovered: tuple[str, ...]
    unchecked: tuple[Fault, ...] = ()
    counts: Mapping[str, int] = field(default_factory=dict, hash=False)
    count_charge: float = 0.0
    changed_turns: int | None = None
    minutes_moved: int | None = None
    change_charge: float = 0.0
    beside_baseline: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, hash=False)

    @property
    def legal(self) -> bool:
        """Whether no fault was found. Leaving flights out is legal. See `unchecked` too."""
        return not self.faults


def check_plan(problem: Problem, plan: Plan) -> Verdict:
    """Put the plan to every rule that is in force."""
    # A run scores, saves and reports the same plan, and a month's takes seconds to check.
    return problem.latest(_check_plan, plan)


def confirm_plan(problem: Problem, plan: Plan) -> Verdict:
    """Check a plan that the solver has found, which must be legal.

    Raises `InputError` if one of the planner's own rules forbids what it had allowed.
    """
    verdict = check_plan(problem, plan)
    own_names = {rule.name for rule in problem.own_rules}
    for fault in verdict.faults:
        if fault.rule in own_names:
            raise two_answers([fault.rule], f"it was allowed at first, and now {fault.message}")
    if verdict.faults:
        raise AssertionError(
            f"the solver's plan breaks a rule, which is a bug: {verdict.faults[0]}"
        )
    return verdict


def _check_plan(problem: Problem, plan: Plan) -> Verdict:
    faults: list[Fault] = []
    unchecked: list[Fault] = []
    costed: list[CostedPairing] = []
    operators = defaultdict(list)
    for pairing in plan.pairings:
        unknown = [leg.flight for leg in pairing.legs if leg.flight not in problem.schedule]
        broken = [("unknown flight", f"{flight} is not in the schedule") for flight in unknown]
        if not unknown:
            costed.append(cost_pairing(problem, pairing))
            broken += pairing_faults(problem, costed[-1])
            unchecked += (Fault(*each, pairing.name) for each in _unchecked(problem, costed[-1]))
        faults += (Fault(*each, pairing.name) for each in broken)
        for leg in pairing.legs:
            if not leg.deadhead:
                operators[leg.flight].append(pairing.name)

    faults += (
        Fault("operated once", f"{flight} is operated by pairings {' and '.join(names)}")
        for flight, names in operators.items()
        if len(names) > 1
    )
    for rule in problem.in_force:
        if rule.check_plan:
            faults += (Fault(*each) for each in rule.check_plan(problem, costed))
    uncovered = (flight.id for flight in problem.needing_crews if flight.id not in operators)
    verdict = Verdict(
        (*change_faults(problem), *faults),
        sum((each.cost for each in costed), 0.0),
        tuple(uncovered),
        tuple(unchecked),
        counts_of(problem, costed),
        sum((rule.charge(problem, costed) for rule in problem.in_force if rule.charge), 0.0),
    )
    return _with_changes(verdict, problem)


def change_faults(problem: Problem) -> Iterator[Fault]:
    """Where a chosen schedule differs from the given one by more than the rules allow."""
    if (given := problem.given) is None:
        return
    if strays := sorted(given.position.keys() ^ problem.position.keys()):
        yield Fault("same flights", f"only one of the two schedules has {first_few(strays)}")
        return
    broken = chain(retiming_faults(given, problem), routing_faults(given, problem))
    yield from (Fault(*each) for each in broken)


def _with_changes(verdict: Verdict, problem: Problem) -> Verdict:
    if (given := problem.given) is None or given.position.keys() != problem.position.keys():
        return verdict
    turns = len(new_turns(given, problem))
    minutes = sum(map(abs, moves_of(given, problem).values()))
    charge = routing_of(problem.rules).price_per_turn * turns
    charge += retiming_of(problem.rules).price_per_minute * minutes
    return replace(verdict, changed_turns=turns, minutes_moved=minutes, change_charge=float(charge))


def pairing_faults(problem: Problem, costed: CostedPairing) -> Broken:
    """The rules that a pairing breaks on its own, whatever else is in its plan."""
    for rule in problem.in_force:
        if rule.check_duty:
            for duty in costed.duties:
                yield from rule.check_duty(problem, costed.pairing.base, duty)
        if rule.check_pairing:
            yield from rule.check_pairing(problem, costed)


def _unchecked(problem: Problem, costed: CostedPairing) -> Broken:
    for rule in problem.in_force:
        if rule.unchecked:
            yield from rule.unchecked(problem, costed)
