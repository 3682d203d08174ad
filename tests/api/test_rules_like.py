"""Rules read off a plan: it passes under them, and under none that are a step tighter."""

import tomllib
from dataclasses import replace

import pytest
from small_cases import random_problem, with_rules
from timetables import round_trip, timetable

import distcrew
from distcrew import Leg, Pairing, Plan, Rules, Schedule

OPTIONAL = {
    "duty": {
        "meal_break_minutes": 10,
        "meal_break_if_over_minutes": 400,
        "max_landings_after": {"time": "13:00", "landings": 9},
    },
    "schedule": {"deadhead_crews_per_flight": 9},
}


def drafted(folder, schedule, plan, given=None):
    rules = distcrew.draft_rules(schedule, like=plan, rules=given, out=folder / "like.toml")
    assert distcrew.read_rules(folder / "like.toml") == rules
    return rules, (folder / "like.toml").read_text()


def measured_keys(text):
    """The table and key of each limit whose comment says that it is the plan's own figure."""
    table = []
    for line in text.splitlines():
        if line.startswith("["):
            table = line[1 : line.index("]")].split(".")
        is_measured = "the plan" in line and "not from the plan" not in line
        if is_measured and line.startswith(("min", "max", "meal", "dead")) and table[0] != "bases":
            yield table, line.split()[0]


def plan_of(schedule, base, *trips):
    ids = [flight.id for flight in sorted(schedule, key=lambda flight: flight.departure)]
    legs = (tuple(Leg(ids[at]) for at in trip) for trip in trips)
    return Plan(tuple(Pairing(f"P{n}", base, own) for n, own in enumerate(legs)))


@pytest.mark.parametrize("seed", range(8))
def test_each_limit_is_as_tight_as_it_can_be(seed, tmp_path):
    problem = with_rules(random_problem(seed, flights=18), **OPTIONAL if seed % 2 else {})
    schedule = problem.schedule
    if seed % 3 == 0:
        schedule = Schedule(replace(flight, aircraft="") for flight in schedule)
    plan = distcrew.solve(schedule, problem.rules, workers=0).plan
    rules, text = drafted(tmp_path, schedule, plan, problem.rules)
    verdict = distcrew.check(schedule, rules, plan)
    assert verdict.legal
    assert verdict.crew_cost == distcrew.check(schedule, problem.rules, plan).crew_cost
    tried = 0
    for table, key in measured_keys(text):
        own = content = tomllib.loads(text)
        for name in table:
            own = own[name]
        name = ".".join([*table, key])
        if key == "max_landings_after":
            own, key = own[key], "landings"
        own[key] += 1 if key.startswith(("min", "meal")) else -1
        try:
            tighter = Rules(**content)
        except ValueError:  # below the key's range, or past its opposite
            continue
        assert name in {fault.rule for fault in distcrew.check(schedule, tighter, plan).faults}
        tried += 1
    assert tried >= 4


def test_without_rules_a_period_a_long_sit_and_a_group_are_guessed(tmp_path):
    schedule = timetable(
        tmp_path,
        "2025-05-05 1 MKE LGA 08:00 11:00",
        "2025-05-07 2 JFK MKE 07:00 08:30",
        "2025-05-07 3 MKE JFK 14:00 17:00",
        "2025-05-11 4 JFK MKE 17:00 18:30",
    )
    plan = plan_of(schedule, "NYC", [1, 2], [3, 0])
    rules, _ = drafted(tmp_path, schedule, plan)
    assert distcrew.check(schedule, rules, plan).legal
    assert (rules.schedule.period_days, rules.duty.max_connection_minutes) == (7, 330)
    assert rules.airport_groups["NYC"].airports == ("JFK", "LGA")
    assert rules.pairing.min_rest_minutes == 13 * 60 + 30 - 75


def test_faults_that_no_limit_allows_are_told(tmp_path, caplog):
    schedule = timetable(tmp_path, *round_trip("2025-05-05"), *round_trip("2025-05-06"))
    gone = Pairing("gone\x07", "MSP", (Leg("nowhere"),))
    plan = Plan((*plan_of(schedule, "msp", [0, 1], [2]).pairings, gone))
    (tmp_path / "pay.toml").write_text("[cost]\nhourly_rate = 77")
    rules, text = drafted(tmp_path, schedule, plan, tmp_path / "pay.toml")
    assert (list(rules.bases), rules.cost.hourly_rate) == (["MSP"], 77)
    for told in text, caplog.text:
        assert "Not measured: 1 pairing" in told
        assert "2 faults" in told
        assert "ends at MKE" in told
    with pytest.raises(distcrew.InputError, match="every pairing"):
        distcrew.draft_rules(schedule, like=Plan((gone,)))
    with pytest.raises(distcrew.InputError, match="only goes with --like"):
        distcrew.draft_rules(schedule, rules=rules)
    with pytest.raises(distcrew.InputError, match="also an input"):
        pay = tmp_path / "pay.toml"
        distcrew.draft_rules(schedule, like=plan, rules=pay, out=pay, overwrite=True)


def test_a_published_plan_gives_its_airlines_standards(shared):
    case = shared / "data/cases/american-777"
    schedule, plan = case / "schedule.csv", case / "published-pairings.csv"
    rules = distcrew.draft_rules(schedule, like=plan, rules=case / "rules.toml")
    published = distcrew.read_rules(case / "as-published.toml")
    assert {name: rules.counts[name] for name in published.counts} == published.counts
    assert rules.bases == published.bases
    assert distcrew.check(schedule, rules, plan).legal
