"""The generalised set partitioning model: an objective, a row for each flight, and side rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from distcrew.basics.arrays import Floats, Ints
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.terms import PatternCount
from distcrew.solver.model.accounting import Sparse, row_entries
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.features import COST
from distcrew.solver.model.network import Network
from distcrew.solver.model.network_building import TYPICAL_LEGS
from distcrew.solver.model.patterns import patterns_by_base
from distcrew.solver.model.prices import LinkPrices, Pay
from distcrew.solver.model.side_rows import SideRow, SideRows
from distcrew.solver.params import DEFAULT_PARAMS, SolverParams


@dataclass(frozen=True, eq=False)
class Earlier:
    columns: Columns
    flight_price: Floats

    @classmethod
    def at_price(cls, columns: Columns, price: float, flight_count: int) -> Self:
        shares = np.zeros(flight_count)
        each = price / columns.total(~columns.deadhead)
        shares[columns.operated] = each[columns.owner[~columns.deadhead]]
        return cls(columns, shares)

    def charges(self, columns: Columns) -> Floats:
        shares = columns.total(self.flight_price[columns.flight] * ~columns.deadhead)
        return np.where(np.isin(columns.fingerprint, self.columns.fingerprint), 0, shares)


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise crew_weight x (crew cost + charges) + link prices + the charge for flights left out.

    Each flight is operated at most once, and the side rows hold. With an `earlier` plan, changing
    one of its pairings has a price too.
    """

    network: Network
    prices: LinkPrices
    side_rows: SideRows
    crew_weight: float = 1.0
    earlier: Earlier | None = None
    params: SolverParams = DEFAULT_PARAMS
    patterns: Sequence[PatternCount] = ()  # these count in a plan's value, but have no rows

    @classmethod
    def least_cost(cls, network: Network) -> Self:
        return cls(network, LinkPrices.free(network.link_count), network.rulebook.side_rows)

    def with_cost_cap(self, most: float, price: float = np.inf) -> Self:
        """With the rules' rows and then one on cost, which can be passed at `price` a unit."""
        typical = TYPICAL_LEGS * float(self.flight_pay.mean())
        cap = SideRow("crew cost", np.array([COST]), np.ones(1), most, False, price, typical)
        return replace(self, side_rows=self.network.rulebook.side_rows + SideRows.of([cap]))

    @property
    def uncovered_charge(self) -> float:
        return self.network.rulebook.rates.uncovered_flight

    @cached_property
    def flight_pay(self) -> Floats:
        """A rough guess at each flight's share of the cost, which sets the scale of the duals."""
        rates = self.network.rulebook.rates
        hourly = 1.2 * (60 * rates.per_credit_minute) + 2 * (60 * rates.per_minute_away)
        return self.network.flights.block * hourly / 60 + max(rates.usual_rest_cost / 4, 1.0)

    @cached_property
    def ceiling(self) -> float:
        """More than any plan can cost."""
        network, book, limits = self.network, self.network.rulebook, self.network.limits
        rates, floor = book.rates, book.credit_floor
        shares = max(1, rates.deadhead_credit, rates.duty_rig, rates.trip_rig)
        credit = shares * limits.away_minutes + limits.duties * rates.min_duty_credit
        days = limits.away_minutes // MINUTES_PER_DAY + 3
        credit += limits.duties * floor.per_duty + days * floor.per_day
        cost = rates.per_credit_minute * credit + rates.per_minute_away * limits.away_minutes
        legs = min(limits.duties * limits.duty_legs, network.flight_count)
        cost += limits.duties * network.flights.rest_cost.max() + book.closing_cost.max()
        cost += legs * (rates.per_deadhead + book.link_cost.max(initial=0))
        cost += (3 * legs + days + 1) * book.charges.max()
        cost += sum(count.price for count in book.patterns)
        weight = self.crew_weight + self.side_rows.price[~self.side_rows.is_hard].sum()
        pairing = float(weight * cost + legs * self.prices.dearest_leg)
        changes = float(self.earlier.flight_price.sum()) if self.earlier else 0
        return network.flight_count * max(pairing, self.uncovered_charge) + changes + 1

    @property
    def least_column_cost(self) -> float:
        """What any pairing costs at least."""
        rates, floor = self.network.rulebook.rates, self.network.rulebook.credit_floor
        credit = max(rates.min_duty_credit, floor.per_duty, floor.per_day)
        return self.crew_weight * rates.per_credit_minute * credit

    @cached_property
    def _has_link_prices(self) -> bool:
        return bool(self.prices.operated.any() or self.prices.deadheaded.any())

    def cost(self, columns: Columns) -> Floats:
        """Each column's coefficient in the objective."""
        cost = self.crew_weight * (columns.crew_cost + columns.charge)
        if self._has_link_prices:
            cost = cost + columns.link_charges(self.prices)
        if self.prices.on_duty:
            cost = cost + columns.on_duty_charges(self.network, self.prices.on_duty)
        return cost + self.earlier.charges(columns) if self.earlier else cost

    def entries(
        self,
        columns: Columns,
        leg_row: Ints | None = None,
        first_row: int = 0,
        scaled: bool = False,
    ) -> Sparse:
        """The columns' coefficients in the side rows, after a 1 in each `leg_row` but -1."""
        rows = self.side_rows
        nothing = Sparse(np.zeros(len(columns) + 1, np.int64), np.zeros(0, np.int64), np.zeros(0))
        features = columns.features(self.network) if len(rows) else nothing
        value = rows.value / rows.typical[rows.row] if scaled else rows.value
        leg_row = np.full(len(columns.flight), -1) if leg_row is None else leg_row
        by_feature = Sparse(rows.first_entry, rows.row, value)
        return row_entries(columns.start, leg_row, features, by_feature, first_row, len(rows))

    def activity(self, plan: Columns) -> Floats:
        """The plan's sum in each side row."""
        if not (len(self.side_rows) and len(plan)):
            return np.zeros(len(self.side_rows))
        _, row, value = self.entries(plan)
        return np.bincount(row, value, len(self.side_rows)).astype(float)

    def uncovered_count(self, plan: Columns) -> int:
        return int(self.network.flights.operable.sum()) - len(plan.operated)

    def value(self, plan: Columns) -> float:
        """The plan's objective. One that breaks a hard row scores above the ceiling."""
        value = self.cost(plan).sum() + self.uncovered_charge * self.uncovered_count(plan)
        if len(rows := self.side_rows):
            misses = rows.misses(self.activity(plan))
            value += self.ceiling * (1 + misses[rows.is_hard & (misses > 0)]).sum()
            value += (rows.price[~rows.is_hard] * misses[~rows.is_hard]).sum()
        if self.patterns:
            misses = self.pattern_misses(plan)
            value += self.ceiling * (1 + misses[misses > 0]).sum() + self.pattern_charge(plan)
        return float(value)

    @property
    def has_limits(self) -> bool:
        """Whether anything ties the whole plan together, so that a plan may be illegal."""
        return bool(self.side_rows or self.patterns)

    def pattern_counts(self, plan: Columns) -> Ints:
        by_base = patterns_by_base(self.network, plan)
        return np.array([by_base[count.bases].sum() for count in self.patterns], int)

    def pattern_misses(self, plan: Columns) -> Floats:
        """How far the plan is outside each count's limits."""
        numbers = zip(self.patterns, self.pattern_counts(plan), strict=True)
        return np.array([max(count.least - n, n - count.most, 0) for count, n in numbers], float)

    def pattern_charge(self, plan: Columns) -> float:
        numbers = zip(self.patterns, self.pattern_counts(plan), strict=True)
        return self.crew_weight * float(sum(count.price * n for count, n in numbers))

    def pay_by_base(self, side_duals: Floats) -> list[Pay]:
        """What pricing charges each base's pairings, at these duals of the side rows."""
        book = self.network.rulebook
        worth = self.side_rows.worth(side_duals, book.features.end)
        return Pay.by_base(book, self.crew_weight - worth[COST], worth)

    def rows_after(self, fixed: Columns) -> SideRows:
        """The side rows for the rest of a plan that already holds these pairings."""
        return replace(self.side_rows, limit=self.side_rows.limit - self.activity(fixed))
