"""A run's folder. `summary.json` is written last, and its version is the whole folder's."""

import json
import logging
import math
import os
import platform
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa

from distcrew.errors import InputError
from distcrew.files.plans import write_plan
from distcrew.files.runs.checkpoints import damaged_checkpoint, read_checkpoint, write_checkpoint
from distcrew.files.runs.chosen_schedules import CHANGES, CHOSEN, Cells, write_chosen_schedule
from distcrew.files.runs.fingerprint import RunInputs, fingerprint
from distcrew.files.runs.older_formats import in_todays_terms
from distcrew.files.runs.own_files import (
    CHECKPOINT,
    HASHED,
    OWN_FILES,
    SECOND_NAMES,
    move_aside,
    sha256_of,
    users_files,
)
from distcrew.files.runs.resuming import changes_since
from distcrew.files.runs.summaries import FORMAT_VERSION
from distcrew.files.text import FilePath
from distcrew.files.writing import write_json, write_parquet, write_table_as_csv
from distcrew.methods.checkpoint import Checkpoint
from distcrew.problem.plan import Plan
from distcrew.results.schedule_changes import list_changes
from distcrew.results.summary import JsonModel, Summary
from distcrew.rules.checking import Verdict, confirm_plan
from distcrew.rules.problem import Problem
from distcrew.rules.registry import chooses_schedule

_SECONDS_BETWEEN_SAVES = 2
_SAVING_SHARE = 0.03  # of the run's time, at most
_DRAFT = ".distcrew-draft-"

_log = logging.getLogger(__name__)


