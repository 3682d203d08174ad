"""Column generation: solve the master, price with its duals, and repeat."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from distcrew.control import Control
from distcrew.solver.colgen.queries import FIRST_CAPACITY, MOST_CAPACITY, price_fully, price_quickly
from distcrew.solver.colgen.restricted_master import RestrictedMaster
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced

_STALL_ROUNDS = 5
_SIMPLEX_FLIGHTS = 200
_LEAST_TOLERANCE = 1e-4  # in money


class Effort(NamedTuple):
    """When column generation stops."""

    tolerance: float  # as a share of the value
    most_rounds: int
    prove: bool = False  # go on until exact pricing gives a bound within the tolerance
    simplex: bool = False
    cutoff: float = np.inf  # a proven bound this high is enough

    @classmethod
    def proof(cls, node: Node, tolerance: float, most_rounds: int) -> Self:
        """Exact if the node is small enough for the simplex, and otherwise within `tolerance`."""
        small = len(node.open_flights) <= _SIMPLEX_FLIGHTS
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
    master, capacity = RestrictedMaster(node, effort.simplex), FIRST_CAPACITY

    def price() -> Priced:
        if effort.prove:
            return price_fully(node, state.duals, pricing, capacity)
        return price_quickly(node, state, pricing)

    if not len(state.columns):
        state = state.adding(price().columns)
    # Crew cost sets the scale of the errors even where it is only in a side row.
    unweighted = (1 - node.model.crew_weight) * node.model.flight_pay[node.open_flights].sum()

    values: list[float] = []
    for _ in range(effort.most_rounds):
        state, started = master.solve(state), control.working_seconds
        priced = price()
        values.append(state.value)
        hoped = node.bound(node.row_duals(state.duals), min(priced.least, -NEGLIGIBLE))
        known = len(state.columns)
        state = state.adding(priced.columns)
        if priced.exact:
            state = replace(state, bound=max(state.bound, hoped))
        if on_round:
            on_round(state)
        # A round can't be interrupted, and one with more capacity may take several times as long.
        too_late = effort.prove and control.seconds_left < 4 * (control.working_seconds - started)
        if state.bound >= effort.cutoff or control.stop_reason or too_late:
            break

        scale = max(state.value - node.settled_cost, unweighted)
        allowed, new = max(effort.tolerance * scale, _LEAST_TOLERANCE), len(state.columns) - known
        if not effort.prove:
            # Each new column could save its reduced cost, but few of them will be used.
            if master.error <= allowed and -priced.reduced_cost.sum() <= 10 * allowed:
                break
            if len(values) > _STALL_ROUNDS and np.ptp(values[-_STALL_ROUNDS:]) <= allowed:
                break
            continue
        final = priced.exact or capacity == MOST_CAPACITY
        close = state.value - max(state.bound, hoped if final else -np.inf) <= allowed
        if master.error <= allowed and (close or (effort.simplex and final and not new)):
            break
        if not final and new < rows / 4:
            capacity *= 4
        if new < rows / 20:
            master.work_harder()
    return state
