"""The counts that long-haul planners ask for, against the referee, brute force and SCIP."""

import random
from dataclasses import replace

import pandas as pd
import pytest
from brute_force import Enumerated
from small_cases import all_pairings, flight, random_problem, with_rules

import distcrew
from distcrew import InputError, Leg, Pairing, Plan, Rules, Schedule
from distcrew.files.plans import write_plan
from distcrew.files.rules import write_rules
from distcrew.files.schedules import write_schedule


def counted_problem(seed):
    rng, problem = random.Random(seed), random_problem(seed, flights=12)
    flights = (
        replace(f, pilots=rng.choice([2, 3, 3]), others=(("licence", rng.choice("xxy")),))
        for f in problem.schedule
    )
    kinds = [
        {"of": "rest", "under_minutes": 1100, "beside_block_over_minutes": 110},
        {"of": "pairing", "days": rng.choice([1, 2])},
        {"of": "pairing", rng.choice(["under_minutes", "over_minutes"]): rng.choice([400, 1500])},
        {"of": "pairing", "mixed": "pilots"},
        {"of": "pairing", "mixed": "licence", "duties": 2},
    ]
    limits = [{"price": 900}, {"max": 0}, {"max": 1, "price": 100}, {"min": 1}]
    counts = {f"c{at}": kind | rng.choice(limits) for at, kind in enumerate(rng.sample(kinds, 3))}
    problem = replace(problem, schedule=Schedule(flights))
    return with_rules(problem, counts=counts, pairing={"rest_at_base": seed % 3 == 0})


@pytest.mark.parametrize("seed", range(12))
def test_pricing_is_exact(seed):
    case = Enumerated.of(counted_problem(seed))
    case.check_listing()
    case.check_best_pairings(range(3))
    case.check_optimum()


@pytest.mark.parametrize("seed", range(8))
def test_the_referee_counts_the_same(seed, referee, tmp_path):
    problem = with_rules(counted_problem(seed), counts={"patterns": {"of": "pattern"}})
    pairings = all_pairings(problem)
    plan = Plan(
        tuple(each.pairing for each in random.Random(seed).sample(pairings, min(5, len(pairings))))
    )
    files = [tmp_path / name for name in ("schedule.csv", "rules.toml", "plan.csv")]
    write_schedule(files[0], problem.schedule)
    write_rules(files[1], problem.rules)
    write_plan(files[2], problem, plan)
    verdict, score = distcrew.check(*files), referee(*files)
    assert verdict.counts == score["counts"]
    assert verdict.crew_cost == pytest.approx(score["crew_cost"], abs=0.01)


def test_any_column_of_the_file_can_be_mixed_and_one_that_it_lacks_is_refused(tmp_path):
    legs = [flight("out", "AB", 400), flight("back", "BA", 520), flight("later", "BA", 640)]
    rules = Rules(bases={"A": {}}, counts={"one": {"of": "pairing", "mixed": "licence", "max": 0}})
    write_schedule(path := tmp_path / "schedule.csv", Schedule(legs))
    for schedule in (Schedule(legs), path):
        with pytest.raises(InputError, match="licence"):
            distcrew.check(schedule, rules, Plan(()))

    pd.read_csv(path).assign(licence=["ETOPS", "", "ETOPS"]).to_csv(path, index=False)
    result = distcrew.solve(path, rules, workers=0, out=tmp_path / "run")
    assert {Leg("out", True), Leg("back")} in [set(each.legs) for each in result.plan.pairings]
    assert distcrew.read_run(tmp_path / "run").to_pandas("counts")["number"].tolist() == [0]


def test_a_rest_at_base_needs_its_key_and_pays_a_hotel():
    routes = ("AB", 400), ("BA", 520), ("AC", 1840), ("CA", 1960)
    schedule = Schedule(flight(f"f{at}", *each) for at, each in enumerate(routes))
    plan = Plan((Pairing("1", "A", tuple(Leg(each.id) for each in schedule)),))
    [fault] = distcrew.check(schedule, Rules(bases={"A": {}}), plan).faults
    assert fault.rule == "no rest at base"
    keys = {"bases": {"A": {}}, "pairing": {"rest_at_base": True}}
    free, paid = (
        distcrew.check(schedule, Rules(**keys, cost={"hotel_night": each}), plan)
        for each in (0, 75)
    )
    assert paid.legal
    assert paid.crew_cost - free.crew_cost == pytest.approx(75)
    assert distcrew.draft_rules(
        schedule, like=plan, rules=Rules(bases={"A": {}})
    ).pairing.rest_at_base
