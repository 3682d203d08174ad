"""Column generation: solve the master, price with its duals, and repeat."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Floats, dot
from distcrew.control import Control
from distcrew.solver.columns import Columns
from distcrew.solver.node import Node
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced, Query
from distcrew.solver.relaxation import Relaxation
from distcrew.solver.restricted_master import RestrictedMaster

_MOST_USES = 6
_FIRST_ROOM, MOST_ROOM = 12, 3072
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
        value = node.value(node.restrictions.fixed)
        return replace(state, value=value, bound=value)
    master, room = RestrictedMaster(node, effort.simplex), _FIRST_ROOM
    if not len(state.columns):
        state = state.adding(_price(node, state, pricing, room, effort).columns)
    # Crew cost sets the scale of the errors even where it is only in a side row.
    unweighted = (1 - node.model.crew_weight) * node.model.flight_pay[node.open_flights].sum()

    values: list[float] = []
    for _ in range(effort.most_rounds):
        state, started = master.solve(state), control.seconds
        priced = _price(node, state, pricing, room, effort)
        values.append(state.value)
        hoped = node.bound(node.row_duals(state.duals), min(priced.least, -NEGLIGIBLE))
        known = len(state.columns)
        state = state.adding(priced.columns)
        if priced.exact:
            state = replace(state, bound=max(state.bound, hoped))
        if on_round:
            on_round(state)
        # A round can't be interrupted, and one with more room may take several times as long.
        too_late = effort.prove and control.seconds_left < 4 * (control.seconds - started)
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
        final = priced.exact or room == MOST_ROOM
        close = state.value - max(state.bound, hoped if final else -np.inf) <= allowed
        if master.error <= allowed and (close or (effort.simplex and final and not new)):
            break
        if not final and new < rows / 4:
            room *= 4
        if new < rows / 20:
            master.work_harder()
    return state


def list_columns(node: Node, state: Relaxation, pricing: Pricing, target: float) -> Columns | None:
    """Every column that could be in a plan below `target`, or None if there are too many."""
    query = query_at(node, state.duals, MOST_ROOM)
    best = pricing.price(query, node.model.prices)
    dual_value = node.settled_cost + dot(node.rows.demand, node.row_duals(state.duals))
    spare = target - dual_value - len(node.open_flights) * best.least
    query = query._replace(most_uses=np.iinfo(np.int64).max, list_below=spare + 0.01)
    listed = pricing.price(query, node.model.prices)
    return listed.columns if best.exact and listed.exact else None


def query_at(node: Node, duals: Floats, room: int) -> Query:
    flights = node.model.network.flight_count
    pay = node.model.pay_by_base(duals[flights:])
    return Query(duals[:flights], pay, node.gates, room, _MOST_USES)


def partial_query(node: Node, state: Relaxation, pricing: Pricing) -> Query:
    """A quick search, which on a large network has only a sample of the links."""
    query = query_at(node, state.duals, _FIRST_ROOM)
    if not pricing.sampler:
        return query
    in_use = state.columns.link[(state.amounts > 0)[state.columns.owner]]
    return query._replace(links=pricing.sampler.draw(node.gates, in_use))


def _price(node: Node, state: Relaxation, pricing: Pricing, room: int, effort: Effort) -> Priced:
    query = (
        query_at(node, state.duals, room) if effort.prove else partial_query(node, state, pricing)
    )
    return pricing.price(query, node.model.prices)
