"""Measure the optimiser on large schedules, and print those tables of docs/benchmarks.md.

    .venv/bin/python scripts/benchmark_scale.py PART [CASE ...] [--seed N]

It is used like benchmark.py. Runs are on Ray, with a worker for each core, unless a table says not.
"""

import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from sys import stderr
from typing import Any

import numpy as np
from benchmark_standards import AS_FLOWN_GAPS
from measuring import CASES, Measured, Part, Rows, Trial, change, confirm, main, run
from projection import project

import distcrew
from distcrew.files.rules import write_rules
from distcrew.files.scenarios import write_scenarios
from distcrew.files.schedules import write_schedule

GERAD = tuple(f"gerad-{number}" for number in range(1, 8))
MOST_SECONDS = 3000
REPEATS = 3
LARGEST_GAP = 0.01
DENSER_FLIGHTS = 50_000
PHASES = {
    "start": ("reading", "starting Ray", "finding what can be covered"),
    "LP": ("column generation",),
    "dive": ("diving",),
    "repair": ("repair", "windows"),
    "proof": ("proving a bound", "branching"),
}


def large(trial: Trial, *flags: object) -> Rows:
    """The least-cost plan."""
    flags += ("--seed", trial.seed, "--time-limit", MOST_SECONDS)
    measured, summary = run("solve", trial.case, trial.out, *flags)
    confirm(trial.case, trial.plan, summary, None)
    spent = summary["seconds_by_phase"]
    phases = (sum(spent.get(name, 0) for name in names) for names in PHASES.values())
    yield (
        trial.case.name,
        summary["uncovered"],
        f"{summary['crew_cost']:,.0f}",
        against_reference(trial.case, summary),
        f"{summary['gap']:.2%}" if summary["gap"] is not None else "none",
        f"{measured.seconds:.0f}",
        " / ".join(f"{seconds:.0f}" for seconds in phases),
        f"{measured.peak_megabytes:,.0f}",
    )


def against_reference(case: Path, summary: Mapping[str, Any]) -> str:
    """The LP figure that comes with the case, or else the pay for its block time."""
    row = rf"^\| `{case.name}` \|(?: [\d,]+ \|)+? (?:about )?(\d{{3}},\d{{3}}|[\d,]{{9}})[ |]"
    if found := re.search(row, (CASES.parent / "README.md").read_text(), re.MULTILINE):
        return f"{summary['crew_cost'] / int(found[1].replace(',', '')) - 1:+.2%}"
    minutes = sum(flight.block_minutes for flight in distcrew.read_schedule(case / "schedule.csv"))
    pay = distcrew.read_rules(case / "rules.toml").cost.hourly_rate * minutes / 60
    return f"{summary['crew_cost'] / pay:.3f} x block pay"


def robust(trial: Trial) -> Rows:
    """The default robust method."""
    fresh = trial.fresh
    if not fresh.exists():
        fresh = trial.out / "resampled.parquet"
        write_scenarios(fresh, resampled(trial, 1000))
    flags = "--scenarios", trial.scenarios, "--test-scenarios", fresh, "--seed", trial.seed
    measured, summary = run("solve", trial.case, trial.out, *flags)
    confirm(trial.case, trial.plan, summary, trial.scenarios)
    confirm(trial.case, trial.plan, summary["fresh"], fresh)
    yield robust_row(trial, measured, summary)


def robust_row(trial: Trial, measured: Measured, summary: Mapping[str, Any]) -> Sequence[object]:
    cheap = summary["least_cost"]
    return (
        trial.case.name,
        f"{cheap['uncovered']} to {summary['uncovered']}",
        change(cheap["crew_cost"], summary["crew_cost"]),
        change(cheap["fresh"]["crew_delay_minutes"], summary["fresh"]["crew_delay_minutes"]),
        f"{summary['gap']:.2%}",
        f"{measured.seconds:.0f}",
        f"{measured.peak_megabytes:,.0f}",
    )


