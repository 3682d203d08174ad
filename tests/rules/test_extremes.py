"""Rules at the ends of their ranges, and all of them on at once, against enumeration."""

from dataclasses import replace

import pytest
from brute_force import Enumerated
from small_cases import flight, random_problem, with_rules

from distcrew import Rules, Schedule
from distcrew.rules.plan.counts import count_warnings
from distcrew.rules.problem import Problem

HUGE = 100_000_000
TABLES = {
    "huge": {
        "duty": {"max_legs": 1000, "max_minutes": HUGE, "max_block_minutes": HUGE},
        "pairing": {"max_duties": 1000, "max_minutes": HUGE, "max_rest_minutes": HUGE},
    },
    "all on": {
        "duty": {
            "max_legs": 1000,
            "max_deadheads": 50,
            "max_aircraft_changes": 50,
            "meal_break_minutes": 45,
            "meal_break_if_over_minutes": 400,
            "max_landings_after": {"time": "18:00", "landings": 50},
        },
        "pairing": {"max_duties": 1000, "max_minutes": HUGE, "max_deadheads": 90},
    },
    "all huge": {
        "duty": {
            "max_legs": HUGE,
            "max_minutes": HUGE,
            "max_deadheads": HUGE,
            "max_aircraft_changes": HUGE,
            "meal_break_minutes": HUGE,
            "meal_break_if_over_minutes": HUGE,
            "max_landings_after": {"time": "00:00", "landings": HUGE},
        },
        "pairing": {"max_duties": HUGE, "max_minutes": HUGE, "max_deadheads": HUGE},
    },
    "zeros": {
        "duty": {
            "report_minutes": 0,
            "release_minutes": 0,
            "min_connection_minutes": 0,
            "max_connection_minutes": 0,
            "max_deadheads": 0,
            "max_aircraft_changes": 0,
        },
        "pairing": {"min_rest_minutes": 0, "max_duties": HUGE},
    },
}


@pytest.mark.parametrize("regulation", [None, "far117", "easa"])
@pytest.mark.parametrize("tables", TABLES)
def test_pricing_lists_just_the_legal_pairings(tables, regulation):
    problem = with_rules(random_problem(2, flights=11), schedule={"period_days": None})
    problem = with_rules(problem, **TABLES[tables])
    flights = (replace(f, pilots=2 + n % 3) for n, f in enumerate(problem.schedule))
    rules = problem.rules.model_copy(update={"regulation": regulation})
    case = Enumerated.of(replace(problem, schedule=Schedule(flights), rules=rules))
    assert case.legal
    case.check_listing()
    case.check_best_pairings(seeds=[0])


def test_a_count_at_an_unknown_place_is_warned_of():
    counts = {
        "fine": {"of": "rest", "airports": ["G", "B"]},
        "typo": {"of": "rest", "airports": ["B", "Q"]},
        "away": {"of": "pairing", "airports": ["A", "B"]},
    }
    groups = {"G": {"airports": ["B", "C"]}}
    rules = Rules(bases={"A": {}}, counts=counts, airport_groups=groups)
    typo, away = count_warnings(Problem(Schedule([flight("1", "AB", 0)]), rules))
    assert "[counts.typo] counts nothing at Q," in typo
    assert "[counts.away] counts nothing at B, which is not a base" in away
