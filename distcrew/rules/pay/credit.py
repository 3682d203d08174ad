"""Pay and credit, as North American airlines reckon them, with hotels and fares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from distcrew.rules.keys import Amount, Keys, key
from distcrew.rules.rule import Rule
from distcrew.rules.terms import Rates, Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import Duty
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class CostKeys(Keys):
    hourly_rate: Amount = key(300.0, "for an hour of credit")
    deadhead_credit: Amount = key(0.5, "credit for each minute ridden")
    duty_rig: Amount = key(0.5, "least credit for each minute on duty")
    trip_rig: Amount = key(0.25, "least credit for each minute away")
    min_duty_credit_minutes: Amount = key(240.0, "least credit for each duty")
    per_diem_hourly: Amount = key(6.0, "for an hour away")
    hotel_night: Amount = key(200.0, "for each rest")
    deadhead_fare: Amount = key(100.0, "for each leg ridden")
    uncovered_flight: Amount = key(20000.0, "the charge for leaving a flight out")
    currency: str | None = key(None, "of all amounts; it only labels them", example="USD")


class AirportKeys(Keys):
    hotel_night: Amount | None = key(None, "in place of the one under [cost]", example=260)


def hotel_night(rules: Rules, airport: str) -> float:
    own = rules.airports[airport].hotel_night if airport in rules.airports else None
    return rules.cost.hotel_night if own is None else own


def duty_credit_minutes(rules: Rules, minutes: int, flown: int, ridden: int) -> float:
    """For a duty of this length, with these minutes of operated and of ridden block time."""
    rates = rules.cost
    worked = flown + rates.deadhead_credit * ridden
    return max(worked, rates.duty_rig * minutes, rates.min_duty_credit_minutes)


def least_credit(problem: Problem, base: str, duties: Sequence[Duty]) -> float:
    by_trip_rig = problem.rules.cost.trip_rig * duties[-1].end_minute
    return max(sum(duty.credit_minutes for duty in duties), by_trip_rig)


def pairing_cost(rules: Rules, duties: Sequence[Duty], credit_minutes: float) -> float:
    rates, away = rules.cost, duties[-1].end_minute
    return (
        (rates.hourly_rate * credit_minutes + rates.per_diem_hourly * away) / 60
        + sum(hotel_night(rules, duty.flights[-1].destination) for duty in duties[:-1])
        + rates.deadhead_fare * sum(len(duty.legs) - duty.sectors for duty in duties)
    )


def ask(problem: Problem, terms: Terms) -> None:
    rates, flights = problem.rules.cost, terms.flights
    terms.rates = Rates(
        per_credit_minute=rates.hourly_rate / 60,
        per_minute_away=rates.per_diem_hourly / 60,
        per_deadhead=rates.deadhead_fare,
        deadhead_credit=rates.deadhead_credit,
        duty_rig=rates.duty_rig,
        trip_rig=rates.trip_rig,
        min_duty_credit=rates.min_duty_credit_minutes,
        usual_rest_cost=rates.hotel_night,
        uncovered_flight=rates.uncovered_flight,
    )
    hotels = np.array([hotel_night(problem.rules, airport) for airport in flights.airports])
    terms.rest_cost += hotels[flights.destination]


RULE = Rule(least_credit=least_credit, ask=ask)
