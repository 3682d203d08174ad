"""A run's folder. `summary.json` is written last, and its version is the whole folder's."""

import json
import logging
import math
import os
import platform
import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa

from distcrew.errors import InputError
from distcrew.files.plans import write_plan
from distcrew.files.runs.checkpoints import read_checkpoint, write_checkpoint
from distcrew.files.runs.resuming import as_known_to, changes_since
from distcrew.files.runs.summaries import check_summary, count_limits
from distcrew.files.runs.users_files import HASHED, move_aside, sha256_of, users_files
from distcrew.files.text import FilePath
from distcrew.files.writing import write_json, write_parquet
from distcrew.methods.parts.checkpoint import Checkpoint
from distcrew.problem.plan import Plan
from distcrew.rules.checking import Verdict, check_plan
from distcrew.rules.problem import Problem

FORMAT_VERSION = 1
_SECONDS_BETWEEN_SAVES = 2
_SAVING_SHARE = 0.03  # of the run's time, at most
_CHECKPOINT, _DRAFT = "checkpoint.npz", ".distcrew-draft-"
_OWN_FILES = (
    "summary.json",
    _CHECKPOINT,
    "pairings.csv",
    "pairings.xlsx",
    "report.html",
    "progress.parquet",
    "plans/rules-[0-9][0-9][0-9].toml",
    "plans/rules-[0-9][0-9][0-9][0-9].toml",
    "plans/connections-[0-9][0-9][0-9].parquet",
    "plans/connections-[0-9][0-9][0-9][0-9].parquet",
    "uncovered.csv",
    "changes.csv",
    "connections.parquet",
    "frontier.parquet",
    "trade-off.parquet",
    "improving.parquet",
    "pareto.parquet",
    "reserves.parquet",
    "duty-risks.parquet",
    "plans/plan-[0-9][0-9][0-9].csv",
    "plans/plan-[0-9][0-9][0-9][0-9].csv",
    "backtest.parquet",
    "weeks/????-??-??/schedule.csv",
    "weeks/????-??-??/real-scenario.parquet",
    "weeks/????-??-??/delay-model.json",
    *(f"weeks/????-??-??/plan-{method}.csv" for method in ("cost", "buffer", "stochastic")),
)

_log = logging.getLogger(__name__)


