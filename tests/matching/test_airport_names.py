"""Rules and plans find the schedule's airports under any spelling."""

import pytest
from timetables import round_trip, timetable

import distcrew
from distcrew import InputError, Rules
from distcrew.api.inputs import load_problem


@pytest.fixture
def schedule(tmp_path):
    return timetable(tmp_path, round_trip("2025-05-05")[0], round_trip("2025-05-06")[1])


@pytest.mark.parametrize(("base", "layover"), [("MSP", "MKE"), ("msp", "KMKE"), ("kmsp", "Mke")])
def test_any_spelling_gives_the_same_verdict(schedule, tmp_path, caplog, base, layover):
    plan = tmp_path / "plan.csv"
    plan.write_text("pairing,base,flight,deadhead\n1,KMSP,11,false\n1,msp,12,false\n")
    rules = Rules(bases={base: {"max_pairings": 0}}, airports={layover: {"layover": False}})
    faults = distcrew.check(schedule, rules, plan).faults
    assert {each.rule for each in faults} == {"airports.MKE.layover", "bases.MSP.max_pairings"}
    assert caplog.text == ""


def test_rules_that_agree_with_the_schedule_are_untouched(schedule):
    rules = Rules(bases={"MSP": {}, "kden": {}}, airports={"MKE": {"hotel_night": 90}})
    assert load_problem(schedule, rules).rules is rules


def test_two_tables_for_one_airport_must_not_differ(schedule):
    assert list(load_problem(schedule, Rules(bases={"MSP": {}, "KMSP": {}})).rules.bases) == ["MSP"]
    with pytest.raises(InputError, match=r"\[bases.MSP\] and \[bases.KMSP\] are one airport"):
        load_problem(schedule, Rules(bases={"MSP": {}, "KMSP": {"max_pairings": 1}}))
