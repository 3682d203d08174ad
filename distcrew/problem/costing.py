"""A pairing's duties, credit and cost. The solver has its own arithmetic, which this checks."""

from dataclasses import dataclass
from itertools import pairwise

from distcrew.problem.plan import Leg, Pairing
from distcrew.problem.problem import Connection, Problem


@dataclass(frozen=True)
class Duty:
    legs: tuple[Leg, ...]
    minutes: int
    block_minutes: int
    credit_minutes: float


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
        _duty(problem, legs[first:end], connections[first : end - 1])
        for first, end in pairwise([0, *after_rests, len(legs)])
    )
    away = _report_to_release(problem, legs, connections)
    credit = max(sum(duty.credit_minutes for duty in duties), rates.trip_rig * away)
    cost = (
        (rates.hourly_rate * credit + rates.per_diem_hourly * away) / 60
        + rates.hotel_night * len(after_rests)
        + rates.deadhead_fare * sum(leg.deadhead for leg in legs)
    )
    return CostedPairing(pairing, connections, duties, away, credit, cost)


def _duty(problem: Problem, legs: tuple[Leg, ...], connections: tuple[Connection, ...]) -> Duty:
    rates = problem.rules.cost
    minutes = _report_to_release(problem, legs, connections)
    flown = sum(problem.schedule[leg.flight].block_minutes for leg in legs if not leg.deadhead)
    ridden = sum(problem.schedule[leg.flight].block_minutes for leg in legs if leg.deadhead)
    credit = max(
        flown + rates.deadhead_credit * ridden,
        rates.duty_rig * minutes,
        rates.min_duty_credit_minutes,
    )
    return Duty(legs, minutes, flown, credit)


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
