"""The robust methods, against the paper and against enumerating every plan."""

import math
from functools import cache
from itertools import count, pairwise

import numpy as np
import pytest
from small_cases import (
    all_pairings,
    costed_plans,
    flight,
    operated,
    random_problem,
    random_scenarios,
    scip_model,
)

import distcrew
from distcrew import Options, Plan, Rules, Scenarios, Schedule
from distcrew.delays.link_delay import CandidateLinks
from distcrew.delays.simulator import Simulator
from distcrew.results.frontier import pareto, penalty_ranges
from distcrew.rules.problem import Problem
from distcrew.solver.model.network_building import build_network
from distcrew.workers.pool import Pool

# The paper's Table 5: crew cost and mean delay, by number of branches.
TABLE_5 = {
    2: (39548.8, 217.24),
    8: (39611.1, 214.74),
    45: (39669.9, 59.14),
    33: (39782.9, 56.94),
    47: (39783.4, 45.31),
    88: (39940.4, 31.34),
    90: (40115.0, 26.72),
    91: (40254.2, 22.12),
    96: (40647.7, 19.81),
}


def test_the_papers_table_5():
    names, points = list(TABLE_5), list(TABLE_5.values())
    ranges = {
        names[at]: (round(a, 2), round(b, 2)) for at, (a, b) in penalty_ranges(points).items()
    }
    assert ranges == {
        2: (0, 0.77),
        45: (0.77, 8.21),
        47: (8.21, 11.24),
        88: (11.24, 34.03),
        91: (34.03, 170.35),
        96: (170.35, math.inf),
    }
    assert pareto([*points, (39982.3, 468.69), points[0]]) == list(range(9))


def solve(problem, scenarios, **options):
    return distcrew.solve(problem.schedule, problem.rules, scenarios, Options(**options), workers=0)


def every_plan(problem, scenarios):
    """Each legal plan, with its cost including flights left out, and its weighted delay."""
    simulator, pairings = Simulator(problem, scenarios, Pool()), all_pairings(problem)
    flight_count = sum(not each.deadhead_only for each in problem.schedule)
    links_of = {each.pairing.name: problem.crew_links(Plan((each.pairing,))) for each in pairings}
    scored, delays = [], {}
    for costed in costed_plans(problem, pairings):
        plan = Plan(tuple(each.pairing for each in costed))
        # Under pushback, plans with the same crew links have the same delay.
        links = frozenset(link for pairing in plan.pairings for link in links_of[pairing.name])
        if links not in delays:
            delays[links] = simulator.simulate(plan, None).delay.weighted_crew_delay_minutes
        left_out = flight_count - sum(len(operated(pairing)) for pairing in plan.pairings)
        cost = sum(each.cost for each in costed) + problem.rules.cost.uncovered_flight * left_out
        scored.append((plan, cost, delays[links]))
    return scored


@cache
def tiny(seed):
    problems = (random_problem(seed + 100 * attempt, flights=9) for attempt in count())
    problem = next(each for each in problems if 10 <= len(all_pairings(each)) <= 30)
    scenarios = random_scenarios(problem, seed, mean_minutes=200)
    return problem, scenarios, every_plan(problem, scenarios)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_stochastic_bound_never_exceeds_the_true_optimum(seed):
    problem, scenarios, plans = tiny(seed)
    penalty = 3 if seed % 4 < 2 else 100
    optimum = min(cost + penalty * delay for _, cost, delay in plans)
    result = solve(problem, scenarios, delay_penalty=penalty, gap=0)
    assert result.lower_bound <= optimum + 1e-3
    assert optimum - 1e-3 <= result.objective <= result.least_cost.objective
    assert len(result.uncovered) <= len(result.least_cost.uncovered)


@pytest.mark.slow
def test_no_cut_charges_any_plan_more_than_its_delay():
    charged_something = 0
    for seed in range(16):
        problem, scenarios, plans = tiny(seed)
        network, rng = build_network(problem), np.random.default_rng(seed)
        links = CandidateLinks(network.links.inbound, network.links.outbound, network.links.slack)
        flow = rng.random(network.link_count)
        minutes = Simulator(problem, scenarios, Pool()).delay_owed(links, flow, 1.0 + seed % 4)
        ids = [each.id for each in problem.schedule]
        owed = {(ids[a], ids[b]): m for a, b, m in zip(*links[:2], minutes, strict=True)}
        for plan, _, delay in plans:
            steps = (step for pairing in plan.pairings for step in pairwise(pairing.legs))
            charge = sum(owed[a.flight, b.flight] for a, b in steps if not b.deadhead)
            assert charge <= delay + 1e-9
            charged_something += charge > 0
    assert charged_something > 100


