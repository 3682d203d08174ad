"""Make a plan from the columns in hand: greedily, which always gives one at once, or by SCIP."""

import numpy as np

from distcrew.arrays import Bools, Floats, Ints
from distcrew.compiling import kernel
from distcrew.control import Control
from distcrew.rules.regulations import FAR117_NIGHTS_IN_A_ROW
from distcrew.solver.master.integer import select_columns
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation

# Each pass takes the columns that still have this share of their flights to themselves.
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)


def round_off(node: Node, columns: Columns, amounts: Floats) -> Columns:
    """Take the most used columns first. A crew rides the flights that another already has."""
    network, fixed = node.model.network, node.decisions.fixed
    order = np.lexsort((node.model.cost(columns) / columns.total(~columns.deadhead), -amounts))
    operates = _claim(columns.start, columns.flight, columns.deadhead, order, network.flight_count)
    kept = columns.any(operates) & ~_spoilt_by_riding(network, columns, operates)
    legs = kept[columns.owner]
    taken = Columns.from_legs(
        network,
        columns.length[kept],
        columns.base[kept],
        columns.flight[legs],
        ~operates[legs],
        columns.link[legs],
    )
    worth = np.zeros(network.flight_count)
    worth[node.open_flights] = node.elastic_rows.dual_high[: len(node.open_flights)]
    saving = taken.total(worth[taken.flight] * ~taken.deadhead) - node.model.cost(taken)
    useful = np.flatnonzero(node.decision_arrays.allow(taken) & (saving > 0))
    taken = taken[useful[np.argsort(-saving[useful], kind="stable")]]
    for row in node.model.rows_after(fixed):
        if row.price is None and not row.is_minimum:
            used = row.coefficients(taken)
            taken = taken[(used == 0) | (np.cumsum(used) <= row.limit)]
    return Columns.join([fixed, taken])


def _spoilt_by_riding(network: Network, columns: Columns, operates: Bools) -> Bools:
    """Which columns may break a rule if their crews operate only these legs, and ride the rest."""
    rules, limits = network.rules, network.limits
    if limits.duty_deadheads == limits.duty_legs and rules.regulation != "far117":
        return np.zeros(len(columns), bool)
    opens_duty = np.append(network.links.is_rest, True)[columns.link]
    duty = np.cumsum(opens_duty) - 1
    spoilt = np.bincount(duty, ~operates) > limits.duty_deadheads
    if rules.regulation == "far117":
        # A duty with no flying left no longer parts two runs of nights, and may be a long deadhead.
        emptied = (np.bincount(duty, operates) == 0) & (np.bincount(duty, ~columns.deadhead) > 0)
        if rules.far117.long_deadhead_includes_flying:
            other_duties = columns.total(opens_duty)[columns.owner[opens_duty]] - 1
            emptied &= other_duties > FAR117_NIGHTS_IN_A_ROW
        spoilt |= emptied
    return columns.any(spoilt[duty])


def select_plan(
    node: Node, state: Relaxation, known: Columns, node_limit: int, control: Control
) -> Columns:
    """The best plan that SCIP finds among the relaxation's columns, or else the `known` one."""
    cutoff = min(node.value(known), node.model.ceiling)
    # A column adds at least its reduced cost to the relaxation's value.
    reduced_cost = node.matrix(state.columns).reduced_cost(node.row_duals(state.duals))
    columns = state.columns[reduced_cost < cutoff - state.value]
    budget = cutoff - node.settled_cost - 0.001
    chosen, _ = select_columns(node.matrix(columns), node.rows, budget, node_limit, control)
    return known if chosen is None else Columns.join([node.decisions.fixed, columns[chosen]])


@kernel
def _claim(start: Ints, flight: Ints, deadhead: Bools, order: Ints, flight_count: int) -> Bools:
    """Which legs are operated once the columns have claimed their flights in this order."""
    claimed, operates = np.zeros(flight_count, np.bool_), np.zeros(len(flight), np.bool_)
    for share in _SHARES:
        for column in order:
            free = wanted = 0
            for leg in range(start[column], start[column + 1]):
                wanted += not deadhead[leg]
                free += not deadhead[leg] and not claimed[flight[leg]]
            if free > 0 and free >= share * wanted:
                for leg in range(start[column], start[column + 1]):
                    operates[leg] = not deadhead[leg] and not claimed[flight[leg]]
                    claimed[flight[leg]] |= operates[leg]
    return operates
