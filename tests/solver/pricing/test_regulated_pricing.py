"""Pricing and the whole solver under regulations and company rules, against brute force."""

from functools import cache

import numpy as np
import pytest
from brute_force import Case, as_keys, best_by_last_leg, every_column
from regulated_cases import regulated_problem
from small_cases import judged_pairings, random_scenarios, scip_optimum

import distcrew
from distcrew.rules.costing import cost_pairing
from distcrew.rules.problem import Problem
from distcrew.solver.heuristics.rounding import round_off
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.node import Node
from distcrew.solver.params import PricingParams
from distcrew.solver.pricing.bounds import find_bounds
from distcrew.solver.pricing.duties import find_duties
from distcrew.solver.pricing.pairings import _set_labels
from distcrew.solver.pricing.pricer import Pricing
from distcrew.workers.pool import Pool

pytestmark = pytest.mark.slow

CASES = [
    (shape, regulation, seed)
    for shape, regulations, count in [
        ("long days", [None, "far117", "easa"], 12),
        ("short hops", ["far117", "easa"], 6),
        ("nights", ["far117"], 6),
        ("full week", ["far117", "easa"], 3),
        ("six days", ["far117"], 6),
    ]
    for regulation in regulations
    for seed in range(count)
]
SOLVED = [key for key in CASES if key[0] == "long days"]
each_case = pytest.mark.parametrize("key", CASES, ids=str)


@cache
def enumerated(key):
    """The problem, its network, its legal pairings, and those that break one rule only."""
    problem = regulated_problem(*key)
    judged = judged_pairings(problem)
    legal = [each for each, broken in judged if not broken]
    near_misses = [(each, *broken) for each, broken in judged if len(broken) == 1]
    return problem, build_network(problem), legal, near_misses


@cache
def random_case(key, seed):
    """Prizes grow with the seed, so that long pairings win too. Links are free in every third."""
    problem, network, legal, _ = enumerated(key)
    return Case(problem, network, legal, seed, scale=1 + seed, restricted=seed % 2)


@each_case
def test_the_best_pairing_to_each_last_leg_is_that_of_brute_force(key):
    problem, network, _, _ = enumerated(key)
    pricing = Pricing(network)
    for seed in range(7):
        case = random_case(key, seed)
        priced = pricing.price(case.query, case.prices)
        found = as_keys(problem, priced.columns)
        assert priced.exact
        assert priced.reduced_cost == pytest.approx([case.reduced_costs[key] for key in found])
        best = best_by_last_leg(zip(found, priced.reduced_cost, strict=True))
        assert best == pytest.approx(best_by_last_leg(case.reduced_costs.items()))


@each_case
def test_listing_gives_the_legal_pairings_at_the_checkers_cost(key):
    problem, network, legal, _ = enumerated(key)
    columns = every_column(network)
    listed = dict(zip(as_keys(problem, columns), columns.crew_cost, strict=True))
    assert listed == pytest.approx({(e.pairing.base, e.pairing.legs): e.cost for e in legal})


@each_case
def test_searches_on_some_links_in_parts_or_on_some_flights_keep_the_rules(key):
    problem, network, legal, _ = enumerated(key)
    rng, case = np.random.default_rng(0), random_case(key, 3)
    chosen = rng.random(network.link_count) < 0.9
    chosen[case.query.decision_arrays.forced_link[case.query.decision_arrays.forced_link >= 0]] = (
        True
    )

    def places(legs):
        return np.array([problem.position[leg.flight] for leg in legs])

    costs = [
        cost
        for (_, legs), cost in case.reduced_costs.items()
        if chosen[network.find_links(places(legs)[:-1], places(legs)[1:])].all()
    ]
    query = case.query._replace(links=np.flatnonzero(chosen))
    in_parts = Pricing(network, Pool(), params=PricingParams(large_link_count=0))
    priced = in_parts.price(query, case.prices)
    assert priced.least == pytest.approx(min([0, *costs]), abs=1e-6)

    kept = np.arange(network.flight_count) != rng.integers(network.flight_count)
    part, _ = network.subset(kept, network.flights.operable)
    inside = [each.cost for each in legal if kept[places(each.pairing.legs)].all()]
    assert sorted(every_column(part).crew_cost) == pytest.approx(sorted(inside))


