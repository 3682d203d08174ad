"""Plan a real airline's flights at its own standards, and print those tables of docs/benchmarks.md.

    .venv/bin/python scripts/benchmark_standards.py PART [CASE ...] [--seed N]

It is used like benchmark.py. Every run starts from scratch, on Ray with a worker for each core.
"""

import json
import sys

from measuring import Part, Rows, Trial, change, confirm, main, measure

import distcrew

MOST_SECONDS = {"american-737-week": 900, "american-777": 300, "american-737": 1800}
AS_FLOWN_GAPS = {"american-737-week": 0.0125, "american-777": 0.0125, "american-737": 0.02}


def solve(trial: Trial, rules: str, *flags: object) -> tuple[float, float, dict]:
    inputs = trial.case / "schedule.csv", "--rules", trial.case / rules, "--seed", trial.seed
    limit = "--time-limit", MOST_SECONDS.get(trial.case.name, 900)
    measured = measure("solve", *inputs, *limit, "--out", trial.out, "--overwrite", *flags)
    summary = json.loads((trial.out / "summary.json").read_text())
    return measured.seconds, measured.peak_megabytes, summary


def require_legal(verdict: distcrew.Verdict) -> None:
    if verdict.faults or verdict.unchecked:
        sys.exit(f"`check` does not pass the plan: {(*verdict.faults, *verdict.unchecked)[0]}")


def as_flown(trial: Trial) -> Rows:
    """The referee confirms all but the regulation, which is left to `check`."""
    inputs = trial.case / "schedule.csv", trial.case / "as-flown.toml"
    published = distcrew.check(*inputs, trial.case / "published-pairings.csv")
    gap = AS_FLOWN_GAPS.get(trial.case.name, 0.02)
    seconds, megabytes, summary = solve(trial, "as-flown.toml", "--gap", gap)
    confirm(trial.case, trial.plan, summary, None, "as-flown.toml")
    require_legal(published)
    require_legal(distcrew.check(*inputs, trial.plan))
    yield (
        trial.case.name,
        summary["uncovered"],
        change(published.crew_cost, summary["crew_cost"]),
        "none" if summary["gap"] is None else f"{summary['gap']:.2%}",
        f"{seconds:.0f}",
        f"{megabytes:,.0f}",
    )


def positions(trial: Trial) -> Rows:
    """The third and fourth pilots, of whom the referee knows nothing."""
    inputs = trial.case / "schedule.csv", trial.case / "rules.toml"
    for position in (3, 4):
        seconds, _, summary = solve(trial, "rules.toml", "--position", position)
        require_legal(distcrew.check(*inputs, trial.plan, position=position))
        figures = f"{summary['crew_cost']:,.0f}", f"{summary['gap']:.2%}", f"{seconds:.0f}"
        yield trial.case.name, position, summary["uncovered"], *figures


PARTS = {
    "as-flown": Part(
        as_flown,
        list(AS_FLOWN_GAPS),
        ["Case", "Left out", "Crew cost, published to ours", "Proven gap", "Seconds", "Peak MB"],
    ),
    "positions": Part(
        positions,
        ["american-777"],
        ["Case", "Position", "Left out", "Crew cost", "Proven gap", "Seconds"],
    ),
}

if __name__ == "__main__":
    main(PARTS, __doc__)
