"""Locked pairings and earlier plans, against SCIP on every enumerated pairing."""

import json
import random
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest
from small_cases import all_pairings, flight, operated, random_problem, random_scenarios, scip_model

import distcrew
from distcrew import InputError, Leg, Options, Pairing, Plan, Rules, Schedule

EXACT = Options(gap=0)


def some_plan(pairings, seed, most):
    """Legal pairings that share no flight, with no thought of cost."""
    chosen, used = [], set()
    for each in random.Random(seed).sample(pairings, len(pairings)):
        if used.isdisjoint(operated(each.pairing)) and len(chosen) < most:
            chosen.append(replace(each.pairing, name=f"old {len(chosen)}"))
            used.update(operated(each.pairing))
    return chosen


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_with_locks_and_a_price_on_changes_is_scips(seed):
    problem = random_problem(seed, flights=16)
    pairings, price = all_pairings(problem), [0, 300, 1000, 5000][seed % 4]
    earlier = some_plan(pairings, seed, most=6)
    locked, free = earlier[: seed % 3], earlier[seed % 3 :]
    share = {name: price / len(operated(old)) for old in free for name in operated(old)}

    def charge(pairing):
        is_kept = pairing.legs in (old.legs for old in earlier)
        return 0 if is_kept else sum(share.get(name, 0) for name in operated(pairing))

    charged = [replace(each, cost=each.cost + charge(each.pairing)) for each in pairings]
    scip, taken, _ = scip_model(problem, charged)
    for each, variable in zip(pairings, taken, strict=True):
        if each.pairing.legs in (old.legs for old in locked):
            scip.addCons(variable == 1)
    scip.optimize()

    given = {"lock": Plan(tuple(locked)), "from_plan": Plan(tuple(earlier)), "change_price": price}
    result = distcrew.solve(problem.schedule, problem.rules, None, EXACT, workers=0, **given)
    assert result.objective + result.changes.charge == pytest.approx(scip.getObjVal(), abs=0.01)
    assert result.changes.lower_bound == pytest.approx(scip.getObjVal(), abs=0.01)
    assert set(locked) <= set(result.plan.pairings)
    kept = [old for old in free if old in result.plan.pairings]
    assert result.changes.counts.get("kept", 0) == len(kept)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["stochastic", "flight-pair", "bicriteria"])
@pytest.mark.parametrize("seed", [2, 8])
def test_every_plan_of_a_robust_method_has_the_locked_pairings(seed, method):
    problem = random_problem(seed, flights=18)
    locked, options = some_plan(all_pairings(problem), seed, most=2), Options(method=method)
    inputs = problem.schedule, problem.rules, random_scenarios(problem, seed), options
    result = distcrew.solve(*inputs, lock=Plan(tuple(locked)), workers=0)
    assert len(result.plans) > 1 or method == "flight-pair"
    assert all(set(locked) <= set(each.plan.pairings) for each in result.plans)
    assert result.lower_bound <= result.objective


@pytest.mark.slow
def test_a_changed_schedule_keeps_most_pairings_and_lists_the_rest(airline, tmp_path):
    week, rules = distcrew.read_schedule(airline / "week.csv"), airline / "rules.toml"
    before = distcrew.solve(week, rules, None, Options(gap=0.02), workers=0).plan
    cancelled, retimed, hour = week.flights[100], week.flights[300], timedelta(hours=1)
    later = replace(retimed, departure=retimed.departure + hour, arrival=retimed.arrival + hour)
    changed = Schedule(later if f is retimed else f for f in week if f is not cancelled)
    result = distcrew.solve(changed, rules, from_plan=before, workers=0, out=tmp_path)

    assert distcrew.check(changed, rules, tmp_path / "pairings.xlsx").crew_cost == result.crew_cost
    changes = pd.read_csv(tmp_path / "changes.csv", dtype=str).set_index("pairing")
    same = {each.name for each in set(before.pairings) & set(result.plan.pairings)}
    assert set(changes.index[changes["status"] == "kept"]) == same
    assert len(same) > 0.85 * len(before.pairings)
    names = {each.name for plan in (before, result.plan) for each in plan.pairings}
    assert sorted(changes.index) == sorted(names)
    [hit] = (each.name for each in before.pairings if cancelled.id in operated(each))
    assert changes["reason"][hit] == f"{cancelled.id} is not in the schedule"
    assert cancelled.id in changes["flights_removed"][hit].split()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["changes"]["pairings"] == changes["status"].value_counts().to_dict()
    assert "Pairings unchanged" in (tmp_path / "report.html").read_text()


class TestLocking:
    schedule = Schedule(
        [
            flight("home", "BA", 420),
            flight("out", "AB", 600),
            flight("back", "BA", 720),
            flight("far out", "AB", 9000),
            flight("far back", "BA", 9120),
        ]
    )

    def solve(self, *pairings):
        lock = Plan(tuple(Pairing(legs[0], "A", tuple(map(Leg, legs))) for legs in pairings))
        return distcrew.solve(self.schedule, Rules(bases={"A": {}}), lock=lock, workers=0)

    @pytest.mark.parametrize("legs", [["yesterday", "home"], ["home"]])
    def test_a_pairing_carried_in_crews_its_flights(self, legs, caplog):
        assert list(self.solve().uncovered) == ["home"]
        result = self.solve(legs, ["last week's"])
        assert not result.uncovered
        assert result.changes.counts == {"carried in": 1, "new": 2}
        assert "1 of the locked pairings have no flight in this schedule" in caplog.text

    @pytest.mark.parametrize(
        ("pairings", "cause"),
        [
            ([["out", "cancelled"]], "pairing out: cancelled is not in the schedule"),
            ([["cancelled", "far back"]], "pairing cancelled: cancelled is not in the schedule"),
            ([["yesterday", "home", "out"]], "ends at B, not at its base A"),
            ([["out", "back"], ["back"]], "back is operated by pairings out and back"),
        ],
    )
    def test_what_cannot_be_flown_is_refused(self, pairings, cause):
        with pytest.raises(InputError, match=cause):
            self.solve(*pairings)

    def test_a_kept_pairing_gives_up_a_name_that_a_locked_one_has(self):
        lock, earlier = (
            Plan((Pairing("1", "A", (Leg(f"{far}out"), Leg(f"{far}back"))),))
            for far in ("", "far ")
        )
        rules = Rules(bases={"A": {}})
        result = distcrew.solve(self.schedule, rules, lock=lock, from_plan=earlier, workers=0)
        assert result.changes.counts == {"locked": 1, "kept": 1}
        assert [each.name for each in result.plan.pairings] == ["1", "2"]
