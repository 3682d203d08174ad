"""The report as a planner uses it, in a headless Chromium."""

import shutil
import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import pandas as pd
import pytest
from browsing import NO_CHROMIUM, chromium, find_chromium, wait_for_charts
from playwright.sync_api import expect
from pypdf import PdfReader
from small_cases import random_problem
from small_histories import write_case
from small_runs import AIRPORT, FORMULA, SCRIPT, TAG, TAIL, oddly_named_problem, run
from tiny_schedules import choosing

import distcrew
from distcrew.cli import main
from distcrew.delays.learning.history import select
from distcrew.example.airline import example_rules, example_schedule
from distcrew.example.history import example_history
from distcrew.rules.recovery import RecoveryKeys

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[1] / "released_runs"


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip(NO_CHROMIUM)
    with chromium() as opened:
        yield opened


@pytest.fixture
def open_report(browser):
    """The test fails if the page logs an error, opens a dialog or asks for anything."""
    page, troubles = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: troubles.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda asked: asked.is_navigation_request() or troubles.append(asked.url))

    def opened(folder):
        page.goto((folder / "report.html").as_uri())
        wait_for_charts(page)
        return page

    yield opened
    page.close()
    assert troubles == []


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    return run("solve", oddly_named_problem(), folder), folder


def test_a_chosen_schedule_is_shown_beside_the_given_one(open_report, tmp_path):
    problem = choosing(oddly_named_problem(), retiming={"price_per_minute": 1})
    result = run("solve", problem, tmp_path)
    page = open_report(tmp_path)
    expect(page.locator("#schedule tr", has_text="Minutes moved")).to_contain_text(
        str(result.minutes_moved)
    )
    listed = page.locator("#schedule-changes tbody td:nth-child(2)").all_text_contents()
    assert listed == result.schedule_changes["flight"].to_pylist() != []
    expect(page.locator("#schedule .js-plotly-plot")).to_have_count(2)


def test_the_packet_prints_with_no_block_cut_and_names_stay_text(browser, airline, tmp_path):
    week = distcrew.read_schedule(airline / "week.csv")
    week = distcrew.Schedule(replace(each, id=f"<b>{each.id}") for each in week)
    distcrew.solve(
        week, airline / "rules.toml", None, distcrew.Options(gap=0.1), workers=0, out=tmp_path
    )
    page = browser.new_page()
    page.goto((tmp_path / "packet.html").as_uri())
    patterns = pd.read_csv(tmp_path / "duties.csv")["pattern"].nunique()
    expect(page.locator("article")).to_have_count(patterns)
    expect(page.locator("article b")).to_have_count(0)
    # A mark at each block's very end shows whether it is on the page where the block began.
    page.add_style_tag(content="article::after { content: 'ENDS'; grid-column: 1 / -1; }")
    printed = [each.extract_text() for each in PdfReader(BytesIO(page.pdf())).pages]
    page.close()
    begun, ended = ([text.count(word) for text in printed] for word in ("Credit", "ENDS"))
    assert begun == ended
    assert sum(begun) == patterns > len(printed) > 3


def crew_of(plan, flight):
    return next(each for each in plan.pairings if distcrew.Leg(flight) in each.legs)


def flights_in_details(page):
    return page.locator("#details tbody td:nth-child(2)").all_text_contents()


def picture(page):
    return page.locator("#gantt canvas").evaluate("canvas => canvas.toDataURL()")


