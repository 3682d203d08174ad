"""Turn a node's duals into a query, and price every base, with the work spread over a pool."""

import copy
import math
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise, product, takewhile
from typing import Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa

from distcrew.basics.arrays import Floats, Ints, dot
from distcrew.control import Control
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.model.prices import LinkPrices
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.params import DEFAULT_PARAMS, PricingParams
from distcrew.solver.pricing.duties import Duties
from distcrew.solver.pricing.partial import LinkSampler
from distcrew.solver.pricing.parts import spans, stretches
from distcrew.solver.pricing.query import NEGLIGIBLE, Priced, Query, varied
from distcrew.solver.pricing.search import Stretch
from distcrew.solver.pricing.searches import Searches, Workspace, bases_with_same_duties
from distcrew.workers.pool import Own, Pool, Shared

Task = TypeVar("Task")
_Found = Shared[tuple[Duties, bool]]  # a part of the duties, and whether its search was exact

# Each process sets a query's searches up once, and keeps them for as long as it has the query.
_set_up: WeakKeyDictionary[Shared[Query], Searches] = WeakKeyDictionary()

ANY_OVERLAP = np.iinfo(np.int64).max
# A flight is at risk if a pairing that own rules turn down gains this share of its charge more than
# any that they allow.
_HIDDEN_SHARE = 0.25
_OPERABLE_SHARES = (0.6, 0.25)
_BUSY_WORKER_SHARE = 0.5  # taken to have been busy, to tell a round's work from its duration
# Of the longest pairing: for how long a stretch's pairings go on starting.
_FULL_STRETCH_SHARE = 2.0
_PARTIAL_STRETCH_SHARE = 4.0  # the same on a sample, where each stretch's backward pass weighs more


@dataclass(frozen=True)
class _Round:
    """What all the tasks for one query work from."""

    workspace: Shared[Workspace]
    prices: Shared[LinkPrices]
    query: Shared[Query]

    def open(self) -> Searches:
        if self.query not in _set_up:
            _set_up[self.query] = Searches(
                self.workspace.value, self.query.value, self.prices.value
            )
        return _set_up[self.query]


