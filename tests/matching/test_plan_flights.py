"""A plan with times finds the same flights in a changed schedule, or is refused."""

import pytest
from timetables import round_trip, timetable

import distcrew
from distcrew import InputError, InputFile, Pairing, Plan, Rules
from distcrew.api.inputs import load_plan
from distcrew.files.plans import write_plan
from distcrew.files.workbook import write_workbook
from distcrew.problem.plan import Leg, with_timetable
from distcrew.rules.problem import Problem

RULES = Rules(bases={"MSP": {}})
MONDAY, TUESDAY, WEDNESDAY = "2025-05-05", "2025-05-06", "2025-05-07"
MORNING, EVENING = round_trip(TUESDAY), round_trip(TUESDAY, hour=17)
OTHER_DAY = round_trip(MONDAY)


@pytest.fixture(params=["plan.csv", "plan.xlsx", "object"])
def plan_of(request, tmp_path):
    """Makes the plan of one pairing, with the last `legs` flights of these rows."""

    def made(*rows, legs=2):
        schedule = timetable(tmp_path, *rows)
        plan = Plan((Pairing("P", "MSP", tuple(Leg(f.id) for f in schedule.flights[-legs:])),))
        if request.param == "object":
            return with_timetable(plan, schedule)
        write = write_plan if request.param == "plan.csv" else write_workbook
        write(tmp_path / request.param, Problem(schedule, RULES), plan)
        return tmp_path / request.param

    return made


def departures(plan, schedule, rules=RULES, **how):
    """The day and hour of each leg's flight in the schedule, or None if it has none."""
    [pairing] = load_plan(plan, Problem(schedule, rules), **how).pairings
    hours = {flight.id: f"{flight.departure:%a %H}" for flight in schedule}
    return [hours.get(leg.flight) for leg in pairing.legs]


@pytest.mark.parametrize(
    ("before", "after", "warning"),
    [
        (EVENING, EVENING, ""),
        (EVENING, (*EVENING, *round_trip(WEDNESDAY, hour=17)), "11 is now 11-MSP-0506"),
        ((*OTHER_DAY, *EVENING), EVENING, "11-MSP-0506 is now 11,"),
        ((*OTHER_DAY, *EVENING), (*MORNING, *EVENING), "11-MSP-0506 is now 11-MSP-0506-2"),
        ((*MORNING, *EVENING), (*OTHER_DAY, *EVENING), "11-MSP-0506-2 is now 11-MSP-0506,"),
    ],
)
def test_shifted_ids_find_the_same_flights(plan_of, tmp_path, caplog, before, after, warning):
    plan, schedule = plan_of(*before), timetable(tmp_path, *after)
    caplog.clear()
    assert departures(plan, schedule) == ["Tue 17", "Tue 19"]
    assert warning in caplog.text
    assert bool(caplog.text) == bool(warning)
    assert distcrew.check(schedule, RULES, plan).legal


@pytest.mark.parametrize("given", ["lock", "from_plan"])
def test_a_run_keeps_the_pairing_on_its_own_flights(plan_of, tmp_path, given):
    plan, schedule = plan_of(*OTHER_DAY, *EVENING), timetable(tmp_path, *MORNING, *EVENING)
    result = distcrew.solve(schedule, RULES, workers=0, **{given: plan})
    [kept] = (each for each in result.plan.pairings if each.name == "P")
    assert [schedule[leg.flight].departure.hour for leg in kept.legs] == [17, 19]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((*OTHER_DAY, *EVENING, *MORNING), (*OTHER_DAY, *EVENING)),  # cancelled
        (MORNING, round_trip(WEDNESDAY)),  # another day's file
    ],
)
def test_an_id_that_has_passed_to_another_flight_is_a_fault(
    plan_of, tmp_path, caplog, before, after
):
    plan, schedule = plan_of(*before), timetable(tmp_path, *after)
    faults = distcrew.check(schedule, RULES, plan).faults
    assert [fault.rule for fault in faults] == ["unknown flight"] * 2
    assert "of 2025-05-06 07:00 is not in the schedule" in faults[0].message
    assert "whose id it gives to another" in caplog.text


def test_a_retimed_flight_is_the_same_flight(plan_of, tmp_path, caplog):
    plan = plan_of(*OTHER_DAY, *MORNING)
    assert departures(plan, timetable(tmp_path, *OTHER_DAY, *round_trip(TUESDAY, hour=9))) == [
        *("Tue 09", "Tue 11")
    ]
    assert "11-MSP-0506 of 2025-05-06 07:00 now leaves at 09:00" in caplog.text
    much_later = timetable(tmp_path, *OTHER_DAY, *EVENING)
    assert departures(plan, much_later) == [None, None]
    assert departures(plan, much_later, leniently=True) == ["Tue 17", "Tue 19"]


