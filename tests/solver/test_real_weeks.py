"""Real schedules, judged by the referee. Speed is for the benchmarks."""

import pytest

import distcrew
from distcrew import Options

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "left_out", "lp_bound"),
    [("usairways-e190", 5, 323_492), ("hawaiian-717", 0, 174_820), ("jetblue-e190", 0, 852_083)],
)
def test_the_least_cost_plan_is_legal_and_proven_close(
    shared, referee, tmp_path, name, left_out, lp_bound
):
    case = shared / "data/cases" / name
    files, scenarios = (case / "schedule.csv", case / "rules.toml"), case / "scenarios.parquet"
    result = distcrew.solve(*files, scenarios, Options(method="cost"), workers=0, out=tmp_path)
    score = referee(*files, tmp_path / "pairings.csv", scenarios)
    assert (score["faults"], score["uncovered"]) == ([], left_out)
    assert score["crew_cost"] == pytest.approx(result.crew_cost, abs=0.005)
    assert score["crew_delay_minutes"] == pytest.approx(result.delay.crew_delay_minutes, abs=1e-3)
    assert result.least_cost_gap <= 0.005
    assert result.least_cost_bound - 20_000 * left_out == pytest.approx(lp_bound, rel=0.002)


def test_the_robust_plan_removes_most_delay_on_fresh_scenarios(shared, referee, tmp_path):
    case = shared / "data/cases/usairways-e190"
    files, fresh = (case / "schedule.csv", case / "rules.toml"), case / "fresh-scenarios.parquet"
    delays = distcrew.Delays(scenarios=case / "scenarios.parquet", test_scenarios=fresh)
    result = distcrew.solve(*files, delays, workers=0, out=tmp_path)
    score = referee(*files, tmp_path / "pairings.csv", fresh)
    assert (score["faults"], score["uncovered"]) == ([], 5)
    assert score["crew_delay_minutes"] == pytest.approx(result.fresh.crew_delay_minutes, abs=1e-3)
    assert score["crew_delay_minutes"] < 0.1 * result.least_cost.fresh.crew_delay_minutes
    assert result.gap < 0.03
