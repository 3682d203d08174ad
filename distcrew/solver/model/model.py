"""The generalised set partitioning model: an objective, a row for each flight, and side rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, Self

import numpy as np

from distcrew.arrays import Floats
from distcrew.rules.registry import MINUTES_PER_DAY
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.earlier import Earlier
from distcrew.solver.model.network import Network
from distcrew.solver.model.terms import LinkPrices, Pay
from distcrew.solver.params import SolverParams

_ROUNDING = 1e-7


@dataclass(frozen=True)
class SideRow:
    """A limit on a sum over pairings: a base balancing row, or a cap on crew cost."""

    name: str
    measure: Literal["pairings", "credit_hours", "crews", "crew_cost"]
    base: int | None
    limit: float
    is_minimum: bool = False
    price: float | None = None  # of each unit beyond the limit, if the row is elastic
    days: range = range(0)  # on which crews count: one day, and its repeats along the timeline

    def coefficients(self, columns: Columns) -> Floats:
        values: Floats = np.ones(len(columns))
        if self.measure == "crews":
            days = np.array(self.days)[:, None]
            values = ((columns.first_day <= days) & (days <= columns.last_day)).sum(0, float)
        elif self.measure != "pairings":
            values = (
                columns.crew_cost if self.measure == "crew_cost" else columns.credit_minutes / 60
            )
        return values if self.base is None else values * (columns.base == self.base)

    def miss(self, plan: Columns) -> float:
        """How far the plan is on the wrong side of the limit."""
        beyond = float(self.coefficients(plan).sum() - self.limit) * (-1 if self.is_minimum else 1)
        return beyond if beyond > _ROUNDING else 0.0

    def discount(self, pay: Pay, dual: float, full_pay: Pay) -> Pay:
        """The pay less this row's dual times a pairing's coefficient in it."""
        if self.measure == "pairings":
            return pay._replace(per_pairing=pay.per_pairing - dual)
        if self.measure == "credit_hours":
            return pay._replace(per_credit_minute=pay.per_credit_minute - dual / 60)
        if self.measure == "crews":
            per_day = np.zeros(self.days.stop)
            per_day[self.days] = -dual
            per_day[: len(pay.per_day)] += pay.per_day
            return pay._replace(per_day=per_day)
        money = ("per_credit_minute", "per_minute_away", "hotel_weight", "per_deadhead")
        return pay._replace(**{k: getattr(pay, k) - dual * getattr(full_pay, k) for k in money})


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise crew_weight x crew cost + link prices + the charge for flights left out."""

    network: Network
    prices: LinkPrices
    side_rows: tuple[SideRow, ...]
    crew_weight: float = 1.0
    earlier: Earlier | None = None
    params: SolverParams = field(default_factory=SolverParams)

    @classmethod
    def least_cost(cls, network: Network) -> Self:
        rows = []
        for number, (base, limits) in enumerate(network.rules.bases.items()):
            for measure in ("pairings", "credit_hours"):
                least, most = getattr(limits, f"min_{measure}"), getattr(limits, f"max_{measure}")
                if least:
                    rows.append(
                        SideRow(f"bases.{base}.min_{measure}", measure, number, least, True)
                    )
                if most is not None:
                    rows.append(SideRow(f"bases.{base}.max_{measure}", measure, number, most))
            if limits.max_crews_per_day is not None:
                rows += _daily_rows(network, base, number, limits.max_crews_per_day)
        return cls(network, LinkPrices.free(network.link_count), tuple(rows))

    @property
    def uncovered_charge(self) -> float:
        return self.network.rules.cost.uncovered_flight

    @cached_property
    def flight_pay(self) -> Floats:
        """A rough guess at each flight's share of the cost, which sets the scale of the duals."""
        cost = self.network.rules.cost
        pay = self.network.flights.block * (1.2 * cost.hourly_rate + 2 * cost.per_diem_hourly) / 60
        return pay + max(cost.hotel_night / 4, 1.0)

    @cached_property
    def ceiling(self) -> float:
        """More than any plan can cost."""
        pay, limits = Pay.of(self.network.rules), self.network.limits
        shares = max(1, pay.deadhead_credit, pay.duty_rig, pay.trip_rig)
        credit = shares * limits.away_minutes + limits.duties * pay.min_duty_credit
        days = limits.away_minutes // MINUTES_PER_DAY + 3
        credit += limits.duties * pay.guarantee_per_duty + days * pay.guarantee_per_day
        crew_cost = pay.per_credit_minute * credit + pay.per_minute_away * limits.away_minutes
        legs = min(limits.duties * limits.duty_legs, self.network.flight_count)
        crew_cost += (
            limits.duties * float(self.network.flights.hotel.max()) + legs * pay.per_deadhead
        )
        weight = self.crew_weight + sum(row.price or 0 for row in self.side_rows)
        dearest_link = max(float(prices.max(initial=0)) for prices in self.prices)
        pairing = weight * crew_cost + legs * dearest_link
        changes = float(self.earlier.flight_price.sum()) if self.earlier else 0
        return self.network.flight_count * max(pairing, self.uncovered_charge) + changes + 1

    @property
    def least_column_cost(self) -> float:
        pay = Pay.of(self.network.rules)
        return self.crew_weight * pay.per_credit_minute * pay.min_duty_credit

    def cost(self, columns: Columns) -> Floats:
        cost = self.crew_weight * columns.crew_cost + columns.link_charges(self.prices)
        return cost + self.earlier.charges(columns) if self.earlier else cost

    def uncovered_count(self, plan: Columns) -> int:
        return int(self.network.flights.operable.sum()) - len(plan.operated)

    def broken_rows(self, plan: Columns) -> list[SideRow]:
        return [row for row in self.side_rows if row.price is None and row.miss(plan)]

    def value(self, plan: Columns) -> float:
        """The plan's objective. One that breaks a hard row scores above the ceiling."""
        value = self.cost(plan).sum() + self.uncovered_charge * self.uncovered_count(plan)
        for row in self.side_rows:
            if miss := row.miss(plan):
                value += self.ceiling * (1 + miss) if row.price is None else row.price * miss
        return float(value)

    def pay_by_base(self, side_duals: Floats) -> list[Pay]:
        rules = self.network.rules
        pays = [Pay.of(rules, self.crew_weight)] * len(rules.bases)
        for row, dual in zip(self.side_rows, side_duals.tolist(), strict=True):
            for base in range(len(pays)) if row.base is None else [row.base]:
                pays[base] = row.discount(pays[base], dual, Pay.of(rules))
        return pays

    def rows_after(self, fixed: Columns) -> tuple[SideRow, ...]:
        """The side rows for the rest of a plan that already holds these pairings."""
        return tuple(
            replace(row, limit=row.limit - float(row.coefficients(fixed).sum()))
            for row in self.side_rows
        )


def _daily_rows(network: Network, base: str, number: int, most: int) -> Iterator[SideRow]:
    count = network.day_count
    period = network.rules.schedule.period_days or count
    for day in range(min(period, count)):
        on = date(1970, 1, 1) + timedelta(network.first_day + day)
        name = f"bases.{base}.max_crews_per_day on {on}"
        yield SideRow(name, "crews", number, most, days=range(day, count, period))
