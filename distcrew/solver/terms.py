"""The rules as plain numbers, for the kernels. Times are in minutes."""

from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Floats
from distcrew.problem.rules import Rules, longest_pairing_minutes


class Limits(NamedTuple):
    report: int
    release: int
    duty_minutes: int
    duty_block: int
    duty_legs: int
    duties: int
    away_minutes: int

    @classmethod
    def of(cls, rules: Rules, span: int) -> Self:
        """`span` is the time from the first departure to the last arrival."""
        duty = rules.duty
        overhead = duty.report_minutes + duty.release_minutes
        away = min(longest_pairing_minutes(rules), span + overhead)
        # Pricing keeps a table for each number of duties, so drop those that can't fit in the time.
        layover = max(rules.pairing.min_rest_minutes + overhead, duty.max_connection_minutes, 1)
        return cls(
            duty.report_minutes,
            duty.release_minutes,
            min(duty.max_minutes, away),
            duty.max_block_minutes,
            duty.max_legs,
            min(rules.pairing.max_duties, 1 + away // layover),
            away,
        )


class Pay(NamedTuple):
    """What a pairing costs. In pricing, the duals of the master's side rows are part of it."""

    per_credit_minute: float  # below 0 where a base is short of credit
    per_minute_away: float
    per_rest: float
    per_deadhead: float
    per_pairing: float
    deadhead_credit: float
    duty_rig: float
    trip_rig: float
    min_duty_credit: float

    @classmethod
    def of(cls, rules: Rules, weight: float = 1.0) -> Self:
        """The rules' pay, with every amount of money multiplied by `weight`."""
        cost = rules.cost
        money = (
            cost.hourly_rate / 60,
            cost.per_diem_hourly / 60,
            cost.hotel_night,
            cost.deadhead_fare,
            0,
        )
        shares = cost.deadhead_credit, cost.duty_rig, cost.trip_rig, cost.min_duty_credit_minutes
        # A whole number, which `model_copy` lets in, would have the kernels compiled again.
        return cls(*(float(weight * amount) for amount in money), *map(float, shares))


class LinkPrices(NamedTuple):
    """A charge of 0 or more on each link, by what the crew does on the outbound flight.

    A link into a pairing's last leg is free if that is a deadhead.
    """

    operated: Floats
    deadheaded: Floats

    @classmethod
    def free(cls, link_count: int) -> Self:
        return cls(np.zeros(link_count), np.zeros(link_count))
