"""Make a plan from the columns in hand: greedily, which always gives one at once, or by SCIP."""

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.basics.compiling import kernel
from distcrew.control import Control
from distcrew.solver.master.integer import select_columns
from distcrew.solver.model.accounting import Sparse
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.legality import within_resources

# Each pass takes the columns that still have this share of their flights to themselves.
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)


def round_off(node: Node, columns: Columns, amounts: Floats) -> Columns:
    """Take the most used columns first. A crew rides the flights that another already has."""
    network, fixed = node.model.network, node.decisions.fixed
    order = np.lexsort((node.model.cost(columns) / columns.total(~columns.deadhead), -amounts))
    operates = _claim(columns.start, columns.flight, columns.deadhead, order, network.flight_count)
    kept = columns.any(operates)
    legs = kept[columns.owner]
    taken = Columns.from_legs(
        network,
        columns.length[kept],
        columns.base[kept],
        columns.flight[legs],
        ~operates[legs],
        columns.link[legs],
    )
    if network.screen:
        taken = taken[np.isfinite(taken.charge)]
    worth = np.zeros(network.flight_count)
    worth[node.open_flights] = node.elastic_rows.dual_high[: len(node.open_flights)]
    saving = taken.total(worth[taken.flight] * ~taken.deadhead) - node.model.cost(taken)
    # Riding a leg can break a rule that operating it kept.
    allowed = node.decision_arrays.allow(taken) & within_resources(network, taken)
    useful = np.flatnonzero(allowed & (saving > 0))
    taken = taken[useful[np.argsort(-saving[useful], kind="stable")]]
    return Columns.join([fixed, within_maximums(node, taken)])


def within_maximums(node: Node, columns: Columns) -> Columns:
    """Take the columns in turn, as long as the hard side rows have room for them."""
    if not len(rows := node.model.rows_after(node.decisions.fixed)):
        return columns
    room = np.where(rows.is_hard & ~rows.is_minimum, rows.limit, np.inf)
    return columns[_fit_in(node.model.entries(columns), room)]


def without_overlaps(columns: Columns) -> Columns:
    """The master is approximate, so two nearly whole columns can share a flight. The first wins."""
    owner = columns.owner[~columns.deadhead]
    repeats = np.delete(owner, np.unique(columns.operated, return_index=True)[1])
    return columns[np.setdiff1d(owner, repeats)]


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
def _fit_in(entries: Sparse, room: Floats) -> Bools:
    """Take the columns in turn, as long as each row has room for them."""
    fits = np.ones(len(entries.start) - 1, np.bool_)
    for column in range(len(fits)):
        for entry in range(entries.start[column], entries.start[column + 1]):
            fits[column] &= entries.value[entry] <= room[entries.key[entry]]
        for entry in range(entries.start[column], entries.start[column + 1]):
            room[entries.key[entry]] -= entries.value[entry] * fits[column]
    return fits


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