def dearer_before_better():
    """Three flights reach B, late by 60, 50 and 0 minutes, and one leaves it for home."""
    schedule = Schedule(
        [
            flight("late", "AB", 600, 100, deadhead_only=True),
            flight("nearly as late", "AB", 520, 179, deadhead_only=True),
            flight("early", "AB", 400, 200, deadhead_only=True),
            flight("home", "BA", 730, 200),
        ]
    )
    scenarios = Scenarios(["late", "nearly as late"], [[60, 60]])
    return Problem(schedule, Rules(bases={"A": {}})), scenarios


def test_yen_and_birges_stopping_rule_can_miss_the_optimum():
    problem, scenarios = dearer_before_better()
    optimum = min(cost + 100 * delay for _, cost, delay in every_plan(problem, scenarios))
    original = solve(problem, scenarios, method="flight-pair", yen_birge=True, gap=0)
    assert original.stop_reason == "cost_exceeds_saving"
    assert original.objective > optimum + 1000
    assert solve(problem, scenarios, method="flight-pair", gap=0).objective == pytest.approx(
        optimum
    )
    proven = solve(problem, scenarios, gap=0)
    assert (proven.objective, proven.lower_bound) == pytest.approx((optimum, optimum))


def test_yen_birge_changes_only_flight_pairs_switch_delay_in_a_comparison():
    # The crew of "in" may take "on", whose aircraft then passes the delay to "back".
    schedule = Schedule(
        [
            flight("in", "AB", 600, aircraft="1"),
            flight("on", "BC", 700, aircraft="2"),
            flight("back", "CA", 790, aircraft="2"),
        ]
    )
    inputs = schedule, Rules(bases={"A": {}}), Scenarios(["in"], [[200]])

    def blame(**options):
        found = distcrew.compare(*inputs, Options(epsilons=[0], **options), workers=0)
        return {
            method: [sum(p.connections["switch_delay_minutes"].to_pylist()) for p in result.plans]
            for method, result in found.results.items()
        }

    chain, direct = blame(), blame(switch_delay="direct")
    assert all(direct[method][0] < chain[method][0] for method in chain)
    assert blame(yen_birge=True) == chain | {"flight-pair": direct["flight-pair"]}


def test_a_link_that_is_the_only_way_to_a_flight_is_forced_and_not_banned():
    schedule = Schedule([flight("out", "AB", 600), flight("home", "BA", 690)])
    problem, scenarios = Problem(schedule, Rules(bases={"A": {}})), Scenarios(["out"], [[900]])
    for method in ("flight-pair", "stochastic", "bicriteria"):
        result = solve(problem, scenarios, method=method)
        assert (result.uncovered, result.delay.crew_delay_minutes) == ({}, 900)


@pytest.mark.parametrize("seed", range(4))
def test_each_flight_pair_branch_drops_a_link_and_keeps_coverage(seed):
    problem = random_problem(seed, flights=27)
    scenarios = random_scenarios(problem, seed)
    result = solve(problem, scenarios, method="flight-pair", max_branches=5)
    assert 1 < len(result.plans) <= 6
    assert result.objective == min(plan.objective for plan in result.plans)
    for before, after in pairwise(result.plans):
        assert len(after.uncovered) <= len(result.least_cost.uncovered)
        assert problem.crew_links(before.plan).keys() - problem.crew_links(after.plan).keys()


@pytest.mark.parametrize("seed", [5, 8, 9])
def test_the_bicriteria_curve_is_scips_and_is_convex_and_falling(seed):
    problem = random_problem(seed, flights=18, base_limits=seed == 9)
    scenarios, pairings = random_scenarios(problem, seed, count=20), all_pairings(problem)
    result = solve(problem, scenarios, method="bicriteria", gap=0, epsilons=np.linspace(0, 0.2, 5))
    quantiles = np.quantile(
        scenarios.delay_minutes, 0.95, 0, weights=scenarios.probability, method="inverted_cdf"
    )

    def non_robustness(plan):
        links = problem.crew_links(plan).items()
        short = (
            quantiles[problem.position[a]] - c.slack_minutes
            for (a, _), c in links
            if c.kind != "same aircraft"
        )
        return sum(max(minutes, 0) for minutes in short)

    def relaxed(cap):
        scip, taken, slacks = scip_model(problem, pairings, kind="C")
        for name, slack in slacks.items():
            scip.addCons(slack == (name in result.least_cost.uncovered))
        cost = sum(each.cost * x for each, x in zip(pairings, taken, strict=True))
        if cap is not None:
            scip.addCons(cost <= cap)
            cost = sum(
                non_robustness(Plan((e.pairing,))) * x for e, x in zip(pairings, taken, strict=True)
            )
        scip.setObjective(cost)
        scip.optimize()
        return scip.getObjVal()

    steps, least = result.trade_off.to_pylist(), relaxed(None)
    for step, plan in zip(steps, result.plans[1:], strict=True):
        assert step["lp_crew_cost"] == pytest.approx((1 + step["epsilon"]) * least)
        assert step["lp_non_robustness"] == pytest.approx(relaxed(step["lp_crew_cost"]), abs=1e-3)
        assert step["elastic_price"] == max(step["lp_trade_off"], 0.1)
        assert step["non_robustness"] == pytest.approx(non_robustness(plan.plan))
    falls = np.diff([step["lp_non_robustness"] for step in steps])
    assert falls[0] < -1
    assert (falls <= 1e-3).all()
    assert (np.diff(falls) >= -1e-3).all()