def resampled(trial: Trial, count: int) -> distcrew.Scenarios:
    """Each flight's delays are drawn from those of all the flights that leave in its hour."""
    schedule = distcrew.read_schedule(trial.case / "schedule.csv")
    known = distcrew.read_scenarios(trial.scenarios, schedule)
    rng = np.random.default_rng(trial.seed)
    hours = np.array([schedule[flight].departure.hour for flight in known.flights])
    delays = np.zeros((count, len(hours)))
    for hour in np.unique(hours):
        own = hours == hour
        delays[:, own] = rng.choice(known.delay_minutes[:, own].ravel(), (count, own.sum()))
    return distcrew.Scenarios(known.flights, delays)


def largest_robust(trial: Trial) -> Rows:
    """The default robust method, from the case's history. The referee gets no scenarios."""
    flags = "--history", trial.case / "history.csv.gz", "--gap", 0.02, "--seed", trial.seed
    measured, summary = run("solve", trial.case, trial.out, *flags)
    confirm(trial.case, trial.plan, summary, None)
    yield robust_row(trial, measured, summary)


def workers(trial: Trial) -> Rows:
    """One process and two workers in turn, to the same plan."""
    times: dict[int, list[float]] = {0: [], 2: []}
    plans = set()
    for count in [*times] * REPEATS:
        flags = "--workers", count, "--gap", LARGEST_GAP, "--seed", trial.seed
        measured, summary = run("solve", trial.case, trial.out, *flags, watch_workers=False)
        times[count].append(measured.seconds)
        plans.add(trial.plan.read_bytes())
        print(f"{count} workers: {measured.seconds:.0f} s, gap {summary['gap']:.2%}", file=stderr)
    if len(plans) > 1:
        raise SystemExit("The number of workers must not change the plan.")
    confirm(trial.case, trial.plan, summary, None)
    ratios = [alone / shared for alone, shared in zip(*times.values(), strict=True)]
    each = (", ".join(f"{seconds:.0f}" for seconds in own) for own in times.values())
    yield trial.case.name, *each, f"{median(ratios):.2f}"


def projection(trial: Trial) -> Rows:
    """The run of `benchmark_standards.py as-flown`, on more cores than there are."""
    inputs = trial.case / "schedule.csv", trial.case / "as-flown.toml"
    options = distcrew.Options(gap=AS_FLOWN_GAPS[trial.case.name], seed=trial.seed)
    solve = partial(distcrew.solve, *inputs, None, options, out=trial.out, overwrite=True)
    alone, projected = project(solve, (2, 16, 64))
    for cores, seconds in {1: alone, **projected}.items():
        kind = "projected" if cores > 1 else "measured"
        yield trial.case.name, cores, kind, f"{seconds:.0f}", f"{alone / seconds:.2f}"


def growth(trial: Trial) -> Rows:
    """Ten times the scenarios, and ten times the weeks, in one process."""
    files = {100: trial.scenarios, 1000: trial.fresh}
    few, many = (
        run("solve", trial.case, trial.out, "--workers", 0, "--scenarios", file)[0]
        for file in files.values()
    )
    short, long = (
        run("solve", repeated(trial, weeks), trial.out, "--workers", 0, "--gap", 0.01)[0]
        for weeks in (1, 10)
    )
    for name, a, b in (("100 to 1,000 scenarios", few, many), ("1 to 10 weeks", short, long)):
        times = f"{a.seconds:.1f} to {b.seconds:.1f} (x {b.seconds / a.seconds:.1f})"
        ratio = b.peak_megabytes / a.peak_megabytes
        memory = f"{a.peak_megabytes:,.0f} to {b.peak_megabytes:,.0f} (x {ratio:.1f})"
        yield trial.case.name, name, times, memory


