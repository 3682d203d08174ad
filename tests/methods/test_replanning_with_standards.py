"""Locks, earlier plans and resuming, under counts, staffing, seats and a planner's own rule."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from small_cases import all_pairings, flight, random_problem, scip_model, with_rules

import distcrew
from distcrew import Flight, Leg, Options, Pairing, Plan, Rules, Schedule
from distcrew.files.plans import write_plan
from distcrew.files.rules import write_rules
from distcrew.files.schedules import write_schedule
from distcrew.rules.problem import Problem

EXACT = Options(gap=0)


def with_standards(seed):
    plain = random_problem(seed, flights=16)
    return with_rules(
        plain,
        counts={"rides": {"of": "deadhead", "max": 2}, "rests": {"of": "rest", "price": 150}},
        schedule={"deadhead_crews_per_flight": 1},
        bases={base: {"max_crews_per_day": 2} for base in plain.rules.bases},
    )


@pytest.mark.parametrize("seed", [0, 2, 3, 4])
def test_a_locked_pairing_counts_towards_every_limit(seed):
    problem = with_standards(seed)
    pairings = all_pairings(problem)
    place = next(
        n for n, each in enumerate(pairings) if sum(leg.deadhead for leg in each.pairing.legs) == 1
    )
    scip, taken, _ = scip_model(problem, pairings)
    scip.addCons(taken[place] == 1)
    scip.optimize()
    inputs, lock = (problem.schedule, problem.rules), Plan((pairings[place].pairing,))
    result = distcrew.solve(*inputs, None, EXACT, lock=lock, workers=0)
    assert result.objective == pytest.approx(scip.getObjVal(), abs=0.01)
    assert distcrew.check(*inputs, result.plan).legal


def test_an_earlier_plan_that_breaks_a_count_is_changed_until_it_keeps_it():
    free = random_problem(2, flights=16)
    earlier = distcrew.solve(free.schedule, free.rules, None, EXACT, workers=0).plan
    most = len(earlier.pairings) - 1
    held = with_rules(free, counts={"trips": {"of": "pairing", "max": most}})
    inputs = held.schedule, held.rules
    result = distcrew.solve(*inputs, None, EXACT, from_plan=earlier, change_price=1e5, workers=0)
    assert distcrew.check(*inputs, result.plan).legal
    assert result.changes.counts["kept"] == most


def test_an_own_rule_holds_beside_locks_and_after_resuming(tmp_path):
    @distcrew.pairing_rule
    def short_trips(pairing):
        return len(pairing.legs) <= 2

    problem = random_problem(2, flights=16)
    short, long = (
        next(e.pairing for e in all_pairings(problem) if (len(e.pairing.legs) > 2) == n)
        for n in (0, 1)
    )
    inputs, keywords = (problem.schedule, problem.rules), {"own_rules": [short_trips], "workers": 0}
    for resume in (False, True):
        result = distcrew.solve(
            *inputs, lock=Plan((short,)), out=tmp_path, resume=resume, **keywords
        )
        assert max(len(each.legs) for each in result.plan.pairings) <= 2
    with pytest.raises(distcrew.InputError, match="short_trips"):
        distcrew.solve(*inputs, lock=Plan((long,)), **keywords)


@pytest.mark.parametrize("lands", [22 * 60 + 50, 23 * 60 + 50, 24 * 60 + 50, 27 * 60])
def test_paid_days_across_a_change_of_clocks_are_the_referees(lands, referee, tmp_path):
    """New York's clocks went forward in the night to Sunday 9 March 2025."""
    zone = ZoneInfo("America/New_York")

    def local(name, route, leaves):
        made = flight(name, route, 5 * 1440 + 300 + leaves)
        times = made.departure, made.departure + timedelta(minutes=60)
        return Flight(name, route[0], route[1], *(time.astimezone(zone) for time in times))

    schedule = Schedule([local("out", "AB", 600), local("back", "BA", 1440 + lands - 120)])
    cost = {
        "daily_guarantee_minutes": 600,
        "daily_guarantee_per": "calendar_day",
        "calendar_day_grace_minutes": 30,
    }
    rules = Rules(bases={"A": {}}, cost=cost, pairing={"max_rest_minutes": 3000})
    files = [tmp_path / name for name in ("schedule.csv", "rules.toml", "plan.csv")]
    write_schedule(files[0], schedule)
    write_rules(files[1], rules)
    write_plan(
        files[2], Problem(schedule, rules), Plan((Pairing("1", "A", (Leg("out"), Leg("back"))),))
    )
    expected = referee(*files)["crew_cost"]
    assert distcrew.check(*files).crew_cost == pytest.approx(expected, abs=0.01)
    assert distcrew.solve(*files[:2], workers=0).crew_cost == pytest.approx(expected, abs=0.01)
