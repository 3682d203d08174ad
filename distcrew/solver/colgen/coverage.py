"""Find the flights that no legal pairing covers."""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Floats, Ints
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.terms import LinkPrices, Pay
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import Query

_TRIFLE = 1e-3  # the most of a prize that a pairing can cost


class Coverage(NamedTuple):
    columns: Columns  # between them, these operate every flight that can be
    impossible: frozenset[int]  # the other flights
    undecided: frozenset[int] = frozenset()  # if the run was stopped, or own rules left it in doubt


def find_coverage(node: Node, pricing: Pricing, wanted: Ints) -> Coverage:
    """Price with free crews and a prize for each wanted flight, until no more can be won."""
    network = node.model.network
    prize, free = np.zeros(network.flight_count), LinkPrices.free(network.link_count)
    prize[wanted] = 1
    pay = Pay.by_base(network.rulebook, weight=_tie_breaking_weight(node))
    found, capacity = [Columns.empty()], pricing.params.coverage_bucket_capacity
    # A large schedule's first plan follows the aircraft where it can, which is quick to search.
    sampler, by_rotations = pricing.sampler, bool(network.links.same_aircraft.any())
    while prize.any():
        if pricing.cut_short:
            return Coverage(
                Columns.join(found), frozenset(), frozenset(np.flatnonzero(prize).tolist())
            )
        links = (
            sampler.draw(node.decision_arrays, found[0].link, not by_rotations) if sampler else None
        )
        priced = pricing.price(
            Query(prize.copy(), pay, node.decision_arrays, capacity, 1, links=links), free
        )
        left = prize.sum()
        found.append(priced.columns)
        prize[priced.columns.operated] = 0
        if sampler and by_rotations:
            by_rotations = prize.sum() < left / 2
        elif prize.sum() < left:
            continue
        elif sampler:
            sampler = None
        elif priced.exact and not network.screen:
            break
        elif priced.exact:
            return _by_listing(node, pricing, prize, found)
        else:
            capacity *= pricing.params.bucket_growth
    return Coverage(Columns.join(found), frozenset(np.flatnonzero(prize).tolist()))


def _tie_breaking_weight(node: Node) -> float:
    """Under a planner's own rules, crews cost a trifle: a plain pairing is more often allowed."""
    network = node.model.network
    if not network.screen:
        return 0
    return _TRIFLE * network.flight_count / node.model.ceiling


def _by_listing(node: Node, pricing: Pricing, prize: Floats, found: list[Columns]) -> Coverage:
    """Own rules turn down all that pricing finds, so list every pairing that wins a prize.

    If they are too many, the flights stay open to column generation.
    """
    network, capacity = node.model.network, pricing.params.most_bucket_capacity
    pay, free = Pay.by_base(network.rulebook, weight=0), LinkPrices.free(network.link_count)
    every_use = np.iinfo(np.int64).max
    listed = pricing.price(Query(prize, pay, node.decision_arrays, capacity, every_use, -0.5), free)
    columns, left = listed.columns, prize > 0
    left[columns.operated] = False
    first_uses = np.unique(columns.operated, return_index=True)[1]
    covering = Columns.join(
        [*found, columns[np.unique(columns.owner[~columns.deadhead][first_uses])]]
    )
    flights = frozenset(np.flatnonzero(left).tolist())
    return Coverage(covering, flights) if listed.exact else Coverage(covering, frozenset(), flights)
