"""The look at a schedule before solving: each kind of mistake is named, and clean ones pass."""

import html
from dataclasses import replace
from datetime import UTC

import pytest
from timetables import round_trip, timetable

import distcrew
from distcrew import Plan, Rules, Schedule
from distcrew.example.airline import example_rules, example_schedule
from distcrew.review.geography import distance_km
from distcrew.review.review import review_problem, review_schedule
from distcrew.rules.problem import Problem

MSP = Rules(bases={"MSP": {}})
WEEKLY = Rules(bases={"MSP": {}}, schedule={"period_days": 7})
# Each in local time, and then in UTC.
ROUND_TRIPS = {
    "short": ("DUB AMS 07:00 09:40", "AMS DUB 10:30 11:10", "06:00 07:40", "08:30 10:10"),
    "possible either way": (
        *("MSP SEA 07:00 08:45", "SEA MSP 10:00 15:20", "12:00 15:45", "17:00 20:20"),
    ),
    "one hour of four": (
        *("BOS DFW 07:00 10:15", "DFW BOS 11:00 15:40", "11:00 15:15", "16:00 19:40"),
    ),
    "half an hour": ("DXB BOM 08:00 12:40", "BOM DXB 14:00 15:45", "04:00 07:10", "08:30 11:45"),
    "date line": ("LAX NRT 11:00 14:50", "NRT LAX 17:00 11:00", "18:00 05:50", "08:00 18:00"),
}


def review(schedule, rules=MSP):
    return review_problem(Problem(schedule, rules), "rules")


def trip(folder, name, in_utc, **reading):
    out, back, *utc = ROUND_TRIPS[name]
    legs = [f"{leg[:7]} {times}" for leg, times in zip((out, back), utc, strict=True)]
    rows = (f"2025-05-05 X{n} {leg}" for n, leg in enumerate(legs if in_utc else (out, back), 1))
    return timetable(folder, *rows, **reading)


def test_distances_are_the_published_ones():
    assert distance_km("JFK", "LHR") == pytest.approx(5_540, rel=0.005)
    assert distance_km("SYD", "KLAX") == pytest.approx(12_050, rel=0.005)
    assert distance_km("JFK", "nowhere") is None


@pytest.mark.parametrize("name", ROUND_TRIPS)
def test_times_on_the_wrong_clock_are_found_and_the_cure_works(tmp_path, name):
    [warning] = review_schedule(trip(tmp_path, name, in_utc=True))
    assert "X1 takes" in warning or "X2 takes" in warning
    assert "Give --utc" in warning
    assert review_schedule(trip(tmp_path, name, in_utc=True, utc=True)) == []

    [warning] = review_schedule(trip(tmp_path, name, in_utc=False, utc=True))
    assert "Leave out --utc" in warning
    assert review_schedule(trip(tmp_path, name, in_utc=False)) == []


def test_local_times_with_a_z_are_found_and_true_utc_is_not(tmp_path):
    local = trip(tmp_path, "possible either way", in_utc=False)

    def changed(how):
        return Schedule(
            replace(f, departure=how(f.departure), arrival=how(f.arrival)) for f in local
        )

    [warning] = review_schedule(changed(lambda time: time.replace(tzinfo=UTC)))
    assert "local times that are marked as UTC" in warning
    assert review_schedule(changed(lambda time: time.astimezone(UTC))) == []


def test_a_mistyped_time_is_not_blamed_on_the_clock_and_a_bus_may_be_slow(tmp_path):
    schedule = timetable(tmp_path, *round_trip("2025-05-05"), "2025-05-05 B7 MSP MKE 07:00 13:30")
    [warning] = review_schedule(schedule)
    assert "1 flight: B7 takes 390 minutes" in warning
    assert "mistyped" in warning
    assert review_schedule(Schedule(replace(f, deadhead_only=f.id == "B7") for f in schedule)) == []


def test_an_airport_that_flights_only_enter_or_leave_is_named(tmp_path):
    rows = *round_trip("2025-05-05"), "2025-05-05 31 MSP ORD 07:00 08:30"
    schedule = timetable(tmp_path, *rows)
    [warning] = review(schedule)
    assert "arrive at ORD and none leaves (31)" in warning
    assert review(Schedule(replace(f, deadhead_only=f.id == "31") for f in schedule)) == []

    [warning] = review(timetable(tmp_path, *rows, "2025-05-05 32 MDW MSP 10:00 11:30"))
    assert "leave MDW and none arrives (32)" in warning
    assert "ORD and MDW are close together" in warning


