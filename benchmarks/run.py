"""Measure the optimiser on real schedules, and print a table of docs/benchmarks.md.

    python benchmarks/run.py TABLE [SOLVE ...] [--cases DIR] [--seed N]

A solve is a case with any flags of `distcrew solve`, such as "southwest-737 --gap 0.01". Each table
has its usual ones. A plan that fails its check stops the benchmark. Use an idle machine.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pandas as pd
from measuring import Measured, Solve, Summary, argument_parser, change, percent, print_table

import distcrew
from distcrew.api.inputs import load_problem
from distcrew.api.warm_up import warm_up
from distcrew.report.packet import write_packet

Rows = Iterator[Sequence[object]]

WEEKS = "usairways-e190", "hawaiian-717", "jetblue-e190"
SCENARIOS = "--scenarios scenarios.parquet"
FRESH = f"{SCENARIOS} --test-scenarios fresh-scenarios.parquet"
PENALTIES = 0, 3, 10, 30, 100, 200, 400, 1000
REPEATS = 3


class Trial(NamedTuple):
    solve: Solve
    out: Path
    referee: Path | None

    @property
    def name(self) -> str:
        """The case, with the flags that set its row apart."""
        values = {flag: self.solve.value_of(flag) for flag in ("--gap", "--time-limit")}
        flags = (f"`{flag} {value}`" for flag, value in values.items() if value)
        return " ".join([self.solve.case.name, *flags])

    def run(self, *flags: object, watch_workers: bool = True) -> tuple[Measured, Summary]:
        """Solve, and confirm the plan."""
        measured, summary = self.solve.run(self.out, *flags, watch_workers=watch_workers)
        self.solve.confirm(self.out / "pairings.csv", summary, self.referee)
        return measured, summary


def used(measured: Measured) -> tuple[str, str]:
    return f"{measured.seconds:.0f}", f"{measured.peak_megabytes:,.0f}"


def as_flown(trial: Trial) -> Rows:
    """The least-cost plan beside the airline's own, which must pass the same rules.

    Unless the solve names some, those are what `rules --like` reads off the airline's plan.
    """
    solve, plan = trial.solve, trial.solve.case / "published-pairings.csv"
    if "--rules" not in solve.text:
        pay, like = solve.value_of("--rules"), trial.out / "like.toml"
        distcrew.draft_rules(solve.schedule, like=plan, rules=pay, out=like, overwrite=True)
        solve = replace(solve, flags=(*solve.flags, "--rules", str(like)))
        trial = trial._replace(solve=solve)
    solve.confirm(plan, {}, None)
    published = distcrew.check(solve.schedule, solve.value_of("--rules"), plan)
    measured, summary = trial.run()
    costs = change(published.crew_cost, summary["crew_cost"])
    figures = summary["uncovered"], costs, percent(summary["gap"]), *used(measured)
    yield trial.name, *figures, f"{seconds_for_packet(trial):.1f}"


def seconds_for_packet(trial: Trial) -> float:
    """To write the bid packet of the plan just made, from a problem with nothing worked out yet."""
    problem = load_problem(trial.solve.schedule, trial.solve.value_of("--rules"), None, None)
    plan, started = distcrew.read_plan(trial.out / "pairings.csv"), time.perf_counter()
    write_packet(trial.out / "again.html", problem, plan)
    return time.perf_counter() - started


def months(trial: Trial) -> Rows:
    """A dated schedule planned whole, and in two parts with a week's look-ahead between them."""
    flights, rules = distcrew.read_schedule(trial.solve.schedule), trial.solve.value_of("--rules")
    until = min(flight.departure.date() for flight in flights) + timedelta(days=13)
    early = (f for f in flights if f.departure.date() <= until + timedelta(days=7))
    late = (f for f in flights if f.departure.date() > until)
    whole = distcrew.solve(flights, rules)
    first = distcrew.solve(distcrew.Schedule(early), rules, plan_until=until)
    second = distcrew.solve(distcrew.Schedule(late), rules, lock=first.plan)
    left_out = f"{len(whole.uncovered)} to {len(first.uncovered) + len(second.uncovered)}"
    yield trial.name, until, left_out, change(whole.crew_cost, first.crew_cost + second.crew_cost)


def cost(trial: Trial) -> Rows:
    """The least-cost plan."""
    measured, summary = trial.run()
    figures = summary["uncovered"], f"{summary['crew_cost']:,.0f}", percent(summary["gap"])
    yield trial.name, *figures, *used(measured)


def robust(trial: Trial) -> Rows:
    """The default robust method, beside the least-cost plan that it starts from."""
    measured, summary = trial.run()
    plans = summary["least_cost"], summary
    yield (
        trial.name,
        summary["uncovered"],
        change(*(plan["crew_cost"] for plan in plans)),
        change(*(plan["fresh"]["crew_delay_minutes"] for plan in plans)),
        percent(summary["gap"]),
        *used(measured),
    )


