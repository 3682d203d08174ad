"""What the benchmarks share: timed runs of the command line, the referee, and tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
CASES = SHARED / "data/cases"


class Measured(NamedTuple):
    seconds: float  # of the whole process
    peak_megabytes: float  # of the driver's process
    printed: str


def measure(*arguments: object, environment: Mapping[str, str] | None = None) -> Measured:
    """Run `distcrew` with these arguments."""
    command = [sys.executable, "-m", "distcrew", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=log, stderr=log, env={**os.environ, **(environment or {})}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        log.seek(0)
        printed = log.read()
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{printed}")
    return Measured(seconds, usage.ru_maxrss / 1024, printed)


def run(command: str, case: Path, out: Path, *flags: object) -> tuple[Measured, dict[str, Any]]:
    """Run a command on a case. Returns what was measured, and the run's summary."""
    inputs = case / "schedule.csv", "--rules", case / "rules.toml"
    measured = measure(command, *inputs, "--out", out, "--overwrite", *flags)
    return measured, json.loads((out / "summary.json").read_text())


def judge(case: Path, plan: Path, scenarios: Path | None = None) -> dict[str, Any] | None:
    """The referee's score. None if delay grows without end in a scenario, which it can't score."""
    files = [case / "schedule.csv", case / "rules.toml", plan, *filter(None, [scenarios])]
    command = [sys.executable, SHARED / "tools/referee.py", *files]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if "delays keep growing" in done.stderr:
        return None
    if done.returncode:
        sys.exit(f"The referee rejects {plan}:\n{done.stdout}{done.stderr}")
    return dict(json.loads(done.stdout))


def confirm(case: Path, plan: Path, claimed: Mapping[str, Any], scenarios: Path | None) -> None:
    """Stop unless the referee finds no fault, and the figures that were claimed."""
    score = judge(case, plan, scenarios)
    if score is None:
        print(f"The referee can't score the delay of {plan.name} in {case.name}.", file=sys.stderr)
        score = judge(case, plan) or {}
    for key in score.keys() & claimed.keys() & {"crew_cost", "uncovered", "crew_delay_minutes"}:
        if abs(score[key] - claimed[key]) > 0.0101:
            sys.exit(f"{plan}: {key} is {claimed[key]}, but the referee has {score[key]}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n|", " | ".join(header), "|\n|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
