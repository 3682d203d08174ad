"""Set up the searches that answer a query, and run them in this process."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from distcrew.basics.arrays import Floats
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.network import Network
from distcrew.solver.model.prices import LinkPrices, OnDutyPrices
from distcrew.solver.params import PricingParams
from distcrew.solver.pricing.bounds import BoundsMemory, find_bounds
from distcrew.solver.pricing.duties import Duties, find_duties
from distcrew.solver.pricing.pairings import find_pairings
from distcrew.solver.pricing.parts import pieces
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced, Query, varied
from distcrew.solver.pricing.screening import allowed_duties, allowed_pairings, screens_duties
from distcrew.solver.pricing.search import OPERATE, RIDE, TRANSFERRING, Home, Search, Stretch
from distcrew.solver.pricing.tracing import trace


class PriceTables(NamedTuple):
    """Link prices as the kernels read them."""

    source: LinkPrices
    by_mode: Floats  # by link and OPERATE, RIDE or RIDE_HOME
    on_duty: OnDutyPrices
    priced_modes: int  # see `Search`


class Workspace:
    """What every search needs to know of the network, and its memory. Threads can share it."""

    def __init__(self, network: Network, params: PricingParams) -> None:
        self.network, self.limits, self.params = network, network.limits, params
        links, departure = network.links, network.timeline.departure
        connects = links.first_rest > links.first[:-1]
        self.shortest_ground = np.zeros(network.flight_count, np.int32)
        self.shortest_ground[connects] = links.ground[links.first[:-1][connects]]
        leg_minutes = (links.ground + network.flights.block[links.outbound])[~links.is_rest]
        self.legs_per_minute = (1 + 1e-9) / float(leg_minutes.min(initial=self.limits.duty_minutes))
        in_a_duty = np.searchsorted(departure, departure + self.limits.duty_minutes)
        self.most_events = int((in_a_duty - np.arange(len(departure))).max())
        self.ring = 1 << max(self.most_events, int(links.events_ahead.max(initial=0))).bit_length()
        self.exits = TRANSFERRING + int(network.flights.closing_minutes.max() >= 0)
        self.is_home = np.zeros((network.base_count, network.rulebook.airport_count), bool)
        for number, base in enumerate(network.rulebook.bases):
            self.is_home[number, base.airports] = True
        self.has_departures = np.bincount(network.flights.origin, None, self.is_home.shape[1]) > 0
        self.memory = BoundsMemory()
        self._tables: PriceTables | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[Network, PricingParams]]:
        """A worker needs none of what the driver's own searches have left here."""
        return type(self), (self.network, self.params)

    def tables_of(self, prices: LinkPrices) -> PriceTables:
        """These are kept until the prices change."""
        if (tables := self._tables) and tables.source is prices:
            return tables
        by_mode = prices.operated, prices.deadheaded
        # A copy, since the kernels are compiled for arrays that can be written to.
        band_minutes, table = prices.on_duty or (1, np.zeros((0, 2, 0)))
        self._tables = tables = PriceTables(
            prices,
            np.column_stack((*by_mode, np.zeros(self.network.link_count))),
            OnDutyPrices(int(band_minutes), np.array(table, float, order="C")),
            (2 if prices.operated.any() else 1) if np.array_equal(*by_mode) else 3,
        )
        return tables


def bases_with_same_duties(query: Query) -> list[list[int]]:
    """Groups of bases that one duty search serves. It is that of the first in each.

    That is the base whose credit is dearest or, if credit pays, pays most.
    """
    groups: dict[object, list[int]] = {}
    for base, pay in sorted(enumerate(query.pay), key=lambda b: -abs(b[1].per_credit_minute)):
        key = pay.per_credit_minute < 0, query.decision_arrays.may_operate[base].tobytes()
        groups.setdefault(key, []).append(base)
    return list(groups.values())


