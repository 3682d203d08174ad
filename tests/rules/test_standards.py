"""Counts, crews by date, deadhead seats and the grace: against the referee and brute force."""

import random
from dataclasses import replace
from datetime import date
from functools import cache

import pytest
from brute_force import Enumerated
from small_cases import flight, random_problem, random_scenarios, with_rules

import distcrew
from distcrew import Options, Plan, Rules, Schedule
from distcrew.files.plans import write_plan
from distcrew.files.rules import write_rules
from distcrew.files.schedules import write_schedule
from distcrew.rules.problem import Problem

SEEDS = range(14)
KINDS = [
    {"of": "aircraft_change", "under_minutes": 100},
    {"of": "aircraft_change", "over_minutes": 70, "airports": ["A"]},
    {"of": "rest", "under_minutes": 1100, "over_minutes": 700},
    {"of": "rest", "airports": ["B", "C"]},
    {"of": "duty", "over_minutes": 300},
    {"of": "duty", "under_minutes": 250, "airports": ["A"]},
    {"of": "deadhead", "over_minutes": 80},
    {"of": "deadhead", "airports": ["B"]},
    {"of": "pairing", "duties": 2},
    {"of": "pairing", "airports": ["A"]},
]


@cache
def enumerated(seed):
    rng, problem = random.Random(seed), random_problem(seed, flights=16)
    terms = [{"max": 0}, {"max": 1}, {"min": 1}, {"price": 400}, {"price": 90, "min": 1, "max": 3}]
    counts = {f"c{n}": KINDS[(seed + 3 * n) % 10] | rng.choice(terms) for n in range(3)}
    staffing = {
        "max_crews_per_day": rng.choice([None, 2, 3]),
        "max_crews_on": {date(2025, 3, rng.choice([3, 4])): rng.choice([1, 4])},
    }
    guarantee = {
        "daily_guarantee_minutes": 330,
        "daily_guarantee_per": "calendar_day",
        "calendar_day_grace_minutes": rng.choice([0, 150]),
    }
    # On this clock the evening's flights land around midnight.
    bases = {base: staffing | {"time_zone": "Asia/Tokyo"} for base in problem.rules.bases}
    seats = {"deadhead_crews_per_flight": rng.choice([None, 0, 1])}
    return Enumerated.of(
        with_rules(problem, counts=counts, bases=bases, cost=guarantee, schedule=seats)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_solver_agrees_with_brute_force(seed):
    case = enumerated(seed)
    case.check_listing()
    case.check_best_pairings()
    case.check_optimum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_check_agrees_with_the_referee(seed, referee, tmp_path):
    from zoneinfo import ZoneInfo

    case, tokyo = enumerated(seed), ZoneInfo("Asia/Tokyo")
    local = (
        replace(f, departure=f.departure.astimezone(tokyo), arrival=f.arrival.astimezone(tokyo))
        for f in case.problem.schedule
    )
    problem = Problem(Schedule(local), case.problem.rules)
    some = random.Random(seed).sample(case.legal, min(len(case.legal), 8))
    plan = Plan(tuple(each.pairing for each in some))
    files = [tmp_path / name for name in ("schedule.csv", "rules.toml", "plan.csv")]
    write_schedule(files[0], problem.schedule)
    write_rules(files[1], problem.rules)
    write_plan(files[2], problem, plan)
    verdict, score = distcrew.check(*files), referee(*files)
    assert verdict.crew_cost == pytest.approx(score["crew_cost"], abs=0.01)
    assert (verdict.counts, verdict.count_charge) == (score["counts"], score["count_charge"])
    assert len(verdict.faults) == len(score["faults"])


@pytest.mark.parametrize("method", ["bicriteria", "flight-pair", "stochastic"])
def test_every_method_keeps_the_limits_and_pays_the_charge(method):
    counts = {"rides": {"of": "deadhead", "max": 1}, "trips": {"of": "pairing", "price": 70}}
    problem = with_rules(random_problem(2, flights=18), counts=counts)
    inputs, options = (problem.schedule, problem.rules), Options(method=method, delay_penalty=0)
    result = distcrew.solve(*inputs, random_scenarios(problem, 0), options, workers=0)
    assert all(distcrew.check(*inputs, each.plan).legal for each in result.plans)
    charges = 70 * len(result.plan.pairings) + problem.rules.cost.uncovered_flight * len(
        result.uncovered
    )
    assert result.objective == pytest.approx(result.crew_cost + charges)


def test_a_pairing_wholly_within_the_grace_is_paid_for_one_day():
    schedule = Schedule([flight("out", "AB", 1440 + 70, 20), flight("back", "BA", 1440 + 130, 20)])
    cost = {
        "daily_guarantee_minutes": 600,
        "daily_guarantee_per": "calendar_day",
        "calendar_day_grace_minutes": 200,
    }
    case = Enumerated.of(Problem(schedule, Rules(bases={"A": {}}, cost=cost)))
    assert {each.credit_minutes for each in case.legal} == {600}
    case.check_listing()
    case.check_optimum()


def test_limits_that_cannot_all_be_met_are_named_with_the_nearest_plan():
    counts = {"many": {"of": "pairing", "min": 3}, "few": {"of": "duty", "max": 1}}
    problem = with_rules(random_problem(2), counts=counts)
    with pytest.raises(distcrew.InfeasibleError, match=r"counts\.(many|few).*closest plan has"):
        distcrew.solve(problem.schedule, problem.rules, workers=0)


@pytest.mark.parametrize(
    ("count", "cause"),
    [
        ({"of": "pattern", "over_minutes": 5}, "not by minutes"),
        ({"of": "rest", "mixed": "pilots"}, "only for of"),
        ({"of": "duty", "duties": 2}, "only for of"),
        ({"of": "duty", "over_minutes": 5, "under_minutes": 6}, "no whole minute"),
        ({"of": "duty", "min": 3, "max": 2}, r"min \(3\) is above max \(2\)"),
    ],
)
def test_a_count_that_makes_no_sense_is_refused(count, cause):
    with pytest.raises(ValueError, match=cause):
        Rules(bases={"A": {}}, counts={"odd": count})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cost"), [("american-737-week", 7_689_992), ("american-777", 8_481_778)]
)
def test_a_real_airlines_published_plan_is_legal_at_its_own_standards(shared, name, cost):
    files = ("schedule.csv", "as-flown.toml", "published-pairings.csv")
    verdict = distcrew.check(*(shared / "data/cases" / name / file for file in files))
    assert (verdict.faults, verdict.unchecked, round(verdict.crew_cost)) == ((), (), cost)
