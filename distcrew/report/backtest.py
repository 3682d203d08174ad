"""A backtest's report, which is made from its summary alone."""

from datetime import timedelta
from pathlib import Path

from distcrew.files.runs.summaries import Summary
from distcrew.report.page import fill_template
from distcrew.results.backtest import METHODS, figures_from, sum_up
from distcrew.results.charts.backtest import forecast_chart, saving_chart
from distcrew.results.words import METHOD_NAMES


def write_backtest_page(folder: Path, summary: Summary) -> Path:
    """Write `report.html` in the backtest's folder, and return its path."""
    figures = figures_from(summary["weeks"])
    result = sum_up(figures, summary["notes"], summary["stop_reason"])
    return fill_template(
        "backtest.html",
        folder,
        summary=summary,
        result=result,
        figures=figures,
        days=f"{figures[0].week} to {figures[-1].week + timedelta(days=6)}",
        names=METHOD_NAMES,
        forecasts={f"forecast_{name}": forecast_chart(figures, name) for name in METHODS[::-1]},
        saving={"saving": saving_chart(figures, result)},
    )