def test_a_planner_reads_the_answer_finds_a_flight_and_switches_plans(solved, open_report):
    result, folder = solved
    page, cheapest = open_report(folder), result.least_cost
    cost, delay, total, gap, left_out = page.locator(".card").all_inner_texts()
    charge = oddly_named_problem().rules.cost.uncovered_flight
    for plan in (result, cheapest):
        priced = 100 * plan.fresh.weighted_crew_delay_minutes + charge * len(plan.uncovered)
        assert f"{plan.crew_cost:,.0f}" in cost
        assert f"{plan.crew_cost + priced:,.0f}" in total
    assert "fresh" in delay
    assert f"{result.fresh.crew_delay_minutes:.1f}" in page.inner_text("#answer tr.main")
    assert f"{result.gap:.2%}" in gap
    assert str(len(result.uncovered)) in left_out
    reasons = page.locator(".left-out td").all_text_contents()
    assert reasons == [text for row in result.uncovered.items() for text in row] != []

    flown = (leg.flight for each in result.plan.pairings for leg in each.legs if not leg.deadhead)
    flight = next(
        f for f in flown if crew_of(result.plan, f).legs != crew_of(cheapest.plan, f).legs
    )
    page.fill("#search", flight.lower())
    for plan, place in (result, "0"), (cheapest, "1"):
        page.select_option("#plan", place)
        crew = crew_of(plan.plan, flight)
        expect(page.locator("#found")).to_contain_text(f"operated by pairing {crew.name}")
        assert flights_in_details(page) == [leg.flight for leg in crew.legs]
        assert f"crew cost {plan.crew_cost:,.0f}" in page.inner_text(".tally:visible")
        wait_for_charts(page)
    page.fill("#search", "no such thing")
    expect(page.locator("#found")).to_have_text("Nothing in this plan matches.")


def test_names_like_tags_and_formulas_appear_as_typed(solved, open_report):
    result, folder = solved
    page, legs = open_report(folder), result.to_pandas("legs")
    flown = legs[~legs["deadhead"]]
    for start in (TAG, FORMULA, SCRIPT):
        flight = next(name for name in flown["flight"] if name.startswith(start))
        page.fill("#search", flight)
        assert flight in flights_in_details(page)
    for name, columns in (AIRPORT, ["origin", "destination"]), (TAIL, ["aircraft"]):
        page.fill("#search", name)
        flights = oddly_named_problem().schedule
        named = {f.id for f in flights if name in [getattr(f, column) for column in columns]}
        in_plan = named & {*legs["flight"], *result.uncovered}
        expect(page.locator("#found")).to_contain_text(f"{len(in_plan)} flights in")
    airports = page.locator("[data-chart=hotels]:visible .xtick").all_text_contents()
    assert airports == result.to_pandas("hotels")["airport"].tolist()
    assert AIRPORT in airports

    page.get_by_role("button", name="Least cost").click()
    worst = result.least_cost.to_pandas("connections").nlargest(1, "switch_delay_minutes").iloc[0]
    link = page.locator("#connections button:visible").first
    assert link.inner_text() == worst["from_flight"]
    link.click()
    assert page.input_value("#search") == worst["from_flight"]
    assert page.locator("main img, main i:not(.share i)").count() == 0


def test_the_gantt_chart_zooms_shows_aircraft_and_tells_of_the_leg_pointed_at(solved, open_report):
    result, folder = solved
    page = open_report(folder)
    pictures = [picture(page)]
    for button in ("By aircraft", "Zoom in", "All days", "By base"):
        page.get_by_role("button", name=button).click()
        pictures.append(picture(page))
    whole, by_aircraft, zoomed, unzoomed, by_base = pictures
    assert whole == by_base != by_aircraft == unzoomed != zoomed

    pairing = result.plan.pairings[0]
    page.fill("#search", pairing.name)
    page.locator("#gantt").scroll_into_view_if_needed()
    told, box = [], page.locator("#gantt").bounding_box()
    for x in range(110, 1200, 30):  # along the only row, which is under its base's heading
        page.mouse.move(box["x"] + x, box["y"] + 72)
        told += page.locator("#tooltip:visible div:first-child").all_text_contents()
    assert len(set(told)) == len(pairing.legs)
    for text, leg in zip(dict.fromkeys(told), pairing.legs, strict=True):
        assert text.startswith(leg.flight)


