"""The reasons for flights that no legal pairing has."""

import pytest
from small_cases import all_pairings, flight, operated, random_problem

from distcrew import Rules, Schedule
from distcrew.rules.left_out import why_impossible
from distcrew.rules.problem import Problem

OUT, LATE = flight("out", "AB", 0), flight("late", "BA", 2640)


@pytest.mark.parametrize(
    ("flights", "asked", "words"),
    [
        ([OUT, LATE], "out", "the only way back, by late, breaks `pairing.max_rest_minutes`"),
        ([OUT, LATE], "out", "2505 minutes (41 h 45 min), over the limit of 2160"),
        ([OUT, LATE], "late", "the only way to it, by out,"),
        ([OUT, LATE, flight("later", "BA", 3000)], "out", "the nearest found, out, late from A"),
        ([OUT, flight("quick", "BA", 70)], "out", "10 minutes, 20 too few"),
        ([OUT, flight("on", "BC", 120)], "out", "no flight leads from it back to a base"),
        ([LATE], "late", "no flight leads to it from a base"),
        ([flight("far", "AB", 0, 500), flight("back", "BA", 1500)], "far", "even on its own"),
        ([flight("far", "AB", 0, 500)], "far", "`duty.max_block_minutes`"),
    ],
)
def test_the_limit_and_the_amount_are_named(flights, asked, words):
    assert words in why_impossible(Problem(Schedule(flights), Rules(bases={"A": {}})), asked)


def test_a_way_back_may_wrap_around_the_period():
    rules = Rules(bases={"A": {}}, schedule={"period_days": 7})
    problem = Problem(Schedule([flight("back", "BA", 0), flight("out", "AB", 4000)]), rules)
    assert "the only way back, by back," in why_impossible(problem, "out")


@pytest.mark.parametrize("seed", range(12))
def test_a_way_is_found_to_each_flown_flight_and_a_fault_for_each_other(seed):
    problem = random_problem(seed)
    flown = {name for each in all_pairings(problem) for name in operated(each.pairing)}
    for each in (each for each in problem.schedule if not each.deadhead_only):
        reason = why_impossible(problem, each.id)
        if each.id in flown:
            assert not reason.startswith(("no flight", "the only", "even"))
        else:
            assert "breaks `" in reason or reason.startswith("no flight")
