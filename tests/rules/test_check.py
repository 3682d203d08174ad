"""The plan checker: each rule at its edge, and agreement with the referee."""

import pytest
from short_trip import TRIP, broken, plan
from small_cases import all_pairings, random_problem

import distcrew
from distcrew import Plan, Rules
from distcrew.files.plans import write_plan
from distcrew.files.rules import write_rules
from distcrew.files.schedules import write_schedule


@pytest.mark.parametrize(
    ("section", "key", "edge", "beyond"),
    [
        ("duty", "max_minutes", 285, 284),
        ("duty", "max_block_minutes", 170, 169),
        ("duty", "max_legs", 2, 1),
        ("duty", "min_connection_minutes", 40, 41),
        ("pairing", "min_rest_minutes", 645, 646),
        ("pairing", "max_rest_minutes", 645, 644),
        ("pairing", "max_duties", 2, 1),
        ("pairing", "max_minutes", 1095, 1094),
    ],
)
def test_a_limit_holds_at_its_edge_and_breaks_beyond_it(section, key, edge, beyond):
    trip = plan("out", "on", "home")
    assert broken(trip, **{section: {key: edge}}) == []
    assert broken(trip, **{section: {key: beyond}}) == [f"{section}.{key}"]


@pytest.mark.parametrize(
    ("key", "edge", "beyond"),
    [
        ("min_pairings", 1, 2),
        ("max_pairings", 1, 0),
        ("min_credit_hours", 8, 8.1),
        ("max_credit_hours", 8, 7.9),
    ],
)
def test_a_base_limit_holds_at_its_edge_and_breaks_beyond_it(key, edge, beyond):
    trip = plan("out", "on", "home")
    assert broken(trip, bases={"A": {key: edge}}) == []
    assert broken(trip, bases={"A": {key: beyond}}) == [f"bases.A.{key}"]


@pytest.mark.parametrize(
    ("pairings", "rules"),
    [
        (plan("out", "on"), ["base to base"]),
        (plan("out", "home"), ["same airport"]),
        (plan("(out)", "(on)", "(home)"), ["operated leg"]),
        (plan("out", "on", "taxi"), ["deadhead_only"]),
        (plan("out", "on", "(taxi)"), []),
        (plan("out", "on", "home", "again"), ["base to base", "no rest at base"]),
        (plan("out", "on", "nowhere"), ["unknown flight"]),
        (plan("on", "home", "again", base="B"), ["bases"]),
        (
            Plan(plan("out", "on", "home").pairings + plan("out", "(on)", "(home)").pairings),
            ["operated once"],
        ),
    ],
)
def test_the_shape_of_a_pairing(pairings, rules):
    assert broken(pairings) == rules


def test_the_cost_of_a_pairing_worked_by_hand():
    verdict = distcrew.check(TRIP, Rules(bases={"A": {}}), plan("out", "(on)", "home"))
    # Both duties get the guarantee of 4 hours; then per diem, a hotel night and a fare.
    assert verdict.crew_cost == pytest.approx(8 * 300 + 1095 / 60 * 6 + 200 + 100)
    assert verdict.uncovered == ("on", "again")


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 8))
def test_published_plans_get_the_referees_cost_and_faults(shared, referee, number):
    case = shared / f"data/cases/gerad-{number}"
    files = case / "schedule.csv", case / "rules.toml", case / "published-pairings.csv"
    verdict, score = distcrew.check(*files), referee(*files)
    assert verdict.crew_cost == pytest.approx(score["crew_cost"], abs=0.005)
    assert len(verdict.uncovered) == score["uncovered"]
    assert verdict.legal == (number in (1, 2, 5))
    at_fault = sorted(f"pairing {fault.pairing}" for fault in verdict.faults if fault.pairing)
    assert at_fault == sorted(f.split(":")[0] for f in score["faults"] if f.startswith("pairing"))
    assert len(verdict.faults) == len(score["faults"])


@pytest.mark.parametrize("seed", range(6))
def test_the_referee_accepts_and_costs_every_enumerated_pairing(referee, tmp_path, seed):
    problem = random_problem(seed)
    pairings = all_pairings(problem)
    files = tmp_path / "schedule.csv", tmp_path / "rules.toml", tmp_path / "plan.csv"
    write_schedule(files[0], problem.schedule)
    write_rules(files[1], problem.rules)
    write_plan(files[2], problem, Plan(tuple(each.pairing for each in pairings)))
    score = referee(*files)
    assert pairings
    assert not [fault for fault in score["faults"] if fault.startswith("pairing")]
    assert score["crew_cost"] == pytest.approx(sum(each.cost for each in pairings), abs=0.01)
