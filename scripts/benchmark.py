"""Measure the optimiser on real schedules, and print the tables of docs/benchmarks.md.

    .venv/bin/python scripts/benchmark.py PART [CASE ...] [--seed N]

A case is a folder, or the name of one in ../shared/data/cases. The referee must confirm every
plan and figure, or the benchmark stops. Run one part at a time, on an idle machine.
"""

import random
import shutil
import sys
import time
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import pandas as pd
from measuring import Part, Rows, Trial, change, confirm, judge, main, measure, run

import distcrew
from distcrew.api.inputs import load_problem
from distcrew.control import Control
from distcrew.files.schedules import write_schedule
from distcrew.results.words import buffers_in_words
from distcrew.solver.colgen.generation import Effort
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.network import Network
from distcrew.solver.model.network_building import build_network
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.solver import Solver
from distcrew.workers.pool import Pool

WEEKS = ("usairways-e190", "hawaiian-717", "jetblue-e190")
COST_HEADER = ("Case", "Left out", "Crew cost", "Proven bound", "Gap", "Seconds", "Peak MB")
PENALTIES = (0, 3, 10, 30, 100, 200, 400, 1000)
SIMPLEX_SECONDS, TOLERANCE = 60, 1e-4


def cost(trial: Trial) -> Rows:
    """The least-cost plan, in one process."""
    scenarios = trial.scenarios if trial.scenarios.exists() else None
    flags = ("--scenarios", scenarios) if scenarios else ()
    flags += ("--method", "cost", "--workers", 0, "--seed", trial.seed)
    measured, summary = run("solve", trial.case, trial.out, *flags)
    confirm(trial.case, trial.plan, summary, scenarios)
    plan = summary["least_cost"]
    charge = (
        plan["objective"] - plan["crew_cost"] - 100 * (plan["weighted_crew_delay_minutes"] or 0)
    )
    proof = ("none", "")
    if plan["lower_bound"] is not None:
        proof = f"{plan['lower_bound'] - charge:,.0f}", f"{plan['gap']:.2%}"
    used = f"{measured.seconds:.1f}", f"{measured.peak_megabytes:.0f}"
    yield trial.case.name, plan["uncovered"], f"{plan['crew_cost']:,.0f}", *proof, *used


def masters(trial: Trial) -> Rows:
    """The root relaxation with each master, under the same pricing and dual box."""
    network = build_network(load_problem(trial.case / "schedule.csv", trial.case / "rules.toml"))
    runs = {
        name: relax(network, simplex)
        for name, simplex in (("first-order", False), ("SCIP's simplex", True))
    }
    optimum = runs["first-order"][-1].value
    for name, rounds in runs.items():
        far = [at for at, each in enumerate(rounds) if abs(each.value / optimum - 1) > TOLERANCE]
        settled = rounds[max(far, default=-1) + 1 :]
        last = rounds[-1]
        proven = last.value - last.bound <= TOLERANCE * last.value
        yield (
            trial.case.name,
            name,
            f"{settled[0].seconds:.2f}" if settled else f"over {last.seconds:.0f}",
            f"{last.seconds:.2f}" if proven else f"over {last.seconds:.0f}",
            f"{last.value:,.0f}",
            f"{last.bound:,.0f}",
        )


class Round(NamedTuple):
    seconds: float
    value: float
    bound: float


def relax(network: Network, simplex: bool) -> list[Round]:
    solver = Solver(network, Pool(), Control(SIMPLEX_SECONDS), seed=0)
    node, started = solver.node(solver.least_cost, Decisions()), time.perf_counter()
    rounds = []

    def note(state: Relaxation) -> None:
        figures = state.value - node.settled_cost, state.bound - node.settled_cost
        rounds.append(Round(time.perf_counter() - started, *figures))

    solver.relax(node, None, Effort(TOLERANCE, 1000, prove=True, simplex=simplex), note)
    return rounds


def flight_pair(trial: Trial) -> Rows:
    """100 flight-pair branches, on Ray."""
    flags = *trial.robust_flags, "--method", "flight-pair"
    measured, summary = run("solve", trial.case, trial.out, *flags)
    confirm(trial.case, trial.plan, summary, trial.scenarios)
    confirm(trial.case, trial.plan, summary["fresh"], trial.fresh)
    cheap, branches = (
        summary["least_cost"],
        len(pd.read_parquet(trial.out / "frontier.parquet")) - 1,
    )
    yield (
        trial.case.name,
        branches,
        f"{cheap['uncovered']} to {summary['uncovered']}",
        change(cheap["crew_cost"], summary["crew_cost"]),
        change(cheap["crew_delay_minutes"], summary["crew_delay_minutes"]),
        change(cheap["fresh"]["crew_delay_minutes"], summary["fresh"]["crew_delay_minutes"]),
        f"{measured.seconds:.0f}",
    )


