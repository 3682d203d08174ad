"""Fewer patterns: dives on the master that has a variable for each (`colgen.pattern_master`).

A dive first pays for the patterns that the linear solution is surest of, and then fixes columns in
the same way. SCIP takes the last few. A dive under a hard limit would use up its patterns before it
had covered the odd flights, so the limit is relaxed: each pattern pays a *toll* instead.

1. Dives for the whole plan double the tolls until the limits are met, or that stops helping.
2. Large neighbourhood search dives again for a part of the plan: a few days, or related patterns on
   all their dates. The tolls keep rising and falling, so that the plan stays near the limits.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.solver.colgen.pattern_master import PatternMaster
from distcrew.solver.heuristics.rounding import round_off, within_maximums, without_overlaps
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.master.integer import select_columns
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.patterns import pattern_bases, pattern_keys
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing

_FIRST_ROUNDS, _STEP_ROUNDS = 6, 1  # of pricing
_WHOLE, _WORTH_OPENING, _IN_USE = 0.99, 0.3, 0.02  # amounts
# A step takes this many patterns, or columns, for each unit of the fractional amounts' sum.
_PATTERN_STEP, _COLUMN_STEP = 0.25, 0.05
_STEP_GROWTH = 1.02  # so that every dive ends
_MOST_WHOLE, _WHOLE_FIXED = 20, 0.8  # with more whole columns than that, a step fixes this share
_SCIP_FLIGHTS, _SCIP_NODES = 60, 50
_FIRST_TOLL = 1.0  # in flights' pay
_TOLL_GROWTH = 1.2
_MOST_FREED, _HALVINGS = 1000, 2  # a neighbourhood has so many flights, halved up to so often
_MOST_FAILURE = 0.15  # that one counts for, so a small schedule gets dozens too
_LEAST_GAIN = 1e-4  # as a share of the plan's value. Less is no success


@dataclass
class PatternSearch:
    """Offers `best` plans that heed the patterns. `root` is the relaxation that doesn't."""

    best: Incumbent
    root: Relaxation
    pricing: Pricing
    rng: np.random.Generator

    def run(self, plan: Columns, patience: float) -> None:
        """Go on from this plan, until `patience` times the schedule has been freed in vain."""
        best, node = self.best, self.best.node
        earlier = best.plan if best.legal else None
        self._offer(plan)
        if 0 < len(node.open_flights) <= _SCIP_FLIGHTS:  # SCIP can keep the limits themselves
            self._dive(PatternMaster(node, self.root, _unfixed(node, plan)), best.value)
        tolls: Floats = np.zeros(len(node.model.patterns))
        misses = np.inf
        while misses and len(node.open_flights) and not best.reason_to_stop:
            tolls = _adjusted(tolls, node, plan, 2)
            # The plan may break a side row or strand a few flights, which the search then mends.
            master = PatternMaster(_with_tolls(node, tolls), self.root, _unfixed(node, plan))
            plan = self._dive(master, np.inf)
            before, misses = misses, node.model.pattern_misses(plan).sum()
            if misses >= before:
                break
        self._search(
            min(plan, earlier or plan, key=_with_tolls(node, tolls).value), tolls, patience
        )

    def _search(self, plan: Columns, tolls: Floats, patience: float) -> None:
        best, node, failed = self.best, self.best.node, 0.0
        flights = len(node.open_flights)
        while flights and failed < patience and not best.reason_to_stop:
            tolls = _adjusted(tolls, node, plan, _TOLL_GROWTH)
            priced, own, before = _with_tolls(node, tolls), _unfixed(node, plan), best.value
            size = math.ceil(min(_MOST_FREED, flights) / 2 ** self.rng.uniform(0, _HALVINGS))
            freed = self._neighbourhood(own, size)
            part = Node(priced.model, node.decisions.fixing(own[~freed]))
            if len(part.open_flights):
                found = self._dive(PatternMaster(part, self.root, own[freed]), priced.value(plan))
                plan = min(plan, found, key=priced.value)
            has_gained = best.value < (1 - _LEAST_GAIN) * before
            failed = 0 if has_gained else failed + min(size / flights, _MOST_FAILURE)

    def _dive(self, master: PatternMaster, cutoff: float) -> Columns:
        """A plan for the master's node. The dive ends early if it can't seem to beat `cutoff`."""
        control, plan, haste = self.best.control, None, 1.0
        master.solve(self.pricing, _FIRST_ROUNDS)
        while master.state.value < cutoff and not control.stop_reason:
            self.best.report("reducing the patterns")
            columns, amounts, program = master.state.columns, master.state.amounts, master.program()
            if len(columns) and len(master.node.open_flights) <= _SCIP_FLIGHTS:
                budget = min(cutoff, master.node.model.ceiling) - program.settled_cost - 0.001
                limits = budget, _SCIP_NODES, control
                chosen, _ = select_columns(program.matrix, program.rows, *limits)
                if chosen is not None:
                    plan = master.node.decisions.fixing(columns[chosen[: len(columns)]]).fixed
                break
            if amounts.max(initial=0) < _IN_USE:
                break
            unpaid = program.greatest(amounts) * ~program.is_open
            if unpaid.max() >= _WORTH_OPENING:
                opened = program.keys[_patterns_to_open(unpaid, haste)]
                master.decide(opened, Columns.empty())
            else:
                fixed = without_overlaps(columns[_columns_to_fix(amounts, haste)])
                master.decide(program.keys[:0], within_maximums(master.node, fixed))
            master.solve(self.pricing, _STEP_ROUNDS)
            haste *= _STEP_GROWTH
        plan = plan or round_off(master.node, master.state.columns, master.state.amounts)
        self._offer(plan)
        return plan

    def _offer(self, plan: Columns) -> None:
        """A plan with too many patterns is offered without those that operate fewest flights."""
        node = self.best.node
        self.best.offer(plan)
        for place, count in enumerate(node.model.patterns):
            if (excess := node.model.pattern_counts(plan)[place] - count.most) > 0:
                own, fixed, network = _unfixed(node, plan), node.decisions.fixed, node.model.network
                keys, pattern = np.unique(pattern_keys(network, own), return_inverse=True)
                order = np.argsort(np.bincount(pattern, own.total(~own.deadhead)), kind="stable")
                helps = count.bases[pattern_bases(keys)] & ~np.isin(
                    keys, pattern_keys(network, fixed)
                )
                dropped = order[helps[order]][: int(excess)]
                plan = Columns.join([fixed, own[~np.isin(pattern, dropped)]])
        self.best.offer(plan)

    def _neighbourhood(self, plan: Columns, size: int) -> Bools:
        """Which pairings to free: those nearest to a flight, in time or else by their routes."""
        node, rng = self.best.node, self.rng
        flights, firsts = node.model.network.flights, plan.start[:-1]
        left_out = np.setdiff1d(node.open_flights, plan.operated)
        centre = rng.choice(left_out if len(left_out) and rng.random() < 0.5 else node.open_flights)
        if rng.random() < 0.5:
            by_leg = np.abs(flights.departure[plan.flight] - flights.departure[centre])
        else:
            # A pattern's pairings are all equally near, so they are freed together.
            away = rng.random(node.model.network.rulebook.airport_count)
            away[[flights.origin[centre], flights.destination[centre]]] /= 10
            by_leg = away[flights.origin[plan.flight]] + away[flights.destination[plan.flight]]
            by_leg[flights.shape[plan.flight] == flights.shape[centre]] = 0
        order = np.argsort(np.minimum.reduceat(by_leg, firsts), kind="stable")
        freed = np.zeros(len(plan), bool)
        freed[order] = np.cumsum(plan.total(~plan.deadhead)[order]) <= size
        return freed


