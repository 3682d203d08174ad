"""A folder holds what its report needs, and no file of the user's is lost for that."""

import shutil

import pytest
from small_cases import random_problem
from small_runs import run

import distcrew
from distcrew.files.schedules import write_schedule

PROBLEM = random_problem(8, flights=18)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_edited_copies_are_kept_as_they_are_when_a_run_uses_them(tmp_path):
    run("cost", PROBLEM, tmp_path)
    schedule, rules = tmp_path / "inputs/schedule.csv", tmp_path / "inputs/rules.toml"
    rules.write_text("# agreed in May\n[bases.A]\n")
    schedule.write_text(schedule.read_text().replace("\n", ",a note\n"))
    before = schedule.read_bytes(), rules.read_bytes()
    distcrew.solve(schedule, rules, workers=0, out=tmp_path, overwrite=True)
    assert distcrew.read_run(tmp_path).rules == distcrew.read_rules(rules)
    run("cost", random_problem(2), tmp_path, overwrite=True)
    assert (schedule.read_bytes(), rules.read_bytes()) == before
    assert distcrew.read_run(tmp_path).schedule == random_problem(2).schedule


def test_the_users_own_inputs_folder_is_left_alone(tmp_path):
    write_schedule(tmp_path / "inputs/schedule.csv", random_problem(2).schedule)
    for name in ("rules.toml", "delay-model.json"):
        (tmp_path / "inputs" / name).write_text("mine")
    before = contents(tmp_path / "inputs")
    run("cost", PROBLEM, tmp_path)
    assert before.items() <= contents(tmp_path / "inputs").items()
    assert distcrew.read_run(tmp_path).schedule == PROBLEM.schedule


def test_a_new_run_replaces_the_copies_of_the_last(tmp_path):
    run("cost", random_problem(2), tmp_path / "twice")
    run("cost", PROBLEM, tmp_path / "twice", overwrite=True)
    run("cost", PROBLEM, tmp_path / "once")
    assert contents(tmp_path / "twice/inputs") == contents(tmp_path / "once/inputs")


def test_files_changed_after_the_run_are_not_passed_off_as_its_own(tmp_path, caplog):
    folder = tmp_path / "run"
    run("cost", PROBLEM, folder)
    other = shutil.copytree(folder, tmp_path / "other")
    (other / "inputs/rules.toml").write_text("[bases.A]\nmax_pairings = 1\n")
    assert distcrew.read_run(other).rules is None
    assert "rules.toml has changed" in caplog.text

    rows = (folder / "pairings.csv").read_text().splitlines(keepends=True)
    (folder / "pairings.csv").write_text("".join(row for row in rows if not row.startswith("1,")))
    assert "pairings.csv has changed since the run" in distcrew.write_report(folder).read_text()


def test_a_run_that_is_still_going_has_its_inputs_and_keeps_its_report(tmp_path, monkeypatch):
    monkeypatch.setattr("distcrew.files.runs.folder._SECONDS_BETWEEN_SAVES", 0)
    seen = []

    def look(_):
        if seen:
            assert (tmp_path / "report.html").exists()
        elif (tmp_path / "summary.json").exists():
            seen.extend([distcrew.read_run(tmp_path), distcrew.write_report(tmp_path).read_text()])

    run("solve", PROBLEM, tmp_path, progress=look)
    saved, page = seen
    assert (saved.stop_reason, saved.objective, saved.rules) == ("running", None, PROBLEM.rules)
    assert saved.to_pandas("cost")["cost"].sum() == pytest.approx(saved.crew_cost)
    assert "had not ended" in page
    assert "had not ended" not in (tmp_path / "report.html").read_text()


def test_a_report_that_fails_loses_no_plan_and_leaves_no_older_report(
    tmp_path, monkeypatch, caplog
):
    run("simulate", random_problem(2), tmp_path)
    monkeypatch.setattr("distcrew.report.page.gantt_data", lambda plans: 1 / 0)
    result = run("simulate", PROBLEM, tmp_path, overwrite=True)
    assert distcrew.read_run(tmp_path).crew_cost == pytest.approx(result.crew_cost)
    assert "distcrew report" in caplog.text
    assert not (tmp_path / "report.html").exists()