def stochastic(trial: Trial) -> Rows:
    """The default robust method, in one process."""
    _, alone = run("solve", trial.case, trial.out, "--workers", 0, "--seed", trial.seed)
    measured, summary = run("solve", trial.case, trial.out, *trial.robust_flags, "--workers", 0)
    cheap, frontier = summary["least_cost"], pd.read_parquet(trial.out / "frontier.parquet")
    confirm(trial.case, trial.plan, summary, trial.scenarios)
    confirm(trial.case, trial.plan, summary["fresh"], trial.fresh)
    confirm(trial.case, trial.out / frontier["plan"][0], cheap["fresh"], trial.fresh)
    yield (
        trial.case.name,
        f"{cheap['uncovered']} to {summary['uncovered']}",
        change(cheap["crew_cost"], summary["crew_cost"]),
        f"{summary['crew_cost'] + 100 * summary['crew_delay_minutes']:,.0f}",
        f"{summary['gap']:.2%}",
        change(cheap["fresh"]["crew_delay_minutes"], summary["fresh"]["crew_delay_minutes"]),
        f"{frontier['seconds'][1]:.1f} / {alone['seconds']:.1f}",
        f"{measured.seconds:.1f}",
    )


def compare(trial: Trial) -> Rows:
    """All four methods on the same fresh scenarios."""
    _, summary = run("compare", trial.case, trial.out, *trial.robust_flags, "--workers", 0)
    frontier = pd.read_parquet(trial.out / "frontier.parquet")
    for method, result in summary["methods"].items():
        plan = (
            trial.out
            / frontier["plan"][(frontier["objective"] - result["objective"]).abs().idxmin()]
        )
        confirm(trial.case, plan, result | result["fresh"], trial.fresh)
        crew_cost, delay = result["crew_cost"], result["fresh"]["crew_delay_minutes"]
        figures = (
            f"{value:,.0f}"
            for value in (crew_cost, delay, crew_cost + 100 * delay, result["seconds"])
        )
        yield trial.case.name, method, *figures, result["stop_reason"]


def sweep(trial: Trial) -> Rows:
    """A sweep on two workers against separate solves."""
    files = trial.case / "schedule.csv", trial.case / "rules.toml", trial.scenarios
    started = time.perf_counter()
    grid = [distcrew.Options(delay_penalty=penalty, seed=trial.seed) for penalty in PENALTIES]
    apart = sum(distcrew.solve(*files, options, workers=0).objective for options in grid)
    seconds = time.perf_counter() - started
    flags: tuple[object, ...] = "--scenarios", trial.scenarios, "--seed", trial.seed, "--workers", 2
    flags += ("--delay-penalties", ",".join(map(str, PENALTIES)))
    measured, _ = run("sweep", trial.case, trial.out, *flags, watch_workers=False)
    frontier = pd.read_parquet(trial.out / "frontier.parquet")
    for row in frontier.to_dict("records"):
        confirm(trial.case, trial.out / row["plan"], row, trial.scenarios)
    times = f"{seconds:.0f}", f"{measured.seconds:.0f}", f"{seconds / measured.seconds:.2f}"
    yield trial.case.name, *times, f"{frontier['objective'].sum() / apart:.4f}"


def replan(trial: Trial) -> Rows:
    """Three draws in which 1% of the flights are cancelled or moved by up to two hours."""
    week, case = distcrew.read_schedule(trial.case / "schedule.csv"), trial.out / "changed"
    flags = "--workers", 0, "--seed", trial.seed
    run("solve", trial.case, trial.out, *flags)
    for draw in range(3):
        rng, flights = random.Random(draw), {flight.id: flight for flight in week}
        for number, old in enumerate(rng.sample(week.flights, round(len(week) / 100))):
            shift = timedelta(minutes=rng.choice([-1, 1]) * rng.randrange(15, 121, 5))
            flights[old.id] = replace(
                old, departure=old.departure + shift, arrival=old.arrival + shift
            )
            if number % 2:
                del flights[old.id]
        write_schedule(case / "schedule.csv", distcrew.Schedule(flights.values()))
        shutil.copyfile(trial.case / "rules.toml", case / "rules.toml")
        whole, fresh = run("solve", case, case / "run", *flags)
        quick, kept = run("solve", case, case / "run", *flags, "--from-plan", trial.plan)
        confirm(case, case / "run/pairings.csv", kept, None)
        counts = kept["changes"]["pairings"]
        yield (
            trial.case.name,
            f"{counts['kept'] / (sum(counts.values()) - counts.get('new', 0)):.1%}",
            f"{fresh['uncovered']} to {kept['uncovered']}",
            change(fresh["crew_cost"], kept["crew_cost"]),
            f"{kept['changes']['gap']:.2%}",
            " to ".join(
                f"{each['seconds'] - each['seconds_by_phase']['reading']:.1f}"
                for each in (fresh, kept)
            ),
            f"{whole.seconds:.1f} to {quick.seconds:.1f}",
        )


