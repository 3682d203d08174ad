"""Branch-and-price: a best-first search with column generation at every node."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from distcrew.solver.colgen.generation import Effort, generate
from distcrew.solver.colgen.queries import list_columns
from distcrew.solver.heuristics.rounding import round_off
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.master.integer import select_columns
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.tree.branching import Split, splits


@dataclass(order=True)
class _OpenNode:
    bound: float
    number: int
    node: Node = field(compare=False)
    start: Relaxation = field(compare=False)


class Tree:
    """The open nodes of the search. Each `step` may give `best` a better plan or bound."""

    def __init__(self, best: Incumbent, root: Relaxation, pricing: Pricing) -> None:
        self._best, self._pricing, self._numbers = best, pricing, count()
        self._params, generation = best.node.model.params.tree, best.node.model.params.generation
        tolerance = max(
            best.target_gap / generation.gap_per_tolerance, self._params.least_tolerance
        )
        self._effort = Effort.proof(best.node, tolerance, generation.most_rounds)
        self._waiting = [_OpenNode(best.bound, next(self._numbers), best.node, root)]
        self._least_dropped = np.inf  # the lowest bound of a node that is no longer waiting
        self._root: Relaxation | None = None
        self.nodes = 0

    @property
    def exhausted(self) -> bool:
        return not self._waiting

    def step(self) -> None:
        """Solve the node with the lowest bound, and drop or split it."""
        best, waiting = self._best, heapq.heappop(self._waiting)
        node, control, params = waiting.node, best.control, self._params
        self.nodes += 1
        effort = self._effort._replace(cutoff=best.cutoff)
        state = generate(node, waiting.start, self._pricing, effort, control)
        bound, self._root = max(waiting.bound, state.bound), self._root or state
        if bound < best.cutoff:
            best.offer(round_off(node, state.columns, state.amounts))

        candidates = []
        if bound < best.cutoff and not control.stop_reason:
            tolerance = (
                params.simplex_integrality if effort.simplex else params.first_order_integrality
            )
            candidates = splits(node, state, params.candidates, tolerance)
            if not candidates and effort.simplex:
                bound = max(bound, self._enumerate(node, state))
        if candidates:
            for child, start in self._strongest(node, state, candidates):
                heapq.heappush(self._waiting, _OpenNode(bound, -next(self._numbers), child, start))
        else:
            self._least_dropped = min(self._least_dropped, bound)
        lowest = self._waiting[0].bound if self._waiting else np.inf
        best.bound = max(best.bound, min(lowest, self._least_dropped, best.value))
        if effort.simplex and self.nodes == params.nodes_before_enumeration:
            best.bound = max(best.bound, self._enumerate(best.node, self._root))
        best.report(f"branching, node {self.nodes}")

    def _strongest(
        self, node: Node, state: Relaxation, candidates: list[Split]
    ) -> list[tuple[Node, Relaxation]]:
        """Strong branching: the children of the split whose two gains have the largest product."""
        params, options = self._params, []
        look_ahead = Effort(params.look_ahead_tolerance, params.look_ahead_rounds)
        for split in candidates:
            children = [Node(node.model, decisions) for decisions in split]
            starts = [
                generate(c, state, self._pricing, look_ahead, self._best.control) for c in children
            ]
            room = self._best.cutoff - state.value
            gains = [
                min(max(start.value - state.value, 0), max(room, 0)) + params.least_gain_money
                for start in starts
            ]
            options.append((gains[0] * gains[1], list(zip(children, starts, strict=True))))
        return max(options, key=lambda option: option[0])[1]

    def _enumerate(self, node: Node, state: Relaxation) -> float:
        """Give SCIP every column that could be in a better plan. Returns the node's bound.

        Credit limits can leave only deadheads in doubt, on which there is no branch. They also
        make a knapsack, which SCIP settles far sooner than this tree does.
        """
        best = self._best
        target = min(best.value, node.model.ceiling)
        columns = list_columns(node, state, self._pricing, target)
        if columns is None or len(columns) > self._params.most_enumerated_columns:
            return -np.inf
        budget = target - node.settled_cost
        chosen, proven = select_columns(
            node.matrix(columns),
            node.rows,
            budget,
            self._params.enumeration_scip_nodes,
            best.control,
        )
        if chosen is not None:
            best.offer(Columns.join([node.decisions.fixed, columns[chosen]]))
        return min(best.value, target) if proven else -np.inf
