"""A run's folder. `summary.json` is written last, and its version is the whole folder's."""

import json
import logging
import math
import os
import platform
import time
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa

from distcrew.errors import InputError
from distcrew.files.plans import write_plan
from distcrew.files.summaries import check_summary
from distcrew.files.text import FilePath
from distcrew.files.writing import write_csv, write_json, write_parquet
from distcrew.problem.legality import Verdict, check_plan
from distcrew.problem.plan import Plan
from distcrew.problem.problem import Problem

FORMAT_VERSION = 1
_SECONDS_BETWEEN_SAVES = 2
_OWN_FILES = (
    "summary.json",
    "pairings.csv",
    "pairings.xlsx",
    "report.html",
    "progress.parquet",
    "inputs/schedule.csv",
    "inputs/rules.toml",
    "inputs/delay-model.json",
    "plans/connections-[0-9][0-9][0-9].parquet",
    "plans/connections-[0-9][0-9][0-9][0-9].parquet",
    "uncovered.csv",
    "connections.parquet",
    "frontier.parquet",
    "trade-off.parquet",
    "improving.parquet",
    "pareto.parquet",
    "plans/plan-[0-9][0-9][0-9].csv",
    "plans/plan-[0-9][0-9][0-9][0-9].csv",
)

_log = logging.getLogger(__name__)


class RunFolder:
    def __init__(self, path: FilePath, identity: Mapping[str, Any], overwrite: bool) -> None:
        """`identity` is the command, inputs and options. Nothing is written yet."""
        self.path, self._identity = Path(path), json.loads(json.dumps(identity))
        self._unsaved: tuple[Problem, Plan] | None = None
        self._saved_at: float | None = None
        self._written: set[Path] = set()
        nearest = next(folder for folder in (self.path, *self.path.parents) if folder.exists())
        if not nearest.is_dir():
            raise InputError(f"{path}: can't be a folder, because {nearest} is a file")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{path}: there is no permission to write to {nearest}")
        self._to_beat = None if overwrite else self._objective_of_same_run()
        if self._files() and not overwrite and self._to_beat is None:
            raise InputError(
                f"{path}: it holds the files of another run. Choose a new folder, or pass "
                "--overwrite (overwrite=True) to replace them."
            )

    def refuse_to_replace(self, *inputs: object) -> None:
        """Raise if any of these is the path of a file that the run would replace or remove."""
        own = {file.resolve() for file in self._files()}
        for source in inputs:
            if isinstance(source, str | os.PathLike) and Path(source).resolve() in own:
                raise InputError(f"{source}: this input would be lost. Choose another folder.")

    def accepts(self, objective: float) -> bool:
        """A repeated run that was cut short must not replace the better result of the first."""
        if self._to_beat is not None and objective > self._to_beat + 0.01:
            _log.warning(
                "%s is left as it was: it holds a better result of this same run. "
                "Pass --overwrite to replace it.",
                self.path,
            )
            return False
        return True

    def keep(self, problem: Problem, plan: Plan) -> None:
        """Note the best plan so far, and save it if it is time to."""
        self._unsaved = problem, plan
        self.save_if_due()

    def save_if_due(self) -> None:
        due = self._saved_at is None or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES
        if self._unsaved and due and self._to_beat in (None, math.inf):
            (problem, plan), self._unsaved = self._unsaved, None
            verdict = self.write_plan("pairings.csv", problem, plan)
            self.finish({"stop_reason": "running", **check_summary(verdict)})
            self._saved_at = time.monotonic()

    def write_plan(self, name: str, problem: Problem, plan: Plan) -> Verdict:
        verdict = check_plan(problem, plan)
        if faults := verdict.faults:
            raise AssertionError(f"the solver's plan breaks a rule, which is a bug: {faults[0]}")
        write_plan(self.claim(name), problem, plan)
        self._unsaved = None
        return verdict

    def write_frontier(self, table: pa.Table, plans: Sequence[tuple[Problem, Plan]]) -> None:
        names = [f"plans/plan-{number:03}.csv" for number in range(len(plans))]
        for name, (problem, plan) in zip(names, plans, strict=True):
            self.write_plan(name, problem, plan)
        self.write_table("frontier", table.append_column("plan", pa.array(names)))

    def write_table(self, name: str, table: pa.Table) -> None:
        write_parquet(self.claim(f"{name}.parquet"), table, FORMAT_VERSION)

    def write_uncovered(self, reasons: Mapping[str, str]) -> None:
        write_csv(self.claim("uncovered.csv"), ("flight", "reason"), list(reasons.items()))

    def finish(self, summary: Mapping[str, Any]) -> None:
        """Write the summary, and clear away what an earlier run left, so that nothing is mixed."""
        content = {"format_version": FORMAT_VERSION, **summary, **self._identity}
        write_json(self.claim("summary.json"), content | {"versions": _versions()})
        for stale in self._files() - self._written:
            stale.unlink()

    def claim(self, name: str) -> Path:
        """The path of a file that belongs to this run, which `finish` then leaves in place."""
        self._written.add(self.path / name)
        return self.path / name

    def _files(self) -> set[Path]:
        return {file for pattern in _OWN_FILES for file in self.path.glob(pattern)}

    def _objective_of_same_run(self) -> float | None:
        """Infinite if that run never finished, and None if the folder holds no such run."""
        try:
            summary = json.loads((self.path / "summary.json").read_bytes())
            same = all(summary[key] == value for key, value in self._identity.items())
            return float(summary.get("objective", math.inf)) if same else None
        except (OSError, ValueError, KeyError, TypeError):
            return None


@cache
def _versions() -> dict[str, str]:
    packages = ("distcrew", "numpy", "numba", "pyscipopt", "pyarrow", "ray")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}
