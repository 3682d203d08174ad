"""Read a run's `summary.json`."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from distcrew.delays.figures import DelayFigures
from distcrew.errors import InputError
from distcrew.files.runs.folder import FORMAT_VERSION
from distcrew.files.runs.summaries import Summary
from distcrew.files.text import decode, read_bytes
from distcrew.results.backtest import WeekFigures
from distcrew.results.limits import PlanLimit
from distcrew.rules.checking import Fault


class _PlanFigures(BaseModel):
    crew_cost: float
    uncovered: int
    unchecked: list[Fault] = []
    counts: dict[str, int] = {}
    count_charge: float = 0
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    crew_delay_minutes: float | None = None
    in_sample: DelayFigures | None = None
    fresh: DelayFigures | None = None


class _Compared(BaseModel):
    section: str
    item: str
    baseline: float | None
    new: float | None


class _BaselineFigures(_PlanFigures):
    saving: float | None
    notes: list[str] = Field(min_length=1)
    table: list[_Compared]


class _RunFigures(_PlanFigures):
    """What readers rely on. The file has more."""

    format_version: int
    command: str
    options: dict[str, Any]
    stop_reason: str | None
    seconds: float | None = None
    delay_penalty: float | None = None
    least_cost: _PlanFigures | None = None
    baseline: _BaselineFigures | None = None
    costly_limits: list[PlanLimit] = []
    own_rules: list[str] = []
    runs: list[_PlanFigures] = []
    methods: dict[str, _PlanFigures] = {}


class _BacktestFigures(BaseModel):
    format_version: int
    options: dict[str, Any]
    stop_reason: str
    seconds: float
    weeks: list[WeekFigures] = Field(min_length=1)
    notes: list[str]


def read_summary(folder: Path) -> Summary:
    """The summary of any command's run, checked for what its readers rely on."""
    path = folder / "summary.json"
    if not path.is_file():
        cause = "it has no summary.json" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: this is not a run's folder: {cause}")
    text = decode(read_bytes(path), path)
    try:
        summary = json.loads(text)
        version = summary.get("format_version") if isinstance(summary, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"{path}: format version {version} needs a newer distcrew")
        is_backtest = isinstance(summary, dict) and summary.get("command") == "backtest"
        (_BacktestFigures if is_backtest else _RunFigures).model_validate_json(text, strict=True)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from error
    except ValidationError as error:
        first = error.errors()[0]
        where = ", ".join(map(str, (path, *first["loc"])))
        raise InputError(f"{where}: {first['msg']}; this is not a run's summary") from error
    return dict(summary)
