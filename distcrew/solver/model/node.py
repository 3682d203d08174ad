"""The model under one set of decisions, laid out as the master's rows and matrix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distcrew.arrays import Floats, Ints, dot, offsets
from distcrew.solver.master.program import Matrix, Rows
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import DecisionArrays, Decisions
from distcrew.solver.model.model import Model

# A side row is scaled so that a pairing of this many average flights has a coefficient of 1.
_TYPICAL_LEGS = 8


@dataclass(frozen=True, eq=False)
class Node:
    """The master has a row for each open flight, followed by the side rows."""

    model: Model
    decisions: Decisions

    @cached_property
    def decision_arrays(self) -> DecisionArrays:
        return self.decisions.decision_arrays(self.model.network)

    @cached_property
    def open_flights(self) -> Ints:
        return np.flatnonzero(self.decisions.open_flights(self.model.network))

    @cached_property
    def places(self) -> Ints:
        """Where each row's dual is in an array over all flights followed by the side rows."""
        sides = self.model.network.flight_count + np.arange(len(self.model.side_rows))
        return np.concatenate((self.open_flights, sides))

    @cached_property
    def row_scale(self) -> Floats:
        """What each row is multiplied by in the master."""
        typical = {
            "pairings": 1.0,
            "crews": 1.0,
            "credit_hours": _TYPICAL_LEGS * self.model.network.flights.block.mean() / 60,
            "crew_cost": _TYPICAL_LEGS * self.model.flight_pay.mean(),
        }
        sides = [1 / typical[row.measure] for row in self.model.side_rows]
        return np.concatenate((np.ones(len(self.open_flights)), sides))

    @cached_property
    def rows(self) -> Rows:
        """With an infinite price on what must hold."""
        must_cover = np.isin(self.open_flights, list(self.decisions.must_cover))
        short = np.where(must_cover, np.inf, self.model.uncovered_charge).tolist()
        demand, over = [1.0] * len(short), [np.inf] * len(short)
        for row in self.model.rows_after(self.decisions.fixed):
            price = np.inf if row.price is None else row.price
            demand.append(row.limit)
            short.append(price if row.is_minimum else 0)
            over.append(0 if row.is_minimum else price)
        scale = self.row_scale
        return Rows(scale * demand, -np.array(over) / scale, np.array(short) / scale)

    @cached_property
    def elastic_rows(self) -> Rows:
        """The rows with finite prices, so high that breaking a hard one is never worth it."""
        most = 4 * self.model.ceiling
        demand, low, high = self.rows
        return Rows(demand, np.maximum(low, -most), np.minimum(high, most))

    @cached_property
    def settled_cost(self) -> float:
        """The part of the objective that is outside the master: fixed and left-out flights."""
        fixed = self.decisions.fixed
        left_out = self.model.uncovered_count(fixed) - len(self.open_flights)
        return float(self.model.cost(fixed).sum()) + self.model.uncovered_charge * left_out

    def row_duals(self, duals: Floats) -> Floats:
        """The master's duals, from an array over all flights followed by the side rows."""
        return duals[self.places] / self.row_scale

    def matrix(self, columns: Columns) -> Matrix:
        row_of = np.zeros(self.model.network.flight_count, np.int64)
        row_of[self.open_flights] = np.arange(len(self.open_flights))
        owners, rows = [columns.owner[~columns.deadhead]], [row_of[columns.operated]]
        values: list[Floats] = [np.ones(len(columns.operated))]
        for number, side_row in enumerate(self.model.side_rows, len(self.open_flights)):
            coefficients = side_row.coefficients(columns) * self.row_scale[number]
            owners.append(np.flatnonzero(coefficients))
            rows.append(np.full(len(owners[-1]), number))
            values.append(coefficients[owners[-1]])
        owner = np.concatenate(owners)
        order = np.argsort(owner, kind="stable")
        return Matrix(
            self.model.cost(columns),
            # Unsigned indices spare the kernel a test for negative ones.
            offsets(np.bincount(owner, minlength=len(columns))).astype(np.uint32),
            np.concatenate(rows)[order].astype(np.uint32),
            np.concatenate(values)[order],
        )

    def value(self, plan: Columns) -> float:
        """The objective of a whole plan, which is above the ceiling if it breaks a hard row."""
        missing = self.decisions.must_cover.difference(plan.operated.tolist())
        return self.model.value(plan) + self.model.ceiling * len(missing)

    def bound(self, duals: Floats, least_reduced_cost: float) -> float:
        """A lower bound from any duals within their limits, given exact pricing's answer."""
        dual_value, miss = dot(self.rows.demand, duals), -least_reduced_cost
        # A plan can gain `miss` once for each pairing, and has at most one for each flight...
        bound = dual_value - miss * len(self.open_flights)
        if (cheapest := self.model.least_column_cost) > 0:
            # ... and at most its own cost over the cheapest pairing's.
            bound = max(bound, dual_value / (1 + miss / cheapest))
        return self.settled_cost + max(bound, 0)
