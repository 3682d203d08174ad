"""The copies of a run's inputs in its folder, from which its report can be made again.

People edit these copies, run from them, and keep files of their own under the same names. So an
index records what was written, and no other file is ever replaced, or trusted to be the run's.
"""

import json
import logging
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from distcrew.errors import InputError
from distcrew.files.plans import read_plan, write_bare_plan
from distcrew.files.rules import read_rules, write_rules
from distcrew.files.schedules import read_schedule, write_schedule
from distcrew.files.text import text_sha256
from distcrew.files.writing import write_json
from distcrew.problem.plan import Plan
from distcrew.rules.problem import Problem

if TYPE_CHECKING:
    from distcrew.delays.learning.model import DelayModel

SCHEDULE, RULES, MODEL = "schedule.csv", "rules.toml", "delay-model.json"
BASELINE = "baseline.csv"
_INDEX, _FORMAT_VERSION = "distcrew-index.json", 1

_log = logging.getLogger(__name__)


class _Entry(NamedTuple):
    file: str
    sha256: str
    is_copy: bool  # or else it is the user's own file, which says the same


def save_inputs(
    folder: Path,
    problem: Problem,
    model: "DelayModel | None",
    sources: Iterable[object],
    baseline: Plan | None = None,
) -> None:
    """Copy the inputs into the folder, sparing `sources`: the paths that the run was read from."""
    inputs = folder / "inputs"
    in_use = {Path(each).resolve() for each in sources if isinstance(each, str | os.PathLike)}
    earlier = [entry for entry in _index(inputs).values() if _intact(inputs, entry)]
    copies = {inputs / entry.file for entry in earlier if entry.is_copy}
    spare = {path for path in copies if path.resolve() not in in_use}
    index = {}
    with suppress(OSError):  # should writing fail, no index is better than another run's
        (inputs / _INDEX).unlink()
    contents = {SCHEDULE: problem.schedule, RULES: problem.rules, MODEL: model, BASELINE: baseline}
    for name, content in contents.items():
        if content is None:
            continue
        read, write = _reader_and_writer(name)
        for number in count(1):
            path = inputs / (name if number == 1 else name.replace(".", f"-{number}."))
            if path in spare or not path.exists():
                write(path, content)
                copies.add(path)
                break
            if _says(read, path, content):
                break
        spare.discard(path)
        index[name] = _Entry(path.name, text_sha256(path), path in copies)._asdict()
    write_json(inputs / _INDEX, {"format_version": _FORMAT_VERSION, "files": index})
    for stale in spare:
        stale.unlink()


def read_input(folder: Path, name: str) -> Any:
    """The run's `SCHEDULE`, `RULES`, `MODEL` or `BASELINE`, or None if the folder lacks it."""
    if path := path_of(folder, name):
        return _reader_and_writer(name)[0](path)
    if entry := _index(folder / "inputs").get(name):
        changed = folder / "inputs" / entry.file
        _log.warning("%s has changed or gone since the run, and is not used.", changed)
    return None


def path_of(folder: Path, name: str) -> Path | None:
    """The file with the run's input of this name, if it is as the run left it."""
    inputs = folder / "inputs"
    entry = _index(inputs).get(name)
    return inputs / entry.file if entry and _intact(inputs, entry) else None


def _reader_and_writer(name: str) -> tuple[Callable[[Path], Any], Callable[[Path, Any], None]]:
    if name == MODEL:
        # Delay models bring in statsmodels, which is slow to import.
        from distcrew.files.delay_models import read_delay_model, write_delay_model

        return read_delay_model, write_delay_model
    if name == BASELINE:
        return read_plan, write_bare_plan
    return (read_rules, write_rules) if name == RULES else (read_schedule, write_schedule)


def _says(read: Callable[[Path], Any], path: Path, content: object) -> bool:
    try:
        return bool(read(path) == content)
    except InputError:
        return False


def _index(inputs: Path) -> dict[str, _Entry]:
    try:
        listed = json.loads((inputs / _INDEX).read_bytes())["files"]
        entries = {name: _Entry(**entry) for name, entry in listed.items()}
        return {name: each for name, each in entries.items() if Path(each.file).name == each.file}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _intact(inputs: Path, entry: _Entry) -> bool:
    return (inputs / entry.file).is_file() and text_sha256(inputs / entry.file) == entry.sha256
