"""The files of a folder that are a run's to replace, and how a user's are told from them."""

import hashlib
import logging
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from distcrew.files.runs.chosen_schedules import CHANGES, CHOSEN
from distcrew.files.text import read_bytes
from distcrew.results.backtest import METHODS

CHECKPOINT = "checkpoint.npz"
# Users had files of these names before runs did, so theirs stay in place and ours take the other.
SECOND_NAMES = {"duties.csv": "duties-distcrew.csv", "packet.html": "packet-distcrew.html"}
OWN_FILES = (
    "summary.json",
    CHECKPOINT,
    "pairings.csv",
    "pairings.xlsx",
    *SECOND_NAMES,
    *SECOND_NAMES.values(),
    "report.html",
    "progress.parquet",
    "plans/rules-[0-9][0-9][0-9].toml",
    "plans/rules-[0-9][0-9][0-9][0-9].toml",
    "plans/connections-[0-9][0-9][0-9].parquet",
    "plans/connections-[0-9][0-9][0-9][0-9].parquet",
    "uncovered.csv",
    "changes.csv",
    CHOSEN,
    CHANGES,
    "schedule-changes.parquet",
    "plans/schedule-[0-9][0-9][0-9].csv",
    "plans/schedule-[0-9][0-9][0-9][0-9].csv",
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
    f"weeks/????-??-??/{CHOSEN}",
    *(f"weeks/????-??-??/plan-{method}.csv" for method in METHODS),
)
# People edit these, or make files of these names from a plan. The summary has the hashes of ours.
HASHED = ("pairings.xlsx", "changes.csv", CHOSEN, CHANGES, *SECOND_NAMES, *SECOND_NAMES.values())
_REPORT, _REPORT_MARK = "report.html", b'<meta name="generator" content="distcrew'

_log = logging.getLogger(__name__)


def sha256_of(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def users_files(
    folder: Path, hashes: Mapping[str, str], names: Iterable[str] = (*HASHED, _REPORT)
) -> set[Path]:
    """Files with one of a run's names that are a user's work: their own, or ours after an edit."""

    def is_ours(path: Path) -> bool:
        if path.name == _REPORT:
            return _REPORT_MARK in read_bytes(path)
        return sha256_of(path) == hashes.get(path.name)

    paths = (folder / name for name in names)
    return {path for path in paths if path.is_file() and not is_ours(path)}


def move_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}-yours-{number}") for number in count(1))
    aside = path.rename(next(name for name in names if not name.exists()))
    _log.warning("%s is not as distcrew wrote it, so it is kept as %s.", path, aside.name)