class RunFolder:
    """Writes a run's files as it goes and at its end, and keeps them apart from another run's."""

    def __init__(
        self,
        path: FilePath,
        command: str,
        inputs: RunInputs,
        options: Mapping[str, Any],
        overwrite: bool,
        resume: bool = False,
    ) -> None:
        """Raises `InputError` if the folder holds another run. The caller holds its lock."""
        self.path = Path(path)
        self._inputs = inputs
        identity = {"command": command, "inputs": fingerprint(inputs), "options": options}
        self._identity = json.loads(json.dumps(identity))
        self.checkpoint = Checkpoint()
        self.save_inputs: Callable[[Problem], None] = lambda problem: None
        self.carried_over: Cells = {}  # from the given schedule's file to a chosen one's
        self.about: dict[str, Any] = {}  # for every summary, beside the identity
        self.plans: dict[str, Plan] = {}  # by file name, so that the report need not read them back
        self._unsaved: tuple[Problem, Callable[[], Plan]] | None = None
        self._next_save = -math.inf
        self._saved_changes = 0
        self._has_warned = False
        self._written: set[Path] = set()
        self._drafts: dict[Path, Path] = {}
        self._to_beat = math.inf  # the objective of this same run, if the folder has its result
        if overwrite and resume:
            raise InputError("a run can't both resume from a folder and overwrite it")
        summary = self._earlier_summary()
        self._users = users_files(self.path, summary.get("file_hashes", {}))
        if not overwrite:
            self._meet_earlier_run(summary, resume)

    def refuse_to_replace(self, *inputs: object) -> None:
        """Raise if any of these is the path of a file that the run would replace or remove."""
        own = {file.resolve() for file in self._files()}
        for source in inputs:
            if isinstance(source, str | os.PathLike) and Path(source).resolve() in own:
                raise InputError(f"{source}: this input would be lost. Choose another folder.")

    def accepts(self, objective: float) -> bool:
        """Whether to write this result: a repeat that was cut short must not replace a better."""
        if objective > self._to_beat + 0.01:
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
        if started < self._next_save or self._to_beat < math.inf:
            return
        if self._unsaved:
            problem, make_plan = self._unsaved
            self._save_plan(problem, make_plan())
        elif self._checkpoint_is_stale:
            self.save_search()
        else:
            return
        ended = time.monotonic()
        self._next_save = ended + max(_SECONDS_BETWEEN_SAVES, (ended - started) / _SAVING_SHARE)

    def save_search(self) -> bool:
        """Save the checkpoint alone, as there may be no legal plan. Returns whether it is saved."""
        if self._checkpoint_is_stale and self._to_beat == math.inf:
            with self._surviving_failure():
                self._save_checkpoint()
                self._publish()
        return self.path / CHECKPOINT in self._written and not self._checkpoint_is_stale

    def drop_search(self) -> None:
        """Remove the checkpoint of a run that has no plan, and is proven to find none."""
        if self._written == {self.path / CHECKPOINT}:
            self._written.pop().unlink(missing_ok=True)

    def write_plan(self, name: str, problem: Problem, plan: Plan) -> Verdict:
        verdict = confirm_plan(problem, plan)
        self.write(name, write_plan, problem, plan)
        self.plans[name] = plan
        return verdict

    def write_frontier(self, table: pa.Table, plans: Sequence[tuple[Problem, Plan]]) -> None:
        names = [f"plans/plan-{number:03}.csv" for number in range(len(plans))]
        for name, (problem, plan) in zip(names, plans, strict=True):
            self.write_plan(name, problem, plan)
        self.write_table("frontier", table.append_column("plan", pa.array(names)))

    def write_chosen(self, problem: Problem, changes: pa.Table | None = None) -> None:
        """Write the main plan's schedule and its changes, if the rules let it be chosen."""
        if chooses_schedule(problem.rules):
            self.write(CHOSEN, write_chosen_schedule, problem, self.carried_over)
            self.write(
                CHANGES, write_table_as_csv, list_changes(problem) if changes is None else changes
            )

    def write_table(self, name: str, table: pa.Table) -> None:
        self.write(f"{name}.parquet", write_parquet, table, FORMAT_VERSION)

    def write(self, name: str, writer: Callable[..., None], *content: object) -> None:
        """Draft a file. All appear together in `finish`, so a full disk can't mix old and new."""
        target = self.path / name
        if name in SECOND_NAMES and target in self._users_hand_off():
            target = self.path / SECOND_NAMES[name]
            _log.warning("%s is yours, so this run's is %s.", self.path / name, target.name)
        self._drafts[target] = target.with_name(_DRAFT + target.name)
        try:
            writer(self._drafts[target], *content)
        except InputError as error:
            while self._drafts:
                self._drafts.popitem()[1].unlink(missing_ok=True)
            raise InputError(str(error).replace(_DRAFT, "")) from error

    def finish(self, summary: JsonModel) -> None:
        """Write the summary, and clear away what an earlier run left, so that nothing is mixed."""
        content = {"format_version": FORMAT_VERSION, **summary.as_json()}
        content |= self.about | self._identity
        hashed = {self.path / name for name in HASHED}
        hashes = {to.name: sha256_of(at) for to, at in self._drafts.items() if to in hashed}
        self._users |= self._users_hand_off()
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

    def _meet_earlier_run(self, summary: Mapping[str, Any], resume: bool) -> None:
        """Go on from the run that the folder holds, repeat it, or refuse to replace it."""
        files = self._files()
        saved = self.path / CHECKPOINT
        if resume and saved in files:
            self._resume(summary)
            return
        if files == {saved}:
            self._meet_search_without_plan()
            return

        earlier = self._identity_in(summary, summary)
        is_same = earlier == self._identity
        # To start an unfinished run afresh would throw its work away unasked.
        if is_same and saved in files and summary.get("stop_reason") in ("running", "interrupted"):
            self._resume(summary)
            return
        if resume and earlier:
            self._refuse_changes(earlier)
        elif files and not is_same:
            cause = "it has no checkpoint, and" if resume else "it"
            raise InputError(
                f"{self.path}: {cause} holds the files of another run. Choose a new folder, or "
                "pass --overwrite (overwrite=True) to replace them"
                + (", or --resume to go on." if saved in files else ".")
            )
        self._to_beat = summary.get("objective", math.inf)
        if resume:
            _log.warning("%s has no checkpoint, so the run starts from the beginning.", self.path)

    def _meet_search_without_plan(self) -> None:
        """Limits that it could not meet are often eased next, so it stands in no run's way."""
        earlier = self._identity_in(read_checkpoint(self.path / CHECKPOINT)[1], {})
        if earlier and (changes := changes_since(earlier, self._identity)):
            why = "; ".join(changes)
            _log.warning("The search in %s had no plan, and begins again: %s.", self.path, why)
        else:
            self._resume({})

    def _resume(self, summary: Mapping[str, Any]) -> None:
        self.checkpoint, identity = read_checkpoint(self.claim(CHECKPOINT))
        if not (earlier := self._identity_in(identity, summary)):
            raise damaged_checkpoint(self.path / CHECKPOINT)
        self._refuse_changes(earlier)
        self._saved_changes = self.checkpoint.changes
        _log.warning("Resuming from the checkpoint in %s.", self.path)

    def _refuse_changes(self, earlier: Mapping[str, Any]) -> None:
        if changes := changes_since(earlier, self._identity):
            raise InputError(f"{self.path}: can't resume its run, since {'; '.join(changes)}")

    def _identity_in(
        self, saved: Mapping[str, Any], summary: Mapping[str, Any]
    ) -> dict[str, Any] | None:
        """The identity that a summary or a checkpoint holds, if any, as it would be made today."""
        if not all(isinstance(saved.get(key), type(own)) for key, own in self._identity.items()):
            return None
        now = self._identity["inputs"]
        inputs = in_todays_terms(saved["inputs"], now, self._inputs, self.path, summary)
        return {"command": saved["command"], "inputs": inputs, "options": saved["options"]}

    def _save_plan(self, problem: Problem, plan: Plan) -> None:
        verdict = confirm_plan(problem, plan)
        with self._surviving_failure():
            self.write_plan("pairings.csv", problem, plan)
            self.write_chosen(problem)
            summary = Summary.of(verdict, stop_reason="running")
            summary.set_count_limits(problem.rules)
            self.finish(summary)
            if self.path / "report.html" not in self._written:  # so this is the first save
                self.save_inputs(problem.given or problem)
                self.claim("report.html")  # an earlier run's is gone; a new one is of this run

    @contextmanager
    def _surviving_failure(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self._has_warned:
                _log.warning("%s. The run goes on, and will try again.", error)
            self._has_warned = True

    @property
    def _checkpoint_is_stale(self) -> bool:
        # Even an empty one goes with the first plan, so that a killed run always has its own.
        is_missing = self._unsaved is not None and self.path / CHECKPOINT not in self._written
        return is_missing or self.checkpoint.changes > self._saved_changes

    def _save_checkpoint(self) -> None:
        if self._checkpoint_is_stale:
            self.write(CHECKPOINT, write_checkpoint, self.checkpoint, self._identity)

    def _publish(self) -> None:
        # The checkpoint goes first. It says whose files these are, should a kill come in between.
        for target in sorted(self._drafts, key=lambda path: path.name != CHECKPOINT):
            self._drafts[target].replace(self.claim(str(target.relative_to(self.path))))
        self._drafts = {}
        self._saved_changes = self.checkpoint.changes
        for left_by_a_crash in self.path.glob(f".*{_DRAFT.lstrip('.')}*"):
            left_by_a_crash.unlink()

    def _users_hand_off(self) -> set[Path]:
        """A user's files with a hand-off's name. They may have come while this run went on."""
        names = {*SECOND_NAMES, *SECOND_NAMES.values()}
        hashes = self._earlier_summary().get("file_hashes", {})
        return users_files(self.path, hashes, names)

    def _files(self) -> set[Path]:
        return {file for pattern in OWN_FILES for file in self.path.glob(pattern)} - self._users

    def _earlier_summary(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / "summary.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


@cache
def _versions() -> dict[str, str]:
    packages = ("distcrew", "numpy", "numba", "pyscipopt", "pyarrow", "ray")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}
