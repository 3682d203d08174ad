"""Baselines, counts, what limits cost, limits that are missed, and positions."""

import json
import pickle
from dataclasses import replace

import pandas as pd
import pytest
from small_cases import (
    all_pairings,
    flight,
    random_problem,
    random_scenarios,
    scip_model,
    with_rules,
)

import distcrew
from distcrew import Leg, Options, Pairing, Plan, Rules, Schedule

COUNTS = {"rests": {"of": "rest", "price": 30, "max": 9}, "trips": {"of": "pairing"}}


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def case():
    """A problem with counts, its scenarios, and a legal plan that is not the best."""
    problem = with_rules(random_problem(8, flights=18), counts=COUNTS)
    inputs, delays = (problem.schedule, problem.rules), random_scenarios(problem, 0)
    return inputs, delays, distcrew.solve(*inputs, workers=0)


@pytest.mark.slow
def test_a_baseline_is_scored_as_simulate_scores_it_and_steers_nothing(case, tmp_path):
    inputs, delays, cheapest = case
    alone = distcrew.solve(*inputs, delays, workers=0, out=tmp_path)
    result = distcrew.solve(
        *inputs, delays, baseline=cheapest.plan, workers=0, out=tmp_path, resume=True
    )
    old, simulated = result.baseline, distcrew.simulate(*inputs, cheapest.plan, delays)
    assert result.plan == alone.plan
    assert (old.crew_cost, old.delay, old.counts) == (
        simulated.crew_cost,
        simulated.delay,
        simulated.counts,
    )
    table = old.table.to_pandas().query("section == 'Cost'").set_index("item")
    parts = table.loc[:"Deadhead fares", ["baseline", "new"]].sum().tolist()
    assert parts == pytest.approx([old.crew_cost, result.crew_cost], abs=0.05)
    assert summary_of(tmp_path)["baseline"]["table"] == old.table.to_pylist()
    assert distcrew.read_plan(tmp_path / "inputs/baseline.csv") == cheapest.plan
    assert "Against the baseline" in distcrew.write_report(tmp_path).read_text()
    with pytest.raises(distcrew.InputError, match="would be lost"):
        own = tmp_path / "pairings.csv"
        distcrew.solve(*inputs, baseline=own, workers=0, out=tmp_path, overwrite=True)


def test_no_saving_is_claimed_for_other_flights(case):
    inputs, _, cheapest = case
    assert distcrew.solve(*inputs, baseline=cheapest.plan, workers=0).baseline.saving == 0
    old = distcrew.solve(*inputs, baseline=Plan(cheapest.plan.pairings[1:]), workers=0).baseline
    assert old.saving is None
    assert "not for the same flights: it operates" in old.notes[0]


@pytest.mark.parametrize("fault", ["unknown", "backwards", "twice", "base"])
def test_a_baseline_with_faults_is_compared_all_the_same(case, fault, tmp_path):
    inputs, delays, cheapest = case
    first, *others = sorted(cheapest.plan.pairings, key=lambda each: -len(each.legs))
    broken = {
        "unknown": [replace(first, legs=(*first.legs, Leg("gone")))],
        "backwards": [replace(first, legs=first.legs[::-1])],
        "twice": [first, replace(first, name="twin")],
        "base": [replace(first, base="Z")],
    }
    plan, options = Plan((*broken[fault], *others)), Options(method="cost")
    old = distcrew.solve(*inputs, delays, options, baseline=plan, workers=0, out=tmp_path).baseline
    assert old.faults == distcrew.check(*inputs, plan).faults != ()
    assert (old.delay is None) == (fault == "backwards")
    assert (old.saving is None) == (fault == "unknown")
    assert "under these rules" in (tmp_path / "report.html").read_text()


def test_counts_are_in_every_result(case, tmp_path):
    inputs, delays, _ = case
    grid = [Options(delay_penalty=penalty) for penalty in (0, 50)]
    rules = {"priced": inputs[1], "plain": inputs[1].model_copy(update={"counts": {}})}
    done = distcrew.sweep(inputs[0], rules, delays, grid, workers=0, out=tmp_path)
    result, saved = done.main, distcrew.read_run(tmp_path)
    verdict = distcrew.check(*inputs, result.plan)
    assert verdict.count_charge == 30 * verdict.counts["rests"] > 0
    for each in result, saved, distcrew.simulate(*inputs, result.plan, delays):
        assert (each.counts, each.count_charge) == (verdict.counts, verdict.count_charge)
        assert each.to_pandas("counts")["number"].tolist() == list(verdict.counts.values())
    assert saved.summary["count_limits"]["rests"] == {"min": 0, "max": 9, "price": 30}
    for row in done.table.to_pylist():
        charges = (row["count_charge"] or 0) + inputs[1].cost.uncovered_flight * row["uncovered"]
        delay = row["delay_penalty"] * row["weighted_crew_delay_minutes"]
        assert row["objective"] == pytest.approx(row["crew_cost"] + charges + delay)


