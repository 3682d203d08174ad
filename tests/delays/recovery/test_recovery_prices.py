"""The optimiser's prices and cuts under recovery, against simulating whole plans."""

from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pytest
from recovery_cases import candidate_links, plain_recovery, random_recovery
from small_cases import all_pairings, all_plans, flight, random_problem, random_scenarios

from distcrew import Leg, Pairing, Plan, Rules, Scenarios, Schedule
from distcrew.delays.recovery.settings import Recovery
from distcrew.delays.simulator import Simulator
from distcrew.rules.problem import Problem
from distcrew.workers.pool import Pool


def simulated_alone(simulator, flights):
    """The weighted delay and reserve cost of a plan whose one crew operates these flights."""
    plan = Plan((Pairing("1", "A", tuple(map(Leg, flights))),))
    delay = simulator.simulate(plan, None).delay
    return delay.weighted_crew_delay_minutes, delay.reserve_cost


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_links_costs_are_those_of_a_plan_with_no_other(seed):
    problem = random_problem(seed)
    scenarios = random_scenarios(problem, seed, count=30, mean_minutes=[150, 900][seed // 4])
    recovery = replace(random_recovery(problem, seed), max_duty_minutes=10**6)
    simulator = Simulator(problem, scenarios, Pool(), recovery)
    pairs, links = candidate_links(problem)
    expected = np.array([simulated_alone(simulator, pair) for pair in pairs]).T
    assert expected.any(axis=1).all()
    assert np.array(simulator.link_costs(links)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_time_out_costs_are_those_of_a_duty_on_one_aircraft(seed):
    problem = random_problem(seed, flights=24)
    scenarios = random_scenarios(problem, seed, count=30, mean_minutes=60)
    recovery = Recovery(max_duty_minutes=480)
    simulator = Simulator(problem, scenarios, Pool(), recovery)
    _, joining, staying = (np.array(part) for part in simulator.time_out_costs(band_minutes=1))
    late, _, _ = plain_recovery(problem, scenarios, recovery, Plan(()))
    blocks = np.array([f.block_minutes for f in problem.schedule])
    spare, charged = 480 - 15 - blocks[:, None] - late, 0
    for a, b in problem.turns:
        link, first, second = problem.connection(a, b), problem.position[a], problem.position[b]
        if link.kind != "same aircraft":
            continue
        gap = blocks[first] + link.ground_minutes
        on_duty = np.arange(481)[:, None]
        only_now = (on_duty > spare[second]) & (on_duty - gap <= spare[first])
        reserve = 1500 if problem.schedule[b].origin in problem.rules.bases else 4000
        assert staying[1, second] == pytest.approx(
            reserve * only_now @ scenarios.probability, abs=1e-6
        )
        if not joining[1, first, 60]:
            assert joining[:, second, 60 + gap] == pytest.approx(simulated_alone(simulator, (a, b)))
            charged += joining[:, second, 60 + gap].all()
    assert charged


def test_one_late_aircraft_is_one_time_out():
    legs = [flight(str(n), "ABAB"[n : n + 2], 600 + 90 * n, aircraft="T") for n in range(3)]
    problem = Problem(Schedule(legs), Rules(bases={"A": {}}))
    scenarios = Scenarios(["0"], [[400], [0]])
    simulator = Simulator(problem, scenarios, Pool(), Recovery(max_duty_minutes=600))
    band, joining, staying = simulator.time_out_costs()
    cells = [1, 2], [150 // band, 240 // band]
    assert joining.reserve_cost[cells].tolist() == [4000 / 2, 1500 / 2]
    assert staying.reserve_cost[cells].tolist() == [4000 / 2, 0]
    priced = staying.weighted_minutes[cells].sum(), staying.reserve_cost[cells].sum()
    assert priced == simulated_alone(simulator, "012") == (180, 2000)


@pytest.mark.slow
def test_no_cut_charges_any_plan_more_than_its_delay_and_reserves():
    delay_charged = reserves_charged = 0
    for seed in range(8):
        problems = (random_problem(seed + 100 * attempt, flights=9) for attempt in count())
        problem, pairings = next((p, a) for p in problems if 8 <= len(a := all_pairings(p)) <= 16)
        scenarios = random_scenarios(problem, seed, mean_minutes=[200, 500][seed // 4])
        simulator = Simulator(problem, scenarios, Pool(), random_recovery(problem, seed))
        pairs, links = candidate_links(problem)
        flow, penalty = np.random.default_rng(seed).random(len(pairs)), [3, 100][seed // 2 % 2]
        minutes = simulator.delay_owed(links, flow, 1.0 + seed % 4)
        money = simulator.reserve_owed(links, penalty)
        for plan in all_plans(problem, pairings):
            steps = (step for pairing in plan.pairings for step in pairwise(pairing.legs))
            taken = [pairs.index((a.flight, b.flight)) for a, b in steps if not b.deadhead]
            delay = simulator.simulate(plan, None).delay
            uncharged = delay.weighted_crew_delay_minutes - minutes[taken].sum()
            assert uncharged >= -1e-9
            assert money[taken].sum() <= penalty * uncharged + delay.reserve_cost + 1e-6
            delay_charged += minutes[taken].any()
            reserves_charged += money[taken].any()
    assert min(delay_charged, reserves_charged) > 100


def test_a_misconnection_is_not_certain_if_another_crew_can_hold_the_aircraft_up():
    flights = [
        flight("in", "AB", 500),
        flight("held", "BC", 590, aircraft="T"),
        flight("feeder", "AC", 590),
        flight("on", "CA", 680, aircraft="T"),
    ]
    problem = Problem(Schedule(flights), Rules(bases={"A": {}}))
    scenarios = Scenarios(["in", "feeder"], [[180, 190]])
    simulator = Simulator(problem, scenarios, Pool(), Recovery(max_duty_minutes=2000))
    crews = ("in", "held"), ("feeder", "on")
    plan = Plan(tuple(Pairing(a, "A", (Leg(a), Leg(b))) for a, b in crews))
    pairs, links = candidate_links(problem)
    taken, delay = [pairs.index(pair) for pair in crews], simulator.simulate(plan).delay
    assert simulator.link_costs(links).reserve_cost[taken].tolist() == [0, 4000]
    assert delay.reserve_cost == 0
    cut = 100 * simulator.delay_owed(links, np.ones(len(pairs)), 1.0)
    cut += simulator.reserve_owed(links, 100)
    assert cut[taken].sum() == pytest.approx(100 * delay.weighted_crew_delay_minutes)