class Searches:
    """The searches for duties and for pairings that answer one query."""

    def __init__(self, workspace: Workspace, query: Query, prices: LinkPrices) -> None:
        self.network, self._workspace, self._query = workspace.network, workspace, query
        self._prices = workspace.tables_of(prices)
        decisions, link_price = query.decision_arrays, self._prices.by_mode
        links, banned = self.network.links, decisions.banned_links
        if query.links is not None:
            links, link_price = (
                self.network.only_links(query.links),
                link_price.take(query.links, axis=0),
            )
            banned = np.flatnonzero(np.isin(query.links, banned))
            forced = np.searchsorted(query.links, decisions.forced_link)
            forced = np.where(decisions.forced_link == NONE, NONE, forced)
            decisions = decisions._replace(forced_link=forced)
        if len(banned) or query.pay[0].by_link.any():
            link_price = link_price + query.pay[0].by_link[links.category][:, None]
            link_price[banned] = np.inf
        self._links, self._link_price, self._decisions = links, link_price, decisions
        self._group_of = {base: group for group in bases_with_same_duties(query) for base in group}
        self._duties: dict[int, tuple[Duties, bool]] = {}
        self._leg_costs: dict[int, Floats] = {}

    def price(self, base: int) -> Priced:
        """Both levels of the search, whole."""
        flights, leader = self.network.flight_count, self._group_of[base][0]
        if leader not in self._duties:
            self._duties[leader] = self.duties(leader, 0, flights)
        duties, exact = self._duties[leader]
        always = Stretch(0, flights, len(self.network.timeline.flight))
        priced = self.pairings(base, [duties], always)
        return priced._replace(exact=exact and priced.exact)

    def duties(self, base: int, first: int, end: int) -> tuple[Duties, bool]:
        """The duties of this base's group that begin with these events, and if they are exact."""
        network, group, query = self.network, self._group_of[base], self._query
        capacity = -(-query.capacity // self._workspace.params.duty_capacity_divisor)
        opens = network.openings.is_used[:, network.timeline.flight[first:end]][group].any(axis=0)
        opens = np.ascontiguousarray(opens)
        search, events = self._search(group[0]), self._workspace.most_events
        if screens_duties(network, query):
            duties, exact = allowed_duties(network, search, first, opens, query.capacity, events)
        else:
            duties, exact = find_duties(search, first, opens, capacity, events, search.exhaustive)
        return duties.frozen(), exact and query.links is None

    def pairings(self, base: int, duties: Sequence[Duties], stretch: Stretch) -> Priced:
        """This base's best pairings from these duties, among those that lie in the stretch."""
        query, search, found = self._query, self._search(base), []
        for airport in self.network.rulebook.bases[base].airports:
            if not self._workspace.has_departures[airport]:
                continue
            find = partial(self._find_pairings, base, self._home(base, airport), stretch)
            if self.network.screen:
                priced = allowed_pairings(self.network, query, search, duties, find)
            else:
                priced = find(search, duties, query.capacity)
            found.append(varied(priced, query))
        return found[0] if len(found) == 1 else Priced.join([Priced.none(exact=True), *found])

    def _find_pairings(
        self,
        base: int,
        home: Home,
        stretch: Stretch,
        search: Search,
        duties: Sequence[Duties],
        capacity: int,
    ) -> Priced:
        query, in_turn = self._query, pieces(duties, stretch, self.network.flight_count)
        ring, lists_all = self._workspace.ring, query.list_below is not None
        with self._workspace.memory.tables(search, stretch) as bounds:
            for piece in reversed(in_turn):
                find_bounds(search, *piece, home, bounds)
            kept, exact = find_pairings(
                search, in_turn, bounds, home, stretch, capacity, ring, lists_all
            )
        exact &= not (search.pay.per_credit_minute < 0 and self._fits_in_grace(search))
        if not len(ends := kept["finished"].nonzero()[0]):
            return Priced.none(exact)
        length, (flight, mode, link) = trace(
            search.timeline.flight, search.links.outbound, in_turn, kept, ends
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
        return bool(search.limits.overhead + shortest.min() <= search.pay.grace_minutes)

    def _home(self, base: int, airport: int) -> Home:
        book, openings, pays = self.network.rulebook, self.network.openings, self._query.pay
        own, searched = (pays[each].per_credit_minute for each in (base, self._group_of[base][0]))
        return Home(
            airport=airport,
            is_home=self._workspace.is_home[base],
            closing_cost=float(book.closing_cost[base]),
            credit_discount=1 - own / searched if searched else 0.0,
            rules=book.pairing_rules,
            states=book.bases[base].states,
            slot=openings.slot[base],
            uses_slot=openings.is_used[base],
        )

    def _search(self, base: int) -> Search:
        query, book, workspace = self._query, self.network.rulebook, self._workspace
        return Search(
            flights=self.network.flights,
            links=self._links,
            timeline=self.network.timeline,
            home_airports=book.home_airports,
            exits=workspace.exits,
            shortest_ground=workspace.shortest_ground,
            legs_per_minute=workspace.legs_per_minute,
            limits=workspace.limits,
            duty_rules=book.duty_rules,
            toll_guards=book.pairing_rules.guards,
            band=book.features.band,
            away_band=book.features.away_band,
            blends=book.features.blends,
            rests_at_base=book.rests_at_base,
            pay=query.pay[base],
            decisions=self._decisions,
            leg_cost=self._leg_cost(self._group_of[base]),
            link_price=self._link_price,
            on_duty=self._prices.on_duty,
            priced_modes=self._prices.priced_modes,
            threshold=-NEGLIGIBLE if query.list_below is None else float(query.list_below),
            exhaustive=query.list_below is not None,
        )

    def _leg_cost(self, group: Sequence[int]) -> Floats:
        base, query = group[0], self._query
        if base not in self._leg_costs:
            pay, cost = query.pay[base], np.empty((self.network.flight_count, 2))
            cost[:, RIDE] = pay.per_deadhead + pay.by_ride[self.network.flights.category]
            may_operate = query.decision_arrays.may_operate[base]
            cost[:, OPERATE] = np.where(may_operate, -query.flight_duals, np.inf)
            self._leg_costs[base] = cost
        return self._leg_costs[base]
