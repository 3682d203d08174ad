"""The `[recovery]` table in every command, and the buffer method."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from small_cases import all_pairings, all_plans, flight, random_problem, random_scenarios
from small_runs import run

import distcrew
from distcrew.control import Control
from distcrew.delays.data import DelayData
from distcrew.delays.recovery.outlook import legal_limits
from distcrew.delays.recovery.settings import recovery_of
from distcrew.delays.simulator import Simulator
from distcrew.files.commented_rules import commented_rules
from distcrew.files.rules import write_rules
from distcrew.methods.buffer import _Trials
from distcrew.methods.planner import Planner
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.results.objective import ObjectiveTerms
from distcrew.rules.checking import check_plan
from distcrew.rules.problem import Problem
from distcrew.solver.solver import Solver
from distcrew.workers.pool import Pool

FIGURES = "misconnections", "time_outs", "reserve_cost"
TIGHT = {"wait_at_base_minutes": 20, "wait_away_minutes": 40, "max_duty_minutes": 420}


def recovering(problem, **keys):
    rules = distcrew.Rules(**problem.rules.model_dump() | {"recovery": keys})
    return Problem(problem.schedule, rules)


def test_an_empty_table_turns_recovery_on_and_is_kept(tmp_path):
    path = tmp_path / "rules.toml"
    path.write_text("[bases.A]\n[duty]\nmax_minutes = 600\n[recovery]\n")
    rules = distcrew.read_rules(path)
    assert recovery_of(rules).max_duty_minutes == 720
    write_rules(path, rules)
    assert distcrew.read_rules(path) == rules
    for each in (rules, distcrew.Rules(bases={"A": {}})):
        path.write_text(commented_rules(each, "", {}))
        assert "[recovery]" in path.read_text()
        assert distcrew.read_rules(path).recovery == each.recovery
    path.write_text("[bases.A]\n[recovery]\nreserve_awy = 1\n")
    with pytest.raises(distcrew.InputError, match=r"line 3.*recovery\.reserve_away"):
        distcrew.read_rules(path)


@pytest.mark.parametrize("command", ["simulate", "solve", "sweep", "compare"])
def test_each_command_counts_reserves_and_says_what_the_day_needs(command, tmp_path):
    problem = recovering(random_problem(8, flights=18), **TIGHT)
    result = run(command, problem, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["reserve_cost"] > 0
    assert summary["objective"] == pytest.approx(
        summary["crew_cost"]
        + problem.rules.cost.uncovered_flight * summary["uncovered"]
        + 100 * summary["weighted_crew_delay_minutes"]
        + summary["reserve_cost"],
        abs=0.02,
    )
    calls = result.to_pandas("reserves")["mean_calls"].sum()
    assert calls == pytest.approx(
        summary["fresh"]["misconnections"] + summary["fresh"]["time_outs"]
    )
    assert distcrew.read_run(tmp_path).to_arrow("duty_risks") == result.to_arrow("duty_risks")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "What the day will need" in page
    assert "without limit" not in page
    assert command != "compare" or "buffer" in result.results


def test_without_the_table_nothing_is_shown_as_measured(tmp_path):
    run("solve", random_problem(8, flights=18), tmp_path)
    text = (tmp_path / "summary.json").read_text()
    assert not any(f'"{name}"' in text for name in FIGURES)
    assert "without limit" in text
    assert "without limit" in (tmp_path / "report.html").read_text("utf-8")
    assert not (tmp_path / "reserves.parquet").exists()


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_below_every_plan(seed):
    problem = recovering(random_problem(seed, flights=7), **TIGHT)
    scenarios = random_scenarios(problem, seed, mean_minutes=150)
    simulator = Simulator(problem, scenarios, Pool(), recovery_of(problem.rules))

    def objective(plan):
        delay = simulator.simulate(plan, None).delay
        return ObjectiveTerms.of(problem.rules, check_plan(problem, plan), delay).total(5)

    best = min(map(objective, all_plans(problem, all_pairings(problem))))
    options = distcrew.Options(delay_penalty=5)
    result = distcrew.solve(problem.schedule, problem.rules, scenarios, options, workers=0)
    assert result.lower_bound <= best + 0.01 <= result.objective + 0.02


def shuttles(recovery):
    """Ten days of like flights, on which a long delay is rare and equally likely on each."""
    flights = [
        flight(f"{day}-{n}", ["AB", "BA"][n % 2], 1440 * day + 400 + 100 * n, aircraft=f"T{n // 4}")
        for day in range(10)
        for n in range(8)
    ]
    delays = np.random.default_rng(0).exponential(50, (100, len(flights)))
    rules = distcrew.Rules(bases={"A": {}}, recovery=recovery)
    return distcrew.Schedule(flights), rules, distcrew.Scenarios([f.id for f in flights], delays)


def test_only_recovery_with_a_gap_prices_on_smoothed_scenarios():
    def prices(recovery, **options):
        schedule, rules, scenarios = shuttles(recovery)
        inputs = Problem(schedule, rules), DelayData(scenarios), distcrew.Options(**options)
        planner = Planner(*inputs, Pool(), Control())
        flow = np.ones(planner.network.link_count)
        return planner.link_delays.estimate().operated, planner.link_delays.cut(flow, 1.0).operated

    (estimate, cut), (exact_estimate, exact_cut) = prices({}), prices({}, gap=0)
    assert np.count_nonzero(estimate) > np.count_nonzero(exact_estimate)
    assert np.array_equal(cut, exact_cut)
    assert np.array_equal(prices(None)[0], prices(None, gap=0)[0])


def test_a_plan_priced_on_smoothed_scenarios_is_reported_on_those_given():
    schedule, rules, scenarios = shuttles({})
    result = distcrew.solve(schedule, rules, scenarios, distcrew.Options(max_branches=2), workers=0)
    simulator = Simulator(Problem(schedule, rules), scenarios, Pool(), recovery_of(rules))
    assert result.delay == simulator.simulate(result.plan).delay
    assert result.objective == min(plan.objective for plan in result.plans)


def two_round_trips():
    """One crew can fly both, and is then cheaper, but times out if the last flight is late."""
    flights = [
        flight(name, route, departure, aircraft="T")
        for name, route, departure in (
            ("1", "AB", 480),
            ("2", "BA", 600),
            ("3", "AB", 900),
            ("4", "BA", 1020),
        )
    ]
    rules = distcrew.Rules(bases={"A": {}}, cost={"min_duty_credit_minutes": 400}, recovery={})
    return distcrew.Schedule(flights), rules, distcrew.Scenarios(["3"], np.array([[0.0], [400.0]]))


@pytest.mark.parametrize("method", ["stochastic", "buffer"])
def test_a_duty_that_would_time_out_is_split(method):
    result = distcrew.solve(*two_round_trips(), distcrew.Options(method=method), workers=0)
    assert (len(result.least_cost.plan.pairings), result.least_cost.delay.time_outs) == (1, 0.5)
    assert (len(result.plan.pairings), result.delay.time_outs) == (2, 0)
    assert method != "buffer" or result.buffers["duty"] == 60


def test_a_buffer_is_broken_rather_than_leave_a_flight_out():
    flights = [flight("1", "AB", 480, aircraft="T"), flight("2", "BA", 590, aircraft="U")]
    rules = distcrew.Rules(bases={"A": {}}, cost={"uncovered_flight": 3000})
    scenarios = distcrew.Scenarios(["1"], np.array([[90.0]]))
    options = distcrew.Options(method="buffer")
    result = distcrew.solve(distcrew.Schedule(flights), rules, scenarios, options, workers=0)
    assert len(result.plans) > 1
    assert not any(plan.uncovered for plan in result.plans)


def test_the_search_comes_back_to_a_buffer_that_pays_only_with_another(monkeypatch):
    tried = []

    def objective(_trials, buffers, *_):
        tried.append(change_rest_duty := tuple(buffers.values()))
        change, rest, duty = change_rest_duty
        return 1e6 + abs(change - (120 if rest == 240 else 30)) - 10 * rest + duty

    monkeypatch.setattr(_Trials, "solve", objective)
    distcrew.solve(*two_round_trips(), distcrew.Options(method="buffer"), workers=0)
    *trials, last = tried
    assert last == (120, 240, 0)
    assert len(set(trials)) == len(trials)


def test_a_buffer_run_resumes_without_solving_again(tmp_path, monkeypatch):
    inputs = *two_round_trips(), distcrew.Options(method="buffer")
    first = distcrew.solve(*inputs, workers=0, out=tmp_path)
    monkeypatch.setattr(Solver, "solve", lambda *_: pytest.fail("a stage was solved again"))
    again = distcrew.solve(*inputs, workers=0, out=tmp_path, resume=True)
    assert (again.plan, again.buffers, len(again.plans)) == (
        first.plan,
        first.buffers,
        len(first.plans),
    )


def test_compare_runs_buffer_when_asked():
    schedule, _, scenarios = two_round_trips()
    inputs = schedule, distcrew.Rules(bases={"A": {}}), scenarios, distcrew.Options(epsilons=[0])
    assert "buffer" not in distcrew.compare(*inputs, workers=0).results
    assert "buffer" in distcrew.compare(*inputs, buffer=True, workers=0).results


@pytest.mark.parametrize(("regulation", "hours"), [("far117", 14 + 2), ("easa", 13 + 2)])
def test_the_legal_limit_is_the_tables_and_the_extension(regulation, hours):
    """Two sectors from a report at 07:00. The second lands 4 hours later, plus its own delay."""
    schedule = distcrew.Schedule([flight("1", "AB", 480), flight("2", "BA", 600)])
    rules = distcrew.Rules(bases={"A": {}}, regulation=regulation, recovery={})
    plan = Plan((Pairing("P", "A", (Leg("1"), Leg("2"))),))
    assert legal_limits(Problem(schedule, rules), plan).tolist() == [60 * hours]
    scenarios = distcrew.Scenarios(["2"], 60 * (hours - 4) + np.array([[0.0], [1.0]]))
    risks = distcrew.simulate(schedule, rules, plan, scenarios).to_pandas("duty_risks")
    assert risks["over_limit_chance"].tolist() == [0.5]


def test_the_warm_up_compiles_all_that_recovery_needs():
    """In a process of its own, where no other test has used a kernel."""
    script = """
from small_runs import run
from test_under_recovery import random_problem, recovering
from numba.core.dispatcher import Dispatcher
from distcrew.api.warm_up import warm_up
from distcrew.delays import link_delay
from distcrew.delays.recovery import operating, prices
from distcrew.solver.pricing import duties

def signatures(*modules):
    values = [value for module in modules for value in vars(module).values()]
    return sum(len(value.signatures) for value in values if isinstance(value, Dispatcher))

warm_up()
assert not operating._operate.signatures
warm_up(recovery=True)
before = signatures(operating, prices, link_delay, duties)
run("solve", recovering(random_problem(9, flights=18)), None)
assert signatures(operating, prices, link_delay, duties) == before
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