def relaxed_optimum(problem, pairings):
    scip, _, _ = scip_model(problem, pairings, "C")
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else float("inf")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 3, 8])
@pytest.mark.parametrize(
    ("key", "limit"), [("max_credit_hours", 9), ("max_crews_per_day", 1), ("min_pairings", 3)]
)
def test_a_saving_lies_between_the_slopes_of_the_relaxation(seed, key, limit):
    """The optimum is convex in a limit, so a right dual is between the slopes on either side."""
    free = random_problem(seed)
    pairings = all_pairings(free)

    def at(value):
        return with_rules(free, bases={"A": {key: value}})

    step = (-1 if key.startswith("min") else 1) * (0.25 if "hours" in key else 1)
    tighter, here, looser = (relaxed_optimum(at(limit + n * step), pairings) for n in (-1, 0, 1))
    try:
        result = distcrew.solve(free.schedule, at(limit).rules, None, Options(gap=0), workers=0)
    except distcrew.InfeasibleError:
        assert key == "min_pairings"
        return
    saving = sum(each.estimated_saving for each in result.costly_limits)
    least, most = (here - looser) / abs(step), (tighter - here) / abs(step)
    assert 0.99 * least - 1 <= saving <= 1.01 * most + 1
    assert all(" at A" in each.easing for each in result.costly_limits)


def test_missed_limits_come_with_the_nearest_plan(case, tmp_path):
    (schedule, rules), *_ = case
    strict = Rules(**rules.model_dump() | {"counts": {"trips": {"of": "pairing", "min": 99}}})
    for _ in range(2):
        with pytest.raises(distcrew.InfeasibleError, match="meet these limits") as caught:
            distcrew.solve(schedule, strict, workers=0, out=tmp_path)
    error = pickle.loads(pickle.dumps(caught.value))  # as it comes from a sweep's worker
    [missed] = error.missed
    assert (missed.name, error.proven) == ("counts.trips.min", True)
    assert missed.missed_by == 99 - len(error.nearest_plan.pairings)
    assert [path.name for path in tmp_path.glob("*.csv")] == ["NOT-LEGAL-nearest-plan.csv"]
    [fault] = distcrew.check(schedule, strict, error.nearest_plan_path).faults
    assert fault.rule == missed.name
    assert distcrew.solve(schedule, rules, workers=0, out=tmp_path).plan.pairings


def test_a_relief_pilot_only_rides_flights_with_fewer_pilots(tmp_path):
    schedule = Schedule([flight("out", "AB", 480, pilots=3), flight("back", "BA", 600)])
    rules = Rules(bases={"A": {}})
    plan = distcrew.solve(schedule, rules, position=3, workers=0, out=tmp_path).plan
    assert plan.pairings[0].legs == (Leg("out"), Leg("back", deadhead=True))
    assert distcrew.check(schedule, rules, plan, position=3).uncovered == ()
    assert distcrew.check(schedule, rules, plan).uncovered == ("back",)
    assert summary_of(tmp_path)["position"] == 3
    assert "position 3" in (tmp_path / "report.html").read_text()
    with pytest.raises(distcrew.InputError, match="the position changed"):
        distcrew.solve(schedule, rules, workers=0, out=tmp_path, resume=True)
    with pytest.raises(distcrew.InputError, match="no flight of the schedule has position 4"):
        distcrew.solve(schedule, rules, position=4)


def test_transfers_and_crews_by_date_are_in_the_tables(tmp_path):
    legs = [("1", "AC", 480), ("2", "DC", 700), ("3", "DB", 1920)]
    schedule = Schedule(flight(*leg) for leg in legs)
    transfer = {"transfer_minutes": 40, "transfer_cost": 7}
    rules = Rules(
        bases={"HOME": {"max_crews_per_day": 5, "max_crews_on": {"2025-03-04": 1}}},
        airport_groups={
            "HOME": {"airports": ["A", "B"]} | transfer,
            "AWAY": {"airports": ["C", "D"]} | transfer,
        },
        airports={"C": {"hotel_night": 333}},
    )
    result = distcrew.solve(schedule, rules, workers=0, out=tmp_path)
    assert result.plan == Plan((Pairing("1", "HOME", tuple(Leg(name) for name in "123")),))
    parts = result.to_pandas("cost").set_index("part")["cost"]
    assert (parts["Transfers"], parts["Hotels"]) == (21, 333)
    assert parts.sum() == pytest.approx(result.crew_cost)
    assert result.to_pandas("hotels")["airport"].tolist() == ["C"]
    assert result.to_pandas("crews_out")["max_crews_per_day"].tolist() == [5, 1]
    row = pd.read_excel(tmp_path / "pairings.xlsx", "Pairings", engine="openpyxl").iloc[0]
    assert (row["route"], str(row["release"])) == ("A-C~D-C / D-B", "2025-03-04 09:55:00")
    assert '"closingTransfer":[40]' in (tmp_path / "report.html").read_text()