def recovery(trial: Trial) -> Rows:
    """Plans made in three ways, each judged under the default [recovery] on fresh scenarios."""
    case, out = trial.out / trial.case.name, trial.out / "run"
    case.mkdir()
    shutil.copy(trial.case / "schedule.csv", case)
    (case / "rules.toml").write_text((trial.case / "rules.toml").read_text() + "\n[recovery]\n")
    ways = {
        "`stochastic`": (case, ()),
        "`stochastic`, for pushback": (trial.case, ("--gap", 0.01)),
        "`buffer`": (case, ("--method", "buffer", "--gap", 0.01)),
    }
    objectives = []
    for name, (planned, flags) in ways.items():
        measured, summary = run("solve", planned, out, *trial.robust_flags, "--workers", 0, *flags)
        confirm(planned, out / "pairings.csv", summary, trial.scenarios)
        score = judge(case, out / "pairings.csv", trial.fresh)
        assert score is not None  # under recovery, delay can't grow without end
        delay = score["weighted_crew_delay"]
        objectives.append(score["crew_cost"] + 100 * delay + score["reserve_cost"])
        buffers = summary.get("buffers")
        yield (
            trial.case.name,
            f"{name}: {buffers_in_words(buffers)}" if buffers else name,
            score["uncovered"],
            f"{score['crew_cost']:,.0f}",
            f"{delay:,.0f}",
            f"{score['reserve_cost']:,.0f}",
            f"{objectives[-1]:,.0f}",
            f"{1 - objectives[0] / objectives[-1]:.1%}" if objectives[1:] else "",
            "" if buffers else f"{summary['gap']:.2%}",
            f"{measured.seconds:.0f}",
        )


def start(trial: Trial) -> Rows:
    """How long a newcomer waits."""
    yield "`distcrew --help`", f"{measure('--help').seconds:.2f}"
    yield "`distcrew demo`", f"{measure('demo').seconds:.1f}"
    empty_cache = {"NUMBA_CACHE_DIR": str(trial.out / "kernels")}
    first, second = (measure("demo", "--workers", 0, environment=empty_cache) for _ in range(2))
    if "Compiling" not in first.printed or "Compiling" in second.printed:
        sys.exit("The kernels must be compiled once, and the run must say so.")
    yield "`distcrew demo --workers 0`", f"{second.seconds:.1f}"
    yield "compiling the kernels, once", f"{first.seconds - second.seconds:.1f}"


PARTS = {
    "cost": Part(cost, WEEKS, COST_HEADER),
    "masters": Part(
        masters,
        ["jetblue-e190"],
        ["Case", "Master", "Value within 0.01%, s", "Proven, s", "Last value", "Bound"],
    ),
    "flight-pair": Part(
        flight_pair,
        ["usairways-e190"],
        [
            "Case",
            "Branches",
            "Left out",
            "Crew cost",
            "Delay, in-sample",
            "Delay, fresh",
            "Seconds",
        ],
    ),
    "stochastic": Part(
        stochastic,
        WEEKS,
        [
            "Case",
            "Left out",
            "Crew cost",
            "Cost + 100 x delay",
            "Gap",
            "Delay, fresh",
            "First plan / least-cost solve, s",
            "Seconds",
        ],
    ),
    "recovery": Part(
        recovery,
        ["jetblue-e190"],
        [
            "Case",
            "Plan",
            "Left out",
            "Crew cost",
            "Delay, fresh",
            "Reserve cost",
            "Cost + 100 x delay + reserves",
            "The first plan saves",
            "Gap, on its own objective",
            "Seconds",
        ],
    ),
    "compare": Part(
        compare,
        WEEKS,
        [
            "Case",
            "Method",
            "Crew cost",
            "Delay, fresh",
            "Cost + 100 x fresh delay",
            "Seconds",
            "Stopped by",
        ],
    ),
    "sweep": Part(
        sweep,
        WEEKS,
        [
            "Case",
            "8 solves in one process, s",
            "Sweep on 2 workers, s",
            "Speed-up",
            "Objective, sweep / solves",
        ],
    ),
    "replan": Part(
        replan,
        ["jetblue-e190"],
        ["Case", "Kept", "Left out", "Crew cost", "Gap", "Search, s", "Whole process, s"],
    ),
    "start": Part(start, ["."], ["Command", "Seconds"]),
}


if __name__ == "__main__":
    main(PARTS, __doc__)
