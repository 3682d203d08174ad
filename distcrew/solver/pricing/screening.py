"""Pricing under a planner's own rules on duties and pairings, which the labels can't see.

Dominance could drop an allowed label for a forbidden one. So duties are searched without it,
keeping the best few of each bucket, and are put to the rules before it is applied. If no bucket
overflowed, that is exact. Otherwise a search with a large capacity ignores the rules, and so
proves a bound.

Pairings are searched as usual, which gives the bound, and then put to the rules. If some are turned
down, further searches look for others: without dominance, and with dearer deadheads.
"""

from collections.abc import Callable, Sequence

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints, offsets
from distcrew.basics.compiling import kernel
from distcrew.solver.model.columns import Columns, own_charges
from distcrew.solver.model.network import Network
from distcrew.solver.pricing.duties import Duties, find_duties
from distcrew.solver.pricing.duty_labels import serves_as_well
from distcrew.solver.pricing.query import Priced, Query
from distcrew.solver.pricing.search import OPERATE, TRANSFERRING, Search

# One search for pairings, whose columns are not yet judged: from duties, with this bucket capacity.
FindPairings = Callable[[Search, Sequence[Duties], int], Priced]

_PROVING_CAPACITY = 192  # from here on, a query is after a bound more than after columns
_MOST_DUTY_LABELS = 4_000_000  # over all the buckets of a search without dominance
_LEAST_DUTY_CAPACITY = 6
_MOST_RUNNERS_UP = 48  # in a bucket of pairings
_DEADHEAD_SURCHARGES = (0.25, 1.0)  # as shares of what the best pairing that is turned down gains
_SHARE_WITH_RIDES = 0.5  # of those turned down, above which deadheads are a likely cause


def screens_duties(network: Network, query: Query) -> bool:
    """Whether this query's duties are put to the rules before they are made into pairings."""
    is_proof = query.capacity >= _PROVING_CAPACITY and query.list_below is None
    return bool(network.screen and network.screen.duty_rules and not is_proof)


def allowed_duties(
    network: Network,
    search: Search,
    first_event: int,
    opens: Bools,
    capacity: int,
    most_events: int,
) -> tuple[Duties, bool]:
    """Like `find_duties`, but only those that the rules allow, with their charges."""
    assert network.screen is not None
    if not search.exhaustive:
        room = _MOST_DUTY_LABELS // (network.flight_count * most_events)
        capacity = max(min(capacity, room), _LEAST_DUTY_CAPACITY)
    undominated = search._replace(exhaustive=True)
    duties, exact = find_duties(
        undominated, first_event, opens, capacity, most_events, search.exhaustive
    )
    legs, duty = _legs_of(search, duties), duties.duty
    closing = (duty["exit"] == TRANSFERRING) * search.flights.closing_minutes[legs[:, -1] // 2]
    charge = network.screen.duty_charges(legs, closing)
    kept = np.isfinite(charge)
    _add_cost(duties, search.pay.cost_weight * np.where(kept, charge, 0))
    if not search.exhaustive:
        _drop_dominated(duties, search.toll_guards, kept)
    return duties._replace(first=offsets(kept.astype(int))[duties.first], duty=duty[kept]), exact


def allowed_pairings(
    network: Network, query: Query, search: Search, duties: Sequence[Duties], find: FindPairings
) -> Priced:
    """The best pairings that the rules allow, with the least reduced cost of any without them."""
    are_charged = screens_duties(network, query)

    def judged(priced: Priced) -> Priced:
        on_duties, on_pairings = own_charges(network, priced.columns.legs)
        extra = on_pairings if are_charged else on_pairings + on_duties
        allowed = np.isfinite(extra)
        cost = priced.reduced_cost + search.pay.cost_weight * np.where(allowed, extra, 0)
        wanted = allowed & (cost < search.threshold)
        return Priced(priced.columns[wanted], cost[wanted], priced.exact)

    plain = find(search, duties, query.capacity)
    found = [judged(plain)]
    turned_down = ~np.isin(plain.columns.fingerprint, found[0].columns.fingerprint)
    if turned_down.any() and not search.exhaustive:
        capacity = min(query.capacity, _MOST_RUNNERS_UP)
        found.append(judged(find(search._replace(exhaustive=True), duties, capacity)))
        with_rides = _deadheads(plain.columns[turned_down]) > 0
        if with_rides.mean() > _SHARE_WITH_RIDES:
            tables = (_legs_of(search, part) for part in duties)
            rides = [((legs >= 0) & (legs % 2 == 1)).sum(axis=1) for legs in tables]
            for share in _DEADHEAD_SURCHARGES:
                surcharge = -share * plain.reduced_cost[turned_down].min()
                dearer = list(map(_dearer, duties, (surcharge * own for own in rides)))
                columns, cost, *_ = find(search, dearer, capacity)
                found.append(judged(Priced(columns, cost - surcharge * _deadheads(columns), False)))
    joined = Priced.join(found)
    once = np.unique(joined.columns.fingerprint, return_index=True)[1]
    return Priced(joined.columns[once], joined.reduced_cost[once], plain.exact, plain.least)


def _deadheads(columns: Columns) -> Floats:
    return np.bincount(columns.owner, columns.deadhead, len(columns)).astype(float)


def _dearer(duties: Duties, cost: Floats) -> Duties:
    copy = duties._replace(duty=duties.duty.copy())
    _add_cost(copy, cost)
    return copy.frozen()


def _add_cost(duties: Duties, cost: Floats) -> None:
    duties.duty["with_credit"] += cost
    duties.duty["without_credit"] += cost


def _legs_of(search: Search, duties: Duties) -> Ints:
    """The duties as a `Screen`'s table of legs, with the last legs in its last column."""
    openings = np.repeat(np.arange(len(duties.first) - 1), np.diff(duties.first))
    slots = (len(duties.first) - 1) // (duties.end_event - duties.first_event)
    first_flight = search.timeline.flight[duties.first_event + openings // slots]
    outbound = np.append(search.links.outbound, 0)  # a first leg's link is -1
    step, backwards = duties.duty["step"], list[Ints]()
    while not backwards or (step >= 0).any():
        leg = duties.trail[step]
        flight = np.where(leg["previous"] < 0, first_flight, outbound[leg["link"]])
        backwards.append(np.where(step < 0, -1, 2 * flight + (leg["mode"] != OPERATE)))
        step = np.where(step < 0, -1, leg["previous"])
    return np.array(backwards[::-1]).T


@kernel
def _drop_dominated(duties: Duties, guards: int, kept: Bools) -> None:
    """Unmark each duty for which a marked one with the same ends serves as well."""
    duty = duties.duty
    for opening in range(len(duties.first) - 1):
        first, end = duties.first[opening], duties.first[opening + 1]
        for place in range(first, end):
            own = duty[place]
            if own.events_ahead != duty[first].events_ahead:
                first = place
            for other in range(first, end):
                rival = duty[other]
                if not kept[place] or rival.events_ahead != own.events_ahead:
                    break
                alike = (rival.exit == TRANSFERRING) == (own.exit == TRANSFERRING)
                if kept[other] and other != place and alike:
                    kept[place] = not serves_as_well(guards, rival, own)
