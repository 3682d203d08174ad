"""The files that every command with an `out` folder writes.

The report and the workbook need libraries that are slow to import. So they are imported where they
are used, and `preparing_outputs` can load them while the search runs.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any

import pyarrow as pa

from distcrew.control import Control
from distcrew.delays.data import DelayData
from distcrew.delays.recovery.outlook import Outlook, outlook_tables
from distcrew.errors import InputError, is_out_of_memory
from distcrew.files.duties import duty_rows, write_duties
from distcrew.files.plans import write_nearest_plan
from distcrew.files.rules import write_rules
from distcrew.files.runs.chosen_schedules import cells_to_carry_over, write_chosen_schedule
from distcrew.files.runs.fingerprint import OtherInput, RunInputs
from distcrew.files.runs.folder import RunFolder
from distcrew.files.runs.lock import locked
from distcrew.files.runs.saved_inputs import save_inputs
from distcrew.files.text import FilePath
from distcrew.files.writing import write_csv, write_table_as_csv
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.results.limits import InfeasibleError
from distcrew.results.result import Result, progress_table, shortfalls
from distcrew.results.scored_plan import ScoredPlan
from distcrew.results.summary import Summary
from distcrew.rules.problem import Problem
from distcrew.rules.registry import chooses_schedule
from distcrew.workers.threads import switching_quickly

_log = logging.getLogger(__name__)


@contextmanager
def open_folder(
    out: FilePath | None,
    overwrite: bool,
    command: str,
    problem: Problem,
    delays: DelayData | None,
    options: Any,
    sources: Sequence[object],
    resume: bool = False,
    *,
    position: int | None = None,
    baseline: Plan | None = None,
    **other_inputs: OtherInput,
) -> Iterator[RunFolder | None]:
    """The folder `out`, which no other run may use meanwhile. None if there is no `out`."""
    if out is None and resume:
        raise InputError("a run can only resume from the folder that `out` names")
    if out is None:
        yield None
        return
    about: dict[str, Any] = {"position": int(position)} if position else {}
    inputs = RunInputs(problem, delays, other_inputs | about)
    if "plan_until" in other_inputs:
        about["plan_until"] = other_inputs["plan_until"]
    if problem.still_out:
        about["crews_still_out"] = [(base, str(until)) for base, until in problem.still_out]
    if problem.own_rules:
        about["own_rules"] = [rule.name for rule in problem.own_rules]
    with locked(Path(out)):
        folder = RunFolder(out, command, inputs, options, overwrite, resume)
        folder.refuse_to_replace(*sources)
        model = delays.model if delays else None
        folder.save_inputs = partial(
            save_inputs, folder.path, model=model, sources=sources, baseline=baseline
        )
        folder.about |= about
        if chooses_schedule(problem.rules):
            folder.carried_over = cells_to_carry_over(sources[0], problem.schedule)
        try:
            yield folder
        except InfeasibleError as error:
            _save_nearest_plan(folder.path, error)
            raise


def _save_nearest_plan(folder: Path, error: InfeasibleError) -> None:
    try:
        if (problem := error._problem) and error.nearest_plan:
            error.nearest_plan_path = write_nearest_plan(folder, problem, error.nearest_plan)
    except InputError as cause:  # the missed limits matter more
        _log.warning("The nearest plan is not saved: %s", cause)


@contextmanager
def preparing_outputs() -> Iterator[None]:
    """Load what the report and the workbook need, in a thread that runs while kernels do."""

    def prepare() -> None:
        # A failure happens again, and is reported, when the file is written.
        with switching_quickly(), suppress(Exception):
            from distcrew.report.page import load_templates

            load_templates()
            import_module("distcrew.files.workbook")

    thread = Thread(target=prepare, name="distcrew-outputs")
    thread.start()
    try:
        yield
    finally:
        thread.join()


def warn_of_shortfalls(results: Iterable[Result]) -> None:
    for message in dict.fromkeys(message for each in results for message in shortfalls(each)):
        _log.warning("%s", message)


def finish(folder: RunFolder, problem: Problem, control: Control, summary: Summary) -> None:
    """Complete a folder that already has the command's own tables."""
    log = control.progress
    if log.history:
        folder.write_table("progress", progress_table(log.history))
    summary.seconds_by_phase = dict(log.seconds_by_phase)
    summary.set_count_limits(problem.rules)
    folder.finish(summary)
    with sparing_the_result(folder):
        from distcrew.files.runs.reader import RunReader
        from distcrew.report.page import write_page

        folder.claim("report.html").unlink(missing_ok=True)  # one made while the run went on
        folder.save_inputs(problem.given or problem)
        write_page(RunReader(folder.path, problem, folder.plans))


