"""Solve a case with and without each regulation and the company rules, and print a table.

    .venv/bin/python scripts/benchmark_regulations.py [--case NAME] [--workers N] [--repeats N]

The case's own duty limits are mostly tighter than a regulation's, so it is also solved under loose
ones, where the regulation is what binds. The referee knows no regulation: it confirms the cost
and the other limits, and `check` the regulation.
"""

import argparse
import logging
import shutil
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import CASES, confirm, print_table, run

import distcrew
from distcrew.files.rules import write_rules

LIMITS: dict[str, dict[str, Any]] = {
    "the case's": {},
    "loose": {
        "duty": {"max_minutes": 900, "max_block_minutes": 720, "max_legs": 8},
        "pairing": {"min_rest_minutes": 540, "max_duties": 5, "max_minutes": 7200},
    },
}
ADDED: dict[str, dict[str, Any]] = {
    "nothing": {},
    "far117": {"regulation": "far117"},
    "easa": {"regulation": "easa"},
    "meals, deadheads and changes": {
        "duty": {
            "meal_break_minutes": 45,
            "meal_break_if_over_minutes": 540,
            "max_deadheads": 1,
            "max_aircraft_changes": 2,
        }
    },
}
HEADER = (
    "Own limits",
    "Added",
    "Crew cost",
    "Left out",
    "Gap",
    "Seconds",
    "Times the first",
    "Faults of the first plan",
)


def changed(rules: distcrew.Rules, changes: dict[str, Any]) -> distcrew.Rules:
    values = rules.model_dump()
    for key, value in changes.items():
        values[key] = values[key] | value if isinstance(value, dict) else value
    return distcrew.Rules(**values)


def rows(case: Path, work: Path, workers: int, repeats: int) -> Iterator[tuple[object, ...]]:
    """The first plan of each set is made with nothing added, so its faults show what binds."""
    schedule = Path(shutil.copy(case / "schedule.csv", work))
    plan = work / "run/pairings.csv"
    for limits, own in LIMITS.items():
        first: tuple[float, distcrew.Plan] | None = None
        for name, added in ADDED.items():
            rules = changed(changed(distcrew.read_rules(case / "rules.toml"), own), added)
            write_rules(work / "rules.toml", rules)
            runs = [run("solve", work, plan.parent, "--workers", workers) for _ in range(repeats)]
            seconds, summary = statistics.median(each.seconds for each, _ in runs), runs[-1][1]
            confirm(work, plan, summary, None)
            if faults := distcrew.check(schedule, rules, plan).faults:
                raise SystemExit(f"The plan under {name} is illegal: {faults[0]}")
            first = first or (seconds, distcrew.read_plan(plan))
            yield (
                limits,
                name,
                f"{summary['crew_cost']:,.0f}",
                summary["uncovered"],
                "none proven" if summary["gap"] is None else f"{summary['gap']:.2%}",
                f"{seconds:.1f}",
                f"{seconds / first[0]:.2f}",
                len(distcrew.check(schedule, rules, first[1]).faults),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--case", default="jetblue-e190")
    parser.add_argument("--workers", type=int, default=0)
    parser.add_argument("--repeats", type=int, default=3, help="the median time is given")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as work:
        case = CASES / arguments.case
        print_table(HEADER, rows(case, Path(work), arguments.workers, arguments.repeats))


if __name__ == "__main__":
    main()
