"""Set up the searches that answer a query, and run them in this process."""

from typing import Self

import numpy as np

from distcrew.arrays import Bools
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.network import Network
from distcrew.solver.model.regulation import Law, allowances
from distcrew.solver.model.terms import LinkPrices
from distcrew.solver.pricing.bounds import find_bounds
from distcrew.solver.pricing.duties import Duties, find_duties
from distcrew.solver.pricing.pairings import find_pairings
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced, Query, varied
from distcrew.solver.pricing.search import OPERATE, FurtherRules, Search, Stretch
from distcrew.solver.pricing.tracing import trace

# Duties differ in fewer ways than pairings do, so their labels need less capacity.
_DUTY_CAPACITY_DIVISOR = 4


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
        self._rules = _further_rules(network)
        # Bases on one clock have the same allowances, and the first of them stands for all.
        tables = [rules.allowances.tobytes() for rules in self._rules]
        self._clock_of = [tables.index(table) for table in tables]
        self._prices: LinkPrices | None = None
        self._query: Query | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[Network]]:
        """A worker needs none of what the driver's own searches have left here."""
        return type(self), (self.network,)

    def bases_with_same_duties(self, query: Query) -> list[list[int]]:
        groups: dict[object, list[int]] = {}
        for base, pay in enumerate(query.pay):
            key = (
                pay.per_credit_minute,
                pay.per_deadhead,
                query.decision_arrays.may_operate[base].tobytes(),
            )
            groups.setdefault((*key, self._clock_of[base]), []).append(base)
        return list(groups.values())

    def set_query(self, query: Query, prices: LinkPrices) -> None:
        """The searches that follow answer this query."""
        if prices is not self._prices:
            self._prices, self._query = prices, None
            self._all_prices = np.column_stack((*prices, np.zeros(self.network.link_count)))
            alike = np.array_equal(*prices)
            self._priced_modes = (2 if prices.operated.any() else 1) if alike else 3
        if query is self._query:
            return
        decision_arrays, link_price = query.decision_arrays, self._all_prices
        links, banned = self.network.links, decision_arrays.banned_links
        if query.links is not None:
            links, link_price = self.network.only_links(query.links), link_price[query.links]
            banned = np.flatnonzero(np.isin(query.links, banned))
            forced = np.searchsorted(query.links, decision_arrays.forced_link)
            decision_arrays = decision_arrays._replace(
                forced_link=np.where(decision_arrays.forced_link == NONE, NONE, forced)
            )
        if len(banned):
            link_price = link_price.copy()
            link_price[banned] = np.inf
        self._query, self._links, self._link_price, self._gates = (
            query,
            links,
            link_price,
            decision_arrays,
        )
        self._duties: dict[int, tuple[Duties, bool]] = {}

    def price(self, base: int) -> Priced:
        """Both levels of the search, whole."""
        flights, query = self.network.flight_count, self._asked
        if base not in self._duties:
            [group] = (group for group in self.bases_with_same_duties(query) if base in group)
            self._duties = dict.fromkeys(group, self.duties(base, np.ones(flights, bool)))
        duties, exact = self._duties[base]
        priced = self.pairings(base, duties, Stretch(0, flights, len(self.network.timeline.flight)))
        return priced._replace(exact=exact and priced.exact)

    def duties(self, base: int, opens: Bools) -> tuple[Duties, bool]:
        """This base's duties that start with the marked flights, and whether they are exact."""
        capacity = -(-self._asked.capacity // _DUTY_CAPACITY_DIVISOR)
        duties, exact = find_duties(self._search(base), opens, capacity, self.most_events)
        return duties, exact and self._asked.links is None

    def pairings(self, base: int, duties: Duties, stretch: Stretch) -> Priced:
        query, search = self._asked, self._search(base)
        bounds = find_bounds(search, duties, base, stretch)
        kept, exact = find_pairings(
            search, duties, bounds, base, stretch, query.capacity, self.ring
        )
        ends = np.flatnonzero(kept["finished"])
        length, (flight, mode, link) = trace(
            search.timeline.flight, search.links.outbound, duties, kept, ends
        )
        if query.links is not None:
            link = np.append(query.links, NONE)[link]
        bases = np.full(len(length), base)
        found = Columns.from_legs(self.network, length, bases, flight, mode != OPERATE, link)
        return varied(Priced(found, kept["estimate"][ends], exact), query)

    @property
    def _asked(self) -> Query:
        assert self._query is not None
        return self._query

    def _search(self, base: int) -> Search:
        query = self._asked
        pay, may_operate = query.pay[base], query.decision_arrays.may_operate[base]
        leg_cost = np.full((len(may_operate), 2), pay.per_deadhead)
        leg_cost[:, OPERATE] = np.where(may_operate, -query.flight_duals, np.inf)
        return Search(
            flights=self.network.flights,
            links=self._links,
            timeline=self.network.timeline,
            base_count=len(query.pay),
            shortest_ground=self.shortest_ground,
            legs_per_minute=self.legs_per_minute,
            limits=self.limits,
            rules=self._rules[base],
            pay=pay,
            decisions=self._gates,
            leg_cost=leg_cost,
            link_price=self._link_price,
            priced_modes=self._priced_modes,
            threshold=-NEGLIGIBLE if query.list_below is None else float(query.list_below),
            exhaustive=query.list_below is not None,
        )


def _further_rules(network: Network) -> list[FurtherRules]:
    rules, limits, flights = network.rules, network.limits, network.flights
    law, report = Law.of(rules, limits), flights.departure - limits.report
    apply = law.applies or limits.has_optional
    return [
        FurtherRules(apply, limits, law, allowances(rules, limits, report + clock))
        for clock in flights.clock.T
    ]
