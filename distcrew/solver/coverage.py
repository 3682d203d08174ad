"""Find the flights that no legal pairing covers, and say why."""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Bools
from distcrew.solver.columns import Columns
from distcrew.solver.model import Model
from distcrew.solver.network import Network
from distcrew.solver.pricing.pricer import Pricing, Query
from distcrew.solver.restrictions import Restrictions
from distcrew.solver.terms import Limits, Pay

_FIRST_ROOM = 4


class Coverage(NamedTuple):
    columns: Columns  # between them, these operate every flight that can be
    impossible: dict[int, str]  # the other flights, each with the reason


def find_coverage(model: Model, pricing: Pricing) -> Coverage:
    """Price with free crews and a prize for each flight not yet seen, until none can be won."""
    network = model.network
    unseen = network.flights.operable.copy()
    pay = [Pay.of(network.rules, weight=0)] * len(network.rules.bases)
    gates, found, room = Restrictions().gates(network), [Columns.empty()], _FIRST_ROOM
    while unseen.any():
        # Seen flights are ridden, which is as legal as operating them and halves the search.
        gates = gates._replace(may_operate=gates.may_operate & unseen)
        priced = pricing.price(Query(unseen.astype(float), pay, gates, room, 1), model.prices)
        if len(priced.columns):
            found.append(priced.columns)
            unseen[priced.columns.operated] = False
        elif priced.exact:
            break
        else:
            room *= 4
    return Coverage(Columns.join(found), _reasons(network, unseen))


def _reasons(network: Network, impossible: Bools) -> dict[int, str]:
    if not impossible.any():
        return {}
    limits, flights, links = Limits.of(network.rules), network.flights, network.links
    bases = len(network.rules.bases)
    from_base, to_base = flights.origin < bases, flights.destination < bases
    for _ in range(min(limits.duties * limits.duty_legs, network.flight_count)):
        reached = from_base.sum() + to_base.sum()
        from_base[links.outbound[from_base[links.inbound]]] = True
        to_base[links.inbound[to_base[links.outbound]]] = True
        if from_base.sum() + to_base.sum() == reached:
            break

    def reason(flight: int) -> str:
        block = flights.block[flight]
        if block > limits.duty_block:
            return f"its {block} minutes of block time exceed [duty] max_block_minutes"
        if limits.report + block + limits.release > limits.duty_minutes:
            return "with report and release it is longer than a duty or pairing may be"
        if not from_base[flight]:
            return "no legal connections or rests lead to it from a base"
        if not to_base[flight]:
            return "no legal connections or rests lead from it back to a base"
        return "every way from a base through it and back breaks a duty or pairing limit"

    return {flight: reason(flight) for flight in np.flatnonzero(impossible).tolist()}
