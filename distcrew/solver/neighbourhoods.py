"""Choose which pairings to free: one that the duals blame, and those that could trade with it."""

from collections.abc import Iterator

import numpy as np

from distcrew.arrays import Bools, Floats, Ints, offsets
from distcrew.solver.columns import Columns
from distcrew.solver.generation import Relaxation
from distcrew.solver.node import Node
from distcrew.solver.restrictions import NONE

# How much a column that the relaxation holds but doesn't use ties its flights together.
_IDLE_TIE = 0.02
_RIDE_SHARE = 0.5


class Neighbourhoods:
    def __init__(self, node: Node, root: Relaxation, rng: np.random.Generator) -> None:
        self._node, self._root, self._rng = node, root, rng
        columns = root.columns
        before, after = columns.follow_ons()
        ends = columns.flight[before], columns.flight[after]
        self._ties = np.concatenate(ends), np.concatenate(ends[::-1])
        self._strength = np.tile(root.amounts[columns.owner[before]] + _IDLE_TIE, 2)

    def draw(self, plan: Columns, size: int) -> Iterator[Bools]:
        """Disjoint sets of about `size` flights, each made of whole pairings and left-out flights."""
        unit, blame = self._units(plan)
        source, target = (unit[flights] for flights in self._ties)
        order = np.argsort(source, kind="stable")
        target, strength = target[order], self._strength[order]
        first_tie = np.searchsorted(source[order], np.arange(len(blame) + 1))
        flights = np.bincount(unit[unit != NONE], minlength=len(blame))
        available = np.ones(len(blame), bool)
        while available.any():
            pull, taken = np.zeros(len(blame)), np.zeros(len(blame) + 1, bool)
            while available.any() and flights[taken[:-1]].sum() < size:
                odds = pull / flights * available
                chosen = self._choose(odds if odds.any() else blame * available)
                taken[chosen], available[chosen] = True, False
                ties = slice(first_tie[chosen], first_tie[chosen + 1])
                pull += np.bincount(target[ties], strength[ties], len(blame))
            yield taken[unit]

    def rideable(self, freed: Bools) -> Bools:
        """Other flights that the freed crews may want to ride. Fewer make pricing faster."""
        network, columns = self._node.model.network, self._root.columns
        links, count = network.links, network.flight_count
        overlap = columns.total(freed[columns.flight] & ~columns.deadhead) / columns.length
        merit = np.bincount(columns.flight, columns.deadhead * overlap[columns.owner], count)
        joins = freed[links.inbound] | freed[links.outbound]
        near = np.bincount(links.inbound[joins], minlength=count)
        near += np.bincount(links.outbound[joins], minlength=count)
        merit = (merit + near / np.maximum(np.diff(links.first), 1) / 10) * ~freed
        best = np.argsort(-merit * self._rng.exponential(size=count))
        rideable = np.zeros(count, bool)
        rideable[best[: int(_RIDE_SHARE * freed.sum())]] = True
        return rideable

    def _units(self, plan: Columns) -> tuple[Ints, Floats]:
        """Each flight's pairing, where a left-out one is its own; and each one's share of the gap."""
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
        return int(np.argmax(odds / self._rng.exponential(size=len(odds))))
