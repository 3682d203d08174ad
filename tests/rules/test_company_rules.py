"""The company's optional rules at their edges, rules files with them, and the drafted file."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from short_trip import TRIP, broken, plan
from small_cases import flight

import distcrew
from distcrew import Plan, Rules, Schedule
from distcrew.files.commented_rules import commented_rules
from distcrew.files.rules import write_rules
from distcrew.rules.presets import preset
from distcrew.rules.registry import AirportRules, BaseLimits

ROOT = Path(__file__).parents[2]
FLOWN = plan("out", "(on)", "home")


@pytest.mark.parametrize(
    ("section", "edge", "beyond", "rule"),
    [
        ("duty", {"max_deadheads": 1}, {"max_deadheads": 0}, "duty.max_deadheads"),
        (
            "duty",
            {"max_aircraft_changes": 1},
            {"max_aircraft_changes": 0},
            "duty.max_aircraft_changes",
        ),
        (
            "duty",
            {"meal_break_minutes": 40, "meal_break_if_over_minutes": 284},
            {"meal_break_minutes": 41, "meal_break_if_over_minutes": 284},
            "duty.meal_break_minutes",
        ),
        (
            "duty",
            {"meal_break_minutes": 41, "meal_break_if_over_minutes": 285},
            {"meal_break_minutes": 41, "meal_break_if_over_minutes": 284},
            "duty.meal_break_minutes",
        ),
        (
            "airports",
            {"B": {"min_connection_minutes": 40}, "C": {"min_connection_minutes": 99}},
            {"B": {"min_connection_minutes": 41}},
            "airports.B.min_connection_minutes",
        ),
        ("airports", {"B": {"layover": False}}, {"C": {"layover": False}}, "airports.C.layover"),
    ],
)
def test_a_limit_holds_at_its_edge_and_breaks_beyond_it(section, edge, beyond, rule):
    assert broken(FLOWN, **{section: edge}) == []
    assert broken(FLOWN, **{section: beyond}) == [rule]


def test_an_airport_may_allow_a_shorter_connection_than_the_rest():
    strict = {"duty": {"min_connection_minutes": 60}}
    assert broken(FLOWN, **strict) == ["duty.min_connection_minutes"]
    assert broken(FLOWN, **strict, airports={"B": {"min_connection_minutes": 0}}) == []


@pytest.mark.parametrize(
    ("rules", "more"),
    [
        ({"airports": {"C": {"hotel_night": 260}, "B": {"hotel_night": 999}}}, 60),
        ({"airports": {"C": {"hotel_night": 0}}}, -200),
        ({"cost": {"daily_guarantee_minutes": 240}}, 0),
        ({"cost": {"daily_guarantee_minutes": 300}}, 2 * 300),
    ],
)
def test_hotels_and_the_guarantee_worked_by_hand(rules, more):
    plain, changed = (Rules(bases={"A": {}}, **given) for given in ({}, rules))
    costs = [distcrew.check(TRIP, each, FLOWN).crew_cost for each in (plain, changed)]
    assert costs[1] - costs[0] == pytest.approx(more)


# The trip lasts from 07:00 UTC on Monday to 01:15 on Tuesday.
@pytest.mark.parametrize(("zone", "days"), [(None, 2), ("America/New_York", 1), ("Asia/Dubai", 2)])
def test_a_guarantee_by_calendar_day_goes_by_the_bases_clock(zone, days):
    cost = {"daily_guarantee_minutes": 600, "daily_guarantee_per": "calendar_day"}
    verdict = distcrew.check(TRIP, Rules(bases={"A": {"time_zone": zone}}, cost=cost), FLOWN)
    assert verdict.crew_cost == pytest.approx(days * 10 * 300 + 1095 / 60 * 6 + 200 + 100)


@pytest.mark.parametrize(
    ("lands", "period", "crowded"),
    [(1425, None, []), (1426, None, ["2025-03-04"]), (1425, 2, ["2025-03-03"])],
)
def test_a_crew_counts_on_each_day_that_it_is_out(lands, period, crowded):
    """The first is released at midnight or a minute later. The third is out two days after it."""
    times = lands - 60, 1440 + 600, 2 * 1440 + 600
    schedule = Schedule(flight(str(n), "AA", leaves) for n, leaves in enumerate(times))
    pairings = Plan(tuple(replace(plan(name).pairings[0], name=name) for name in "012"))
    rules = Rules(
        bases={"A": {"max_crews_per_day": 1}},
        schedule={"period_days": period},
        pairing={"max_minutes": 1440},
    )
    assert [str(fault) for fault in distcrew.check(schedule, rules, pairings).faults] == [
        f"base A has 2 crews out on {day}, over its maximum of 1 [bases.A.max_crews_per_day]"
        for day in crowded
    ]


@pytest.mark.slow
def test_a_daily_limit_moves_work_to_other_bases(airline):
    schedule, rules = airline / "week.csv", distcrew.read_rules(airline / "rules.toml")
    limited = rules.model_copy(
        update={"bases": rules.bases | {"AKL": BaseLimits(max_crews_per_day=6)}}
    )
    free, held = (
        distcrew.solve(schedule, each, None, distcrew.Options(gap=0.03), workers=0)
        for each in (rules, limited)
    )
    assert not distcrew.check(schedule, limited, free.plan).legal
    assert distcrew.check(schedule, limited, held.plan).legal
    assert held.gap <= 0.03


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('regulation = "far121"', "line 1, regulation: 'far121' should be 'far117' or 'easa'"),
        ('[duty]\nregulation = "easa"', "the nearest known one is regulation"),
        ("[duty]\nmeal_break_minutes = 30", "give both meal_break_minutes and"),
        ("[airports.ORD]\nhotel = 1", "the nearest known one is airports.ORD.hotel_night"),
        ('[bases.B]\ntime_zone = "Eastern"', "'Eastern' is not a time zone"),
        ('[bases.B]\ntime_zone = "America"', "'America' is not a time zone"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "rules.toml").write_text(f"{text}\n[bases.A]\n")
    with pytest.raises(distcrew.InputError, match=re.escape(cause)):
        distcrew.read_rules(tmp_path / "rules.toml")


def test_a_regulation_may_be_written_as_people_write_it():
    named = [Rules(bases={"A": {}}, regulation=name).regulation for name in ("EASA", "FAR 117")]
    assert named == ["easa", "far117"]


def test_rules_without_new_keys_are_stored_as_before(tmp_path):
    rules = Rules(bases={"A": {}}, duty={"max_legs": 5})
    assert (
        rules.model_dump_json(exclude_defaults=True) == '{"duty":{"max_legs":5},"bases":{"A":{}}}'
    )
    write_rules(tmp_path / "rules.toml", rules)
    assert not re.search("far117|airports|guarantee", (tmp_path / "rules.toml").read_text())


def test_a_drafted_file_has_every_key_and_all_can_be_used_and_written_again(tmp_path):
    text = commented_rules(preset("far117", ["Zürich 1"]), "", {("bases", "Zürich 1"): ""})
    values = tomllib.loads(re.sub(r"^# (?=\[|\w+ = )", "", text, flags=re.MULTILINE))
    assert values.keys() == Rules.model_fields.keys()
    for section in ("far117", "schedule", "duty", "pairing", "cost"):
        assert values[section].keys() == Rules.model_fields[section].annotation.model_fields.keys()
    assert values["bases"]["Zürich 1"].keys() == BaseLimits.model_fields.keys()
    assert values["airports"]["ORD"].keys() == AirportRules.model_fields.keys()
    values["cost"]["daily_guarantee_per"] = "calendar_day"
    values["far117"]["deadheads_are_segments"] = True
    write_rules(tmp_path / "again.toml", Rules(**values))
    assert distcrew.read_rules(tmp_path / "again.toml") == Rules(**values)


@pytest.mark.parametrize("regulation", ["far117", "easa"])
def test_the_shipped_presets_are_those_that_are_drafted(regulation):
    shipped = distcrew.read_rules(ROOT / f"data/{regulation}.toml")
    assert shipped == preset(regulation, shipped.bases)


@pytest.mark.parametrize("page", ["rules.md", "regulations.md"])
def test_the_manuals_examples_are_valid_rules(page):
    examples = re.findall("```toml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert examples
    assert all("JFK" in Rules(**tomllib.loads(text)).bases for text in examples)
