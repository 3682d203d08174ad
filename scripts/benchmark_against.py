"""Time this checkout against another, in alternating pairs, and print a table.

    .venv/bin/python scripts/benchmark_against.py OTHER_CHECKOUT [NAME ...] [--pairs 3]

Each benchmark is a whole `solve` with seed 0. Both checkouts run on this one's dependencies.
"""

import argparse
import json
import tempfile
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from statistics import median

from measuring import CASES, confirm, measure, print_table

HERE = Path(__file__).resolve().parents[1]
WEEKS = "usairways-e190", "hawaiian-717", "jetblue-e190"
LARGE = "northwest-dc9", "pinnacle-crj", *(f"gerad-{number}" for number in range(1, 8))
ALONE = "--workers", 0
# By name: the case, and its flags.
BENCHMARKS = (
    {name: (name, ALONE) for name in WEEKS}
    | {
        f"{name}, robust": (name, (*ALONE, "--scenarios", CASES / name / "scenarios.parquet"))
        for name in WEEKS
    }
    | {name: (name, ()) for name in LARGE}
)
HEADER = (
    "Benchmark",
    "Before, s",
    "Now, s",
    "Ratio",
    "Left out",
    "Crew cost",
    "Proven gap",
    "Objective",
)


def solve(checkout: Path, name: str, out: Path) -> tuple[float, dict]:
    case, flags = CASES / BENCHMARKS[name][0], BENCHMARKS[name][1]
    inputs = case / "schedule.csv", "--rules", case / "rules.toml", "--out", out, "--overwrite"
    environment = {"PYTHONPATH": str(checkout), "PYTHONSAFEPATH": "1"}
    measured = measure("solve", *inputs, *flags, environment=environment, watch_workers=False)
    return measured.seconds, json.loads((out / "summary.json").read_text())


def compare(
    other: Path, name: str, pairs: int, folder: Path, totals: list[float]
) -> Sequence[object]:
    """A row of the table. The ratio is the median of the pairs' own."""
    seconds, summaries = ([], []), {}
    for pair in range(pairs):
        for side in (0, 1) if pair % 2 else (1, 0):
            spent, summaries[side] = solve((other, HERE)[side], name, folder / str(side))
            seconds[side].append(spent)
    before, now = summaries[0], summaries[1]
    confirm(CASES / BENCHMARKS[name][0], folder / "1/pairings.csv", now, None)
    for side in (0, 1):
        totals[side] += median(seconds[side])
    change = now["objective"] / before["objective"] - 1
    return (
        name,
        *(f"{median(each):.1f}" for each in seconds),
        f"{median(new / old for old, new in zip(*seconds, strict=True)):.2f}",
        now["uncovered"],
        f"{now['crew_cost']:,.0f}",
        f"{now['gap']:.2%}",
        f"{change:+.3%}" if change else "the same",
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("other", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(BENCHMARKS))
    parser.add_argument("--pairs", type=int, default=3)
    arguments = parser.parse_args()
    if not CASES.is_dir():
        raise SystemExit(f"Skipped: there are no cases in {CASES}.")
    other, totals = arguments.other.resolve(), [0.0, 0.0]
    # Ray's workers import from the working folder first, so that must hold neither checkout.
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for checkout in (other, HERE):  # which compiles their kernels
            solve(checkout, f"{WEEKS[0]}, robust", Path(folder) / "warm")
        rows = (
            compare(other, name, arguments.pairs, Path(folder), totals) for name in arguments.names
        )
        print_table(HEADER, rows)
    print(
        f"\nIn all {totals[0]:.0f} s before and {totals[1]:.0f} s now: {totals[1] / totals[0]:.2f}."
    )


if __name__ == "__main__":
    main()
