"""Measure the delay models on real histories, and print the tables of docs/delay-models.md.

    .venv/bin/python scripts/benchmark_delay_models.py [--cases DIR] [NAME ...]

The history's flights become a dated schedule, which is sampled and pushed back as a user's would
be. The figures are worked out here, and not by the validation that `fit` prints.
"""

import argparse
import logging
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd

from distcrew.api.fit import fit
from distcrew.arrays import Floats
from distcrew.delays.learning.fitting import KINDS
from distcrew.delays.learning.history import History, flown_between, own_delay, select
from distcrew.delays.learning.model import DelayModel
from distcrew.delays.pushback import list_waits, push_back
from distcrew.files.history import read_history
from distcrew.problem.schedule import Flight, Schedule
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules

CASES = Path(__file__).resolve().parents[2] / "shared/data/cases"
RULES = Rules.model_validate({"bases": {"any": {}}})
SEED = 7
MOST_DELAYS = 20_000_000
HELD_OUT_DAYS = (14, 28)


def as_schedule(history: History) -> Schedule:
    def moment(utc: int, local: int) -> datetime:
        return datetime.fromtimestamp(60 * int(utc), timezone(timedelta(minutes=int(local - utc))))

    flights = history.timetable
    departures = map(moment, flights.departure, flights.local_departure)
    arrivals = map(moment, flights.arrival, flights.local_arrival)
    columns = (flights.origin, flights.destination, departures, arrivals, flights.aircraft)
    return Schedule(Flight(str(n), *row) for n, row in enumerate(zip(*columns, strict=True)))


def simulate(model: DelayModel, schedule: Schedule, runs: int) -> tuple[Floats, Floats]:
    """Own and arrival delays, with a row for each flight and a column for each run."""
    numbers = range(min(runs, MOST_DELAYS // len(schedule)))
    own = model.sample(schedule, numbers, seed=SEED).delay_minutes.T
    return own, own + push_back(list_waits(Problem(schedule, RULES), {}), own)


def punctuality(history: History, arrival: Floats) -> list[float]:
    late = pd.DataFrame(np.maximum(arrival, 0))
    spread = late.groupby(history.timetable.day).mean().std(ddof=0).mean()
    figures = late.mean().mean(), np.mean(arrival > 0), np.quantile(arrival, 0.99), spread
    return [float(figure) for figure in figures]


def scores(real: Floats, simulated: Floats) -> tuple[str, str]:
    brier = np.mean((np.mean(simulated > 0, axis=1) - (real > 0)) ** 2)
    above = real - np.quantile(simulated, 0.95, axis=1)
    return f"{brier:.4f}", f"{np.mean(above * (0.95 - (above < 0))):.2f}"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(title: str, *cells: str) -> None:
    print(f"\n{title}\n")
    print_row(*cells)
    print("|---" * len(cells) + "|")


def in_sample(name: str, history: History) -> None:
    schedule = as_schedule(history)
    real = punctuality(history, history.arrival_delay_minutes)
    print_row(f"`{name}`", "real", *map(format, real, (".1f", ".3f", ".0f", ".1f")))
    for kind in KINDS:
        _, arrival = simulate(fit(history, kind=kind, validate=False), schedule, 200)
        mean, share, tail, spread = punctuality(history, arrival)
        print_row(
            "",
            kind,
            f"{mean:.1f} ({mean / real[0] - 1:+.0%})",
            f"{share:.3f} ({share - real[1]:+.3f})",
            f"{tail:.0f} ({tail / real[2] - 1:+.0%})",
            f"{spread:.1f} ({spread / real[3] - 1:+.0%})",
        )


def held_out(name: str, history: History, days: int) -> None:
    until = history.last_day - timedelta(days)
    later = select(history, ~flown_between(history, None, until))
    schedule, real = as_schedule(later), later.arrival_delay_minutes
    real_own = own_delay(later, RULES.schedule.min_turn_minutes)
    figures = []
    for kind in KINDS:
        own, arrival = simulate(
            fit(history, kind=kind, until=until, validate=False), schedule, 1000
        )
        mean = f"{np.maximum(arrival, 0).mean():.1f}"
        figures.append((*scores(real_own, own), *scores(real, arrival), mean))
    pairs = (" / ".join(pair) for pair in zip(*figures, strict=True))
    print_row(f"`{name}`", days, *pairs, f"{np.maximum(real, 0).mean():.1f}")


def timed(title: str, code: str) -> None:
    """Run `code` in a new interpreter, so that starting up and reading count too."""
    imports = (
        "import logging; logging.disable(); "
        "from distcrew.api.fit import fit; from distcrew.api.sample import sample; "
    )
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", imports + code])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {code}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print_row(title, f"{time.perf_counter() - start:.1f}", f"{megabytes:.0f}")


def speed(cases: Path, scratch: Path) -> None:
    def fitting(name: str, kind: str) -> str:
        history, model = cases / name / "history.csv.gz", scratch / "model.json"
        return f"fit({str(history)!r}, kind={kind!r}, out={str(model)!r})"

    files = (str(cases / "pinnacle-crj/schedule.csv"), str(scratch / "model.json"))
    for kind in KINDS:
        timed(f"fit and validate `southwest-737`, {kind}", fitting("southwest-737", kind))
        timed(f"fit and validate `pinnacle-crj`, {kind}", fitting("pinnacle-crj", kind))
        for out in (scratch / "delays.parquet", scratch / "delays.csv"):
            title = f"sample 1,000 scenarios of `pinnacle-crj` to {out.suffix}, {kind}"
            timed(title, f"sample(*{files!r}, count=1000, out={str(out)!r})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="the cases to measure, without the timings")
    parser.add_argument("--cases", type=Path, default=CASES)
    options = parser.parse_args()
    paths = {path.parent.name: path for path in sorted(options.cases.glob("*/history.csv.gz"))}
    if not paths or not set(options.names) <= set(paths):
        parser.error(f"the cases with a history in {options.cases}: {', '.join(paths) or 'none'}")
    logging.disable()

    # First, since a child's peak memory starts from its parent's.
    if not options.names:
        print_header("Speed", "Job", "Seconds", "Peak MB")
        with tempfile.TemporaryDirectory() as scratch:
            speed(options.cases, Path(scratch))

    histories = {name: read_history(paths[name]) for name in options.names or paths}
    print_header(
        "In sample",
        "Fleet",
        "",
        "Mean minutes late",
        "Share late",
        "99th percentile",
        "Daily spread",
    )
    for name, history in histories.items():
        in_sample(name, history)

    print_header(
        f"Held out, {' / '.join(KINDS)}",
        "Fleet",
        "Days",
        "Own: Brier",
        "Own: pinball",
        "Arrival: Brier",
        "Arrival: pinball",
        "Mean minutes late",
        "Real mean",
    )
    for name, history in histories.items():
        for days in HELD_OUT_DAYS:
            held_out(name, history, days)


if __name__ == "__main__":
    main()