def repeated(trial: Trial, weeks: int) -> Path:
    """A dated case that flies the week this many times."""
    week = distcrew.read_schedule(trial.case / "schedule.csv")
    flights = (
        replace(f, id=f"{f.id}/{n}", departure=f.departure + later, arrival=f.arrival + later)
        for n, later in enumerate(timedelta(weeks=n) for n in range(weeks))
        for f in week
    )
    rules, case = distcrew.read_rules(trial.case / "rules.toml"), trial.out / f"{weeks}-weeks"
    dated = rules.schedule.model_copy(update={"period_days": None})
    write_schedule(case / "schedule.csv", distcrew.Schedule(flights))
    write_rules(case / "rules.toml", rules.model_copy(update={"schedule": dated}))
    return case


def denser(trial: Trial) -> Rows:
    """A synthetic month: the case, with some published pairings flown again a little later."""
    schedule = distcrew.read_schedule(trial.case / "schedule.csv")
    pairings = distcrew.read_plan(trial.case / "published-pairings.csv").pairings
    flights, later = list(schedule), timedelta(minutes=7)
    for number in np.random.default_rng(trial.seed).permutation(len(pairings)):
        if len(flights) < DENSER_FLIGHTS:
            flights += (
                replace(f, id=f"{f.id}+", departure=f.departure + later, arrival=f.arrival + later)
                for f in (schedule[leg.flight] for leg in pairings[number].legs if not leg.deadhead)
            )
    case = trial.out / f"synthetic-{len(flights)}"
    write_schedule(case / "schedule.csv", distcrew.Schedule(flights))
    shutil.copy(trial.case / "rules.toml", case)
    return large(trial._replace(case=case, out=trial.out / "run"), "--gap", 0.03)


def time_limits(trial: Trial) -> Rows:
    """What there is when time runs out."""
    flights = len(distcrew.read_schedule(trial.case / "schedule.csv"))
    limits = (60, "cost"), (60, "stochastic"), (20, "cost")
    for limit, method in limits if flights < 10_000 else limits[:1]:  # starting takes longer there
        flags: tuple[object, ...] = "--time-limit", limit, "--seed", trial.seed
        flags += ("--scenarios", trial.scenarios) if method == "stochastic" else ()
        measured, summary = run("solve", trial.case, trial.out, *flags)
        confirm(trial.case, trial.plan, summary, None)
        covered = f"{1 - summary['uncovered'] / flights:.2%}"
        figures = f"{measured.seconds:.1f}", covered, f"{summary['crew_cost']:,.0f}"
        yield trial.case.name, method, limit, *figures


LARGE_HEADER = (
    "Case",
    "Left out",
    "Crew cost",
    "Against the reference",
    "Proven gap",
    "Seconds",
    " / ".join(PHASES).capitalize().replace("lp", "LP"),
    "Peak MB",
)
ROBUST_HEADER = "Case", "Left out", "Crew cost", "Delay, fresh", "Gap", "Seconds", "Peak MB"
PARTS = {
    "large": Part(large, ("northwest-dc9", "pinnacle-crj", *GERAD), LARGE_HEADER),
    "largest": Part(
        lambda each: large(each, "--gap", LARGEST_GAP), ["southwest-737"], LARGE_HEADER
    ),
    "month-and-week": Part(
        lambda each: large(each, "--gap", 0.03), ["american-737-week", "american-737"], LARGE_HEADER
    ),
    "denser": Part(denser, ["american-737"], LARGE_HEADER),
    "robust": Part(robust, ["northwest-dc9", "pinnacle-crj"], ROBUST_HEADER),
    "largest-robust": Part(largest_robust, ["southwest-737"], ROBUST_HEADER),
    "workers": Part(
        workers, ["southwest-737"], ["Case", "In one process, s", "On two workers, s", "Speed-up"]
    ),
    "projection": Part(
        projection, ["american-737"], ["Case", "Cores", "Kind", "Seconds", "Speed-up"]
    ),
    "growth": Part(growth, ["jetblue-e190"], ["Case", "From", "Seconds", "Peak MB"]),
    "time-limits": Part(
        time_limits,
        ["pinnacle-crj", "southwest-737"],
        ["Case", "Method", "Limit, s", "Seconds", "Covered", "Crew cost"],
    ),
}

if __name__ == "__main__":
    main(PARTS, __doc__)
