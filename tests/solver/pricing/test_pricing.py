"""Pricing against brute-force enumeration."""

from functools import cache

import numpy as np
import pytest
from brute_force import Case, as_keys
from small_cases import (
    all_pairings,
    keeps_to,
    operated,
    random_problem,
    random_restrictions,
)

from distcrew.solver.colgen.coverage import find_coverage
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.node import Node
from distcrew.solver.model.prices import LinkPrices, Pay
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.pricing.query import Query
from distcrew.workers.pool import Pool


@pytest.fixture(scope="module", params=range(30))
def enumerated(request):
    problem = random_problem(request.param, flights=18)
    return problem, build_network(problem), all_pairings(problem)


@pytest.fixture(scope="module")
def case_of(enumerated):
    """The random case with a given seed, worked out once for all the tests of a problem."""
    return cache(lambda seed: Case(*enumerated, seed))


def test_the_least_reduced_cost_is_that_of_brute_force(enumerated, case_of):
    problem, network, _ = enumerated
    pricing = Pricing(network, Pool())
    for seed in range(12):
        case = case_of(seed)
        priced = pricing.price(case.query, case.prices)
        assert priced.exact
        assert priced.least == pytest.approx(min([0, *case.reduced_costs.values()]), abs=1e-6)
        expected = [case.reduced_costs[key] for key in as_keys(problem, priced.columns)]
        assert priced.reduced_cost == pytest.approx(expected)


def test_a_search_with_too_little_room_is_never_wrongly_called_exact(enumerated, case_of):
    pricing = Pricing(enumerated[1])
    for seed in range(12):
        case = case_of(seed)
        priced = pricing.price(case.query._replace(capacity=1 + seed % 5), case.prices)
        assert not priced.exact or priced.least == pytest.approx(
            min([0, *case.reduced_costs.values()])
        )


def test_listing_gives_every_pairing_below_the_threshold(enumerated, case_of):
    problem, network, _ = enumerated
    for seed in range(6):
        case = case_of(seed)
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


def test_partial_pricing_is_exact_within_its_sample_and_never_claims_more(enumerated, case_of):
    problem, network, _ = enumerated
    for seed in range(6):
        case = case_of(seed)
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