@each_case
def test_rounding_makes_no_crew_ride_into_a_fault(key):
    problem, network, legal, _ = enumerated(key)
    node, columns = Node(Model.least_cost(network), Decisions()), every_column(network)
    allowed = {(each.pairing.base, each.pairing.legs) for each in legal}
    rng = np.random.default_rng(0)
    for _ in range(15):
        some = columns[rng.permutation(len(columns))[:3]]
        assert allowed.issuperset(as_keys(problem, round_off(node, some, rng.random(len(some)))))


@pytest.mark.parametrize("key", SOLVED, ids=str)
def test_gap_0_finds_and_proves_the_optimum(key):
    problem, _, legal, _ = enumerated(key)
    result = distcrew.solve(
        problem.schedule, problem.rules, None, distcrew.Options(gap=0), workers=0
    )
    assert result.objective == pytest.approx(scip_optimum(problem, legal), abs=0.01)
    assert result.stop_reason == "optimal"


@pytest.mark.parametrize("regulation", ["far117", "easa"])
@pytest.mark.parametrize("method", ["bicriteria", "stochastic"])
def test_robust_plans_keep_the_rules_with_the_same_kernels(regulation, method):
    problem = regulated_problem("long days", regulation, 0)
    inputs, delays = (problem.schedule, problem.rules), random_scenarios(problem, 0)
    result = distcrew.solve(*inputs, delays, distcrew.Options(method=method), workers=0)
    assert result.plan.pairings
    assert all(distcrew.check(*inputs, each.plan).legal for each in result.plans)
    assert [len(each.signatures) for each in (find_duties, find_bounds, _set_labels)] == [1, 1, 1]


def test_each_limit_rules_out_a_pairing_that_pricing_would_prefer():
    binding = set()
    for key in CASES:
        near_misses = enumerated(key)[-1]
        for seed in (0, 3, 6):
            case = random_case(key, seed)
            best = best_by_last_leg(case.reduced_costs.items())
            binding.update(
                {
                    rule
                    for each, rule in near_misses
                    if case.allows(each)
                    and case.without_links(each)
                    < best.get((each.pairing.base, each.pairing.legs[-1].flight), 0)
                }
            )
    assert set(binding) >= {
        "14 CFR 117.11(a), Table A",
        "14 CFR 117.13, Table B",
        *(f"14 CFR 117.{paragraph}" for paragraph in ("23(c)", "25(b)", "25(e)", "25(g)", "27")),
        *(f"ORO.FTL.{paragraph}" for paragraph in ("205(b)", "210(a)", "235(b)")),
        "CS FTL.1.205(a)",
        *(f"duty.{key}" for key in ("max_deadheads", "max_aircraft_changes", "meal_break_minutes")),
        *(f"airports.D.{key}" for key in ("min_connection_minutes", "layover")),
    }


@pytest.mark.parametrize(
    ("changes", "setting"),
    [
        ({"airports": {}}, None),
        ({"bases": {"A": {}, "B": {}}}, None),
        ({"cost": {"daily_guarantee_minutes": None}}, "duty"),
        ({"cost": {"daily_guarantee_minutes": None}}, "calendar_day"),
    ],
)
def test_hotels_daily_limits_and_each_guarantee_change_some_optimum(changes, setting):
    def differs(key):
        problem, _, legal, _ = enumerated(key)
        if setting not in (None, problem.rules.cost.daily_guarantee_per):
            return False
        values = problem.rules.model_dump()
        values |= changes | {"cost": values["cost"] | changes.get("cost", {})}
        without = Problem(problem.schedule, distcrew.Rules(**values))
        recosted = [cost_pairing(without, each.pairing) for each in legal]
        return abs(scip_optimum(problem, legal) - scip_optimum(without, recosted)) > 1

    assert any(map(differs, SOLVED))
