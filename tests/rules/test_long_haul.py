"""Augmented crews and acclimatisation: each limit at its edge, and the solver against brute force.

The figures here are written out from the regulations, and not taken from the package.
"""

import itertools
import random
from dataclasses import replace
from datetime import timedelta, timezone

import pytest
from brute_force import Enumerated, as_keys, every_column
from small_cases import MONDAY

import distcrew
from distcrew import Flight, Leg, Pairing, Plan, Rules, Schedule
from distcrew.rules.problem import Problem
from distcrew.solver.model.network_building import build_network

HOUR, DAY = 60, 1440
# In March. Longitudes: -74, -87, -46, 0, 25, 55 and 140.
HOURS_FROM_UTC = {"JFK": -5, "ORD": -6, "GRU": -3, "LHR": 0, "HEL": 2, "DXB": 4, "NRT": 9}
# For 3 and 4 pilots, with a rest facility of class 1, 2 and 3.
TABLE_C = {
    (0, 359): [(15, 17), (14, 15.5), (13, 13.5)],
    (360, 419): [(16, 18.5), (15, 16.5), (14, 14.5)],
    (420, 779): [(17, 19), (16.5, 18), (15, 15.5)],
    (780, 1019): [(16, 18.5), (15, 16.5), (14, 14.5)],
    (1020, 1439): [(15, 17), (14, 15.5), (13, 13.5)],
}


def leg(route, leaves, block, **more):
    """`leaves` is in minutes after Monday began in New York."""
    origin, destination = route.split()
    start = MONDAY + timedelta(minutes=leaves + 5 * HOUR)
    ends = (origin, start), (destination, start + timedelta(minutes=block))
    times = (time.astimezone(timezone(timedelta(hours=HOURS_FROM_UTC[at]))) for at, time in ends)
    return Flight(f"{origin}{leaves}", origin, destination, *times, **more)


def duty(route, report, minutes, block=HOUR, **more):
    """Legs along the route. The last lands `minutes` after the report, which is an hour ahead."""
    airports = route.split()
    if len(airports) == 2:
        return [leg(route, report + HOUR, minutes - HOUR, **more)]
    step = (minutes - HOUR - block) // (len(airports) - 2)
    leaves = [report + HOUR + step * n for n in range(len(airports) - 2)] + [
        report + minutes - block
    ]
    return [leg(" ".join(airports[n : n + 2]), at, block, **more) for n, at in enumerate(leaves)]


def loose_rules(regulation, *bases, longest_connection=1100):
    return Rules(
        regulation=regulation,
        duty={
            "max_connection_minutes": longest_connection,
            "max_minutes": 1300,
            "max_block_minutes": 1300,
            "max_legs": 5,
        },
        pairing={"min_rest_minutes": 600, "max_rest_minutes": 9000, "max_minutes": 10_000},
        bases={base: {} for base in bases},
    )


def broken(regulation, *duties, **settings):
    """The paragraphs that the checker names, once pricing has agreed on whether there are any."""
    schedule = Schedule(each for one in duties for each in one)
    base, legs = schedule.flights[0].origin, tuple(Leg(each.id) for each in schedule)
    problem = Problem(schedule, loose_rules(regulation, base, **settings))
    verdict = distcrew.check(schedule, problem.rules, Plan((Pairing("1", base, legs),)))
    assert ((base, legs) in as_keys(problem, every_column(build_network(problem)))) == verdict.legal
    assert not verdict.unchecked
    return [fault.rule for fault in verdict.faults]


@pytest.mark.parametrize("row", TABLE_C)
def test_each_cell_of_table_c(row):
    for facility, cells in enumerate(TABLE_C[row], 1):
        for pilots, hours, report in zip((3, 4), cells, row, strict=True):
            crew = {"pilots": pilots, "rest_facility": facility}
            at_most, over = (
                duty("JFK ORD JFK", report, int(hours * HOUR) + n, **crew) for n in (0, 1)
            )
            assert broken("far117", at_most) == []
            assert broken("far117", over) == ["14 CFR 117.17, Table C"]


