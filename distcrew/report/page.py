"""Put the report together from a run's folder."""

from collections.abc import Iterable
from datetime import timedelta
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from distcrew.files.runs.reader import RunReader
from distcrew.files.runs.summaries import SavedBacktest, read_summary
from distcrew.files.writing import write_bytes
from distcrew.report.answer import answer_of
from distcrew.report.formats import number
from distcrew.report.gantt import gantt_data
from distcrew.report.heading import heading_of
from distcrew.report.schedule import shown_schedule
from distcrew.report.shown_plans import ShownPlan, shown_plans
from distcrew.results.backtest import sum_up
from distcrew.results.baseline import cells_by_section
from distcrew.results.charts.backtest import forecast_chart, saving_chart
from distcrew.results.charts.catalogue import CHARTS
from distcrew.results.charts.figure import Figure
from distcrew.results.limits import SAVINGS_NOTE, amount, range_in_words
from distcrew.results.views import RunView
from distcrew.results.words import METHOD_NAMES

FORMAT_VERSION = 1
_RISKIEST = 15
_RUN_CHARTS = {
    "frontier": ("frontier",),
    "schedule": ("changes_curve", "aircraft_lines"),
    "methods": ("relaxation", "bicriteria", "branching", "flight_pair", "non_robustness"),
    "convergence": ("cost_convergence", "priced_convergence", "convergence"),
    "model": ("delay_minutes", "late_share"),
}


@cache
def load_templates() -> Environment:
    """Compile the page's templates, once."""
    templates = Environment(
        loader=PackageLoader("distcrew.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": number, "amount": amount}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    for name in templates.list_templates(["html"]):
        templates.get_template(name)
    return templates


def write_report(folder: Path) -> Path:
    """Write `report.html` from the files in any command's folder, and return its path."""
    summary = read_summary(folder)
    if isinstance(summary, SavedBacktest):
        return _write_backtest_page(folder, summary)
    return write_page(RunReader(folder))


def write_page(run: RunReader) -> Path:
    """Write `report.html` in the run's folder, and return its path."""
    plans = shown_plans(run)
    baseline = run.summary.baseline
    answer = answer_of(run, plans)
    return _fill_template(
        "report.html",
        run.path,
        summary=run.summary,
        heading=heading_of(run),
        answer=answer,
        schedule=shown_schedule(run, answer.main.penalty),
        plans=list(map(_plan_context, plans)),
        plans_in_folder=len(run.rows),
        charts={name: _charts(plans[0].view, own) for name, own in _RUN_CHARTS.items()},
        baseline=cells_by_section(baseline.table if baseline else [], run.summary.currency),
        savings=run.summary.costly_limits,
        savings_note=SAVINGS_NOTE,
        range_in_words=range_in_words,
        model=run.model,
        gantt=gantt_data(plans),
    )


def _write_backtest_page(folder: Path, summary: SavedBacktest) -> Path:
    """A backtest's report is made from its summary alone."""
    figures = summary.weeks
    result = sum_up(figures, summary.notes, summary.stop_reason)
    return _fill_template(
        "backtest.html",
        folder,
        summary=summary,
        result=result,
        figures=figures,
        days=f"{figures[0].week} to {figures[-1].week + timedelta(days=6)}",
        names=METHOD_NAMES,
        forecasts={
            f"forecast_{name}": forecast_chart(figures, name) for name in [*result.totals][::-1]
        },
        saving={"saving": saving_chart(figures, result)},
    )


def _fill_template(template: str, folder: Path, **context: Any) -> Path:
    """Write a template as the folder's `report.html`, with what every page needs."""
    layout = load_templates().get_template(template)
    page = layout.render(
        context,
        format_version=FORMAT_VERSION,
        version=version("distcrew"),
        asset=lambda name: _text("distcrew.report", f"assets/{name}"),
        plotly=_text("plotly", "package_data/plotly.min.js"),
    )
    write_bytes(folder / "report.html", page.encode())
    return folder / "report.html"


def _plan_context(shown: ShownPlan) -> dict[str, Any]:
    plan = shown.view.plan
    bases = shown.view.plan.bases
    return {
        "name": shown.name,
        "is_baseline": shown.is_baseline,
        "crew_cost": plan.crew_cost,
        "pairings": len(plan.pairings),
        "deadheads": int(plan.crews["deadhead"].sum()),
        "changes": int((plan.crews["connection"] == "aircraft change").sum()),
        "uncovered": plan.uncovered,
        "left_out": shown.left_out,
        "unchecked": shown.unchecked,
        "has_rules": plan.rules is not None,
        "has_blame": bool(plan.legs["switch_delay_minutes"].notna().any()),
        "riskiest": plan.riskiest(_RISKIEST).to_dict("records"),
        "bases": bases.to_dict("records"),
        "counts": plan.counts.to_pylist() if plan.counts else [],
        "block_hours": bases["block_hours"].sum(),
        "credit_hours": bases["credit_hours"].sum(),
        "cost_charts": _charts(shown.view, ("cost", "credit", "hotels")),
        "base_charts": _charts(shown.view, ("base_pairings", "base_credit", "crews_out")),
    }


def _charts(view: RunView, names: Iterable[str]) -> dict[str, Figure]:
    return {name: figure for name in names if (figure := CHARTS[name](view))}


def _text(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")