@pytest.mark.parametrize("rules", [MSP, WEEKLY])
@pytest.mark.parametrize("day", ["2026-05-06", "2015-05-06", "2025-06-05"])
def test_a_date_far_from_the_rest_is_named_once(tmp_path, day, rules):
    rows = *round_trip("2025-05-05"), *round_trip("2025-05-07", 21), round_trip(day, 31)[0]
    [warning] = review(timetable(tmp_path, *rows), rules)
    assert f"leave from 2025-05-05 to 2025-05-07: 31 on {day}." in warning


@pytest.mark.parametrize(("day", "late"), [("11", ""), ("12", "2 later flights: 21 on 2025-05-12")])
def test_a_repeating_schedule_must_fit_its_period(tmp_path, day, late):
    schedule = timetable(tmp_path, *round_trip("2025-05-05"), *round_trip(f"2025-05-{day}", 21))
    assert [late in each for each in review(schedule, WEEKLY)] == [True] * bool(late)
    assert review(schedule) == []


def test_a_week_of_local_days_may_last_longer_than_a_week(tmp_path):
    rows = "2025-05-05 1 BOS LAX 00:30 03:50", "2025-05-11 2 LAX BOS 23:30 08:00"
    assert (
        review(timetable(tmp_path, *rows), Rules(bases={"BOS": {}}, schedule=WEEKLY.schedule)) == []
    )


@pytest.mark.parametrize(
    ("first", "last", "changes"),
    [
        ("2025-10-27", "2025-11-02", True),
        ("2025-10-27", "2025-11-01", True),  # after the last flight, but within the week
        ("2025-11-02", "2025-11-08", False),
        ("2025-10-20", "2025-10-26", False),  # only Europe's clocks change
    ],
)
def test_a_repeating_week_across_a_change_of_the_clocks(tmp_path, first, last, changes):
    schedule = timetable(tmp_path, *round_trip(first), *round_trip(last, 21))
    found = [
        "at MKE, MSP" in each and "60 minutes longer" in each for each in review(schedule, WEEKLY)
    ]
    assert found == [True] * changes
    assert review(schedule) == []


@pytest.mark.parametrize(
    "cost",
    [
        {"hourly_rate": 400_000},
        {"hourly_rate": 12_000},  # over the charge only with the least credit for a duty
        {"uncovered_flight": 500},
        {"hourly_rate": 9_000},
        {},
    ],
)
def test_the_charge_is_called_too_low_just_when_the_best_plan_pays_it(tmp_path, cost):
    schedule = timetable(tmp_path, *round_trip("2025-05-05"))
    rules = Rules(bases=MSP.bases, cost=cost)
    warnings = review(schedule, rules)
    assert len(warnings) == bool(distcrew.solve(schedule, rules, workers=0).uncovered)
    for warning in warnings:
        advised = float(warning.split("uncovered_flight = ")[1].split()[0])
        cured = Rules(bases=MSP.bases, cost=cost | {"uncovered_flight": advised})
        assert not distcrew.solve(schedule, cured, workers=0).uncovered


def test_commands_warn_before_solving_and_the_report_repeats_it(tmp_path, caplog):
    rows = *round_trip("2025-10-27"), *round_trip("2025-11-02", 21)
    schedule = timetable(tmp_path, *rows, "2025-10-28 <b>7 MSP DEN 07:00 06:20")
    warnings, logged_in_time = review_problem(Problem(schedule, WEEKLY), "the rules"), []
    assert len(warnings) == 3

    def progress(_):
        logged_in_time.append(caplog.messages[:3] == warnings)

    distcrew.solve(schedule, WEEKLY, workers=0, out=tmp_path / "run", progress=progress)
    assert logged_in_time[0]
    page = distcrew.write_report(tmp_path / "run").read_text()  # from the folder's own copies
    assert "<b>7" not in page
    assert all(each.removeprefix("the") in html.unescape(page) for each in warnings)
    caplog.clear()
    distcrew.draft_rules(schedule)
    assert caplog.messages == warnings[:2]


def test_the_example_airline_gets_no_warning(caplog):
    distcrew.check(example_schedule(), example_rules(), Plan(()))
    assert caplog.text == ""


@pytest.mark.parametrize("case", ["american-777", "hawaiian-717", "jetblue-e190", "gerad-1"])
def test_real_schedules_get_no_warning(shared, case):
    assert review_schedule(distcrew.read_schedule(shared / f"data/cases/{case}/schedule.csv")) == []
