"""Choose which pairings to free: one that the duals blame, and those that could trade with it."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from distcrew.arrays import Bools, Floats, Ints
from distcrew.solver.columns import Columns
from distcrew.solver.node import Node
from distcrew.solver.relaxation import Relaxation
from distcrew.solver.restrictions import NONE

# How much a column that the relaxation holds but doesn't use ties its flights together.
_IDLE_TIE = 0.02
_RIDE_SHARE = 0.5


class Neighbourhoods:
    def __init__(self, node: Node, root: Relaxation, rng: np.random.Generator) -> None:
        self._node, self._root, self._rng = node, root, rng
        columns, count = root.columns, node.model.network.flight_count
        before, after = columns.follow_ons()
        strength = root.amounts[columns.owner[before]] + _IDLE_TIE
        ends = columns.flight[before], columns.flight[after]
        ties = csr_array((strength, ends), shape=(count, count))
        self._ties = ties + ties.T
        links = node.model.network.links
        meets = csr_array(
            (np.ones(len(links.inbound), np.float32), links.outbound, links.first), (count, count)
        )
        self._meets = meets + meets.T
        shape = count, len(columns)
        operates = csr_array(
            (np.ones(len(columns.operated)), (columns.operated, columns.owner[~columns.deadhead])),
            shape,
        )
        rides = csr_array(
            (
                1 / columns.length[columns.owner[columns.deadhead]],
                (columns.flight[columns.deadhead], columns.owner[columns.deadhead]),
            ),
            shape,
        )
        self._rides_with = operates @ rides.T

    def draw(self, plan: Columns, size: int) -> Iterator[Bools]:
        """Disjoint sets of about `size` flights, made of whole pairings and left-out flights."""
        unit, blame = self._units(plan)
        placed = np.flatnonzero(unit != NONE)
        members = csr_array((np.ones(len(placed)), (unit[placed], placed)), (len(blame), len(unit)))
        ties, flights = members @ self._ties @ members.T, np.diff(members.indptr)
        available = np.ones(len(blame), bool)
        while available.any():
            # The extra place is for flights in no unit.
            pull, taken, total = np.zeros(len(blame)), np.zeros(len(blame) + 1, bool), 0
            while available.any() and total < size:
                odds = pull / flights * available
                chosen = self._choose(odds if odds.any() else blame * available)
                taken[chosen], available[chosen], total = True, False, total + flights[chosen]
                row = slice(ties.indptr[chosen], ties.indptr[chosen + 1])
                pull[ties.indices[row]] += ties.data[row]
            yield taken[unit]

    def rideable(self, freed: Bools) -> Bools:
        """Other flights that the freed crews may want to ride. Fewer make pricing faster."""
        rows = np.flatnonzero(freed)
        near = self._meets[rows].sum(axis=0) / np.maximum(np.diff(self._meets.indptr), 1)
        merit = (self._rides_with[rows].sum(axis=0) + near / 5) * ~freed
        best = np.argsort(-merit * self._rng.exponential(size=len(freed)), kind="stable")
        rideable = np.zeros(len(freed), bool)
        rideable[best[: int(_RIDE_SHARE * len(rows))]] = True
        return rideable

    def _units(self, plan: Columns) -> tuple[Ints, Floats]:
        """Each flight's pairing, a left-out one being its own; and their shares of the gap."""
        node = self._node
        unit = np.full(node.model.network.flight_count, NONE)
        unit[plan.operated] = plan.owner[~plan.deadhead]
        left_out = node.open_flights[unit[node.open_flights] == NONE]
        unit[left_out] = len(plan) + np.arange(len(left_out))
        duals = node.row_duals(self._root.duals)
        unpaid = node.model.uncovered_charge - self._root.duals[left_out]
        blame = np.concatenate((node.matrix(plan).reduced_cost(duals), unpaid))
        return unit, np.maximum(blame, 0) + 0.01 * node.model.flight_pay.mean()

    def _choose(self, odds: Floats) -> int:
        running = np.cumsum(odds)
        return int(np.searchsorted(running, running[-1] * (1 - self._rng.random())))
