"""Prices on operated legs by the time on duty, against brute-force enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import Case, as_keys, best_by_last_leg, every_column
from small_cases import all_pairings, random_problem

from distcrew.solver.model.model import Model
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.prices import LinkPrices, OnDutyPrices
from distcrew.solver.pricing.pricer import Pricing


@pytest.fixture(scope="module", params=range(8))
def priced(request):
    """A problem, random prices, and what they come to for each legal pairing."""
    problem, rng = random_problem(request.param, flights=18), np.random.default_rng(request.param)
    network, pairings = build_network(problem), all_pairings(problem)
    prices = OnDutyPrices(45, rng.uniform(0, 500, (network.flight_count, 2, 9)))

    def charges(duty):
        for at, (leg, flight) in enumerate(zip(duty.legs, duty.flights, strict=True)):
            stays = at > 0 and duty.connections[at - 1].kind == "same aircraft"
            band = min((duty.arrival_minutes[at] - flight.block_minutes) // 45, 8)
            yield 0 if leg.deadhead else prices.table[problem.position[flight.id], int(stays), band]

    owed = {
        (each.pairing.base, each.pairing.legs): sum(sum(charges(duty)) for duty in each.duties)
        for each in pairings
    }
    return problem, network, pairings, prices, owed


def test_pricing_finds_the_best_pairing_to_each_last_leg(priced):
    problem, network, pairings, prices, owed = priced
    for seed in range(4):
        case = Case(problem, network, pairings, seed, 1 + seed, restricted=seed % 2)
        expected = {key: cost + owed[key] for key, cost in case.reduced_costs.items()}
        answer = Pricing(network).price(case.query, case.prices._replace(on_duty=prices))
        found = as_keys(problem, answer.columns)
        assert answer.exact
        assert answer.reduced_cost == pytest.approx([expected[key] for key in found])
        best = best_by_last_leg(zip(found, answer.reduced_cost, strict=True))
        assert best == pytest.approx(best_by_last_leg(expected.items()))


def test_a_sample_of_the_links_is_priced_alike(priced):
    problem, network, pairings, prices, owed = priced
    case = Case(problem, network, pairings, 2, scale=4, restricted=False)
    query = case.query._replace(links=np.flatnonzero(np.arange(network.link_count) % 5))
    answer = Pricing(network).price(query, case.prices._replace(on_duty=prices))
    expected = [case.reduced_costs[key] + owed[key] for key in as_keys(problem, answer.columns)]
    assert answer.reduced_cost == pytest.approx(expected)


def test_the_model_charges_columns_alike_in_a_part_of_the_network(priced):
    problem, network, _, prices, owed = priced
    whole = LinkPrices.free(network.link_count)._replace(on_duty=prices)
    kept = np.arange(network.flight_count) != 3
    part, links = network.subset(kept, network.flights.operable)
    flights = np.flatnonzero(kept)
    for own, own_prices, numbers in (
        (network, whole, np.arange(network.flight_count)),
        (part, whole.subset(flights, links), flights),
    ):
        columns, plain = every_column(own), Model.least_cost(own)
        keys = as_keys(problem, replace(columns, flight=numbers[columns.flight]))
        added = replace(plain, prices=own_prices).cost(columns) - plain.cost(columns)
        assert added == pytest.approx([owed[key] for key in keys])


def test_the_ceiling_allows_for_them(priced):
    _, network, _, prices, _ = priced
    dear = LinkPrices.free(network.link_count)._replace(
        on_duty=OnDutyPrices(45, prices.table * 1e9)
    )
    model = replace(Model.least_cost(network), prices=dear)
    assert model.cost(every_column(network)).max(initial=0) < model.ceiling
