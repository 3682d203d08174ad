"""A plan is not called legal while a rule that applies to it could not be checked."""

import sys
from dataclasses import replace

import pytest
from timetables import round_trip, timetable

import distcrew
from distcrew import Fault, Rules
from distcrew.cli import main
from distcrew.rules.checking import check_plan

DOUBT = Fault("some rule", "rests <far> from base", "1")


@pytest.mark.parametrize("unchecked", [(), (DOUBT,)])
def test_the_command_and_the_report_list_it(tmp_path, monkeypatch, capsys, unchecked):
    for module in ("api.check", "report.shown_plans"):
        monkeypatch.setattr(
            f"distcrew.{module}.check_plan",
            lambda *given: replace(check_plan(*given), unchecked=unchecked),
        )
    schedule = timetable(tmp_path, *round_trip("2025-05-05"))
    distcrew.solve(schedule, Rules(bases={"MSP": {}}), workers=0, out=tmp_path / "run")
    monkeypatch.chdir(tmp_path / "run")
    command = "distcrew check inputs/schedule.csv --rules inputs/rules.toml --plan pairings.csv"
    monkeypatch.setattr(sys, "argv", command.split())
    with pytest.raises(SystemExit) as ended:
        main()
    printed, page = capsys.readouterr().out, (tmp_path / "run/report.html").read_text()
    assert ended.value.code == 0
    assert ("legal" in printed) == (not unchecked)
    assert (f"Not checked: {DOUBT}" in printed) == bool(unchecked)
    assert page.count("pairing 1: rests &lt;far&gt; from base [some rule]") == len(unchecked)
