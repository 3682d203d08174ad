"""[duty] max_landings_after: the check at its edges, and the solver against brute force."""

import pytest
from brute_force import Enumerated
from regulated_cases import regulated_problem
from small_cases import flight, with_rules

import distcrew
from distcrew import Leg, Pairing, Plan, Rules, Schedule

RULE = "duty.max_landings_after"


def faults(first_landing, time, ridden=(), zone=None):
    """For three landings that are 90 minutes apart, of which two may be late."""
    leaves = (first_landing - 60 + 90 * leg for leg in range(3))
    schedule = Schedule(flight(str(n), "AA", minute) for n, minute in enumerate(leaves))
    legs = tuple(Leg(each.id, each.id in ridden) for each in schedule)
    limit = {"max_landings_after": {"time": time, "landings": 2}}
    rules = Rules(bases={"A": {"time_zone": zone}}, duty=limit)
    verdict = distcrew.check(schedule, rules, Plan((Pairing("1", "A", legs),)))
    return [fault.rule for fault in verdict.faults]


def test_landings_count_from_that_minute_and_on_past_midnight():
    assert faults(22 * 60 - 1, "22:00") == []
    assert faults(22 * 60, "22:00") == faults(25 * 60, "22:00") == [RULE]
    assert faults(22 * 60, "22:00", ridden="1") == []
    assert faults(9 * 60, "22:00") == []


def test_a_time_in_the_small_hours_is_the_next_one():
    assert faults(22 * 60, "1:00") == faults(9 * 60, "1:00") == []
    assert faults(25 * 60, "1:00") == [RULE]


def test_the_time_is_on_the_bases_clock():
    assert faults(22 * 60, "22:00", zone="America/New_York") == []
    assert faults(27 * 60, "22:00", zone="America/New_York") == [RULE]


def test_a_bad_time_is_refused():
    with pytest.raises(ValueError, match="'10 pm' is not a time of day"):
        faults(0, "10 pm")


def test_the_solver_agrees_with_brute_force():
    deciding = []
    for seed in range(9):
        time, regulation = ["13:00", "22:00", "02:00"][seed % 3], [None, "far117"][seed % 2]
        limit = {"max_landings_after": {"time": time, "landings": seed % 2 + (seed > 5)}}
        case = Enumerated.of(
            with_rules(regulated_problem("long days", regulation, seed), duty=limit)
        )
        case.check_listing()
        case.check_best_pairings()
        case.check_optimum()
        deciding.append(RULE in case.deciding_rules)
    assert sum(deciding) >= 3
