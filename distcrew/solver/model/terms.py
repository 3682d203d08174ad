"""The rules as plain numbers, for the kernels. Times are in minutes."""

from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Floats
from distcrew.rules.registry import Rules, longest_pairing_minutes, shortest_rest_minutes

_MOST_LEGS = 100  # no real duty comes near, and a label counts legs in a byte


class Limits(NamedTuple):
    report: int
    release: int
    duty_minutes: int
    duty_block: int
    duty_legs: int
    duties: int
    away_minutes: int
    duty_deadheads: int
    duty_changes: int
    meal_minutes: int  # 0 if no duty needs a meal break
    minutes_without_meal: int

    @classmethod
    def of(cls, rules: Rules, span: int) -> Self:
        """`span` is the time from the first departure to the last arrival."""
        duty = rules.duty
        overhead = duty.report_minutes + duty.release_minutes
        away = min(longest_pairing_minutes(rules), span + overhead)
        # Pricing keeps a table for each number of duties, so drop those that can't fit in the time.
        layover = max(shortest_rest_minutes(rules) + overhead, duty.max_connection_minutes, 1)
        legs = min(duty.max_legs, _MOST_LEGS)
        return cls(
            duty.report_minutes,
            duty.release_minutes,
            min(duty.max_minutes, away),
            duty.max_block_minutes,
            legs,
            min(rules.pairing.max_duties, 1 + away // layover),
            away,
            legs if duty.max_deadheads is None else min(duty.max_deadheads, legs),
            legs if duty.max_aircraft_changes is None else min(duty.max_aircraft_changes, legs),
            duty.meal_break_minutes or 0,
            duty.meal_break_if_over_minutes or 0,
        )

    @property
    def has_optional(self) -> bool:
        """Whether deadheads, aircraft changes or meals can make a duty illegal."""
        return min(self.duty_deadheads, self.duty_changes) < self.duty_legs or self.meal_minutes > 0


class Pay(NamedTuple):
    """What a pairing costs. In pricing, the duals of the master's side rows are part of it."""

    per_credit_minute: float  # below 0 where a base is short of credit
    per_minute_away: float
    hotel_weight: float  # multiplies each flight's hotel night
    per_deadhead: float
    per_pairing: float
    deadhead_credit: float
    duty_rig: float
    trip_rig: float
    min_duty_credit: float
    guarantee_per_duty: float  # at most one of these two is above 0
    guarantee_per_day: float
    floors: int  # under a pairing's credit: 1 for the trip rig, or 2 with a daily guarantee
    per_day: Floats  # for being away on each of the network's days; 0 for those beyond its end

    @classmethod
    def of(cls, rules: Rules, weight: float = 1.0) -> Self:
        """The rules' pay, with every amount of money multiplied by `weight`."""
        cost = rules.cost
        money = cost.hourly_rate / 60, cost.per_diem_hourly / 60, 1, cost.deadhead_fare, 0
        shares = cost.deadhead_credit, cost.duty_rig, cost.trip_rig, cost.min_duty_credit_minutes
        guarantee, by_duty = cost.daily_guarantee_minutes or 0, cost.daily_guarantee_per == "duty"
        guarantees = (guarantee, 0) if by_duty else (0, guarantee)
        numbers = (*(weight * amount for amount in money), *shares, *guarantees)
        # A whole number, which `model_copy` lets in, would have the kernels compiled again.
        return cls._make((*map(float, numbers), 2 if guarantee else 1, np.zeros(0)))


class LinkPrices(NamedTuple):
    """A charge of 0 or more on each link, by what the crew does on the outbound flight.

    A link into a pairing's last leg is free if that is a deadhead.
    """

    operated: Floats
    deadheaded: Floats

    @classmethod
    def free(cls, link_count: int) -> Self:
        return cls(np.zeros(link_count), np.zeros(link_count))
