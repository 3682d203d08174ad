"""Files that have one of a run's names but are a user's work: their own, or ours after an edit."""

import hashlib
import logging
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from distcrew.files.text import read_bytes

# People edit these, or make files of these names from a plan. The summary has the hashes of ours.
HASHED = ("pairings.xlsx", "changes.csv")
_REPORT, _REPORT_MARK = "report.html", b'<meta name="generator" content="distcrew'

_log = logging.getLogger(__name__)


def sha256_of(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def users_files(folder: Path, hashes: Mapping[str, str]) -> set[Path]:
    def is_ours(path: Path) -> bool:
        if path.name == _REPORT:
            return _REPORT_MARK in read_bytes(path)
        return sha256_of(path) == hashes.get(path.name)

    paths = (folder / name for name in (*HASHED, _REPORT))
    return {path for path in paths if path.is_file() and not is_ours(path)}


def move_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}-yours-{number}") for number in count(1))
    aside = path.rename(next(name for name in names if not name.exists()))
    _log.warning("%s is not as distcrew wrote it, so it is kept as %s.", path, aside.name)
