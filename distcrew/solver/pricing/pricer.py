"""The worker that prices one base, and the driver's handle on all of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distcrew.arrays import Bools, Floats, Ints
from distcrew.compiling import kernel
from distcrew.solver.columns import Columns
from distcrew.solver.network import Network
from distcrew.solver.pricing.bounds import find_bounds
from distcrew.solver.pricing.duties import Duties, find_duties
from distcrew.solver.pricing.pairings import find_pairings
from distcrew.solver.pricing.partial import LinkSampler, is_large
from distcrew.solver.pricing.search import OPERATE, Search
from distcrew.solver.pricing.tracing import trace
from distcrew.solver.restrictions import NONE, Gates
from distcrew.solver.terms import LinkPrices, Pay
from distcrew.workers.pool import LocalPool, Pool

# Reduced costs closer to 0 than this are rounding.
NEGLIGIBLE = 1e-7
# Duties differ in fewer ways than pairings do, so their labels need less room.
_ROOM_PER_DUTY_ROOM = 4


class Query(NamedTuple):
    flight_duals: Floats
    pay: Sequence[Pay]  # for each base
    gates: Gates
    room: int  # for labels at any one point of the search
    most_uses: int  # of one flight, before further columns through it count as overlap
    list_below: float | None = None  # if set, list every pairing with a lower reduced cost
    links: Ints | None = None  # if set, search only these


class Priced(NamedTuple):
    columns: Columns  # of negative reduced cost, the lowest first
    reduced_cost: Floats
    exact: bool  # if so, no legal pairing has a reduced cost below `least`

    @property
    def least(self) -> float:
        return float(self.reduced_cost.min(initial=0))


class _Workspace:
    """What the pricers in one process share. Bases with the same pay have the same best duties."""

    def __init__(self, network: Network) -> None:
        self.network, self.limits = network, network.limits
        links, departure = network.links, network.timeline.departure
        connects = links.first_rest > links.first[:-1]
        self.shortest_ground = np.zeros(network.flight_count, np.int32)
        self.shortest_ground[connects] = links.ground[links.first[:-1][connects]]
        leg_minutes = (links.ground + network.flights.block[links.outbound])[~links.is_rest]
        self.legs_per_minute = (1 + 1e-9) / float(leg_minutes.min(initial=self.limits.duty_minutes))
        in_a_duty = np.searchsorted(departure, departure + self.limits.duty_minutes)
        self.most_events = int((in_a_duty - np.arange(len(departure))).max())
        self.ring = 1 << max(self.most_events, int(links.events_ahead.max(initial=0))).bit_length()
        self.set_prices(LinkPrices.free(network.link_count))

    def set_prices(self, prices: LinkPrices) -> None:
        self._link_price = np.column_stack((*prices, np.zeros(self.network.link_count)))
        alike = np.array_equal(*prices)
        self._priced_modes = (2 if prices.operated.any() else 1) if alike else 3
        self._latest: tuple[Query, Search, Duties, bool] | None = None

    def duties(self, query: Query, base: int) -> tuple[Search, Duties, bool]:
        """The search for this base, its duties, and whether those are exact."""
        pay, may_operate = query.pay[base], query.gates.may_operate[base]
        leg_cost = np.full((len(may_operate), 2), pay.per_deadhead)
        leg_cost[:, OPERATE] = np.where(may_operate, -query.flight_duals, np.inf)
        if self._latest and self._latest[0] is query:
            _, search, duties, exact = self._latest
            same_rate = search.pay.per_credit_minute == pay.per_credit_minute
            if same_rate and np.array_equal(search.leg_cost, leg_cost):
                return search._replace(pay=pay), duties, exact

        self._latest = None  # so that its memory is free for the next
        network, gates, link_price = self.network, query.gates, self._link_price
        links, banned = network.links, gates.banned_links
        if query.links is not None:
            links, link_price = network.only_links(query.links), link_price[query.links]
            banned = np.flatnonzero(np.isin(query.links, banned))
            forced = np.searchsorted(query.links, gates.forced_link)
            gates = gates._replace(forced_link=np.where(gates.forced_link == NONE, NONE, forced))
        if len(banned):
            link_price = link_price.copy()
            link_price[banned] = np.inf
        search = Search(
            flights=network.flights,
            links=links,
            timeline=network.timeline,
            base_count=len(query.pay),
            shortest_ground=self.shortest_ground,
            legs_per_minute=self.legs_per_minute,
            limits=self.limits,
            pay=pay,
            gates=gates,
            leg_cost=leg_cost,
            link_price=link_price,
            priced_modes=self._priced_modes,
            threshold=-NEGLIGIBLE if query.list_below is None else float(query.list_below),
            exhaustive=query.list_below is not None,
        )
        room = -(-query.room // _ROOM_PER_DUTY_ROOM)
        duties, exact = find_duties(search, room, self.most_events)
        exact &= query.links is None
        self._latest = query, search, duties, exact
        return search, duties, exact


@dataclass
class _BasePricer:
    workspace: _Workspace
    base: int

    def set_prices(self, prices: LinkPrices) -> None:
        self.workspace.set_prices(prices)

    def price(self, query: Query) -> Priced:
        workspace, base = self.workspace, self.base
        search, duties, duties_exact = workspace.duties(query, base)
        bounds = find_bounds(search, duties, base)
        kept, exact = find_pairings(search, duties, bounds, base, query.room, workspace.ring)
        ends = np.flatnonzero(kept["finished"])
        length, (flight, mode, link) = trace(search, duties, kept, ends)
        if query.links is not None:
            link = np.append(query.links, NONE)[link]
        bases = np.full(len(length), base)
        found = Columns.from_legs(workspace.network, length, bases, flight, mode != OPERATE, link)
        return _varied(Priced(found, kept["estimate"][ends], duties_exact and exact), query)

    def price_as_table(self, query: Query) -> tuple[pa.Table, bool]:
        columns, reduced_cost, exact = self.price(query)
        return columns.to_arrow().append_column("reduced_cost", pa.array(reduced_cost)), exact


class Pricing:
    """Prices every base, on the pool's workers. A worker prices its own subproblem without one."""

    def __init__(self, network: Network, pool: Pool | None = None) -> None:
        self._prices: LinkPrices | None = None
        self._remote = pool is not None
        self.sampler = LinkSampler(network) if is_large(network) else None
        workspace = _Workspace(network)
        pricers = [_BasePricer(workspace, base) for base in range(len(network.rules.bases))]
        self._team = (pool or LocalPool()).host(pricers)

    def price(self, query: Query, prices: LinkPrices) -> Priced:
        if prices is not self._prices:
            self._team.call(_BasePricer.set_prices, prices)
            self._prices = prices
        if self._remote:
            answers = [
                Priced(Columns.from_arrow(table), table["reduced_cost"].to_numpy(), exact)
                for table, exact in self._team.call(_BasePricer.price_as_table, query)
            ]
        else:
            answers = self._team.call(_BasePricer.price, query)
        columns, reduced_costs, exact = zip(*answers, strict=True)
        return _varied(
            Priced(Columns.join(columns), np.concatenate(reduced_costs), all(exact)), query
        )


def _varied(priced: Priced, query: Query) -> Priced:
    """The best columns that overlap little. The master gains most from a spread of them."""
    found, order = priced.columns, np.argsort(priced.reduced_cost, kind="stable")
    uses = np.zeros(len(query.flight_duals), np.int64)
    kept = order[_pick(found.start, found.flight, found.deadhead, order, uses, query.most_uses)]
    return Priced(found[kept], priced.reduced_cost[kept], priced.exact)


@kernel
def _pick(start: Ints, flight: Ints, deadhead: Bools, order: Ints, uses: Ints, most: int) -> Bools:
    """Go through the columns in order, and keep those with a third of their flights little used."""
    kept = np.zeros(len(order), np.bool_)
    for place, column in enumerate(order):
        fresh = operated = 0
        for leg in range(start[column], start[column + 1]):
            operated += not deadhead[leg]
            fresh += not deadhead[leg] and uses[flight[leg]] < most
        kept[place] = 3 * fresh >= operated
        if kept[place]:
            for leg in range(start[column], start[column + 1]):
                uses[flight[leg]] += not deadhead[leg]
    return kept
