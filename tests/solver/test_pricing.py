"""Pricing against brute-force enumeration."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from small_cases import (
    all_pairings,
    charge_of,
    days_away,
    in_period,
    keeps_to,
    operated,
    random_problem,
    random_restrictions,
)

from distcrew.rules.plan.counts import counts_of
from distcrew.solver.colgen.coverage import find_coverage
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.node import Node
from distcrew.solver.model.terms import LinkPrices, Pay
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import Query
from distcrew.workers.pool import Pool


def as_keys(problem, columns):
    bases, flights = list(problem.rules.bases), problem.schedule.flights
    legs = [(flights[f].id, bool(d)) for f, d in zip(columns.flight, columns.deadhead, strict=True)]
    spans = pairwise(columns.start)
    return [(bases[b], tuple(legs[i:j])) for b, (i, j) in zip(columns.base, spans, strict=True)]


def coefficients(problem, costed, row_names):
    """What a pairing adds to each of these rows, by the plain checker and the rows' names."""
    days = days_away(problem, costed) if len(row_names) else []
    counts = counts_of(problem, [costed])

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

        def link_price(pairing):
            legs = pairing.legs[:-1] if pairing.legs[-1].deadhead else pairing.legs
            ends = [np.array(problem.position[leg.flight]) for leg in legs]
            return sum(
                self.prices[leg.deadhead][network.find_links(a, b)]
                for leg, (a, b) in zip(legs[1:], pairwise(ends), strict=True)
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


@pytest.fixture(scope="module", params=range(30))
def enumerated(request):
    problem = random_problem(request.param, flights=18)
    return problem, build_network(problem), all_pairings(problem)


def test_the_least_reduced_cost_is_that_of_brute_force(enumerated):
    problem, network, _ = enumerated
    pricing = Pricing(network, Pool())
    for seed in range(12):
        case = Case(*enumerated, seed)
        priced = pricing.price(case.query, case.prices)
        assert priced.exact
        assert priced.least == pytest.approx(min([0, *case.reduced_costs.values()]), abs=1e-6)
        expected = [case.reduced_costs[key] for key in as_keys(problem, priced.columns)]
        assert priced.reduced_cost == pytest.approx(expected)


def test_a_search_with_too_little_room_is_never_wrongly_called_exact(enumerated):
    pricing = Pricing(enumerated[1])
    for seed in range(12):
        case = Case(*enumerated, seed)
        priced = pricing.price(case.query._replace(capacity=1 + seed % 5), case.prices)
        assert not priced.exact or priced.least == pytest.approx(
            min([0, *case.reduced_costs.values()])
        )


def test_listing_gives_every_pairing_below_the_threshold(enumerated):
    problem, network, _ = enumerated
    for seed in range(6):
        case = Case(*enumerated, seed)
        priced = Pricing(network).price(
            case.query._replace(capacity=4096, list_below=500), case.prices
        )
        assert priced.exact
        expected = {key for key, cost in case.reduced_costs.items() if cost < 500}
        assert set(as_keys(problem, priced.columns)) == expected


def test_columns_are_costed_and_filtered_as_pairings_are(enumerated):
    problem, network, pairings = enumerated
    pay = Pay.by_base(network.rulebook)
    query = Query(
        np.zeros(network.flight_count), pay, Decisions().decision_arrays(network), 4096, 10**9, 1e9
    )
    columns = Pricing(network).price(query, LinkPrices.free(network.link_count)).columns
    by_key = {(each.pairing.base, each.pairing.legs): each for each in pairings}
    costed = [by_key[key] for key in as_keys(problem, columns)]
    assert len(costed) == len(pairings) == len(set(columns.fingerprint))
    assert columns.crew_cost == pytest.approx([each.cost for each in costed])
    assert columns.credit_minutes == pytest.approx([each.credit_minutes for each in costed])
    for seed in range(6):
        decisions = random_restrictions(problem, network, pairings, seed)
        expected = [keeps_to(decisions, problem, network, each.pairing) for each in costed]
        assert decisions.decision_arrays(network).allow(columns).tolist() == expected


def test_the_impossible_flights_are_those_in_no_pairing(enumerated):
    problem, network, pairings = enumerated
    node = Node(Model.least_cost(network), Decisions())
    coverable = {problem.position[name] for each in pairings for name in operated(each.pairing)}
    coverage = find_coverage(node, Pricing(network), node.open_flights)
    assert set(coverage.impossible) == set(node.open_flights) - coverable
    assert set(coverage.columns.operated) == coverable


def test_partial_pricing_is_exact_within_its_sample_and_never_claims_more(enumerated):
    problem, network, _ = enumerated
    for seed in range(6):
        case = Case(*enumerated, seed)
        chosen = np.random.default_rng(seed).random(network.link_count) < 0.7
        forced = case.query.decision_arrays.forced_link
        chosen[forced[forced >= 0]] = True

        def sampled(legs, chosen=chosen):
            ends = np.array([problem.position[leg.flight] for leg in legs])
            return chosen[network.find_links(ends[:-1], ends[1:])].all()

        costs = {key: cost for key, cost in case.reduced_costs.items() if sampled(key[1])}
        priced = Pricing(network).price(
            case.query._replace(links=np.flatnonzero(chosen)), case.prices
        )
        assert not priced.exact
        assert priced.least == pytest.approx(min([0, *costs.values()]), abs=1e-6)
        assert priced.reduced_cost == pytest.approx(
            [costs[key] for key in as_keys(problem, priced.columns)]
        )
