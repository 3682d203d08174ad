"""Put pricing and the whole solver to the test of every enumerated pairing."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from small_cases import (
    charge_of,
    days_away,
    in_period,
    judged_pairings,
    keeps_to,
    operated,
    random_restrictions,
    scip_optimum,
)

import distcrew
from distcrew.rules.plan.counts import counts_of
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.prices import LinkPrices
from distcrew.solver.pricing.legality import within_resources
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import Query


def as_keys(problem, columns):
    bases, flights = list(problem.rules.bases), problem.schedule.flights
    legs = [(flights[f].id, bool(d)) for f, d in zip(columns.flight, columns.deadhead, strict=True)]
    spans = pairwise(columns.start)
    return [(bases[b], tuple(legs[i:j])) for b, (i, j) in zip(columns.base, spans, strict=True)]


def coefficients(problem, costed, row_names):
    """What a pairing adds to each of these rows, by the plain checker and the rows' names."""
    if not len(row_names):
        return np.zeros(0)
    days, counts = days_away(problem, costed), counts_of(problem, [costed])

    def in_row(name):
        rule, _, on = name.partition(" on ")
        table, own, *_ = rule.split(".")
        if table == "counts":
            return counts[own]
        if table == "schedule":
            return costed.pairing.legs.count((on, True))
        day = in_period(problem, (date.fromisoformat(on) - date(1970, 1, 1)).days)
        return days.count(day) * (own == costed.pairing.base)

    return np.array(list(map(in_row, row_names)))


class Case:
    """Random duals, link prices and decisions, and each allowed pairing's reduced cost."""

    def __init__(self, problem, network, pairings, seed, scale=1, restricted=True):
        rng = np.random.default_rng(seed)
        decisions = random_restrictions(problem, network, pairings if restricted else [], seed)
        duals = scale * rng.uniform(-200, 2000, network.flight_count)
        prices = rng.uniform(0, 400, (2, network.link_count)) * (
            rng.random(network.link_count) < 0.5
        )
        self.prices = LinkPrices(*[prices * 0, prices[[0, 0]], prices][seed % 3])
        # A dual above the hourly rate makes credit pay.
        side = {
            b: (rng.uniform(-500, 900), rng.choice([0, 0, -2, 3, 8])) for b in problem.rules.bases
        }
        model = Model.least_cost(network)
        rows = model.side_rows
        side_duals = rng.uniform(0, 900, len(rows)) * np.where(rows.is_minimum, 1, -1)
        pays = [
            pay._replace(
                by_duties=pay.by_duties - count, per_credit_minute=pay.per_credit_minute - credit
            )
            for pay, (count, credit) in zip(
                model.pay_by_base(side_duals), side.values(), strict=True
            )
        ]
        self.query = Query(duals, pays, decisions.decision_arrays(network), 256, 1000)

        ids = [each.id for each in problem.schedule]
        ends = zip(network.links.inbound, network.links.outbound, strict=True)
        link_of = {(ids[a], ids[b]): link for link, (a, b) in enumerate(ends)}

        def link_price(pairing):
            legs = pairing.legs[:-1] if pairing.legs[-1].deadhead else pairing.legs
            return sum(
                self.prices[b.deadhead][link_of[a.flight, b.flight]] for a, b in pairwise(legs)
            )

        def without_links(each):
            base = each.pairing.base
            return (
                each.cost
                + charge_of(problem, each)
                - sum(duals[problem.position[name]] for name in operated(each.pairing))
                - side[base][0]
                - side[base][1] * each.credit_minutes
                - side_duals @ coefficients(problem, each, rows.name)
            )

        self.without_links = without_links
        self.allows = lambda each: keeps_to(decisions, problem, network, each.pairing)
        self.reduced_costs = {
            (each.pairing.base, each.pairing.legs): without_links(each) + link_price(each.pairing)
            for each in pairings
            if self.allows(each)
        }


class Enumerated(NamedTuple):
    """A small problem, its legal pairings, and the others with the rules that they break."""

    problem: object
    network: object
    legal: list
    illegal: list

    @classmethod
    def of(cls, problem):
        judged = judged_pairings(problem)
        legal = [each for each, broken in judged if not broken]
        return cls(problem, build_network(problem), legal, [pair for pair in judged if pair[1]])

    @property
    def deciding_rules(self):
        """Those that are the only fault of some pairing."""
        return {rule for _, broken in self.illegal if len(broken) == 1 for rule in broken}

    def check_listing(self):
        """Pricing lists just the legal pairings, at the checker's cost and charge."""
        columns = every_column(self.network)
        keys = [(each.pairing.base, each.pairing.legs) for each in self.legal]
        for values, expected in (
            (columns.crew_cost, [each.cost for each in self.legal]),
            (columns.charge, [charge_of(self.problem, each) for each in self.legal]),
        ):
            listed = dict(zip(as_keys(self.problem, columns), values, strict=True))
            assert listed == pytest.approx(dict(zip(keys, expected, strict=True)))
        assert within_resources(self.network, columns).all()

    def check_best_pairings(self, seeds=range(4)):
        """At random duals, with dominance, it finds the best pairing to each last leg."""
        for seed in seeds:
            case = Case(self.problem, self.network, self.legal, seed, 1 + seed, restricted=seed % 2)
            priced = Pricing(self.network).price(case.query, case.prices)
            found = as_keys(self.problem, priced.columns)
            assert priced.exact
            assert priced.reduced_cost == pytest.approx([case.reduced_costs[key] for key in found])
            best = best_by_last_leg(zip(found, priced.reduced_cost, strict=True))
            assert best == pytest.approx(best_by_last_leg(case.reduced_costs.items()))

    def check_optimum(self):
        """With a gap of 0, the solver finds SCIP's optimum, or agrees that there is none."""
        inputs = self.problem.schedule, self.problem.rules, None, distcrew.Options(gap=0)
        if (optimum := scip_optimum(self.problem, self.legal)) is None:
            with pytest.raises(distcrew.InfeasibleError):
                distcrew.solve(*inputs, workers=0)
            return
        result = distcrew.solve(*inputs, workers=0)
        assert result.objective == pytest.approx(optimum, abs=0.01)
        assert result.stop_reason == "optimal"


def best_by_last_leg(costs):
    best = {}
    for (base, legs), cost in costs:
        if cost < min(-1e-6, best.get((base, legs[-1][0]), 0)):
            best[base, legs[-1][0]] = cost
    return best


def every_column(network):
    model = Model.least_cost(network)
    pay = model.pay_by_base(np.zeros(len(model.side_rows)))
    query = Query(
        np.zeros(network.flight_count), pay, Decisions().decision_arrays(network), 2**14, 10**9
    )
    return Pricing(network).price(query._replace(list_below=1e9), model.prices).columns
