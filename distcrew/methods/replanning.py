"""Pairings that a run is given: locked ones, and an earlier plan to stay close to."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile

from distcrew.errors import InputError
from distcrew.problem.plan import Pairing, Plan
from distcrew.problem.schedule import Schedule
from distcrew.rules.checking import Fault, check_plan
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules, longest_pairing_minutes, period_minutes

# The faults that a pairing has only because its first legs were flown before the schedule began.
_FLOWN_BEFORE = ("starts at", "operates no flight")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Given:
    locked: tuple[Pairing, ...] = ()
    carried_in: tuple[Pairing, ...] = ()  # begun in the last period, which pays for them
    earlier: tuple[Pairing, ...] = ()
    change_price: float = 0.0

    def obstacles(self, problem: Problem) -> list[str | None]:
        """For each earlier pairing, why it can't be kept. None if it can."""
        taken = {flight: each.name for each in self.locked for flight in operated(each)}
        reasons: list[str | None] = []
        for pairing, faults in zip(self.earlier, _faults(problem, self.earlier), strict=True):
            clashes = (
                f"{flight} is operated by pairing {taken[flight]}"
                for flight in operated(pairing)
                if flight in taken
            )
            reasons.append(faults[0].message if faults else next(clashes, None))
            if reasons[-1] is None:
                taken |= dict.fromkeys(operated(pairing), pairing.name)
        return reasons


def operated(pairing: Pairing) -> list[str]:
    return [leg.flight for leg in pairing.legs if not leg.deadhead]


def apply_locks(problem: Problem, lock: Plan) -> tuple[Problem, Given]:
    """The flights of carried-in pairings have a crew, so the new problem only rides them."""
    schedule, locked, carried, remainders = problem.schedule, [], [], []
    for pairing in lock.pairings:
        legs = tuple(dropwhile(lambda leg: leg.flight not in schedule, pairing.legs))
        if legs and _is_carried_in(problem, pairing, legs[0].flight):
            carried.append(pairing)
            remainders.append(replace(pairing, legs=legs))
        elif legs:
            locked.append(pairing)
    if outside := len(lock.pairings) - len(locked) - len(carried):
        _log.warning("%d of the locked pairings have no flight in this schedule.", outside)

    _refuse_faults(problem, locked, remainders)
    if remainders:
        # A plan names its flights only by id, so one that was flown looks like one that is gone.
        _log.warning(
            "Taken as carried in, with a crew already under way: %s. If a pairing's earlier legs "
            "were cancelled instead, take it out of the locked ones.",
            ", ".join(f"pairing {each.name} from {each.legs[0].flight}" for each in remainders),
        )
    crewed = {flight for pairing in remainders for flight in operated(pairing)}
    flights = (replace(f, deadhead_only=True) if f.id in crewed else f for f in schedule)
    return Problem(Schedule(flights), problem.rules), Given(tuple(locked), tuple(carried))


def _refuse_faults(problem: Problem, whole: list[Pairing], remainders: list[Pairing]) -> None:
    pairings = whole + remainders
    causes: list[str] = []
    crews: dict[str, str] = {}
    for place, (pairing, faults) in enumerate(
        zip(pairings, _faults(problem, pairings), strict=True)
    ):
        excused = _FLOWN_BEFORE if place >= len(whole) else ()
        messages = (fault.message for fault in faults if not fault.message.startswith(excused))
        causes += (f"pairing {pairing.name}: {message}" for message in messages)
        for flight in operated(pairing):
            if flight in crews:
                causes.append(
                    f"{flight} is operated by pairings {crews[flight]} and {pairing.name}"
                )
            crews[flight] = pairing.name
    if causes:
        raise InputError("\n".join(["these pairings can't be locked:", *causes]))


def _is_carried_in(problem: Problem, pairing: Pairing, first_known: str) -> bool:
    """It is under way as a dated schedule begins, with or without its earlier legs in the file."""
    flight = problem.schedule[first_known]
    if first_known == pairing.legs[0].flight and flight.origin == pairing.base:
        return False
    begins = min(each.departure_minute for each in problem.schedule)
    is_early = flight.departure_minute - begins < _most_minutes_between_departures(problem.rules)
    return is_early and not period_minutes(problem.rules)


def _most_minutes_between_departures(rules: Rules) -> int:
    """Of one crew: at most a whole duty and a rest lie between two in a row."""
    ground = max(rules.pairing.max_rest_minutes, rules.duty.max_connection_minutes)
    return min(rules.duty.max_minutes + ground, longest_pairing_minutes(rules))


def _faults(problem: Problem, pairings: Sequence[Pairing]) -> list[list[Fault]]:
    """Each pairing's own. Two bases may use one name, so they are checked under their places."""
    numbered = tuple(replace(each, name=str(place)) for place, each in enumerate(pairings))
    by_place = defaultdict(list)
    for fault in check_plan(problem, Plan(numbered)).faults:
        by_place[fault.pairing].append(fault)
    return [by_place[each.name] for each in numbered]
