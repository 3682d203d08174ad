"""Say why no legal pairing has a flight, from the faults of those that come nearest."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from distcrew.problem.plan import Leg, Pairing
from distcrew.rules.checking import pairing_faults
from distcrew.rules.costing import cost_pairing
from distcrew.rules.pairing import route
from distcrew.rules.problem import Problem
from distcrew.rules.ways_home import Way

_WAYS_EACH_SIDE, _TRIPS_CHECKED = 2, 4
_LONG_MINUTES = re.compile(r"\b(\d{3,}) (?:block )?minutes(?=,)")

Faults = list[tuple[str, str]]


class _Trip(NamedTuple):
    base: str
    out: Way
    back: Way

    @property
    def unlikeliness(self) -> tuple[int, int]:
        out, back = self.out, self.back
        return out.missed_minutes + back.missed_minutes, out.minutes + back.minutes


def why_impossible(problem: Problem, flight: str) -> str:
    """The limit that keeps this flight out of every pairing, and by how much, as far as is seen."""
    place, (to_it, from_it), bases = (
        problem.position[flight],
        problem.ways_home,
        problem.rules.bases,
    )
    outs = {base: to_it.ways(place, base)[:_WAYS_EACH_SIDE] for base in bases}
    backs = {base: from_it.ways(place, base)[:_WAYS_EACH_SIDE] for base in bases}
    trips = [_Trip(base, *ways) for base in bases for ways in product(outs[base], backs[base])]
    if not trips:
        if not any(outs.values()):
            reason = "no flight leads to it from a base"
        elif not any(backs.values()):
            reason = "no flight leads from it back to a base"
        else:
            reason = "no flight leads from it back to a base from which it can be reached"
        alone = _faults_alone(problem, next(iter(bases)), flight)
        return reason + (f", and on its own it {_breaks(alone)}" if alone else "")

    trips = sorted(trips, key=lambda trip: trip.unlikeliness)[:_TRIPS_CHECKED]
    judged = []
    for trip in trips:
        judged.append((_faults_of(problem, trip, flight), trip))
        if len(judged[-1][0]) <= 1:
            break
    faults, (base, out, back) = min(judged, key=lambda pair: len(pair[0]))
    if not faults:
        return "no legal pairing was found for it"
    always = set.intersection(*({rule for rule, _ in each} for each, _ in judged))
    if alone := [each for each in _faults_alone(problem, base, flight) if each[0] in always]:
        return f"even on its own it {_breaks(alone)}"
    ids = [problem.schedule.flights[at].id for at in (*out.flights[::-1], place, *back.flights)]
    if back.flights and not out.flights and from_it.is_only_way(place, back):
        return f"the only way back, by {', '.join(ids[1:])}, {_breaks(faults)}"
    if out.flights and not back.flights and to_it.is_only_way(place, out):
        return f"the only way to it, by {', '.join(ids[:-1])}, {_breaks(faults)}"
    nearest = f"the nearest found, {', '.join(ids)} from {base}"
    return f"no legal pairing has it; {nearest}, {_breaks(faults)}"


def _faults_of(problem: Problem, trip: _Trip, flight: str) -> Faults:
    """The fewer of its faults when the crew rides the other legs, and when it operates them."""
    flights = problem.schedule.flights
    places = *trip.out.flights[::-1], problem.position[flight], *trip.back.flights

    def faults(rides: bool) -> Faults:
        taken = (flights[place] for place in places)
        legs = tuple(Leg(f.id, f.id != flight and (rides or f.deadhead_only)) for f in taken)
        return list(pairing_faults(problem, cost_pairing(problem, Pairing("", trip.base, legs))))

    return min(faults(True), faults(False), key=len)


def _faults_alone(problem: Problem, base: str, flight: str) -> Faults:
    """Those of a pairing of this one leg, other than that it doesn't lead from base to base."""
    costed = cost_pairing(problem, Pairing("", base, (Leg(flight),)))
    of_route = set(route.check(problem, costed))
    return [fault for fault in pairing_faults(problem, costed) if fault not in of_route]


def _breaks(faults: Sequence[tuple[str, str]]) -> str:
    def with_hours(match: re.Match[str]) -> str:
        hours, minutes = divmod(int(match[1]), 60)
        return f"{match[0]} ({hours} h{f' {minutes} min' * bool(minutes)})"

    told = (f"`{rule}`: {_LONG_MINUTES.sub(with_hours, text, 1)}" for rule, text in faults[:2])
    return f"breaks {'; and '.join(told)}"
