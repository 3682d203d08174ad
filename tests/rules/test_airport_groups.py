"""Airport groups: transfers worked by hand, and the solver against brute force."""

import pytest
from brute_force import Enumerated
from regulated_cases import regulated_problem
from short_trip import plan
from small_cases import flight, random_problem

import distcrew
from distcrew import Rules, Schedule
from distcrew.rules.problem import Problem

FLIGHTS = Schedule(
    [
        flight("out", "AC", 480),
        flight("on", "DE", 630),
        flight("home", "EB", 730),
        flight("next day", "DA", 1290),
    ]
)


def verdict(*legs, minutes=60, **rules):
    groups = {
        name: {"airports": list(name), "transfer_minutes": minutes, "transfer_cost": 80}
        for name in ("AB", "CD")
    }
    return distcrew.check(
        FLIGHTS, Rules(bases={"AB": {}}, airport_groups=groups, **rules), plan(*legs, base="AB")
    )


def broken(*legs, **rules):
    return [fault.rule for fault in verdict(*legs, **rules).faults]


def test_a_transfer_comes_off_a_connection_or_a_rest():
    assert broken("out", "on", "home") == broken("out", "next day", minutes=75) == []
    assert broken("out", "on", "home", minutes=61) == ["duty.min_connection_minutes"]
    assert broken("out", "next day", minutes=76) == ["pairing.min_rest_minutes"]


def test_the_way_back_to_the_first_airport_is_duty_and_is_paid():
    # Report is at 420, the last landing at 790, and release 15 minutes after the transfer.
    assert broken("out", "on", "home", duty={"max_minutes": 445}) == []
    assert broken("out", "on", "home", duty={"max_minutes": 444}) == ["duty.max_minutes"]
    cost = verdict("out", "on", "home", cost={"duty_rig": 1}).crew_cost
    assert cost == pytest.approx(445 / 60 * (300 + 6) + 2 * 80)


def test_an_airport_is_in_one_group_only():
    groups = {"one": {"airports": ["A", "B"]}, "two": {"airports": ["B", "C"]}}
    with pytest.raises(ValueError, match="B is listed twice"):
        Rules(bases={"A": {}}, airport_groups=groups)


@pytest.mark.parametrize("seed", range(12))
def test_the_solver_agrees_with_brute_force(seed):
    plain = (
        random_problem(seed, 12)
        if seed < 8
        else regulated_problem("long days", ["easa", "far117"][seed % 2], seed)
    )
    members, bases = [("AB", ["G"]), ("AB", ["A"]), ("CD", ["A", "B"]), ("AC", ["G", "B"])][
        seed % 4
    ]
    group = {
        "airports": list(members),
        "transfer_minutes": 10 + 10 * (seed % 5),
        "transfer_cost": 55,
    }
    more = {
        "bases": {base: {"max_crews_per_day": 2} for base in bases},
        "airport_groups": {"G": group},
        "counts": {"long": {"of": "duty", "over_minutes": 330, "airports": ["G"], "price": 45}},
    }
    case = Enumerated.of(Problem(plain.schedule, Rules(**plain.rules.model_dump() | more)))
    case.check_listing()
    case.check_best_pairings()
    case.check_optimum()
