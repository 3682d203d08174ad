"""The search's own arithmetic against the simulator's and the checker's."""

from dataclasses import replace

import numpy as np
import pytest
from small_cases import random_problem, random_scenarios
from tiny_schedules import choosing, excess

import distcrew
from distcrew import Plan
from distcrew.control import Control
from distcrew.delays.recovery.settings import recovery_of
from distcrew.delays.simulator import Simulator
from distcrew.results.objective import ObjectiveTerms
from distcrew.rules.checking import check_plan
from distcrew.scheduling.annealing import Cooling, anneal, caps_of
from distcrew.scheduling.board import Crews, lay_board
from distcrew.scheduling.choice import choice_of, chosen_pairings, chosen_problem
from distcrew.scheduling.judging import settle, try_moves
from distcrew.scheduling.moves import DRAWS, draw_moves, menu_of
from distcrew.scheduling.state import OBJECTIVE, TOTAL, choice_in, empty_state
from distcrew.workers.pool import Pool

UNIT = 1e-3


def case(seed):
    problem = random_problem(seed, flights=24)
    plan = distcrew.solve(problem.schedule, problem.rules, workers=0).plan
    recovery = [None, {}, {"max_aircraft_wait_minutes": 40, "max_duty_minutes": 500}][seed % 3]
    routing = {"max_hours_between_maintenance": 20}
    given = choosing(problem, routing=routing, retiming={"max_minutes": 20}, recovery=recovery)
    crews, scenarios = Crews(plan.pairings), random_scenarios(problem, seed, 20, 40)
    caps = caps_of(given)
    return (
        given,
        scenarios,
        lay_board(given, crews, scenarios, 100, UNIT),
        caps,
        choice_of(given, crews),
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_random_walk_stays_legal_and_keeps_the_true_objective(seed):
    given, scenarios, board, caps, start = case(seed)
    state, rng = empty_state(board), np.random.default_rng(seed)
    settle(board, state, start)
    for _ in range(40):
        draws = rng.random((1, len(given.schedule), DRAWS))
        moves = draw_moves(board, state, menu_of(board), draws, np.zeros(1, int), 1e12)
        try_moves(board, state, moves, caps, True, True)
    choice = choice_in(state, board)
    chosen = chosen_problem(given, choice.shift, choice.next_seat)
    plan = Plan(tuple(chosen_pairings(given, board, choice)))
    verdict = check_plan(chosen, plan)
    assert verdict.faults == ()
    assert verdict.minutes_moved
    delay = Simulator(chosen, scenarios, Pool(), recovery_of(given.rules)).simulate(plan).delay
    terms = replace(ObjectiveTerms.of(given.rules, verdict, delay), uncovered_charge=0)
    kept_up = UNIT * state.cells[OBJECTIVE, TOTAL]
    assert kept_up == pytest.approx(terms.total(100), rel=1e-4)
    assert kept_up == pytest.approx(UNIT * settle(board, state, choice), rel=1e-6)


def test_the_number_of_workers_changes_nothing():
    class FiveWorkers(Pool):
        size = 5

        def for_work_of(self, seconds):
            return self

    _, _, board, caps, start = case(4)
    one, five = (
        anneal(board, caps, start, Cooling(10, 0.1, 0.01), (7,), pool, Control()).choice
        for pool in (Pool(), FiveWorkers())
    )
    assert all(map(np.array_equal, one, five))
    assert settle(board, empty_state(board), one) < settle(board, empty_state(board), start)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_tiny_schedules_get_the_optimum_of_brute_force(seed):
    """benchmarks/integrated.py tries 200."""
    assert excess(seed) == pytest.approx(0, abs=0.01)
