"""Set up the searches that answer a query, and run them in this process."""

import numpy as np

from distcrew.solver.columns import Columns
from distcrew.solver.network import Network
from distcrew.solver.pricing.bounds import find_bounds
from distcrew.solver.pricing.duties import Duties, find_duties
from distcrew.solver.pricing.pairings import find_pairings
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced, Query, varied
from distcrew.solver.pricing.search import OPERATE, Search, Stretch
from distcrew.solver.pricing.tracing import trace
from distcrew.solver.restrictions import NONE
from distcrew.solver.terms import LinkPrices

# Duties differ in fewer ways than pairings do, so their labels need less room.
_ROOM_PER_DUTY_ROOM = 4


class Workspace:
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
        duties, exact = find_duties(
            search, np.ones(network.flight_count, bool), room, self.most_events
        )
        exact &= query.links is None
        self._latest = query, search, duties, exact
        return search, duties, exact

    def price(self, query: Query, base: int) -> Priced:
        search, duties, duties_exact = self.duties(query, base)
        whole = Stretch(0, self.network.flight_count, len(self.network.timeline.flight))
        bounds = find_bounds(search, duties, base, whole)
        kept, exact = find_pairings(search, duties, bounds, base, whole, query.room, self.ring)
        ends = np.flatnonzero(kept["finished"])
        length, (flight, mode, link) = trace(search, duties, kept, ends)
        if query.links is not None:
            link = np.append(query.links, NONE)[link]
        bases = np.full(len(length), base)
        found = Columns.from_legs(self.network, length, bases, flight, mode != OPERATE, link)
        return varied(Priced(found, kept["estimate"][ends], duties_exact and exact), query)
