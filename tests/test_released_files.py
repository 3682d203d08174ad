"""What users stored with commit 59ec09b opens whole and resumes, with its flight ids as they were.

The costs and objectives here are those that the same commit found when left to finish.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

import distcrew
from distcrew import Options

RELEASED = Path(__file__).parent / "released_files"
EXACT = Options(gap=0)


def plain(**keywords):
    return distcrew.solve("timetable.csv", "drafted.toml", None, EXACT, **keywords)


def replanned(**keywords):
    given = {"lock": "lock.csv", "from_plan": "plan.csv", "change_price": 500}
    return distcrew.solve("changed.csv", "company.toml", None, EXACT, **given, **keywords)


def stochastic(**keywords):
    inputs = "timetable.csv", "drafted-far117.toml", "scenarios-calibrated.csv"
    return distcrew.solve(*inputs, Options(gap=0.01, max_branches=2, delay_penalty=20), **keywords)


def sweep(**keywords):
    inputs = "timetable.csv", "drafted.toml", "scenarios-paper.csv"
    grid = [Options(gap=0.01, max_branches=0, delay_penalty=penalty) for penalty in (5, 100)]
    return distcrew.sweep(*inputs, grid, **keywords).main


def learned(**keywords):
    delays = distcrew.Delays(history="history.csv", count=8)
    options = Options(gap=0.01, max_branches=0, delay_penalty=20)
    return distcrew.solve("timetable.csv", "drafted.toml", delays, options, **keywords)


OBJECTIVES = {
    plain: 53_634.5,
    replanned: 54_981.0,
    stochastic: 54_607.0,
    sweep: 58_853.0,
    learned: 55_127.0,
}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "files"))


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("run", OBJECTIVES)
def test_an_interrupted_run_resumes(run, caplog):
    result = run(out=run.__name__, resume=True, workers=0)
    assert "Resuming from the checkpoint" in caplog.text
    assert result.objective == pytest.approx(OBJECTIVES[run], abs=0.01)
    assert distcrew.read_run(run.__name__).plan == result.plan
    if run is replanned:
        assert result.changes.counts == {"locked": 1, "kept": 4, "changed": 1}


def test_a_run_keeps_the_model_that_it_fitted_unless_it_starts_again():
    saved = "learned/inputs/delay-model.json"
    used = distcrew.read_delay_model(saved)
    shutil.rmtree("learned/inputs")
    learned(out="learned", resume=True, workers=0)
    assert distcrew.read_delay_model(saved).parameters == used.parameters
    learned(out="learned", overwrite=True, workers=0)
    assert distcrew.read_delay_model(saved).kind == "disruption"


def test_a_run_does_not_resume_with_another_history():
    lines = Path("history.csv").read_text().splitlines()
    Path("history.csv").write_text("\n".join(lines[:-10]))
    with pytest.raises(distcrew.InputError, match="the scenarios changed"):
        learned(out="learned", resume=True, workers=0)


@pytest.mark.parametrize("folder", [run.__name__ for run in OBJECTIVES])
def test_a_folder_opens_whole(folder, caplog):
    run, summary = distcrew.read_run(folder), json.loads(Path(folder, "summary.json").read_text())
    assert caplog.text == ""  # as it would not be if an input or a plan seemed edited
    assert (run.stop_reason, run.objective) == ("interrupted", summary["objective"])
    verdict = distcrew.check(run.schedule, run.rules, Path(folder, "pairings.csv"))
    assert verdict.legal
    assert verdict.crew_cost == pytest.approx(summary["crew_cost"], abs=0.01)
    assert set(verdict.uncovered) == set(run.uncovered)
    assert f"{summary['crew_cost']:,.0f}" in distcrew.write_report(folder).read_text()


def test_a_planners_schedule_gets_the_ids_that_it_got():
    schedule = distcrew.read_schedule("timetable.csv")
    assert [flight.id for flight in schedule] == [row["flight"] for row in rows_of("imported.csv")]
    assert "11-MSP-0505-2" in schedule
    assert schedule == distcrew.read_schedule("imported.csv")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_has_the_same_legs_and_cost(name):
    legs = [leg.flight for pairing in distcrew.read_plan(name).pairings for leg in pairing.legs]
    assert legs == [row["flight"] for row in rows_of("plan.csv")]
    verdict = distcrew.check("timetable.csv", "company.toml", name)
    assert (verdict.legal, verdict.crew_cost) == (True, pytest.approx(15_026))


@pytest.mark.parametrize(
    ("name", "folder"), [("drafted.toml", "plain"), ("drafted-far117.toml", "stochastic")]
)
def test_drafted_rules_are_those_that_their_run_saved(name, folder):
    assert distcrew.read_rules(name) == distcrew.read_run(folder).rules


@pytest.mark.parametrize("kind", ["calibrated", "paper"])
def test_a_delay_model_gives_the_same_scenarios(kind):
    schedule = distcrew.read_schedule("imported.csv")
    drawn = distcrew.sample(schedule, f"model-{kind}.json", count=8, seed=5)
    saved = distcrew.read_scenarios(f"scenarios-{kind}.csv", schedule)
    assert saved.delay_minutes.any()
    assert drawn.delay_minutes.tolist() == saved.delay_minutes.tolist()