def test_a_comparison_has_the_papers_figures_and_a_point_opens_its_plan(tmp_path, open_report):
    run("compare", random_problem(8, flights=18), tmp_path)
    page = open_report(tmp_path)
    titles = " ".join(page.locator("#frontier .gtitle").all_text_contents())
    assert all(f"Figure {number}" in titles for number in range(1, 6))
    assert page.locator("#convergence .chart").count() == 3
    chart = page.locator("[data-chart=frontier]")
    chart.locator(".trace .point").first.click(force=True)
    expect(page.locator("#pairings .which:visible")).not_to_contain_text("Stochastic")


@pytest.mark.parametrize("name", ["sweep", "running"])
def test_a_folder_of_the_first_release_gets_a_report(name, tmp_path, monkeypatch, open_report):
    folder = shutil.copytree(RELEASED / name, tmp_path / "run")
    monkeypatch.setattr(sys, "argv", ["distcrew", "report", str(folder)])
    with pytest.raises(SystemExit, match="0"):
        main()
    page, pairing = open_report(folder), distcrew.read_plan(folder / "pairings.csv").pairings[0]
    assert "no copy of the run's schedule" in page.inner_text("#answer")
    page.fill("#search", pairing.name)
    assert flights_in_details(page) == [leg.flight for leg in pairing.legs]


def test_a_simulation_on_a_history_shows_its_model_against_reality(tmp_path, open_report):
    """Its plan has no pairings, which is legal."""
    history = example_history()
    last_weeks = select(history, history.timetable.day > history.timetable.day.max() - 28)
    delays = distcrew.Delays(history=last_weeks, count=5)
    distcrew.simulate(example_schedule(), example_rules(), distcrew.Plan(()), delays, out=tmp_path)
    page = open_report(tmp_path)
    assert "Synthetic airline" in page.inner_text("h1")
    assert "Why 442 flights are left out" in page.inner_text("#answer")
    assert page.locator("#model .chart").count() == 2


def test_the_outlook_has_each_bases_calls_and_leads_to_the_riskiest_duty(tmp_path, open_report):
    problem = random_problem(8, flights=18)
    keys = RecoveryKeys(wait_at_base_minutes=5, max_duty_minutes=300)
    problem = replace(problem, rules=problem.rules.model_copy(update={"recovery": keys}))
    result, page = run("simulate", problem, tmp_path), open_report(tmp_path)
    calls = result.to_pandas("reserves").pivot(index="day", columns="base", values="mean_calls")
    shown = page.locator(".outlook table").first.locator("td:nth-child(even)").all_text_contents()
    assert shown == [f"{mean:.2f}".replace("nan", "\N{EN DASH}") for mean in calls.to_numpy().flat]
    riskiest = result.to_pandas("duty_risks").nlargest(1, "time_out_chance").iloc[0]
    page.locator(".outlook .link").first.click()
    assert riskiest["first_flight"] in flights_in_details(page)


def test_a_backtest_draws_each_weeks_forecast_and_saving(tmp_path, open_report):
    keywords = {"weeks": 2, "scenario_count": 40, "workers": 0, "out": tmp_path / "out"}
    keywords["turns"] = "flown"  # on planned turns these crews add no delay, so nothing is drawn
    result = distcrew.backtest(*write_case(tmp_path), distcrew.Options(gap=0.02), **keywords)
    page = open_report(tmp_path / "out")
    assert page.inner_text(".lead") == result.conclusion
    chart = page.locator("[data-chart=forecast_cost]")
    ranges, _, *real = chart.evaluate("chart => chart.data")
    rows = result.table.to_pandas().query("method == 'cost'")
    assert ranges["base"] == rows["forecast_low"].tolist()
    drawn = [minutes for trace in real for minutes in trace["y"] if minutes is not None]
    assert sorted(drawn) == sorted(rows["real_delay_minutes"])
    assert page.locator("#saving .errorbar").count() == 1
    chart.locator(".trace .point").first.click(force=True)  # which must raise no error
