"""Limits and prices on patterns, against brute force, the referee and an airline's own plan."""

import random
from dataclasses import replace

import pytest
from small_cases import all_pairings, costed_plans, flight, operated, with_rules

import distcrew
from distcrew import Options, Plan, Rules, Schedule
from distcrew.rules.plan.counts import counts_of
from distcrew.rules.problem import Problem


def daily_problem(seed):
    """Three days of two round trips. On some, one crew can fly both."""
    rng, flights = random.Random(seed), []
    for day in range(3):
        second = 400 + rng.choice([200, 420, 420])
        legs = (
            ("AB", 400),
            ("BA", rng.choice([500, 500, 510])),
            ("AC", second),
            ("CA", second + 100),
        )
        flights += (flight(f"{route}{day}", route, 1440 * day + leaves) for route, leaves in legs)
    limits = [{"max": 1}, {"max": 2}, {"max": 3, "price": 500}, {"price": 2000}, {"price": 30000}]
    count = {"of": "pattern"} | limits[seed % len(limits)]
    rules = Rules(bases={"A": {}}, pairing={"max_duties": 1}, counts={"patterns": count})
    return Problem(Schedule(flights), rules)


@pytest.mark.parametrize("seed", range(10))
def test_patterns_cost_what_brute_force_finds(seed):
    problem = daily_problem(seed)

    def objective(plan):
        left_out = len(problem.schedule) - sum(len(operated(each.pairing)) for each in plan)
        charge = problem.rules.counts["patterns"].price * counts_of(problem, plan)["patterns"]
        return sum(each.cost for each in plan) + charge + 20000 * left_out

    whole = [p for p in all_pairings(problem) if not any(leg.deadhead for leg in p.pairing.legs)]
    least = min(map(objective, costed_plans(problem, whole)))
    result = distcrew.solve(problem.schedule, problem.rules, options=Options(gap=0), workers=0)
    assert result.lower_bound <= result.objective == pytest.approx(least)


def test_a_locked_pairings_pattern_counts_and_costs_its_other_dates_nothing():
    problem = daily_problem(0)  # which allows one pattern
    alone = next(
        p.pairing
        for p in all_pairings(problem)
        if operated(p.pairing) == ["AB0", "BA0"] and len(p.flights) == 2
    )
    result = distcrew.solve(problem.schedule, problem.rules, lock=Plan((alone,)), workers=0)
    assert result.counts == {"patterns": 1}
    assert len(result.plan.pairings) > 1
    assert all(each.legs[0].flight.startswith("AB") for each in result.plan.pairings)


def test_the_search_ends_with_one_flight_to_cover():
    home = replace(flight("home", "BA", 600), deadhead_only=True)
    rules = Rules(bases={"A": {}}, counts={"patterns": {"of": "pattern", "price": 500}})
    assert (
        distcrew.solve(Schedule([flight("out", "AB", 400), home]), rules, workers=0).count_charge
        == 500
    )


def test_a_limit_that_is_not_met_is_named_with_delays_too():
    problem = with_rules(daily_problem(0), counts={"patterns": {"of": "pattern", "min": 50}})
    late = distcrew.Scenarios(["AB0"], [[30]])
    with pytest.raises(distcrew.InfeasibleError, match=r"patterns\.min = 50"):
        distcrew.solve(problem.schedule, problem.rules, late, workers=0)


@pytest.fixture(scope="module")
def week(half_airline):
    schedule = distcrew.read_schedule(half_airline / "week.csv")
    problem = Problem(schedule, distcrew.read_rules(half_airline / "rules.toml"))
    counting = with_rules(problem, counts={"patterns": {"of": "pattern"}})
    return problem, distcrew.solve(schedule, counting.rules, workers=0)


def test_a_week_keeps_to_fewer_patterns_and_says_what_that_costs(week, tmp_path):
    problem, free = week
    most = free.counts["patterns"] - 1
    rules = with_rules(problem, counts={"patterns": {"of": "pattern", "max": most}}).rules
    given = {"workers": 0, "out": tmp_path}
    result = distcrew.solve(problem.schedule, rules, None, Options(gap=0.2), **given)
    assert distcrew.check(problem.schedule, rules, result.plan).legal
    assert len(result.uncovered) == len(free.uncovered)
    assert result.lower_bound <= free.objective < result.objective
    [limit] = result.costly_limits
    assert (limit.name, limit.limit) == ("counts.patterns.max", most)
    again = distcrew.solve(problem.schedule, rules, None, Options(gap=0.2), resume=True, **given)
    assert (again.plan, again.costly_limits) == (result.plan, result.costly_limits)


def test_rules_like_limits_the_patterns_of_a_regular_plan_only(week, tmp_path):
    problem, free = week
    distcrew.draft_rules(problem.schedule, like=free.plan, rules=problem.rules, out=tmp_path / "r")
    assert "patterns" not in distcrew.read_rules(tmp_path / "r").counts
    assert "Patterns are left free" in (tmp_path / "r").read_text()

    legs = (("AB", 400), ("BA", 500))
    daily = Schedule(flight(f"{r}{d}", r, 1440 * d + at) for d in range(4) for r, at in legs)
    plan = distcrew.solve(daily, Rules(bases={"A": {}}), workers=0).plan
    assert distcrew.draft_rules(daily, like=plan).counts["patterns"].max == 1


@pytest.mark.slow
@pytest.mark.thorough
def test_the_777_beats_the_airlines_plan_under_what_that_teaches(shared, referee, tmp_path):
    case = shared / "data/cases/american-777"
    schedule, published = case / "schedule.csv", case / "published-pairings.csv"
    rules = distcrew.draft_rules(schedule, like=published, rules=case / "rules.toml")
    result = distcrew.solve(schedule, rules, baseline=published, workers=0, out=tmp_path / "run")
    score = referee(schedule, case / "as-published.toml", tmp_path / "run/pairings.csv")
    assert (score["faults"], score["uncovered"]) == ([], 0)
    assert score["crew_cost"] < 0.98 * result.baseline.crew_cost
