"""Column generation: solve the restricted master, price with its duals, and repeat.

Each round of exact pricing proves a bound, whether or not the duals are optimal: the better of the
Lagrangian bound and Farley's (1990). `Node.bound` has both.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from distcrew.control import Control
from distcrew.solver.colgen.queries import price_fully, price_quickly
from distcrew.solver.colgen.restricted_master import RestrictedMaster
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced


class Effort(NamedTuple):
    """When column generation stops."""

    tolerance: float  # as a share of the value
    most_rounds: int
    prove: bool = False  # go on until exact pricing gives a bound within the tolerance
    simplex: bool = False  # solve the master exactly, and not by the augmented Lagrangian
    cutoff: float = np.inf  # a proven bound this high is enough
    lagged: bool = False  # price at the last round's duals beside the master. Proves nothing

    @classmethod
    def proof(cls, node: Node, tolerance: float, most_rounds: int) -> Self:
        """Exact if the node is small enough for the simplex, and otherwise within `tolerance`."""
        small = len(node.open_flights) <= node.model.params.master.most_simplex_flights
        return cls(0 if small else tolerance, most_rounds, prove=True, simplex=small)


def generate(
    node: Node,
    start: Relaxation,
    pricing: Pricing,
    effort: Effort,
    control: Control,
    on_round: Callable[[Relaxation], None] | None = None,
) -> Relaxation:
    """Improve `start` towards the node's linear optimum, until `effort` or `control` says stop."""
    state, rows = start.within(node), len(node.places)
    if not len(node.open_flights):
        value = node.value(node.decisions.fixed)
        return replace(state, value=value, bound=value)
    params, buckets = node.model.params.generation, node.model.params.pricing
    master = RestrictedMaster(node, effort.simplex, effort.lagged)
    capacity = buckets.first_bucket_capacity

    def price(state: Relaxation) -> Priced:
        if effort.prove:
            return price_fully(node, state.duals, pricing, capacity)
        return price_quickly(node, state, pricing)

    if not len(state.columns):
        state = state.adding(price(state).columns)
    # Crew cost sets the scale of the errors even where it is only in a side row.
    unweighted = (1 - node.model.crew_weight) * node.model.flight_pay[node.open_flights].sum()

    values: list[float] = []
    for _ in range(effort.most_rounds):
        if effort.lagged:
            started = control.working_seconds
            state, priced = pricing.beside(partial(master.solve, state), partial(price, state))
        else:
            state, started = master.solve(state), control.working_seconds
            priced = price(state)
        values.append(state.value)
        # The Lagrangian or Farley bound, which only holds if no label bucket overflowed.
        bound_if_exact = node.bound(node.row_duals(state.duals), min(priced.least, -NEGLIGIBLE))
        known = len(state.columns)
        state = state.adding(priced.columns)
        if priced.exact and not effort.lagged:
            state = replace(state, bound=max(state.bound, bound_if_exact))
        if on_round:
            on_round(state)
        # A round can't be interrupted, and one with more capacity may take several times as long.
        next_seconds = params.next_round_time_factor * (control.working_seconds - started)
        too_late = effort.prove and control.seconds_left < next_seconds
        if state.bound >= effort.cutoff or control.stop_reason or too_late:
            break

        scale = max(state.value - node.settled_cost, unweighted)
        allowed = max(effort.tolerance * scale, params.least_tolerance_money)
        new = len(state.columns) - known
        latest = values[-(params.lagged_stall_rounds if effort.lagged else params.stall_rounds) :]
        has_stalled = len(values) > len(latest) and max(latest) - min(latest) <= allowed
        if not effort.prove:
            # Each new column could save its reduced cost, but few of them will be used.
            saving = -priced.reduced_cost.sum()
            if master.error <= allowed and saving <= params.new_columns_per_used * allowed:
                break
            if has_stalled:
                break
            continue
        final = priced.exact or capacity >= buckets.most_bucket_capacity
        close = state.value - max(state.bound, bound_if_exact if final else -np.inf) <= allowed
        if master.error <= allowed and (close or (effort.simplex and final and not new)):
            break
        if final and has_stalled and priced.floor < 0:
            break  # a planner's own rule holds the value above any bound that pricing can prove
        if not final and new < rows / params.rows_per_column_to_enlarge:
            capacity = min(capacity * buckets.bucket_growth, buckets.most_bucket_capacity)
        if new < rows / params.rows_per_column_to_refine:
            master.refine()
    return state