@pytest.mark.parametrize("seed", [3, 8])
def test_neighbouring_penalties_of_a_sweep_get_plans_as_good_as_separate_solves(seed):
    problem = random_problem(seed, flights=18)
    inputs = problem.schedule, problem.rules, random_scenarios(problem, seed)
    grid = [Options(delay_penalty=penalty) for penalty in (3, 10, 30)]
    for options, swept in zip(grid, distcrew.sweep(*inputs, grid, workers=0).results, strict=True):
        alone = distcrew.solve(*inputs, options, workers=0)
        assert swept.lower_bound <= alone.objective + 0.01
        assert swept.objective <= alone.objective + options.gap * alone.crew_cost


def test_a_sweep_gives_each_run_its_best_plan_and_penalty_range():
    problem = random_problem(8, flights=18)
    scenarios = random_scenarios(problem, 8)
    dear = problem.rules.model_copy(
        update={"cost": problem.rules.cost.model_copy(update={"hotel_night": 900})}
    )
    grid = [Options(delay_penalty=penalty) for penalty in (0, 1, 10, 100)]
    done = distcrew.sweep(
        problem.schedule, {"usual": problem.rules, "dear": dear}, scenarios, grid, workers=0
    )
    rows = done.table.to_pylist()
    assert [(row["rules"], row["delay_penalty"]) for row in rows] == [
        (name, options.delay_penalty) for name in ("usual", "dear") for options in grid
    ]
    for row, result in zip(rows, done.results, strict=True):
        rules = problem.rules if row["rules"] == "usual" else dear
        assert distcrew.check(problem.schedule, rules, result.plan).crew_cost == row["crew_cost"]
        for other in (other for other in rows if other["rules"] == row["rules"]):
            cost = other["crew_cost"] + rules.cost.uncovered_flight * other["uncovered"]
            assert (
                row["objective"]
                <= cost + row["delay_penalty"] * other["weighted_crew_delay_minutes"] + 1e-6
            )
        if row["penalty_from"] is not None:
            assert row["penalty_from"] <= row["delay_penalty"] <= row["penalty_to"]
    assert rows[0]["crew_delay_minutes"] > rows[3]["crew_delay_minutes"]


def test_subsequences_count_the_departures_that_a_crew_lets_go():
    schedule = Schedule(
        [
            flight("in", "AB", 600, aircraft="1"),
            flight("too soon", "BC", 680, deadhead_only=True),
            flight("first", "BC", 700, deadhead_only=True),
            flight("second", "BA", 720, aircraft="2"),
            flight("turn", "AB", 810, aircraft="2"),
            flight("home", "BA", 900, aircraft="2"),
        ]
    )
    found = distcrew.compare(schedule, Rules(bases={"A": {}}), Scenarios(["in"], [[50]]), workers=0)
    [cheapest, *_] = rows = found.frontier.to_pylist()
    assert {row["method"] for row in rows} == set(found.results)
    assert (cheapest["aircraft_following"], cheapest["mean_ground_minutes"]) == (2, 60)
    assert (cheapest["subsequence_2"], cheapest["non_robustness"]) == (1, 20)


def test_a_gap_of_0_that_the_delay_bound_cannot_close_is_explained(caplog):
    problem = random_problem(8, flights=120)
    result = solve(problem, random_scenarios(problem, 8), gap=0)
    assert result.stop_reason == "stalled"
    assert f"{result.gap:.2%} is left" in caplog.text
    assert "counts only part of the delay" in caplog.text


@pytest.mark.parametrize("limit", [{}, {"node_limit": 5}, {"time_limit": 60}])
def test_a_proof_that_may_never_end_is_warned_of(limit, airline, caplog):
    def stop(progress):
        raise TimeoutError

    inputs = airline / "week.csv", airline / "rules.toml", airline / "delays.csv"
    with pytest.raises(TimeoutError):
        distcrew.solve(*inputs, Options(gap=0, **limit), workers=0, progress=stop)
    assert ("nothing else limits this run" in caplog.text) == (not limit)


def test_python_gets_the_empty_plan_of_a_run_without_time(caplog, without_first_plan):
    result = solve(random_problem(8, flights=18), None, time_limit=0)
    assert (result.plan.pairings, result.stop_reason) == ((), "time_limit")
    assert "the time limit is too short" in caplog.text


def test_delay_that_costs_too_much_to_compute_with_is_refused():
    problem, _ = dearer_before_better()
    with pytest.raises(distcrew.InputError, match="too large to compute with"):
        solve(problem, Scenarios(["late"], [[1e6]]), delay_penalty=1e15)
