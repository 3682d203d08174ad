"""Set up the searches that answer a query, and run them in this process."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np

from distcrew.arrays import Bools, Floats
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.network import Network
from distcrew.solver.model.prices import LinkPrices, OnDutyPrices
from distcrew.solver.params import PricingParams
from distcrew.solver.pricing.bounds import BoundsMemory, find_bounds
from distcrew.solver.pricing.duties import Duties, find_duties
from distcrew.solver.pricing.pairings import find_pairings
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced, Query, varied
from distcrew.solver.pricing.screening import allowed_duties, allowed_pairings, screens_duties
from distcrew.solver.pricing.search import OPERATE, RIDE, TRANSFERRING, Home, Search, Stretch
from distcrew.solver.pricing.tracing import trace


class Workspace:
    """One process's pricing on one network: what it keeps from search to search."""

    def __init__(self, network: Network, params: PricingParams) -> None:
        self.network, self.limits, self._params = network, network.limits, params
        links, departure = network.links, network.timeline.departure
        connects = links.first_rest > links.first[:-1]
        self.shortest_ground = np.zeros(network.flight_count, np.int32)
        self.shortest_ground[connects] = links.ground[links.first[:-1][connects]]
        leg_minutes = (links.ground + network.flights.block[links.outbound])[~links.is_rest]
        self.legs_per_minute = (1 + 1e-9) / float(leg_minutes.min(initial=self.limits.duty_minutes))
        in_a_duty = np.searchsorted(departure, departure + self.limits.duty_minutes)
        self.most_events = int((in_a_duty - np.arange(len(departure))).max())
        self.ring = 1 << max(self.most_events, int(links.events_ahead.max(initial=0))).bit_length()
        self._exits = TRANSFERRING + int(network.flights.closing_minutes.max() >= 0)
        self._is_home = np.zeros((network.base_count, network.rulebook.airport_count), bool)
        for number, base in enumerate(network.rulebook.bases):
            self._is_home[number, base.airports] = True
        self._has_departures = np.bincount(network.flights.origin, None, self._is_home.shape[1]) > 0
        self._memory = BoundsMemory()
        self._prices: LinkPrices | None = None
        self._query: Query | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[Network, PricingParams]]:
        """A worker needs none of what the driver's own searches have left here."""
        return type(self), (self.network, self._params)

    @staticmethod
    def bases_with_same_duties(query: Query) -> list[list[int]]:
        """Groups of bases that one duty search serves. It is that of the first in each.

        That is the base whose credit is dearest or, if credit pays, pays most.
        """
        groups: dict[object, list[int]] = {}
        for base, pay in sorted(enumerate(query.pay), key=lambda b: -abs(b[1].per_credit_minute)):
            key = pay.per_credit_minute < 0, query.decision_arrays.may_operate[base].tobytes()
            groups.setdefault(key, []).append(base)
        return list(groups.values())

    def set_query(self, query: Query, prices: LinkPrices) -> None:
        """The searches that follow answer this query."""
        if prices is not self._prices:
            self._prices, self._query = prices, None
            by_mode = prices.operated, prices.deadheaded
            self._all_prices = np.column_stack((*by_mode, np.zeros(self.network.link_count)))
            alike = np.array_equal(*by_mode)
            # A copy, since the kernels are compiled for arrays that can be written to.
            band_minutes, table = prices.on_duty or (1, np.zeros((0, 2, 0)))
            self._on_duty = OnDutyPrices(int(band_minutes), np.array(table, float, order="C"))
            self._priced_modes = (2 if prices.operated.any() else 1) if alike else 3
        if query is self._query:
            return
        decisions, link_price = query.decision_arrays, self._all_prices
        links, banned = self.network.links, decisions.banned_links
        if query.links is not None:
            links, link_price = self.network.only_links(query.links), link_price[query.links]
            banned = np.flatnonzero(np.isin(query.links, banned))
            forced = np.searchsorted(query.links, decisions.forced_link)
            forced = np.where(decisions.forced_link == NONE, NONE, forced)
            decisions = decisions._replace(forced_link=forced)
        if len(banned) or query.pay[0].by_link.any():
            link_price = link_price + query.pay[0].by_link[links.category][:, None]
            link_price[banned] = np.inf
        self._query, self._links, self._link_price = query, links, link_price
        self._decisions = decisions
        groups = self.bases_with_same_duties(query)
        self._group_of = {base: group for group in groups for base in group}
        self._duties: dict[int, tuple[Duties, bool]] = {}
        self._leg_costs: dict[int, Floats] = {}

    def price(self, base: int) -> Priced:
        """Both levels of the search, whole."""
        flights, leader = self.network.flight_count, self._group_of[base][0]
        if leader not in self._duties:
            self._duties[leader] = self.duties(leader, np.ones(flights, bool))
        duties, exact = self._duties[leader]
        priced = self.pairings(base, duties, Stretch(0, flights, len(self.network.timeline.flight)))
        return priced._replace(exact=exact and priced.exact)

    def duties(self, base: int, opens: Bools) -> tuple[Duties, bool]:
        """The duties of this base's group that begin with the marked flights, and if exact."""
        group, query = self._group_of[base], self._asked
        capacity = -(-query.capacity // self._params.duty_capacity_divisor)
        slots = self.network.openings.is_used[group].any(axis=0) & opens[:, None]
        search, events = self._search(group[0]), self.most_events
        if screens_duties(self.network, query):
            duties, exact = allowed_duties(self.network, search, slots, query.capacity, events)
        else:
            duties, exact = find_duties(search, slots, capacity, events, search.exhaustive)
        return duties, exact and query.links is None

    def pairings(self, base: int, duties: Duties, stretch: Stretch) -> Priced:
        """This base's best pairings from these duties, among those that lie in the stretch."""
        airports = [
            a for a in self.network.rulebook.bases[base].airports if self._has_departures[a]
        ]
        found = [self._pairings_from(base, airport, duties, stretch) for airport in airports]
        return found[0] if len(found) == 1 else Priced.join([Priced.none(exact=True), *found])

    def _pairings_from(self, base: int, airport: int, duties: Duties, stretch: Stretch) -> Priced:
        query, search = self._asked, self._search(base)
        find = partial(self._find_pairings, base, self._home(base, airport), stretch)
        if self.network.screen:
            return varied(allowed_pairings(self.network, query, search, duties, find), query)
        return varied(find(search, duties, query.capacity), query)

    def _find_pairings(
        self, base: int, home: Home, stretch: Stretch, search: Search, duties: Duties, capacity: int
    ) -> Priced:
        query = self._asked
        bounds = self._memory.tables(search, stretch)
        find_bounds(search, duties, home, bounds)
        kept, exact = find_pairings(
            search, duties, bounds, home, stretch, capacity, self.ring, query.list_below is not None
        )
        exact &= not (search.pay.per_credit_minute < 0 and self._fits_in_grace(search))
        if not len(ends := kept["finished"].nonzero()[0]):
            return Priced.none(exact)
        length, (flight, mode, link) = trace(
            search.timeline.flight, search.links.outbound, duties, kept, ends
        )
        if query.links is not None:
            link = np.where(link == NONE, NONE, query.links[link]) if len(query.links) else link
        bases = np.full(len(length), base)
        found = Columns.from_legs(self.network, length, bases, flight, mode != OPERATE, link)
        return Priced(found, kept["estimate"][ends], exact)

    def _fits_in_grace(self, search: Search) -> bool:
        """The completion bounds leave out such a pairing's one paid day, which must not pay."""
        flights = search.flights
        shortest = flights.block * np.where(flights.origin == flights.destination, 1, 2)
        return bool(self.limits.overhead + shortest.min() <= search.pay.grace_minutes)

    @property
    def _asked(self) -> Query:
        assert self._query is not None
        return self._query

    def _home(self, base: int, airport: int) -> Home:
        book, openings, pays = self.network.rulebook, self.network.openings, self._asked.pay
        own, searched = (pays[each].per_credit_minute for each in (base, self._group_of[base][0]))
        return Home(
            airport=airport,
            is_home=self._is_home[base],
            closing_cost=float(book.closing_cost[base]),
            credit_discount=1 - own / searched if searched else 0.0,
            rules=book.pairing_rules,
            states=book.bases[base].states,
            slot=openings.slot[base],
            uses_slot=openings.is_used[base],
        )

    def _search(self, base: int) -> Search:
        query, book = self._asked, self.network.rulebook
        return Search(
            flights=self.network.flights,
            links=self._links,
            timeline=self.network.timeline,
            home_airports=book.home_airports,
            exits=self._exits,
            shortest_ground=self.shortest_ground,
            legs_per_minute=self.legs_per_minute,
            limits=self.limits,
            duty_rules=book.duty_rules,
            toll_guards=book.pairing_rules.guards,
            band=book.features.band,
            pay=query.pay[base],
            decisions=self._decisions,
            leg_cost=self._leg_cost(self._group_of[base]),
            link_price=self._link_price,
            on_duty=self._on_duty,
            priced_modes=self._priced_modes,
            threshold=-NEGLIGIBLE if query.list_below is None else float(query.list_below),
            exhaustive=query.list_below is not None,
        )

    def _leg_cost(self, group: Sequence[int]) -> Floats:
        base, query = group[0], self._asked
        if base not in self._leg_costs:
            pay, cost = query.pay[base], np.empty((self.network.flight_count, 2))
            cost[:, RIDE] = pay.per_deadhead + pay.by_ride[self.network.flights.category]
            may_operate = query.decision_arrays.may_operate[base]
            cost[:, OPERATE] = np.where(may_operate, -query.flight_duals, np.inf)
            self._leg_costs[base] = cost
        return self._leg_costs[base]