def compare(trial: Trial) -> Rows:
    """Each method's best plan, on the same fresh scenarios."""
    _, summary = trial.solve.run(trial.out, command="compare")
    frontier = pd.read_parquet(trial.out / "frontier.parquet")
    for method, result in summary["methods"].items():
        row = (frontier["objective"] - result["objective"]).abs().idxmin()
        trial.solve.confirm(trial.out / frontier["plan"][row], result, trial.referee)
        crew_cost, fresh = result["crew_cost"], result["fresh"]
        total = (
            crew_cost + summary["options"]["delay_penalty"] * fresh["weighted_crew_delay_minutes"]
        )
        total += fresh.get("reserve_cost") or 0
        figures = crew_cost, fresh["crew_delay_minutes"], total, result["seconds"]
        yield trial.name, f"`{method}`", *(f"{figure:,.0f}" for figure in figures)


def workers(trial: Trial) -> Rows:
    """One process and two workers in turn, to the same plan."""
    seconds: dict[int, list[float]] = {0: [], 2: []}
    plans = set()
    for count in [*seconds] * REPEATS:
        measured, _ = trial.run("--workers", count, watch_workers=False)
        seconds[count].append(measured.seconds)
        plans.add((trial.out / "pairings.csv").read_bytes())
    if len(plans) > 1:
        sys.exit("The number of workers must not change the plan.")
    speed_up = median(alone / shared for alone, shared in zip(*seconds.values(), strict=True))
    yield trial.name, *(f"{median(each):.0f}" for each in seconds.values()), f"{speed_up:.2f}"


def sweep(trial: Trial) -> Rows:
    """A sweep on two workers against separate solves in one process."""
    apart = [trial.run("--delay-penalty", each, "--workers", 0)[1] for each in PENALTIES]
    flags = "--delay-penalties", ",".join(map(str, PENALTIES)), "--workers", 2
    measured, _ = trial.solve.run(trial.out, *flags, command="sweep", watch_workers=False)
    frontier = pd.read_parquet(trial.out / "frontier.parquet")
    for row in frontier.to_dict("records"):
        trial.solve.confirm(trial.out / row["plan"], row, trial.referee)
    seconds, objective = (sum(each[key] for each in apart) for key in ("seconds", "objective"))
    times = f"{seconds:.0f}", f"{measured.seconds:.0f}", f"{seconds / measured.seconds:.2f}"
    yield trial.name, *times, f"{frontier['objective'].sum() / objective:.4f}"


class Table(NamedTuple):
    rows: Callable[[Trial], Rows]
    header: str
    solves: Sequence[str]


COST_HEADER = "Case | Left out | Crew cost | Proven gap | Seconds | Peak MB"
TABLES = {
    "as-flown": Table(
        as_flown,
        COST_HEADER.replace("Crew cost", "Crew cost, published to ours") + " | Packet, s",
        [
            "american-737 --gap 0.02",
            "american-737-week --gap 0.0125",
            "american-777 --rules as-published.toml",
        ],
    ),
    "months": Table(
        months,
        "Case | Planned until | Left out | Crew cost, whole to in two parts",
        ["american-777"],
    ),
    "cost": Table(
        cost,
        COST_HEADER,
        [
            *(f"{week} --workers 0" for week in (*WEEKS, "northwest-dc9", "pinnacle-crj")),
            *(f"gerad-{number}" for number in range(1, 8)),
        ],
    ),
    "robust": Table(
        robust,
        "Case | Left out | Crew cost | Delay, fresh | Proven gap | Seconds | Peak MB",
        [
            *(f"{week} {FRESH} --workers 0" for week in WEEKS),
            f"northwest-dc9 {FRESH}",
            "jetblue-e190-planned --history ../jetblue-e190/history.csv.gz",
        ],
    ),
    "compare": Table(
        compare,
        "Case | Method | Crew cost | Delay, fresh | Total | Seconds",
        [f"usairways-e190 {FRESH} --workers 0"],
    ),
    "time-limits": Table(
        cost,
        COST_HEADER,
        ["pinnacle-crj --time-limit 20"],
    ),
    "workers": Table(
        workers,
        "Case | In one process, s | On two workers, s | Speed-up",
        ["southwest-737 --gap 0.01"],
    ),
    "sweep": Table(
        sweep,
        "Case | 8 solves in one process, s | Sweep on two workers, s | Speed-up | Objective ratio",
        [f"{week} {SCENARIOS}" for week in ("usairways-e190", "jetblue-e190")],
    ),
}


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("solves", nargs="*", metavar="SOLVE")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_intermixed_args()
    table = TABLES[given.table]
    solves = [Solve.parse(text, given.cases) for text in given.solves or table.solves]
    seeded = (replace(each, flags=("--seed", str(given.seed), *each.flags)) for each in solves)
    warm_up(recovery=True)
    with tempfile.TemporaryDirectory() as out:
        trials = (Trial(solve, Path(out), given.referee) for solve in seeded)
        print_table(table.header.split(" | "), (row for t in trials for row in table.rows(t)))


if __name__ == "__main__":
    main()
