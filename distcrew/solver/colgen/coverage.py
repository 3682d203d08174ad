"""Find the flights that no legal pairing covers, and say why."""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Bools, Ints
from distcrew.rules.registry import MINUTES_PER_DAY
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.model.regulation import BLOCK, allowances
from distcrew.solver.model.terms import LinkPrices, Pay
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import Query

_FIRST_CAPACITY = 8


class Coverage(NamedTuple):
    columns: Columns  # between them, these operate every flight that can be
    impossible: dict[int, str]  # the other flights, each with the reason
    undecided: frozenset[int] = frozenset()  # if the run was stopped before it was known


def find_coverage(node: Node, pricing: Pricing, wanted: Ints) -> Coverage:
    """Price with free crews and a prize for each wanted flight, until no more can be won."""
    network = node.model.network
    prize, free = np.zeros(network.flight_count), LinkPrices.free(network.link_count)
    prize[wanted] = 1
    pay = [Pay.of(network.rules, weight=0)] * len(network.rules.bases)
    found, capacity = [Columns.empty()], _FIRST_CAPACITY
    # A large schedule's first plan follows the aircraft where it can, which is quick to search.
    sampler, by_rotations = pricing.sampler, bool(network.links.same_aircraft.any())
    while prize.any():
        if pricing.cut_short:
            return Coverage(Columns.join(found), {}, frozenset(np.flatnonzero(prize).tolist()))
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
            capacity *= 4
    return Coverage(Columns.join(found), _reasons(network, prize > 0))


def _reasons(network: Network, impossible: Bools) -> dict[int, str]:
    if not impossible.any():
        return {}
    limits, flights, links = network.limits, network.flights, network.links
    bases = len(network.rules.bases)
    from_base, to_base = flights.origin < bases, flights.destination < bases
    for _ in range(min(limits.duties * limits.duty_legs, network.flight_count)):
        reached = from_base.sum() + to_base.sum()
        from_base[links.outbound[from_base[links.inbound]]] = True
        to_base[links.inbound[to_base[links.outbound]]] = True
        if from_base.sum() + to_base.sum() == reached:
            break

    regulation, every_minute = network.rules.regulation, np.arange(MINUTES_PER_DAY)
    allowed = allowances(network.rules, limits, every_minute).max(axis=0, initial=0)

    def reason(flight: int) -> str:
        block = flights.block[flight]
        if block > limits.duty_block:
            return f"its {block} minutes of block time exceed [duty] max_block_minutes"
        if limits.report + block + limits.release > limits.duty_minutes:
            return "with report and release it is longer than a duty or pairing may be"
        if regulation and (block > allowed[BLOCK] or limits.report + block > allowed[1]):
            return f"its {block} minutes of block time are more than {regulation} allows in a duty"
        if not from_base[flight]:
            return "no legal connections or rests lead to it from a base"
        if not to_base[flight]:
            return "no legal connections or rests lead from it back to a base"
        broken = "a duty or pairing limit" + (f", or {regulation}" if regulation else "")
        return f"every way from a base through it and back breaks {broken}"

    return {flight: reason(flight) for flight in np.flatnonzero(impossible).tolist()}
