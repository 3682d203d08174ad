"""A pairing's duties, credit and cost. The solver has its own arithmetic, which this checks."""

from dataclasses import dataclass
from itertools import pairwise

from distcrew.problem.plan import Leg, Pairing
from distcrew.rules.problem import Connection, Problem
from distcrew.rules.registry import MINUTES_PER_DAY, hotel_night


@dataclass(frozen=True)
class Duty:
    legs: tuple[Leg, ...]
    connections: tuple[Connection, ...]
    minutes: int
    block_minutes: int
    credit_minutes: float
    start_minute: int  # of its report, after the pairing's first
    flight_duty_minutes: int  # from report to the end of the last operated leg, or 0

    @property
    def end_minute(self) -> int:
        return self.start_minute + self.minutes

    @property
    def sectors(self) -> int:
        return sum(not leg.deadhead for leg in self.legs)

    def __str__(self) -> str:
        return f"the duty that starts with {self.legs[0].flight}"


@dataclass(frozen=True)
class CostedPairing:
    pairing: Pairing
    connections: tuple[Connection, ...]
    duties: tuple[Duty, ...]
    away_minutes: int
    credit_minutes: float
    cost: float


def cost_pairing(problem: Problem, pairing: Pairing) -> CostedPairing:
    """Split a pairing, legal or not, into duties and work out its pay."""
    rates, legs = problem.rules.cost, pairing.legs
    connections = tuple(problem.connection(a.flight, b.flight) for a, b in pairwise(legs))
    after_rests = [place for place, link in enumerate(connections, 1) if link.kind == "rest"]
    duties = tuple(
        _duty(problem, legs, connections, first, end)
        for first, end in pairwise([0, *after_rests, len(legs)])
    )
    away = _report_to_release(problem, legs, connections)
    credit = max(sum(duty.credit_minutes for duty in duties), rates.trip_rig * away)
    if rates.daily_guarantee_minutes:
        by_duty = rates.daily_guarantee_per == "duty"
        days = len(duties if by_duty else calendar_days(problem, pairing, away))
        credit = max(credit, rates.daily_guarantee_minutes * days)
    layovers = (problem.schedule[legs[place - 1].flight].destination for place in after_rests)
    cost = (
        (rates.hourly_rate * credit + rates.per_diem_hourly * away) / 60
        + sum(hotel_night(problem.rules, airport) for airport in layovers)
        + rates.deadhead_fare * sum(leg.deadhead for leg in legs)
    )
    return CostedPairing(pairing, connections, duties, away, credit, cost)


def calendar_days(problem: Problem, pairing: Pairing, away_minutes: int) -> range:
    """The days since 1970, on the base's clock, from the first report to the last release."""
    first, last = pairing.legs[0].flight, pairing.legs[-1].flight
    start = problem.local_report_minute(pairing.base, first)
    before, after = (problem.utc_offset_minutes(pairing.base, flight) for flight in (first, last))
    last_minute = start + away_minutes - 1 + after - before
    return range(start // MINUTES_PER_DAY, last_minute // MINUTES_PER_DAY + 1)


def _duty(
    problem: Problem, trip: tuple[Leg, ...], links: tuple[Connection, ...], first: int, end: int
) -> Duty:
    """The duty of the legs `trip[first:end]`."""
    rates, legs, connections = problem.rules.cost, trip[first:end], links[first : end - 1]
    minutes = _report_to_release(problem, legs, connections)
    flown = sum(problem.schedule[leg.flight].block_minutes for leg in legs if not leg.deadhead)
    ridden = sum(problem.schedule[leg.flight].block_minutes for leg in legs if leg.deadhead)
    credit = max(
        flown + rates.deadhead_credit * ridden,
        rates.duty_rig * minutes,
        rates.min_duty_credit_minutes,
    )
    start = _report_to_release(problem, trip[:end], links[: end - 1]) - minutes
    flight_duty = 0
    if operated := [place for place, leg in enumerate(legs) if not leg.deadhead]:
        until = _report_to_release(problem, legs[: operated[-1] + 1], connections[: operated[-1]])
        flight_duty = until - problem.rules.duty.release_minutes
    return Duty(legs, connections, minutes, flown, credit, start, flight_duty)


def _report_to_release(
    problem: Problem, legs: tuple[Leg, ...], connections: tuple[Connection, ...]
) -> int:
    aloft = sum(problem.schedule[leg.flight].block_minutes for leg in legs)
    on_ground = sum(connection.ground_minutes for connection in connections)
    duty = problem.rules.duty
    return duty.report_minutes + aloft + on_ground + duty.release_minutes


def relative_gap(objective: float | None, bound: float | None, charge: float) -> float | None:
    """How far the objective may be above the optimum, as a share of it less `charge`.

    That is the charge for flights left out, which would make a poor plan look close.
    """
    if objective is None or bound is None:
        return None
    if objective - bound < 0.005:
        return 0.0
    return (objective - bound) / (objective - charge) if objective > charge else None
