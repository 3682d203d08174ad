"""The fingerprint follows all that an input says, and nothing else."""

from dataclasses import dataclass, fields, replace
from datetime import UTC, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from small_cases import flight

import distcrew
from distcrew import Flight, InputError, Leg, Pairing, Rules, Schedule, duty_rule
from distcrew.files.runs import fingerprint as fingerprints
from distcrew.files.runs.fingerprint import RunInputs, fingerprint
from distcrew.rules.problem import Problem

OUT, BACK = flight("out", "AB", 480), flight("back", "BA", 600)
RULES = Rules(bases={"A": {}})
CHANGED = {
    "id": "other",
    "origin": "C",
    "destination": "C",
    "departure": OUT.departure.astimezone(timezone(timedelta(hours=7))),  # only its clock
    "arrival": OUT.arrival + timedelta(minutes=1),
    "aircraft": "N7",
    "deadhead_only": True,
    "delay_weight": 2,
    "pilots": 3,
    "rest_facility": 2,
    "next_flight": "back",
    "fleet": "E190",
    "fixed_turn": True,
    "fixed_time": True,
    "others": (("licence", "ETOPS"),),
}


def of(flights=(OUT, BACK), rules=RULES, **others):
    return fingerprint(RunInputs(Problem(Schedule(flights), rules), None, others))


@pytest.mark.parametrize(
    "column", ["fleet", *(each.name for each in fields(Flight) if each.compare)]
)
def test_every_column_counts(column):
    flights, rules = [replace(OUT, **{column: CHANGED[column]}), BACK], RULES
    if column in ("fleet", "fixed_turn", "fixed_time"):  # which earlier releases didn't read
        assert of(flights) == of()
        rules = Rules(bases=RULES.bases, routing={})
    before, after = of(rules=rules), of(flights, rules)
    assert before["schedule"] != after["schedule"]
    differing = after["schedule_columns"].items() - before["schedule_columns"].items()
    assert [name for name, _ in differing] == [column]


def test_a_new_column_or_key_counts_only_where_it_is_used(monkeypatch):
    @dataclass(frozen=True)
    class LaterFlight(Flight):
        seats: int = 0

    class LaterRules(Rules):
        curfew: bool = False

    def later(seats, curfew):
        own = [{each.name: getattr(f, each.name) for each in fields(Flight)} for f in (OUT, BACK)]
        flights = [LaterFlight(**values, seats=seats) for values in own]
        return of(flights, LaterRules(bases={"A": {}}, curfew=curfew))

    today = of()
    monkeypatch.setattr(fingerprints, "Flight", LaterFlight)
    assert later(0, False) == today
    assert later(90, False)["schedule"] != today["schedule"]
    assert later(0, True)["rules"] != today["rules"]


def test_the_way_of_writing_an_input_does_not_count():
    def written(spell, zone, weight, **tables):
        times = {name: getattr(OUT, name).astimezone(zone) for name in ("departure", "arrival")}
        flights = [replace(OUT, origin=spell("osl"), delay_weight=weight, **times)]
        counts = {"nights": {"of": "rest", "airports": [spell("osl")]}}
        rules = Rules(bases={spell("osl"): {}}, counts=counts, **tables)
        return of(flights, rules, plan=(Pairing("1", spell("osl"), (Leg("out"),)),))

    usual_rate = {"hourly_rate": RULES.cost.hourly_rate}
    assert written(str.lower, UTC, 2) == written(str.upper, ZoneInfo("UTC"), 2.0, cost=usual_rate)


def test_an_empty_table_and_the_order_of_bases_count():
    all_rules = [
        Rules(bases={"A": {}, "B": {}}),
        Rules(bases={"B": {}, "A": {}}),
        Rules(bases={"A": {}, "B": {}}, recovery={}),
        Rules(bases={"A": {}, "B": {"max_crews_on": {"2025-01-06": 1}}}),
    ]
    assert len({of(rules=rules)["rules"] for rules in all_rules}) == len(all_rules)


def test_a_run_does_not_resume_with_other_values_that_its_own_rule_reads(tmp_path):
    rule = duty_rule(lambda duty: 100 * duty.legs[0].flight.pilots)
    run = {"own_rules": rule, "workers": 0, "out": tmp_path, "resume": True}
    distcrew.solve(Schedule([OUT, BACK]), RULES, **run)
    with pytest.raises(InputError, match="since the schedule's pilots changed"):
        distcrew.solve(Schedule([replace(OUT, pilots=3), BACK]), RULES, **run)