def test_a_plan_for_another_week_serves_as_a_guide_or_where_the_week_repeats(plan_of, tmp_path):
    plan, schedule = plan_of(*MORNING), timetable(tmp_path, *round_trip("2025-12-02"))
    weekly = Rules(bases=RULES.bases, schedule={"period_days": 7})
    assert departures(plan, schedule) == [None, None]
    assert departures(plan, schedule, leniently=True) == ["Tue 07", "Tue 09"]
    assert departures(plan, schedule, weekly) == ["Tue 07", "Tue 09"]


@pytest.mark.parametrize("left", [1, 0])
def test_a_lock_whose_first_flights_were_cancelled_is_refused(plan_of, tmp_path, left):
    lock, others = plan_of(*round_trip(TUESDAY, 21)), (*OTHER_DAY, *round_trip(WEDNESDAY, 31))
    schedule = timetable(tmp_path, *others, *round_trip(TUESDAY, 21)[2 - left :])
    with pytest.raises(
        InputError, match=r"P: 21 is not in the schedule\. It was to leave at 2025-05"
    ):
        distcrew.solve(schedule, RULES, lock=lock, workers=0)
    changes = distcrew.solve(schedule, RULES, from_plan=lock, workers=0).changes.table.to_pylist()
    assert changes[0]["reason"] == "21 is not in the schedule"


def test_a_pairing_is_carried_in_though_its_flown_legs_id_comes_back(plan_of, tmp_path):
    home = f"{TUESDAY} 10 MKE MSP 05:00 06:15"
    lock, schedule = plan_of(OTHER_DAY[0], home), timetable(tmp_path, home, *MORNING)
    result = distcrew.solve(schedule, RULES, lock=lock, workers=0)
    assert (result.changes.counts, result.uncovered) == ({"carried in": 1, "new": 1}, {})


@pytest.mark.parametrize(
    ("flight", "warning"),
    [
        ("11-MSP-0505", ""),
        ("11-MSP-0506", "11-MSP-0506 of 2025-05-06 07:00 or 11-MSP-0506-2 of 2025-05-06 17:00"),
        ("11", "11 could be 11-MSP-0505 of"),
        ("99", ""),
    ],
)
def test_without_times_an_id_in_doubt_gets_a_warning(tmp_path, caplog, flight, warning):
    schedule = timetable(tmp_path, *OTHER_DAY, *MORNING, *EVENING)
    caplog.clear()
    plan = Plan((Pairing("P", "MSP", (Leg(flight),)),))
    assert load_plan(plan, Problem(schedule, RULES)) == plan
    assert warning in caplog.text
    assert bool(caplog.text) == bool(warning)


@pytest.mark.parametrize(
    ("header", "cell", "reading", "found"),
    [
        ("departure", "2025-05-06T22:00Z", {}, "Tue 17"),
        ("STD (UTC)", "2025-05-06 22:00", {}, "Tue 17"),
        ("STD", "6 May 2025 5:00 PM", {}, "Tue 17"),
        ("STD", "06/05/2025 17:00", {"date_order": "day-first"}, "Tue 17"),
        # These say too little, so the id decides.
        ("STD", "06/05/2025 17:00", {}, "Tue 07"),
        ("STD", "17:00", {}, "Tue 07"),
        ("STD", "", {}, "Tue 07"),
    ],
)
def test_a_planners_own_times_are_read(tmp_path, caplog, header, cell, reading, found):
    path = tmp_path / "plan.csv"
    path.write_text(f"pairing,base,flight,deadhead,{header}\nP,MSP,11-MSP-0506,no,{cell}\n")
    schedule = timetable(tmp_path, *MORNING, *EVENING)
    assert departures(InputFile(path, **reading), schedule) == [found]
    assert ("in doubt" in caplog.text) == (found == "Tue 07")


def test_a_workbooks_times_are_local_though_the_schedules_are_in_utc(plan_of, tmp_path, caplog):
    plan, schedule = plan_of(*MORNING), timetable(tmp_path, *MORNING)
    given = plan if isinstance(plan, Plan) else InputFile(plan, utc=True)
    assert departures(given, schedule) == ["Tue 07", "Tue 09"]
    assert caplog.text == ""