class Pricing:
    """Solves the pricing problem on one network: finds pairings of negative reduced cost.

    Without a pool, as in a worker's own subproblem, it searches in this process. With one, a small
    network is priced by base, and a large one in parts. Only a large one has a `sampler`.
    """

    def __init__(
        self,
        network: Network,
        pool: Pool | None = None,
        control: Control | None = None,
        params: PricingParams = DEFAULT_PARAMS.pricing,
    ) -> None:
        self._network, self._pool, self.control = network, pool, control or Control()
        self.params = params
        self._workspace = Shared(Workspace(network, params))
        self._prices = Shared(LinkPrices.free(0))
        self.sampler: LinkSampler | None = None
        if network.link_count > params.large_link_count:
            self.sampler = LinkSampler(network, params.sampled_connections, params.sampled_rests)
        # The work in the last round over a sample of the links, and of one over all.
        self._last_seconds = {False: 0.0, True: math.inf if self.sampler else 0.0}

    def twin(self, seed: int) -> Self:
        """One for another thread, with samples of its own and as yet no time limit."""
        twin = copy.copy(self)
        twin.control, twin._last_seconds = Control(), dict(self._last_seconds)
        twin.sampler = self.sampler and self.sampler.reseeded(seed)
        return twin

    @property
    def cut_short(self) -> bool:
        """Whether searches now end at once, with nothing found."""
        return bool(self.sampler and self.control.stop_reason)

    def beside(self, own: Callable[[], Own], price: Callable[[], Priced]) -> tuple[Own, Priced]:
        """Do the driver's own work while the workers price, if there are any."""
        return (self._pool or Pool()).both(own, price)

    def price(self, query: Query, prices: LinkPrices) -> Priced:
        """The best columns of every base. A large network's are inexact if time runs out."""
        if prices is not self._prices.value:
            self._prices = Shared(prices)
        this = _Round(self._workspace, self._prices, Shared(query))
        bases = range(len(query.pay))
        is_full = query.links is None
        pool = self._pool and self._pool.for_work_of(self._last_seconds[is_full])
        started = time.monotonic()
        # Work that stays in this process needs no Arrow tables, and a small search no parts.
        if pool is None or (type(pool) is Pool and self.sampler is None):
            answers = list(map(this.open().price, bases))
        elif self.sampler is None:
            tables = pool.map_pinned(partial(_price_base, this), bases)
            answers = list(map(Priced.from_arrow, tables))
        else:
            answers = self._price_in_parts(this, pool)
        workers = min(pool.size, math.inf if self.sampler else len(bases)) if pool else 1
        busy = _BUSY_WORKER_SHARE * workers
        self._last_seconds[is_full] = (time.monotonic() - started) * max(busy, 1)
        return varied(Priced.join(answers), query)

    def _price_in_parts(self, this: _Round, pool: Pool) -> list[Priced]:
        """Duties by first event, then pairings by base and by the time when they start."""
        network, query, params = self._network, this.query.value, self.params
        groups, period = bases_with_same_duties(query), network.flight_count
        links = network.link_count if query.links is None else len(query.links)
        count = min(pool.size * -(-max(links, 1) // (params.links_per_task * pool.size)), period)
        edges = np.linspace(0, period, count + 1).astype(int).tolist()
        parts = [(group[0], first, end) for group in groups for first, end in pairwise(edges)]
        found = pool.map(partial(_find_duties, this), self._in_time(parts))
        if len(found) < len(parts):
            return [Priced.none(exact=False)]

        @cache
        def duties(group: int, stretch: Stretch) -> list[_Found]:
            own = zip(found[group * count :], pairwise(edges), strict=False)
            return [part for part, events in own if spans(*events, stretch, period)]

        # The largest bases go first, which leaves fewer workers idle at the end.
        departures = np.bincount(network.flights.origin, minlength=network.rulebook.airport_count)
        sizes = [departures[base.airports].sum() for base in network.rulebook.bases]
        bases = sorted(range(len(sizes)), key=lambda base: -sizes[base])
        share = _FULL_STRETCH_SHARE if query.links is None else _PARTIAL_STRETCH_SHARE
        group_of = {base: number for number, group in enumerate(groups) for base in group}
        tasks = [
            (duties(group_of[base], stretch), base, stretch)
            for base, stretch in product(bases, stretches(network, share))
        ]
        tables = pool.map(partial(_find_pairings, this), self._in_time(tasks))
        complete = len(tables) == len(tasks) and all(part.value[1] for part in found)
        return [*map(Priced.from_arrow, tables), Priced.none(exact=complete)]

    def _in_time(self, tasks: Sequence[Task]) -> Iterator[Task]:
        return takewhile(lambda _: not self.cut_short, tasks)


def _price_base(this: _Round, base: int) -> pa.Table:
    return this.open().price(base).to_arrow()


def _find_duties(this: _Round, task: tuple[int, int, int]) -> _Found:
    return Shared(this.open().duties(*task))


def _find_pairings(this: _Round, task: tuple[list[_Found], int, Stretch]) -> pa.Table:
    duties, base, stretch = task
    return this.open().pairings(base, [part.value[0] for part in duties], stretch).to_arrow()


def price_quickly(
    node: Node, state: Relaxation, pricing: Pricing, capacity: int | None = None
) -> Priced:
    """Heuristic pricing: with small label buckets and, on a large network, a sample of links."""
    links = None
    if pricing.sampler:
        in_use = state.columns.link[(state.amounts > 0)[state.columns.owner]]
        links = pricing.sampler.draw(node.decision_arrays, in_use)
    capacity = capacity or pricing.params.first_bucket_capacity
    return price_at(node, state.duals, pricing, capacity, links=links)


def _with_runners_up(priced: Priced, query: Query, pricing: Pricing, prices: LinkPrices) -> Priced:
    """Own rules have turned the best pairings down, and those hide the others from the labels.

    So search again with a random part of the flights only to be ridden. The duals seed that, so
    each round has other parts, and a run still repeats.
    """
    rng = np.random.default_rng(zlib.crc32(query.flight_duals.tobytes()))
    found, decisions = [priced], query.decision_arrays
    for share in _OPERABLE_SHARES:
        may_operate = decisions.may_operate & (rng.random(len(query.flight_duals)) < share)
        thinned = query._replace(decision_arrays=decisions._replace(may_operate=may_operate))
        capacity = min(query.capacity, pricing.params.first_bucket_capacity)
        found.append(pricing.price(thinned._replace(capacity=capacity), prices))
    joined = Priced.join(found)
    once = np.unique(joined.columns.fingerprint, return_index=True)[1]
    return varied(
        Priced(joined.columns[once], joined.reduced_cost[once], priced.exact, priced.floor), query
    )


def list_columns(node: Node, state: Relaxation, pricing: Pricing, target: float) -> Columns | None:
    """Every column that could be in a plan below `target`, or None if there are too many."""
    capacity = pricing.params.most_bucket_capacity
    best = price_at(node, state.duals, pricing, capacity)
    dual_value = node.settled_cost + dot(node.rows.demand, node.row_duals(state.duals))
    spare = target - dual_value - len(node.open_flights) * best.least
    listed = price_at(node, state.duals, pricing, capacity, ANY_OVERLAP, list_below=spare + 0.01)
    return listed.columns if best.exact and listed.exact else None


def price_at(
    node: Node,
    duals: Floats,
    pricing: Pricing,
    capacity: int,
    most_uses: int | None = None,
    list_below: float | None = None,
    links: Ints | None = None,
) -> Priced:
    """The node's columns of negative reduced cost at these duals. See `Query` for the rest.

    The answer is exact if it searches every link, and no label bucket needs more than `capacity`.
    """
    most_uses = most_uses or pricing.params.most_uses_of_flight
    model, earlier = node.model, node.model.earlier
    flight_duals, side_duals = np.split(duals, [model.network.flight_count])
    if earlier:
        flight_duals = flight_duals - earlier.flight_price
    pay = model.pay_by_base(side_duals)
    query = Query(flight_duals, pay, node.decision_arrays, capacity, most_uses, list_below, links)
    priced = pricing.price(query, model.prices)
    hidden_gain = priced.reduced_cost.min(initial=0) - priced.floor
    if list_below is None and hidden_gain > _HIDDEN_SHARE * model.uncovered_charge:
        priced = _with_runners_up(priced, query, pricing, model.prices)
    if not earlier:
        return priced
    # Pricing charges these for a change, which they are not.
    same = earlier.columns[node.decision_arrays.allow(earlier.columns)]
    reduced_cost = node.matrix(same).reduced_cost(node.row_duals(duals))
    wanted = reduced_cost < (-NEGLIGIBLE if list_below is None else list_below)
    others = ~np.isin(priced.columns.fingerprint, same.fingerprint)
    found = Priced(priced.columns[others], priced.reduced_cost[others], priced.exact, priced.floor)
    return Priced.join([Priced(same[wanted], reduced_cost[wanted], exact=True), found])
