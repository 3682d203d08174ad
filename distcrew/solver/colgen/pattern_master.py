"""The master with a variable for each pattern, solved by column generation over whole patterns.

A pattern costs the same however many dates fly it, which is a fixed charge. This is the strong
formulation of one, as in facility location: no column's amount is above its pattern's. Pricing
can't see patterns, so it only proposes pairings. Each is rolled out over all dates, and joins the
master if those dates together gain about what one more pattern costs. That proves no bound.
"""

from dataclasses import replace

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints, dot
from distcrew.solver.master.augmented_lagrangian import Iterations, improve
from distcrew.solver.master.program import Rows
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.pattern_program import PatternProgram
from distcrew.solver.model.patterns import on_every_date, pattern_keys
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.legality import within_resources
from distcrew.solver.pricing.pricer import Pricing, price_quickly

_ITERATIONS, _SCREENING_SHARE = Iterations(200, 2, 10, 64), 0.1
# The augmented Lagrangian's penalty is a flight's pay and this share of a pattern's price. That is
# high, or else a flight that no pattern fits hides as a small miss on each of many dates.
_PRICE_PER_FLIGHT = 0.2
_KEPT_LOSS = 0.6  # an idle pattern stays while its reduced cost is under this share of that
_COLUMNS_PER_FLIGHT, _LEAST_COLUMNS = 12, 3000  # that are held, or rolled out at once


class PatternMaster:
    """A linear solution for a node, which follows the node's decisions as they change.

    Attributes
    ----------
    state
        The columns, their amounts, and the duals of the usual rows.
    opened
        The keys of patterns that are paid for, whether or not a fixed column has them.
    """

    def __init__(self, node: Node, root: Relaxation, known: Columns) -> None:
        """It starts with the patterns of `known`, and then the best of `root`'s."""
        self.node = node
        self.opened = np.unique(pattern_keys(node.model.network, node.decisions.fixed))
        prices = node.model.crew_weight * sum(abs(count.price) for count in node.model.patterns)
        self._pay = float(node.model.flight_pay.mean()) + _PRICE_PER_FLIGHT * prices
        self._most_columns = max(_COLUMNS_PER_FLIGHT * len(node.open_flights), _LEAST_COLUMNS)
        self._count_duals: Floats = np.zeros(2 * len(node.model.patterns))
        seen = root.columns[node.decision_arrays.allow(root.columns)]
        reduced_cost = node.matrix(seen).reduced_cost(node.row_duals(root.duals))
        columns = self._rolled_out(Columns.join([known, seen[np.argsort(reduced_cost)]]))
        self.state = Relaxation(columns, np.zeros(len(columns)), root.duals)
        self._column_duals: Floats = np.zeros(len(columns))

    def solve(self, pricing: Pricing, rounds: int) -> None:
        """Solve the master, and price and solve again for at most so many rounds."""
        self._solve()
        for _ in range(rounds):
            if pricing.control.stop_reason:
                break
            self._add(price_quickly(self.node, self.state, pricing).columns)
            self._solve()

    def decide(self, opened: Ints, fixed: Columns) -> None:
        """Pay for these patterns, and put these columns into the plan."""
        node = self.node = Node(self.node.model, self.node.decisions.fixing(fixed))
        paid = self.opened, opened, pattern_keys(node.model.network, fixed)
        self.opened = np.unique(np.concatenate(paid))
        self._keep(self._allows(self.state.columns))

    def program(self) -> PatternProgram:
        return PatternProgram(self.node, self.state.columns, self.opened)

    def _solve(self) -> None:
        node, state, program = self.node, self.state, self.program()
        size, usual = len(state.columns), len(node.places)
        matrix, (demand, low, high) = program.matrix, program.rows
        most = 4 * node.model.ceiling
        amounts: Floats = np.append(state.amounts, program.greatest(state.amounts))
        duals: Floats = np.zeros(len(demand))
        known = node.row_duals(state.duals), self._count_duals, self._column_duals
        duals[: usual + len(self._count_duals) + size] = np.concatenate(known)
        rows = Rows(demand, np.maximum(low, -most), np.minimum(high, most))
        penalty = np.full(len(demand), self._pay)
        amounts, duals = improve(
            matrix, rows, amounts, duals, penalty, _ITERATIONS, _SCREENING_SHARE
        )

        shortfall = demand - matrix.activity(amounts, len(demand))
        value = program.settled_cost + dot(matrix.cost, amounts) + dot(duals, shortfall)
        edges = np.cumsum([usual, len(self._count_duals), size])
        own, self._count_duals, self._column_duals, _ = np.split(duals, edges)
        all_duals = state.duals.copy()
        all_duals[node.places] = own * node.row_scale
        self.state = Relaxation(state.columns, amounts[:size], all_duals, value)

    def _add(self, found: Columns) -> None:
        """Take the promising patterns among these, and drop the idle ones that aren't."""
        columns, new = self.state.columns, self._rolled_out(found)
        new = new[~np.isin(_identities(new), _identities(columns))]
        self.state = replace(
            self.state,
            columns=Columns.join([columns, new]),
            amounts=np.append(self.state.amounts, np.zeros(len(new))),
        )
        self._column_duals = np.append(self._column_duals, np.zeros(len(new)))
        program = self.program()
        reduced_cost = self.node.matrix(self.state.columns).reduced_cost(
            self.node.row_duals(self.state.duals)
        )
        gain = np.bincount(program.pattern, np.maximum(-reduced_cost, 0), len(program.keys))
        least = np.full(len(program.keys), np.inf)
        np.minimum.at(least, program.pattern, np.maximum(reduced_cost, 0))
        loss = program.charges(self._count_duals) - gain + least
        is_needed = program.is_open | (program.greatest(self.state.amounts) > 0)
        order = np.argsort(np.where(is_needed, -np.inf, loss), kind="stable")
        has_room = np.empty(len(order), bool)
        has_room[order] = np.cumsum(np.bincount(program.pattern)[order]) <= self._most_columns
        self._keep((is_needed | (has_room & (loss < _KEPT_LOSS * self._pay)))[program.pattern])

    def _allows(self, columns: Columns) -> Bools:
        """Which keep to the decisions, and fit into what the fixed columns leave of each row."""
        node, allowed = self.node, self.node.decision_arrays.allow(columns)
        if len(rows := node.model.rows_after(node.decisions.fixed)) and len(columns):
            start, row, amount = node.model.entries(columns)
            is_over = rows.is_hard[row] & ~rows.is_minimum[row] & (amount > rows.limit[row])
            allowed[np.repeat(np.arange(len(columns)), np.diff(start))[is_over]] = False
        return allowed

    def _keep(self, kept: Bools) -> None:
        state, self._column_duals = self.state, self._column_duals[kept]
        self.state = replace(state, columns=state.columns[kept], amounts=state.amounts[kept])

    def _rolled_out(self, examples: Columns) -> Columns:
        """Their patterns on every date that the node allows. If that is too many, the first's."""
        network = self.node.model.network
        first = np.sort(np.unique(pattern_keys(network, examples), return_index=True)[1])
        # Two flights can have one shape and time, and rolling out finds only one of them.
        columns = Columns.join(
            [examples, on_every_date(network, examples[first], self._most_columns)]
        )
        columns = columns[np.sort(np.unique(_identities(columns), return_index=True)[1])]
        columns = columns[self._allows(columns) & np.isfinite(columns.charge)]
        return columns[within_resources(network, columns)]


def _identities(columns: Columns) -> Ints:
    return columns.fingerprint + columns.base.astype(np.uint64)
