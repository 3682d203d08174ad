"""[pairing] max_deadheads: the check at its edge, and the solver against brute force."""

import pytest
from brute_force import Enumerated
from short_trip import broken, plan
from small_cases import random_problem, with_rules


def test_the_limit_counts_over_all_duties():
    trip = plan("(out)", "on", "(home)")
    assert broken(trip, pairing={"max_deadheads": 2}) == []
    assert broken(trip, pairing={"max_deadheads": 1}) == ["pairing.max_deadheads"]


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 7, 8])
def test_the_solver_agrees_with_brute_force(seed):
    problem = with_rules(random_problem(seed, flights=18), pairing={"max_deadheads": seed % 3})
    case = Enumerated.of(problem)
    assert "pairing.max_deadheads" in case.deciding_rules
    case.check_listing()
    case.check_best_pairings()
    case.check_optimum()
