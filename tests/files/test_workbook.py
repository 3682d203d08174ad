"""The plan as an Excel workbook, opened with a second library."""

from dataclasses import replace
from datetime import timedelta, timezone

import openpyxl
import pytest
from small_cases import MONDAY, flight

import distcrew
from distcrew import Leg, Pairing, Plan, Rules, Scenarios, Schedule
from distcrew.files.scenarios import write_scenarios
from distcrew.files.workbook import write_workbook
from distcrew.rules.problem import Problem

NAMES = ["=1+1", "+1", "-7", "@home", "'=quoted", "{=A1}", "007", "1e5", "TRUE", "3/4", "Å\nB"]
NAMES += ["http://example.org", "<r>rich</r>", "a&<b>", "_x0041_", "a  b"]


def sheet_rows(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_sheets_hold_the_plan_and_its_cost(tmp_path):
    flights = [flight("out", "AB", 600), flight("back", "BA", 2000), flight("spare", "AC", 700)]
    flights.append(flight("taxi", "AC", 800, deadhead_only=True))
    problem = Problem(Schedule(flights), Rules(bases={"A": {}}))
    plan = Plan((Pairing("1", "A", (Leg("out"), Leg("back", deadhead=True))),))
    path = tmp_path / "plan.xlsx"
    write_workbook(path, problem, plan, {"spare": "no way home"})

    assert distcrew.read_plan(path) == plan
    start, duty = MONDAY.replace(tzinfo=None), problem.rules.duty
    legs = sheet_rows(path, "Legs")
    assert [(leg["duty"], leg["deadhead"]) for leg in legs] == [(1, False), (2, True)]
    assert legs[1]["departure"] == start + timedelta(minutes=2000)
    [pairing] = sheet_rows(path, "Pairings")
    assert pairing["route"] == "A-B / B-A"
    assert pairing["report"] == start + timedelta(minutes=600 - duty.report_minutes)
    assert pairing["release"] == start + timedelta(minutes=2060 + duty.release_minutes)
    verdict = distcrew.check(problem.schedule, problem.rules, plan)
    assert pairing["cost"] == pytest.approx(verdict.crew_cost, abs=0.005)
    left_out = [(row["flight"], row["reason"]) for row in sheet_rows(path, "Left out")]
    assert left_out == [("back", None), ("spare", "no way home")]

    write_workbook(tmp_path / "again.xlsx", problem, plan, {"spare": "no way home"})
    assert (tmp_path / "again.xlsx").read_bytes() == path.read_bytes()


def test_a_users_text_stays_text_and_reads_back(tmp_path):
    flights = [flight(name, "AA", 600, aircraft=name) for name in NAMES]
    problem = Problem(Schedule(flights), Rules(bases={"A": {}}))
    plan = Plan(tuple(Pairing(name, "A", (Leg(name),)) for name in NAMES))
    write_workbook(tmp_path / "plan.xlsx", problem, plan)
    assert distcrew.read_plan(tmp_path / "plan.xlsx") == plan
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [leg["flight"] for leg in sheet_rows(tmp_path / "plan.xlsx", "Legs")] == NAMES

    delays = Scenarios(NAMES, [list(range(len(NAMES)))])
    for name in ("delays.csv", "delays.parquet"):
        write_scenarios(tmp_path / name, delays)
        back = distcrew.read_scenarios(tmp_path / name, problem.schedule)
        assert back.delay_minutes.tolist() == delays.delay_minutes.tolist()


def test_times_are_on_their_airports_clocks_and_cells_have_their_formats(tmp_path):
    east = flight("east", "AB", 600)
    there = timezone(timedelta(hours=-3))
    west = replace(east, id="west\x07", departure=east.departure.astimezone(there))
    problem = Problem(Schedule([east, west]), Rules(bases={"A": {}}))
    plan = Plan(tuple(Pairing(each.id, "A", (Leg(each.id),)) for each in (east, west)))
    write_workbook(tmp_path / "plan.xlsx", problem, plan)
    assert distcrew.read_plan(tmp_path / "plan.xlsx") == plan
    first, second = (leg["departure"] for leg in sheet_rows(tmp_path / "plan.xlsx", "Legs"))
    assert first - second == timedelta(hours=3)
    # Read-only, openpyxl trusts the size that a sheet states.
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx", read_only=True)
    header, _, last = book["Legs"].rows
    formats = {title.value: cell.number_format for title, cell in zip(header, last, strict=True)}
    wanted = {"flight": "@", "arrival": "yyyy-mm-dd hh:mm", "pairing_cost": "#,##0.00"}
    assert formats.items() >= (wanted | {"duty": "General"}).items()
    book.close()


def test_an_empty_plan_and_a_newer_version(tmp_path):
    problem = Problem(Schedule([flight("1", "AA", 600)]), Rules(bases={"A": {}}))
    write_workbook(tmp_path / "plan.xlsx", problem, Plan(()))
    assert distcrew.read_plan(tmp_path / "plan.xlsx") == Plan(())
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["Legs"].append(["1", "A", "1", False, *[None] * (book["Legs"].max_column - 5), 2])
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(distcrew.InputError, match="needs a newer distcrew"):
        distcrew.read_plan(tmp_path / "plan.xlsx")
