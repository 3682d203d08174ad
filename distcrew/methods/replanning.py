"""Pairings that a run is given: locked ones, and an earlier plan to stay close to."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import dropwhile

from distcrew.basics.wording import first_few
from distcrew.errors import InputError
from distcrew.problem.plan import Pairing, Plan
from distcrew.problem.schedule import Schedule, crewed_elsewhere
from distcrew.rules.checking import Fault, check_plan
from distcrew.rules.pairing.airport_groups import airports_of
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules, longest_pairing_minutes, period_minutes

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Given:
    """The pairings that a run must keep, and those that it should keep if it can."""

    locked: tuple[Pairing, ...] = ()
    carried_in: tuple[Pairing, ...] = ()  # begun in the last period, which pays for them
    earlier: tuple[Pairing, ...] = ()
    change_price: float = 0.0
    remainders: tuple[Pairing, ...] = ()  # of those carried in: their legs in this schedule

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
    """The ids of the flights that a pairing operates, leaving out those that it rides."""
    return [leg.flight for leg in pairing.legs if not leg.deadhead]


def apply_locks(problem: Problem, lock: Plan) -> tuple[Problem, Given]:
    """Sort a lock's pairings into locked and carried in, and refuse any that can't be flown.

    The flights of carried-in pairings have a crew, so the problem that is returned only rides them.
    """
    schedule, locked, carried, remainders = problem.schedule, [], [], []
    _refuse(_cancellations(schedule, lock))
    for pairing in lock.pairings:
        legs = tuple(dropwhile(lambda leg: leg.flight not in schedule, pairing.legs))
        if legs and _is_carried_in(problem, pairing, legs[0].flight):
            carried.append(pairing)
            remainders.append(replace(pairing, legs=legs))
        elif legs:
            locked.append(pairing)
    if outside := len(lock.pairings) - len(locked) - len(carried):
        _log.warning("%d of the locked pairings have no flight in this schedule.", outside)

    _refuse(_causes_against(problem, locked, remainders))
    if remainders:
        # Without times, or just before the first departure, a flown leg looks like a cancelled one.
        _log.warning(
            "Taken as carried in, with a crew already under way: %s. If a pairing's earlier legs "
            "were cancelled instead, take it out of the locked ones.",
            first_few([f"pairing {each.name} from {each.legs[0].flight}" for each in remainders]),
        )
    crewed = {flight for pairing in remainders for flight in operated(pairing)}
    flights = (crewed_elsewhere(f) if f.id in crewed else f for f in schedule)
    known = (replace(r, legs=tuple(g for g in r.legs if g.flight in schedule)) for r in remainders)
    ended = (each for each in lock.pairings if _has_left_for_home(problem, each))
    still_out = tuple((each.base, _release_date(problem, each)) for each in (*carried, *ended))
    left = replace(problem, schedule=Schedule(flights), still_out=still_out)
    return left, Given(tuple(locked), tuple(carried), remainders=tuple(known))


def _has_left_for_home(problem: Problem, pairing: Pairing) -> bool:
    """Whether its last leg left before a dated schedule begins, and it is still out on day one."""
    last = pairing.timetable.get(pairing.legs[-1].flight)
    if not (last and last.arrival) or pairing.base not in problem.rules.bases:
        return False
    first, is_gone = (
        problem.first_flight,
        all(g.flight not in problem.schedule for g in pairing.legs),
    )
    begins = problem.date_at(pairing.base, first.departure_minute)
    # A schedule is cut by local dates, so a late flight of the day before may follow its first.
    is_before = last.minutes_until(first) > 0 or last.departure.date() < first.departure.date()
    is_out = is_gone and is_before and _release_date(problem, pairing) >= begins
    return is_out and not period_minutes(problem.rules)


def _release_date(problem: Problem, pairing: Pairing) -> date:
    """On its base's clock. A release at midnight opens no new day."""
    known = [problem.schedule[g.flight] for g in pairing.legs if g.flight in problem.schedule]
    lands = known[-1].arrival if known else pairing.timetable[pairing.legs[-1].flight].arrival
    assert lands is not None
    release = lands + timedelta(minutes=problem.limits.release - 1)
    if release.tzinfo is None:
        return release.date()
    return problem.date_at(pairing.base, int(release.timestamp()) // 60)


def _refuse(causes: list[str]) -> None:
    if causes:
        raise InputError("\n".join(["these pairings can't be locked:", *causes]))


def _cancellations(schedule: Schedule, lock: Plan) -> list[str]:
    """Name each leg that the schedule lacks although the lock's times put it within it."""
    first = min(schedule, key=lambda flight: flight.departure_minute)
    # A schedule is cut by local dates, so the last period's late flights may leave after its first.
    days = {flight.departure.date() for flight in schedule}
    first_day, last_day = min(days), max(days)
    return [
        f"pairing {pairing.name}: {leg.flight} is not in the schedule. It was to leave at "
        f"{planned.departure:%Y-%m-%d %H:%M}, within the schedule, so it has been cancelled or "
        "changed. Take the pairing out of the lock, or correct it."
        for pairing in lock.pairings
        for leg in pairing.legs
        if leg.flight not in schedule
        and (planned := pairing.timetable.get(leg.flight))
        and planned.minutes_until(first) <= 0
        and first_day <= planned.departure.date() <= last_day
    ]


def _causes_against(problem: Problem, whole: list[Pairing], remainders: list[Pairing]) -> list[str]:
    """Why these pairings, and what is left of carried-in ones, can't all be flown."""
    pairings = whole + remainders
    causes: list[str] = []
    crews: dict[str, str] = {}
    for place, (pairing, faults) in enumerate(
        zip(pairings, _faults(problem, pairings), strict=True)
    ):
        is_whole = place < len(whole)
        messages = [f.message for f in faults] if is_whole else _unexcused(problem, pairing, faults)
        causes += (f"pairing {pairing.name}: {message}" for message in messages)
        for flight in operated(pairing):
            if flight in crews:
                causes.append(
                    f"{flight} is operated by pairings {crews[flight]} and {pairing.name}"
                )
            crews[flight] = pairing.name
    return causes


def _unexcused(problem: Problem, remainder: Pairing, faults: list[Fault]) -> list[str]:
    """What is wrong with the rest of a pairing, which may start anywhere and only ride home."""
    messages = [f.message for f in faults if f.rule not in ("base to base", "operated leg")]
    if (last := remainder.legs[-1].flight) in problem.schedule:
        end = problem.schedule[last].destination
        if end not in airports_of(problem.rules, remainder.base):
            messages.insert(0, f"ends at {end}, not at its base {remainder.base}")
    return messages


def _is_carried_in(problem: Problem, pairing: Pairing, first_known: str) -> bool:
    """Whether it is under way as a dated schedule begins. Its earlier legs need not be listed."""
    flight = problem.schedule[first_known]
    at_base = flight.origin in airports_of(problem.rules, pairing.base)
    if first_known == pairing.legs[0].flight and at_base:
        return False
    begins = min(each.departure_minute for each in problem.schedule)
    is_early = flight.departure_minute - begins < _most_minutes_between_departures(problem.rules)
    return is_early and not period_minutes(problem.rules)


def _most_minutes_between_departures(rules: Rules) -> int:
    """The longest time between one crew's consecutive departures: a whole duty and a rest."""
    ground = max(rules.pairing.max_rest_minutes, rules.duty.max_connection_minutes)
    return min(rules.duty.max_minutes + ground, longest_pairing_minutes(rules))


def _faults(problem: Problem, pairings: Sequence[Pairing]) -> list[list[Fault]]:
    """Each pairing's own faults. Two bases may use one name, so they are checked by number."""
    numbered = tuple(replace(each, name=str(place)) for place, each in enumerate(pairings))
    by_place = defaultdict(list)
    for fault in check_plan(problem, Plan(numbered)).faults:
        by_place[fault.pairing].append(fault)
    return [by_place[each.name] for each in numbered]