@pytest.mark.parametrize(("pilots", "hours"), [(3, 13), (4, 17)])
def test_the_flight_time_of_an_augmented_crew(pilots, hours):
    at_most, over = (duty("JFK JFK", 480, (1 + hours) * HOUR + n, pilots=pilots) for n in (0, 1))
    assert (broken("far117", at_most), broken("far117", over)) == ([], ["14 CFR 117.11(a)"])


def test_the_fewest_pilots_and_a_fourth_segment_bring_back_table_b():
    first, second = duty("JFK ORD JFK", 480, 15 * HOUR, pilots=4)
    assert broken("far117", [first, replace(second, pilots=2)]) == ["14 CFR 117.13, Table B"]
    assert broken("far117", duty("JFK ORD GRU JFK", 480, 15 * HOUR, pilots=4)) == []
    four = "JFK ORD GRU ORD JFK"
    assert broken("far117", duty(four, 480, 15 * HOUR, pilots=4)) == ["14 CFR 117.13, Table B"]
    assert broken("far117", duty(four, 480, 13 * HOUR, pilots=4)) == []


def longest(regulation, before, route, report):
    """The longest flight duty period, in hours, with which the pairing can end."""
    legal = (
        half / 2
        for half in range(30, 16, -1)
        if not broken(
            regulation, *before, duty(route, report, 30 * half, block=150), longest_connection=560
        )
    )
    return next(legal)


def test_a_crew_in_a_new_theatre_has_half_an_hour_less_on_its_old_clock_until_it_is_acclimated():
    # It is released at 03:00 on Tuesday, New York time, so 36 hours later is 15:00 there.
    out = duty("JFK LHR", 19 * HOUR, 7 * HOUR + 45)
    assert longest("far117", [out], "LHR GRU JFK", 2 * DAY + 15 * HOUR - 1) == 11.5
    # Once it is acclimated, 16:30 in London is in the row from 13:00 and 22:00 in a stricter one.
    assert longest("far117", [out], "LHR GRU JFK", 2 * DAY + 15 * HOUR) == 12
    assert longest("far117", [out], "LHR GRU JFK", 2 * DAY + 17 * HOUR) == 11
    in_theatre = duty("JFK GRU", 19 * HOUR, 7 * HOUR + 45)
    assert longest("far117", [in_theatre], "GRU ORD JFK", 2 * DAY + 17 * HOUR) == 12


def test_72_hours_in_a_theatre_acclimate_a_crew_without_a_long_rest():
    # It lands at 02:45 on Tuesday, New York time, which is 07:45 in London.
    days = [duty("JFK LHR", 19 * HOUR, 7 * HOUR + 45)]
    days += duty("LHR HEL", 2 * DAY + 420, 240), duty("HEL LHR", 3 * DAY + 420, 240)
    for report, faults in ((4 * DAY + 165, []), (4 * DAY + 164, ["14 CFR 117.13, Table B"])):
        home = duty("LHR JFK", report, 9 * HOUR)
        assert broken("far117", *days, home, longest_connection=240) == faults


def test_within_two_hours_of_home_easa_reads_the_reporting_airports_clock():
    out = duty("HEL LHR", 3 * HOUR, 4 * HOUR)
    # 23:00 in New York is 04:00 in London, and 06:00 in Helsinki.
    assert longest("easa", [out], "LHR DXB HEL", 23 * HOUR) == 11
    assert longest("easa", [out], "LHR DXB HEL", 25 * HOUR) == 13


@pytest.mark.parametrize(
    ("away", "hours_since", "limit"),
    [
        # The crew leaves London at 13:00. Each report is by day on the clock that should count.
        ("GRU", 47, 13),
        ("GRU", 48, 13),
        ("JFK", 47, 13),
        ("JFK", 48, 11),
        ("JFK", 71, 11),
        ("JFK", 72, 13),
        ("NRT", 88, 11),
        ("NRT", 108, 13),
    ],
)
def test_easas_table_1(away, hours_since, limit):
    out = duty(f"LHR {away}", 8 * HOUR, 8 * HOUR)
    assert longest("easa", [out], f"{away} HEL LHR", (8 + hours_since) * HOUR) == limit