def _unfixed(node: Node, plan: Columns) -> Columns:
    return plan[node.decision_arrays.allow(plan)]


def _with_tolls(node: Node, tolls: Floats) -> Node:
    """The node with prices in place of the limits. A toll is not weighted as crew cost is."""
    counts = zip(node.model.patterns, (tolls / node.model.crew_weight).tolist(), strict=True)
    priced = [each._replace(price=each.price + toll, least=0, most=np.inf) for each, toll in counts]
    return Node(replace(node.model, patterns=priced), node.decisions)


def _adjusted(tolls: Floats, node: Node, plan: Columns, growth: float) -> Floats:
    """Higher for each count that is over its maximum, below 0 under its minimum, and else less."""
    model = node.model
    numbers, first = model.pattern_counts(plan), _FIRST_TOLL * model.flight_pay.mean()
    is_over = numbers > [count.most for count in model.patterns]
    is_under = numbers < [count.least for count in model.patterns]
    grown = np.maximum(growth * tolls, first), np.minimum(growth * tolls, -first)
    return np.asarray(np.select([is_over, is_under], grown, tolls / growth))


def _patterns_to_open(amounts: Floats, haste: float) -> Ints:
    """The whole ones, and the largest few of the others."""
    order, whole = np.argsort(-amounts, kind="stable"), np.count_nonzero(amounts >= _WHOLE)
    count = whole + int(haste * _PATTERN_STEP * amounts[order[whole:]].sum())
    return order[: np.clip(count, 1, np.count_nonzero(amounts))]


def _columns_to_fix(amounts: Floats, haste: float) -> Ints:
    """Some whole ones stay free while others are fixed, so that they can still give way."""
    order, whole = np.argsort(-amounts, kind="stable"), np.count_nonzero(amounts >= _WHOLE)
    fractional = order[whole : np.count_nonzero(amounts >= _IN_USE)]
    if not len(fractional):
        return order[:whole]
    if whole > _MOST_WHOLE:
        return order[: int(_WHOLE_FIXED * whole)]
    return fractional[: max(int(haste * _COLUMN_STEP * amounts[fractional].sum()), 1)]
