"""Prove a bound on a large network, in a few rounds of exact pricing.

Column generation would need dozens, as the duals wander over a wide optimal face and the bound
pays the worst reduced cost once for every pairing. Here they are averaged, and then lowered on the
flights of each column that still prices out. Lowering never makes another column price out, so
this soon ends, and what it takes off the bound is close to what those columns could really save.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from distcrew.arrays import Floats
from distcrew.solver.colgen.queries import ANY_OVERLAP, MOST_CAPACITY, price_fully, price_quickly
from distcrew.solver.colgen.restricted_master import RestrictedMaster
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced
from distcrew.workers.pool import Pool

_ROUNDS, _AVERAGED, _FULL_ROUNDS = 20, 8, (1, 5, 9, 13)
_FULL_CAPACITY, _FIRST_EXACT_CAPACITY = 48, 768
_MOST_LOWERINGS = 10
# Each lowering may take this share off the bound, so that the last few columns go all at once.
_LEAST_LOSS, _MOST_OVERSHOOT = 2e-4, 20


def prove(
    node: Node,
    start: Relaxation,
    pricing: Pricing,
    pool: Pool,
    on_round: Callable[[Relaxation], None],
) -> Relaxation:
    """One attempt. Another, from its answer, usually gives a better bound."""
    state, duals = _settle(node, start, pricing, pool, on_round)
    capacity = _FIRST_EXACT_CAPACITY
    for _ in range(_MOST_LOWERINGS):
        priced = price_fully(node, duals, pricing, capacity, ANY_OVERLAP)
        state, row_duals = state.adding(priced.columns), node.row_duals(duals)
        bound = node.bound(row_duals, min(priced.least, -NEGLIGIBLE))
        if priced.exact:
            state = replace(state, bound=max(state.bound, bound))
        on_round(state)
        budget = _LEAST_LOSS * max(state.value - node.settled_cost, 0)
        close = node.bound(row_duals, 0) - bound <= budget
        if pricing.cut_short or (close and (priced.exact or capacity == MOST_CAPACITY)):
            break
        if not priced.exact:
            capacity = MOST_CAPACITY
        duals = _lowered(duals, priced, budget)
    return state


def _settle(
    node: Node,
    state: Relaxation,
    pricing: Pricing,
    pool: Pool,
    on_round: Callable[[Relaxation], None],
) -> tuple[Relaxation, Floats]:
    """Column generation that now and then searches every link, and its last rounds' mean duals.

    The master gets each round's columns a round late, so that it is solved while the workers price.
    """
    master, history = RestrictedMaster(node, by_simplex=False), [state.duals]
    for number in range(_ROUNDS):
        if pricing.cut_short:
            break
        if number in _FULL_ROUNDS:
            price = partial(price_fully, node, state.duals, pricing, _FULL_CAPACITY)
        else:
            price = partial(price_quickly, node, state, pricing)
        state, priced = pool.both(partial(master.solve, state), price)
        history.append(state.duals)
        state = state.adding(priced.columns)
        on_round(state)
    return state, np.mean(history[-_AVERAGED:], axis=0)


def _lowered(duals: Floats, priced: Priced, budget: float) -> Floats:
    """Duals at which none of these columns has a negative reduced cost."""
    columns, cut = priced.columns, np.zeros(len(duals))
    if not len(columns):
        return duals
    per_flight = -priced.reduced_cost / columns.total(~columns.deadhead)
    np.maximum.at(cut, columns.operated, per_flight[columns.owner[~columns.deadhead]])
    return duals - cut * float(np.clip(budget / cut.sum(), 1, _MOST_OVERSHOOT))