@contextmanager
def sparing_the_result(folder: RunFolder) -> Iterator[None]:
    """Make the report inside this, where a failure is only a warning."""
    try:
        yield
    except Exception as error:  # whatever went wrong, the plan is written and must be returned
        _log.warning(
            "All was written but the report: %s. `distcrew report %s` tries again.",
            "the memory ran out" if is_out_of_memory(error) else error,
            folder.path,
        )


def write_frontier(folder: RunFolder, table: pa.Table, plans: Sequence[ScoredPlan]) -> None:
    from distcrew.files.runs.reader import companions

    problems = [problem_of(each) for each in plans]
    if any(problem.given for problem in problems):
        # Many plans may share a schedule, which is written once. The given one needs no file.
        files: dict[Schedule, str] = {}
        for number, problem in enumerate(problems):
            if problem.given and problem.schedule not in files:
                name = files[problem.schedule] = f"plans/schedule-{number:03}.csv"
                folder.write(name, write_chosen_schedule, problem, folder.carried_over)
        names = [files[problem.schedule] if problem.given else None for problem in problems]
        table = table.append_column("schedule", pa.array(names, pa.string()))
    folder.write_frontier(table, [(problem_of(each), each.plan) for each in plans])
    several_rules = any(problem.rules != problems[0].rules for problem in problems)
    for number, each in enumerate(plans):
        connections, rules = companions(number)
        folder.write_table(connections, each.connections)
        if several_rules:
            folder.write(rules, write_rules, problem_of(each).rules)


def problem_of(plan: ScoredPlan) -> Problem:
    """That of a plan which a run has just made."""
    assert plan._problem is not None
    return plan._problem


def write_main_plan(
    folder: RunFolder,
    problem: Problem,
    plan: Plan,
    reasons: Mapping[str, str],
    connections: pa.Table,
) -> None:
    from distcrew.files.workbook import write_workbook
    from distcrew.report.packet import write_packet

    duties = duty_rows(problem, plan)
    folder.write_plan("pairings.csv", problem, plan)
    folder.write("pairings.xlsx", write_workbook, problem, plan, reasons, duties)
    folder.write("duties.csv", write_duties, duties)
    folder.write("packet.html", write_packet, problem, plan)
    folder.write("uncovered.csv", write_csv, ("flight", "reason"), list(reasons.items()))
    folder.write_table("connections", connections)


def write_outlook(folder: RunFolder, outlook: Outlook | None) -> None:
    for name, table in outlook_tables(outlook).items():
        folder.write_table(name.replace("_", "-"), table)


def write_result(folder: RunFolder, result: Result) -> None:
    problem = problem_of(result)
    folder.write_chosen(problem, result.schedule_changes)
    if result.schedule_changes is not None:
        folder.write_table("schedule-changes", result.schedule_changes)
    write_main_plan(folder, problem, result.plan, result.uncovered, result.connections)
    write_outlook(folder, result._outlook)
    if result.changes:
        folder.write("changes.csv", write_table_as_csv, result.changes.table)
    if result.trade_off is not None:
        folder.write_table("trade-off", result.trade_off)
