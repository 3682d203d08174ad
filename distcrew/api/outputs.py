"""The files that every command with an `out` folder writes."""

from collections.abc import Iterable, Mapping
from typing import Any

from distcrew.control import Control
from distcrew.delays.data import DelayData
from distcrew.errors import InputError
from distcrew.files.run_folder import RunFolder
from distcrew.files.summaries import input_hashes
from distcrew.files.text import FilePath
from distcrew.methods.result import Result
from distcrew.problem.plan import Plan
from distcrew.problem.problem import Problem


def open_folder(
    out: FilePath | None,
    overwrite: bool,
    command: str,
    problem: Problem,
    delays: DelayData | None,
    options: Any,
    sources: Iterable[object],
    resume: bool = False,
    **other_inputs: Any,
) -> RunFolder | None:
    if out is None and resume:
        raise InputError("a run can only resume from the folder that `out` names")
    if out is None:
        return None
    inputs = input_hashes(problem, delays) | other_inputs
    folder = RunFolder(
        out, {"command": command, "inputs": inputs, "options": options}, overwrite, resume
    )
    folder.refuse_to_replace(*sources)
    return folder


def finish(
    folder: RunFolder,
    problem: Problem,
    plan: Plan,
    delays: DelayData | None,
    control: Control,
    summary: Mapping[str, Any],
) -> None:
    """Complete a folder that already has the command's own tables. `plan` is its main one."""
    folder.finish(summary)


def write_result(folder: RunFolder, problem: Problem, result: Result) -> None:
    folder.write_plan("pairings.csv", problem, result.plan)
    folder.write_uncovered(result.uncovered)
    folder.write_table("connections", result.connections)
    if result.trade_off is not None:
        folder.write_table("trade-off", result.trade_off)
