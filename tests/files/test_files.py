"""Schedules, rules, plans and scenarios: as people save them, and when they are wrong."""

import pandas as pd
import pytest
from small_cases import flight

import distcrew
from distcrew import InputError, Leg, Pairing, Plan, Rules, Schedule
from distcrew.files.plans import write_plan
from distcrew.files.rules import write_rules
from distcrew.rules.problem import Problem

CLEAN = """flight,origin,destination,departure,arrival,aircraft,deadhead_only,delay_weight
007,ZRH,GVA,2025-03-03T08:00+01:00,2025-03-03T09:00+01:00,Zürich,false,1.5
NA,GVA,ZRH,2025-03-03T10:00+01:00,2025-03-03T11:00+01:00,Zürich,false,
9,GVA,ZRH,2025-03-03T12:00+01:00,2025-03-03T13:00+01:00,,true,1
"""
HEADER, BODY = CLEAN.split("\n", 1)

SAVED_AS = {
    "marked UTF-8": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace("1.5", "1,5").encode(),
    "title and blank rows": f"March, week 1\n\n{HEADER}\n,,,\n{BODY}\n\n".encode(),
    "spaces, capitals": f"{HEADER.upper().replace('_', ' ')}\n{BODY.replace(',', ' , ')}".encode(),
    "spreadsheet flags": CLEAN.replace("true", "TRUE").replace("false", "0").encode(),
    "one airport in lower case": CLEAN.replace("9,GVA", "9,gva").encode(),
}


def saved(tmp_path, content, name="file.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_schedule_reads_the_same_however_it_was_saved(tmp_path, form):
    schedule = distcrew.read_schedule(saved(tmp_path, SAVED_AS[form]))
    assert schedule == distcrew.read_schedule(saved(tmp_path, CLEAN, "clean.csv"))
    assert [(f.id, f.delay_weight, f.deadhead_only) for f in schedule] == [
        ("007", 1.5, False),
        ("NA", 1, False),
        ("9", 1, True),
    ]


def test_a_schedule_reads_the_same_from_parquet(tmp_path):
    clean = saved(tmp_path, CLEAN)
    frame = pd.read_csv(
        clean,
        dtype={"flight": str},
        keep_default_na=False,
        na_values=[""],
        parse_dates=["departure", "arrival"],
    )
    frame.to_parquet(tmp_path / "week.parquet")
    assert distcrew.read_schedule(tmp_path / "week.parquet") == distcrew.read_schedule(clean)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NA,GVA", "007,GVA", "row 3, column flight: '007' is used twice"),
        ("T10:00+01:00", "", "row 3, column departure: '2025-03-03' is not a time"),
        ("2025-03-03T11:00+01:00", "soon", "row 3, column arrival: 'soon' is not a time"),
        ("T13:00", "T11:00", "row 4, column arrival: flight 9 must arrive after"),
        ("1.5", "heavy", "row 2, column delay_weight: 'heavy' is not a number"),
        ("1.5", "-1", "row 2, column delay_weight: '-1' is below 0"),
        ("true", "maybe", "row 4, column deadhead_only: 'maybe' is neither"),
        ("9,GVA", "9,", "row 4, column origin: is empty"),
        ("origin", "orign", "row 1, column origin: it is missing"),
        (",true,1", ",true,1,extra", "row 4: it has 9 cells"),
        (BODY, "", "no flights"),
    ],
)
def test_a_bad_schedule_is_refused_with_file_row_column_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        distcrew.read_schedule(saved(tmp_path, CLEAN.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[duty]\nmax_leg = 5\n[bases.A]", "line 2, duty.max_leg: .* is duty.max_legs"),
        ("[duty]\nmax_legs = 0\n[bases.A]", "line 2, duty.max_legs: 0 should be greater than 0"),
        ("[cost]\nhotel_night = true\n[bases.A]", "hotel_night: must be a number"),
        ("[bases.A]\nmin_pairings = 5\nmax_pairings = 4", r"min_pairings \(5\) is above"),
        ("[schedule]\nperiod_days = 1\n[bases.A]", "must be longer than any pairing"),
        ("[duty]\nmax_legs = 5", "at least one crew base"),
        ("[duty\n", "not valid TOML.*line 1"),
        ("format_version = 2\n[bases.A]", "needs a newer distcrew"),
    ],
)
def test_bad_rules_are_refused_with_the_key_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"rules.toml.*{message}"):
        distcrew.read_rules(saved(tmp_path, text, "rules.toml"))


def test_rules_read_back_as_written(tmp_path):
    rules = Rules(
        bases={"São Paulo": {"max_credit_hours": 80.5}, "B": {}}, schedule={"period_days": 7}
    )
    write_rules(tmp_path / "rules.toml", rules)
    assert distcrew.read_rules(tmp_path / "rules.toml") == rules


def test_the_defaults_are_the_reference_cases(shared):
    rules = distcrew.read_rules(shared / "data/cases/jetblue-e190/rules.toml")
    assert rules == Rules(bases={"JFK": {}, "BOS": {}}, schedule={"period_days": 7})


@pytest.mark.parametrize("name", ["=1+1", "-7", "'=quoted", "@home", 'a,"b"', "[red]<b>", "Å"])
def test_a_flights_name_never_becomes_a_formula_and_reads_back(tmp_path, name):
    problem = Problem(Schedule([flight(name, "AA", 600)]), Rules(bases={"A": {}}))
    plan = Plan((Pairing("1", "A", (Leg(name),)),))
    write_plan(tmp_path / "plan.csv", problem, plan)
    assert pd.read_csv(tmp_path / "plan.csv", dtype=str)["flight"][0][0] not in "=+-@"
    assert distcrew.read_plan(tmp_path / "plan.csv") == plan


def test_scenarios_fill_in_missing_rows_and_scale_probabilities(tmp_path):
    schedule = distcrew.read_schedule(saved(tmp_path, CLEAN))
    text = "scenario,flight,delay_minutes,probability\nwet,007,20,1\nwet,9,-5,1\ndry,NA,0,3\n"
    scenarios = distcrew.read_scenarios(saved(tmp_path, text, "delays.csv"), schedule)
    assert scenarios.delay_minutes.tolist() == [[20, 0, -5], [0, 0, 0]]
    assert scenarios.probability.tolist() == [0.25, 0.75]
    for old, new, message in [
        ("wet,9", "wet,10", "row 3, column flight: '10' is not in the schedule"),
        ("wet,9", "wet,007", "row 3, column flight: .* second row"),
        ("-5,1", "-5,2", "row 3, column probability: .* differs"),
    ]:
        with pytest.raises(InputError, match=message):
            distcrew.read_scenarios(saved(tmp_path, text.replace(old, new), "bad.csv"), schedule)
