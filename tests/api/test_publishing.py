"""From one period to the next, and the files that crews and rostering systems get."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest
from small_cases import flight
from typer.testing import CliRunner

import distcrew
from distcrew import InputError, Rules, Schedule, pairing_rule
from distcrew.cli.app import app
from distcrew.files.rules import write_rules
from distcrew.files.schedules import write_schedule

RULES = Rules(bases={"A": {}}, cost={"currency": "NZD"})
# Each day one crew flies out in the evening, and another comes back in the morning.
FLIGHTS = [
    flight(f"{name}-{day}", route, 1440 * day + leaves)
    for day in range(6)
    for name, route, leaves in [("back", "BA", 480)] * (day > 0) + [("out", "AB", 1140)] * (day < 5)
]
UNTIL = date(2025, 3, 5)
LATER = Schedule(each for each in FLIGHTS if each.departure.date() > UNTIL)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    out = tmp_path_factory.mktemp("first")
    return distcrew.solve(Schedule(FLIGHTS), RULES, plan_until=UNTIL, workers=0, out=out), out


def test_two_periods_cost_what_the_whole_does(first):
    result, out = first
    lock = out / "pairings.csv"
    second = distcrew.solve(LATER, RULES, lock=lock, workers=0)
    whole = distcrew.solve(Schedule(FLIGHTS), RULES, workers=0)
    assert (len(result.plan.pairings), result.uncovered, second.uncovered) == (3, {}, {})
    assert result.crew_cost + second.crew_cost == pytest.approx(whole.crew_cost)
    assert distcrew.read_run(out).uncovered == {}
    assert distcrew.check(LATER, RULES, second.plan).uncovered == ("back-3",)
    assert distcrew.check(LATER, RULES, second.plan, lock=lock).uncovered == ()
    unlocked = distcrew.check(Schedule(FLIGHTS), RULES, second.plan, lock=lock)
    assert [fault.rule for fault in unlocked.faults] == ["lock"] * 3


def test_a_crew_that_is_carried_in_counts_towards_staffing(first):
    lock, rules = first[1] / "pairings.csv", Rules(bases={"A": {"max_crews_on": {"2025-03-06": 1}}})
    assert "out-3" in distcrew.solve(LATER, rules, lock=lock, workers=0).uncovered
    free = distcrew.solve(LATER, RULES, lock=lock, workers=0).plan
    [fault] = distcrew.check(LATER, rules, free, lock=lock).faults
    assert "2 crews out on 2025-03-06" in fault.message


def test_so_does_one_whose_last_leg_has_already_left(tmp_path):
    flights = [flight("out", "AB", 1200), flight("home", "BA", 1410)]  # which lands at 00:30
    distcrew.solve(Schedule(flights), RULES, workers=0, out=tmp_path / "first")
    later = Schedule([flight("a", "AB", 2000), flight("b", "BA", 2120)])
    rules, lock = Rules(bases={"A": {"max_crews_per_day": 1}}), tmp_path / "first/pairings.csv"
    assert not distcrew.solve(later, rules, workers=0).uncovered
    assert len(distcrew.solve(later, rules, lock=lock, workers=0).uncovered) == 2

    result = distcrew.solve(later, RULES, lock=lock, workers=0, out=tmp_path / "second")
    assert distcrew.read_run(tmp_path / "second").plot("crews_out") == result.plot("crews_out")


def test_a_locked_pairing_in_the_look_ahead_is_not_missed():
    schedule = Schedule(FLIGHTS)
    lock = distcrew.solve(schedule, RULES, workers=0).plan
    part = distcrew.solve(schedule, RULES, lock=lock, plan_until=UNTIL, workers=0)
    assert distcrew.check(schedule, RULES, part.plan, lock=lock, plan_until=UNTIL).legal


def test_a_date_that_cant_serve_is_refused():
    for until, cause in ("2020-01-01", "before the schedule begins"), ("soon", "plan-until"):
        with pytest.raises(InputError, match=cause):
            distcrew.solve(Schedule(FLIGHTS), RULES, plan_until=until, workers=0)


def test_the_duties_are_listed_in_the_file_and_the_workbook(first):
    duties = pd.read_csv(first[1] / "duties.csv", keep_default_na=False, dtype=str)
    assert duties["pattern"].unique().tolist() == ["A-001"]
    columns = ["duty", "report", "release", "block_minutes", "layover_airport", "rest_minutes"]
    assert duties[columns].head(2).to_numpy().tolist() == [
        ["1", "2025-03-03T18:00+00:00", "2025-03-03T20:15+00:00", "60", "B", "645"],
        ["2", "2025-03-04T07:00+00:00", "2025-03-04T09:15+00:00", "60", "", ""],
    ]
    assert (
        len(pd.read_excel(first[1] / "pairings.xlsx", "Duties", engine="calamine"))
        == len(duties)
        == 6
    )


def test_a_users_own_packet_is_kept(tmp_path):
    (tmp_path / "packet.html").write_text("mine")
    distcrew.solve(Schedule(FLIGHTS), RULES, workers=0, out=tmp_path)
    distcrew.solve(LATER, RULES, workers=0, out=tmp_path, overwrite=True)
    assert (tmp_path / "packet.html").read_text() == "mine"
    assert "Bid packet" in (tmp_path / "packet-distcrew.html").read_text()
    assert [each.name for each in tmp_path.glob("duties*")] == ["duties.csv"]


def test_so_is_a_file_that_comes_during_the_run(tmp_path):
    def save_mine(_progress):
        if not (tmp_path / "duties.csv").exists():
            (tmp_path / "duties.csv").write_text("mine")
            saved.append(1)

    saved = []
    distcrew.solve(Schedule(FLIGHTS), RULES, workers=0, out=tmp_path, progress=save_mine)
    assert (saved, (tmp_path / "duties.csv").read_text()) == ([1], "mine")


def test_check_marks_where_a_plan_is_worse(first):
    out, back = FLIGHTS[0], FLIGHTS[1]
    later = timedelta(hours=8)
    slow = replace(back, id="slow", departure=back.departure + later, arrival=back.arrival + later)
    plans = [
        distcrew.Plan((distcrew.Pairing("1", "A", (distcrew.Leg(out.id), distcrew.Leg(home.id))),))
        for home in (back, slow)
    ]
    rows = distcrew.check(
        Schedule([out, back, slow]), RULES, plans[0], baseline=plans[1]
    ).beside_baseline
    worse = {(row["item"], row["baseline"], row["new"]) for row in rows if row["is_worse"]}
    assert worse == {("Under 12 hours", 0, 1), ("B", 18.75, 10.75)}


def test_a_look_ahead_works_with_delays_and_a_baseline():
    schedule = Schedule(FLIGHTS)
    late = distcrew.Scenarios([each.id for each in FLIGHTS], [[300] * len(FLIGHTS)])
    whole = distcrew.solve(schedule, RULES, late, workers=0)
    part = distcrew.solve(schedule, RULES, late, plan_until=UNTIL, baseline=whole, workers=0)
    assert set(part.plan.pairings) < set(whole.plan.pairings)
    assert part.delay == distcrew.simulate(schedule, RULES, part.plan, late).delay
    assert part.baseline.saving == pytest.approx(0)


def test_the_command_checks_under_a_lock_and_beside_a_baseline(first, tmp_path):
    write_schedule(schedule := tmp_path / "later.csv", LATER)
    write_rules(rules := tmp_path / "rules.toml", RULES)
    lock, plan = first[1] / "pairings.csv", tmp_path / "run/pairings.csv"
    distcrew.solve(schedule, rules, lock=lock, workers=0, out=plan.parent)
    words = schedule, "--rules", rules, "--plan", plan, "--lock", lock, "--baseline", plan
    printed = CliRunner().invoke(app, ["check", *map(str, words)]).output
    for text in ("Flights left out: 0", "Cost, NZD", "Trips by days", "The plan is legal"):
        assert text in printed


@pytest.mark.slow
def test_an_own_rule_that_is_a_count_is_pointed_to_it_and_nearly_as_good(half_airline, caplog):
    @pairing_rule
    def one_size(pairing):
        return len({leg.flight.pilots for leg in pairing.legs if not leg.deadhead}) == 1

    week = distcrew.read_schedule(half_airline / "week.csv")
    ends = sorted({each.origin for each in week})[::3]
    week = Schedule(
        replace(f, pilots=2 + (f.origin in ends or f.destination in ends)) for f in week
    )
    rules, options = (
        distcrew.read_rules(half_airline / "rules.toml"),
        distcrew.Options(gap=0.03, node_limit=0),
    )
    own = distcrew.solve(week, rules, None, options, own_rules=one_size, workers=0)
    assert 'mixed = "pilots"' in caplog.text

    count = {"one": {"of": "pairing", "mixed": "pilots", "max": 0}}
    counted, free = (
        distcrew.solve(week, Rules(**dict(rules, counts=each)), None, options, workers=0)
        for each in (count, {})
    )
    assert 0.999 * free.lower_bound <= own.lower_bound <= counted.objective
    assert len(own.uncovered) == len(counted.uncovered)
    assert own.crew_cost <= 1.03 * counted.crew_cost
