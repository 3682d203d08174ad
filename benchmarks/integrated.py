"""Measure the search for turns and times, and print those tables of docs/benchmarks.md.

    python benchmarks/integrated.py plans|speed|tiny [CASE ...] [--cases DIR]

plans  solves each case under [routing], and with [retiming] too. A case with no scenario files gets
       planned turns and scenarios from its history, and both tables alone.
speed  times the annealing by itself, in one process and on two workers.
tiny   sets 200 seeded tiny schedules against brute force.
"""

import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import Path

from measuring import Solve, argument_parser, change, find_case, judge, print_table, require_same

import distcrew
from distcrew.api.inputs import schedule_under
from distcrew.api.warm_up import warm_up
from distcrew.control import Control
from distcrew.files.scenarios import read_scenarios
from distcrew.files.schedules import write_schedule
from distcrew.methods.params import AnnealingParams
from distcrew.results.objective import total_on
from distcrew.results.summary import Summary
from distcrew.rules.problem import Problem
from distcrew.scheduling.annealing import Cooling, anneal, caps_of
from distcrew.scheduling.board import Crews, lay_board, unit_of
from distcrew.scheduling.choice import choice_of
from distcrew.workers.opening import open_pool
from distcrew.workers.pool import Pool

PLANNED = [f"{fleet}-planned" for fleet in ("usairways-e190", "jetblue-e190", "northwest-dc9")]
RECOVERY = "\n[recovery]\nmax_aircraft_wait_minutes = 90\n"
TINY_CASES = 200
Row = Sequence[object]


def plans(case: Path, folder: Path, referee: Path | None) -> Iterator[Row]:
    has_files = (case / "fresh-scenarios.parquet").exists() and case.name.endswith("-planned")
    given, text = case / "schedule.csv", (case / "rules.toml").read_text()
    flags = ["--scenarios", "scenarios.parquet", "--test-scenarios", "fresh-scenarios.parquet"]
    if not has_files:
        given, flags = planned_turns(case, folder), ["--history", "history.csv.gz", "--gap", "0.02"]
        text += RECOVERY * ("[recovery]" not in text)
    flags = [str(case / word) if (case / word).is_file() else word for word in flags]
    for tables in ["[routing]"] * has_files + ["[routing]\n[retiming]"]:
        rules, out = folder / "rules.toml", folder / "out"
        rules.write_text(f"{text}\n{tables}\n")
        measured, saved = Solve("", given.parent, ("--rules", str(rules), *flags)).run(out)
        files = out / "chosen-schedule.csv", rules, out / "pairings.csv"
        if referee:
            score = judge(referee, *files, *flags[3:4] * has_files, "--given", given)
            keys = {"crew_cost", "change_charge", "knock_on_delay_minutes", "aircraft_swaps"}
            require_same(files[2], saved | saved["fresh"], score, keys & score.keys())
        now = Summary.model_validate(saved)
        both, left_out = (
            (now.on_given_schedule, now),
            distcrew.read_rules(rules).cost.uncovered_flight,
        )
        yield (
            case.name,
            "both" if "retiming" in tables else "routing",
            " to ".join(str(each.uncovered) for each in both),
            change(*(total_on(p, p.fresh, 100, True) - left_out * p.uncovered for p in both)),
            change(*(each.fresh.knock_on_delay_minutes for each in both)),
            " to ".join(f"{each.fresh.aircraft_swaps:.1f}" for each in both),
            *(f"{n:,.0f}" for n in (now.changed_turns, now.minutes_moved)),
            *(f"{n:,.0f}" for n in (measured.seconds, measured.peak_megabytes)),
        )


def planned_turns(case: Path, folder: Path) -> Path:
    """Write the case's flights with turns from its history in place of the tails that flew."""
    path = folder / "schedule.csv"
    bare = (replace(each, aircraft="") for each in distcrew.read_schedule(case / "schedule.csv"))
    write_schedule(path, distcrew.Schedule(bare))
    source = distcrew.InputFile(path, infer_rotations=True, history=case / "history.csv.gz")
    write_schedule(path, schedule_under(source, distcrew.read_rules(case / "rules.toml")))
    return path


def speed(case: Path, workers: Pool) -> Row:
    """One search with the crews, from the least-cost plan, on the case's own scenarios."""
    schedule, rules = (
        distcrew.read_schedule(case / "schedule.csv"),
        distcrew.read_rules(case / "rules.toml"),
    )
    plan = distcrew.solve(schedule, rules, options=distcrew.Options(gap=0.1), workers=0)
    given = Problem(schedule, distcrew.Rules(**dict(rules, routing={}, retiming={})))
    crews, params = Crews(plan.plan.pairings), AnnealingParams()
    scenarios, unit = (
        read_scenarios(case / "scenarios.parquet", schedule),
        unit_of(plan.crew_cost / len(schedule)),
    )
    board = lay_board(given, crews, scenarios, 100, unit, params.negligible_minutes)
    caps = caps_of(given)
    cooling = Cooling(params.rounds, params.first_temperature, params.last_temperature)
    seconds, found = [], set()
    for pool in (Pool(), workers):
        started = time.perf_counter()
        choice = anneal(board, caps, choice_of(given, crews), cooling, (0,), pool, Control()).choice
        seconds.append(time.perf_counter() - started)
        found.add(b"".join(each.tobytes() for each in choice))
    if len(found) > 1:
        sys.exit("The number of workers must not change the result.")
    times = *(f"{each:.1f}" for each in seconds), f"{seconds[0] / seconds[1]:.2f}"
    return case.name, f"{len(schedule):,}", *times, f"{1000 * seconds[0] / len(schedule):.1f}"


def tiny() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from tiny_schedules import excess

    done = ((seed, more) for seed in count() if (more := excess(seed)) is not None)
    found = dict(islice(done, TINY_CASES))
    missed = {seed: more for seed, more in found.items() if abs(more) > 0.01}
    print(f"{TINY_CASES - len(missed)} of {TINY_CASES} are optimal. Above it, by seed: {missed}")
    print(f"Brute force gave up on {max(found) + 1 - TINY_CASES} more.")


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("table", choices=("plans", "speed", "tiny"))
    parser.add_argument("names", nargs="*", metavar="CASE")
    given = parser.parse_intermixed_args()
    prepare = partial(warm_up, True, True, True)
    prepare()
    if given.table == "tiny":
        return tiny()
    cases = [find_case(given.cases, name, "schedule.csv") for name in given.names or PLANNED]
    if given.table == "speed":
        with open_pool(2, None, prepare) as pool:
            pool.await_workers(120)
            header = (
                "Case | Flights | In one process, s | On two workers, s | Speed-up | Ms a flight"
            )
            return print_table(header.split(" | "), (speed(case, pool) for case in cases))
    header = (
        "Case | Tables | Left out | Total | Knock-on delay, minutes | Aircraft swaps | "
        "Turns changed | Minutes moved | Seconds | Peak MB"
    )
    with tempfile.TemporaryDirectory() as folder:
        rows = (row for case in cases for row in plans(case, Path(folder), given.referee))
        return print_table(header.split(" | "), rows)


if __name__ == "__main__":
    main()