@pytest.mark.parametrize(("pilots", "hours"), [(3, [16, 15, 14]), (4, [17, 16, 15])])
def test_easas_in_flight_rest(pilots, hours):
    for facility, limit in enumerate(hours, 1):
        crew = {"pilots": pilots, "rest_facility": facility}
        for block, bonus in ((9 * HOUR, 0), (9 * HOUR + 1, 1)):
            for over, faults in ((0, []), (1, ["CS FTL.1.205(c)"])):
                back = leg("HEL LHR", (limit + bonus - 1) * HOUR + over, HOUR, **crew)
                assert broken("easa", [leg("LHR HEL", HOUR, block, **crew), back]) == faults


@pytest.mark.parametrize(
    ("away", "minutes", "pilots", "paragraph"),
    [("JFK", 480, 2, "CS FTL.1.235(b)"), ("GRU", 690, 3, "CS FTL.1.205(c)")],
)
def test_easa_asks_for_14_hours_after_four_zones_or_in_flight_rest(
    away, minutes, pilots, paragraph
):
    out = duty(f"LHR {away}", 15 * HOUR, minutes, pilots=pilots)
    for rest, faults in ((14 * HOUR, []), (14 * HOUR - 1, [paragraph])):
        back = duty(f"{away} LHR", 15 * HOUR + minutes + 15 + rest, 8 * HOUR)
        assert broken("easa", out, back, longest_connection=240) == faults


def test_what_cannot_be_checked_is_listed():
    flights = [*duty("JFK LHR", 600, 420), *duty("LHR JFK", 600 + 2 * DAY, 420)]
    plan = Plan((Pairing("1", "JFK", tuple(Leg(each.id) for each in flights)),))
    utc = timezone(timedelta())
    in_utc = [
        replace(f, departure=f.departure.astimezone(utc), arrival=f.arrival.astimezone(utc))
        for f in flights
    ]
    nameless = replace(flights[0], destination="X"), replace(flights[1], origin="X")
    for schedule, regulation, cause in (
        (in_utc, "far117", "read in UTC"),
        (in_utc, "easa", "the schedule is in UTC"),
        (nameless, "far117", "the longitude of X is not known"),
    ):
        verdict = distcrew.check(Schedule(schedule), loose_rules(regulation, "JFK"), plan)
        assert verdict.legal
        assert cause in verdict.unchecked[0].message


def world_tour(regulation, seed):
    """Up to four duties around the world, each with a choice of times, crews and lengths."""
    rng = random.Random(seed)
    home = rng.choice(["JFK", "LHR"])
    stops = [home, *rng.sample([a for a in HOURS_FROM_UTC if a != home], 3), home]
    flights, report = {}, rng.randrange(0, DAY, 30)
    for here, there in itertools.pairwise(stops):
        for _ in range(2):
            crew = {"pilots": rng.choice([2, 3, 4, 4]), "rest_facility": rng.choice([1, 1, 2, 3])}
            via = rng.choice(["", rng.choice(list(HOURS_FROM_UTC))])
            minutes = rng.randrange(8 * HOUR, 15 * HOUR, 15)
            legs = duty(
                f"{here} {via} {there}",
                report + rng.randrange(-300, 300, 10),
                minutes,
                minutes // 2 - 75,
                **crew,
            )
            flights |= {each.id: each for each in legs}
        report += rng.choice([27, 30, 36, 50]) * HOUR
    return Problem(
        Schedule(flights.values()), loose_rules(regulation, home, stops[1], longest_connection=240)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("regulation", "paragraphs"),
    [
        ("far117", {"14 CFR 117.13, Table B", "14 CFR 117.17, Table C", "14 CFR 117.11(a)"}),
        ("easa", {"ORO.FTL.205(b)", "CS FTL.1.205(c)", "CS FTL.1.235(b)"}),
    ],
)
def test_the_solver_agrees_with_brute_force(regulation, paragraphs):
    deciding = set()
    for seed in range(8):
        case = Enumerated.of(world_tour(regulation, seed))
        case.check_listing()
        case.check_best_pairings(range(3))
        deciding |= case.deciding_rules
    assert deciding >= paragraphs
