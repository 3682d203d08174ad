"""A locked pairing that lacks its first leg was either begun earlier, or hit by a cancellation."""

import pytest
from small_cases import flight

from distcrew import InputError, Leg, Pairing, Plan, Rules, Schedule
from distcrew.methods.replanning import apply_locks
from distcrew.rules.problem import Problem

RULES = Rules(bases={"A": {}})
LOCK = Plan((Pairing("7", "A", (Leg("gone"), Leg("home"))),))
DUTY_AND_REST = RULES.duty.max_minutes + RULES.pairing.max_rest_minutes


def problem_with_home_at(minute):
    return Problem(Schedule([flight("first", "AB", 0), flight("home", "BA", minute)]), RULES)


def test_a_pairing_taken_as_carried_in_is_named(caplog):
    _, given = apply_locks(problem_with_home_at(DUTY_AND_REST - 1), LOCK)
    assert given.carried_in == LOCK.pairings
    assert "pairing 7 from home" in caplog.text


def test_no_crew_can_have_waited_since_before_the_schedule_began():
    with pytest.raises(InputError, match="pairing 7: gone is not in the schedule"):
        apply_locks(problem_with_home_at(DUTY_AND_REST), LOCK)
