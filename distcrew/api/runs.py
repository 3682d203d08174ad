"""Go back to a run's folder."""

from pathlib import Path

from distcrew.files.runs.reader import RunReader
from distcrew.files.runs.saved_run import SavedRun
from distcrew.files.runs.summaries import delay_figures
from distcrew.files.runs.summary_reader import read_summary
from distcrew.files.text import FilePath
from distcrew.report.backtest import write_backtest_page
from distcrew.report.page import write_page
from distcrew.rules.checking import Fault


def read_run(folder: FilePath) -> SavedRun:
    """Read all that `solve`, `sweep`, `compare` or `simulate` wrote, or has written so far.

    Parameters
    ----------
    folder
        The `out` of a run, which need not have ended.

    Returns
    -------
    SavedRun
        The run's plans, figures and tables.

    Raises
    ------
    InputError
        If it is not a run's folder, is damaged, or needs a newer distcrew.
    """
    run = RunReader(folder)
    summary, view = run.summary, run.view(run.main)
    return SavedRun(
        path=run.path,
        command=summary["command"],
        stop_reason=summary["stop_reason"],
        plan=run.main.plan,
        crew_cost=summary["crew_cost"],
        uncovered=view.plan.uncovered,
        objective=summary.get("objective"),
        lower_bound=summary.get("lower_bound"),
        gap=summary.get("gap"),
        delay=delay_figures(summary.get("in_sample")),
        fresh=delay_figures(summary.get("fresh")),
        connections=view.plan.connections,
        plans=tuple(map(run.plan, range(len(run.rows)))),
        summary=summary,
        schedule=run.problem.schedule if run.problem else None,
        rules=view.plan.rules,
        unchecked=tuple(Fault(**each) for each in summary.get("unchecked", ())),
        counts=summary.get("counts", {}),
        count_charge=summary.get("count_charge", 0.0),
        _run_view=view,
    )


def write_report(folder: FilePath) -> Path:
    """Write `report.html` in a run's folder, from the files that are there.

    Parameters
    ----------
    folder
        The `out` of a run, which need not have ended.

    Returns
    -------
    Path
        The report's path.

    Raises
    ------
    InputError
        If it is not a run's folder, is damaged, or needs a newer distcrew.
    """
    if (summary := read_summary(Path(folder)))["command"] == "backtest":
        return write_backtest_page(Path(folder), summary)
    return write_page(RunReader(folder))
