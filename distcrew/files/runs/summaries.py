"""A run's `summary.json`: the figures of a `Summary` or of a backtest, and what made the run."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from distcrew.errors import InputError
from distcrew.files.text import decode, read_bytes
from distcrew.results.backtest import Ending, WeekFigures
from distcrew.results.summary import Hundredths, JsonModel, Summary

FORMAT_VERSION = 1  # of the whole folder


class BacktestSummary(JsonModel):
    """The figures of a `Backtest`."""

    stop_reason: Ending
    seconds: Hundredths
    conclusion: str
    saving: Hundredths
    saving_interval_95: tuple[float, float] | None
    is_significant: bool
    totals: dict[str, dict[str, int | float | None]]
    notes: tuple[str, ...]
    weeks: list[WeekFigures] = Field(min_length=1)


class _Origin(JsonModel):
    """What `RunFolder` adds to every summary, as far as readers need it."""

    format_version: int
    command: str
    options: dict[str, Any]
    inputs: dict[str, Any] = Field(default_factory=dict)  # their fingerprint
    file_hashes: dict[str, str] = Field(default_factory=dict)
    position: int | None = None
    plan_until: date | None = None
    crews_still_out: tuple[tuple[str, date], ...] = ()
    own_rules: tuple[str, ...] = ()


class SavedSummary(_Origin, Summary):
    """The summary in the folder of `solve`, `sweep`, `compare` or `simulate`."""

    stop_reason: str | None


class SavedBacktest(_Origin, BacktestSummary):
    """The summary in the folder of `backtest`."""


def read_summary(folder: Path) -> SavedSummary | SavedBacktest:
    """Read and check the summary of any command's run."""
    content = summary_as_written(folder)
    keys = content if isinstance(content, dict) else {}
    path = folder / "summary.json"
    version = keys.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a newer distcrew")
    model = SavedBacktest if keys.get("command") == "backtest" else SavedSummary
    try:
        return model.model_validate_json(json.dumps(content), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        where = ", ".join(map(str, (path, *first["loc"])))
        raise InputError(f"{where}: {first['msg']}; this is not a run's summary") from error


def summary_as_written(folder: Path) -> Any:
    """The file's JSON, with no check of what it holds."""
    path = folder / "summary.json"
    if not path.is_file():
        cause = "it has no summary.json" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: this is not a run's folder: {cause}")
    try:
        return json.loads(decode(read_bytes(path), path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from error
