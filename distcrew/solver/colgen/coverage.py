"""Find the flights that no legal pairing covers."""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Ints
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.terms import LinkPrices, Pay
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import Query


class Coverage(NamedTuple):
    columns: Columns  # between them, these operate every flight that can be
    impossible: frozenset[int]  # the other flights
    undecided: frozenset[int] = frozenset()  # if the run was stopped before it was known


def find_coverage(node: Node, pricing: Pricing, wanted: Ints) -> Coverage:
    """Price with free crews and a prize for each wanted flight, until no more can be won."""
    network = node.model.network
    prize, free = np.zeros(network.flight_count), LinkPrices.free(network.link_count)
    prize[wanted] = 1
    pay = Pay.by_base(network.rulebook, weight=0)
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
        elif priced.exact:
            break
        else:
            capacity *= pricing.params.bucket_growth
    return Coverage(Columns.join(found), frozenset(np.flatnonzero(prize).tolist()))