class RunFolder:
    """Writes a run's files as it goes and at its end, and keeps them apart from another run's."""

    def __init__(
        self, path: FilePath, identity: Mapping[str, Any], overwrite: bool, resume: bool = False
    ) -> None:
        """`identity` is the command, inputs and options. The caller holds the folder's lock."""
        self.path, self._identity = Path(path), json.loads(json.dumps(identity))
        self.checkpoint = Checkpoint()
        self.save_inputs: Callable[[Problem], None] = lambda problem: None
        self.about: dict[str, Any] = {}  # for every summary, beside the identity
        self.plans: dict[str, Plan] = {}  # by file name, so that the report need not read them back
        self._unsaved: tuple[Problem, Callable[[], Plan]] | None = None
        self._next_save, self._saved_changes, self._has_warned = -math.inf, 0, False
        self._written: set[Path] = set()
        self._drafts: dict[Path, Path] = {}
        if overwrite and resume:
            raise InputError("a run can't both resume from a folder and overwrite it")
        earlier = self._earlier_summary()
        self._users = users_files(self.path, earlier.get("file_hashes", {}))
        identity = as_known_to(earlier, self._identity)
        is_same = not overwrite and all(earlier.get(k) == v for k, v in identity.items())
        self._to_beat = earlier.get("objective", math.inf) if is_same else None
        # To start an unfinished run afresh would throw its work away unasked.
        is_unfinished = is_same and earlier.get("stop_reason") in ("running", "interrupted")
        if (resume or is_unfinished) and (self.path / _CHECKPOINT).exists():
            self._resume()
        elif self._files() and not overwrite and self._to_beat is None:
            cause = "it has no checkpoint, and" if resume else "it"
            raise InputError(
                f"{path}: {cause} holds the files of another run. Choose a new folder, or pass "
                "--overwrite (overwrite=True) to replace them"
                + (", or --resume to go on." if (self.path / _CHECKPOINT).exists() else ".")
            )
        elif resume:
            _log.warning("%s has no checkpoint, so the run starts from the beginning.", path)

    def refuse_to_replace(self, *inputs: object) -> None:
        """Raise if any of these is the path of a file that the run would replace or remove."""
        own = {file.resolve() for file in self._files()}
        for source in inputs:
            if isinstance(source, str | os.PathLike) and Path(source).resolve() in own:
                raise InputError(f"{source}: this input would be lost. Choose another folder.")

    def accepts(self, objective: float) -> bool:
        """Whether to write this result: a repeat that was cut short must not replace a better."""
        if self._to_beat is not None and objective > self._to_beat + 0.01:
            _log.warning(
                "%s is left as it was: it holds a better result of this same run. "
                "Pass --overwrite to replace it.",
                self.path,
            )
            return False
        return True

    def keep(self, problem: Problem, make_plan: Callable[[], Plan]) -> None:
        """Note the best plan so far. It is made and saved only if it is time to."""
        self._unsaved = problem, make_plan
        self.save_if_due()

    def save_if_due(self) -> None:
        """Save the plan and checkpoint now and then. After a failure the run goes on."""
        started = time.monotonic()
        if started < self._next_save or self._to_beat not in (None, math.inf):
            return
        # A run that never finds a legal plan leaves no checkpoint or summary behind.
        if not self._unsaved and not (self._written and self._checkpoint_is_stale):
            return
        try:
            if self._unsaved:
                problem, make_plan = self._unsaved
                verdict = self.write_plan("pairings.csv", problem, make_plan())
                figures = check_summary(verdict) | count_limits(problem.rules)
                self.finish({"stop_reason": "running", **figures})
                if self.path / "report.html" not in self._written:  # so this is the first save
                    self.save_inputs(problem)
                    self.claim("report.html")  # an earlier run's is gone; a new one is of this run
            else:
                self._save_checkpoint()
                self._publish()
        except InputError as error:
            if not self._has_warned:
                _log.warning("%s. The run goes on, and will try again.", error)
            self._has_warned = True
        ended = time.monotonic()
        self._next_save = ended + max(_SECONDS_BETWEEN_SAVES, (ended - started) / _SAVING_SHARE)

    def write_plan(self, name: str, problem: Problem, plan: Plan) -> Verdict:
        verdict = check_plan(problem, plan)
        if faults := verdict.faults:
            raise AssertionError(f"the solver's plan breaks a rule, which is a bug: {faults[0]}")
        self.write(name, write_plan, problem, plan)
        self.plans[name] = plan
        return verdict

    def write_frontier(self, table: pa.Table, plans: Sequence[tuple[Problem, Plan]]) -> None:
        names = [f"plans/plan-{number:03}.csv" for number in range(len(plans))]
        for name, (problem, plan) in zip(names, plans, strict=True):
            self.write_plan(name, problem, plan)
        self.write_table("frontier", table.append_column("plan", pa.array(names)))

    def write_table(self, name: str, table: pa.Table) -> None:
        self.write(f"{name}.parquet", write_parquet, table, FORMAT_VERSION)

    def write(self, name: str, writer: Callable[..., None], *content: object) -> None:
        """Draft a file. All appear together in `finish`, so a full disk can't mix old and new."""
        target = self.path / name
        self._drafts[target] = target.with_name(_DRAFT + target.name)
        try:
            writer(self._drafts[target], *content)
        except InputError as error:
            while self._drafts:
                self._drafts.popitem()[1].unlink(missing_ok=True)
            raise InputError(str(error).replace(_DRAFT, "")) from error

    def finish(self, summary: Mapping[str, Any]) -> None:
        """Write the summary, and clear away what an earlier run left, so that nothing is mixed."""
        content = {"format_version": FORMAT_VERSION, **summary, **self.about, **self._identity}
        hashes = {to.name: sha256_of(at) for to, at in self._drafts.items() if to.name in HASHED}
        self._save_checkpoint()
        content |= {"file_hashes": hashes, "versions": _versions()}
        self.write("summary.json", write_json, content)
        self._publish()
        self._unsaved = None
        for stale in self._files() - self._written:
            stale.unlink()

    def claim(self, name: str) -> Path:
        """Mark a file as this run's, so that `finish` leaves it in place, and return its path."""
        path = self.path / name
        if path in self._users and path.exists():
            move_aside(path)
        self._users.discard(path)
        self._written.add(path)
        return path

    def _resume(self) -> None:
        self.checkpoint, earlier = read_checkpoint(self.claim(_CHECKPOINT))
        if changes := changes_since(earlier, self._identity):
            raise InputError(f"{self.path}: can't resume its run, since {'; '.join(changes)}")
        self._to_beat = None
        _log.warning("Resuming from the checkpoint in %s.", self.path)

    @property
    def _checkpoint_is_stale(self) -> bool:
        return self.checkpoint.changes > self._saved_changes

    def _save_checkpoint(self) -> None:
        if self._checkpoint_is_stale:
            self.write(_CHECKPOINT, write_checkpoint, self.checkpoint, self._identity)

    def _publish(self) -> None:
        for target, draft in self._drafts.items():
            draft.replace(self.claim(str(target.relative_to(self.path))))
        self._drafts, self._saved_changes = {}, self.checkpoint.changes
        for left_by_a_crash in self.path.glob(f".*{_DRAFT.lstrip('.')}*"):
            left_by_a_crash.unlink()

    def _files(self) -> set[Path]:
        return {file for pattern in _OWN_FILES for file in self.path.glob(pattern)} - self._users

    def _earlier_summary(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / "summary.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


@cache
def _versions() -> dict[str, str]:
    packages = ("distcrew", "numpy", "numba", "pyscipopt", "pyarrow", "ray")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}
