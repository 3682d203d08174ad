"""Improve a plan by freeing neighbourhoods of its pairings and solving them again."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distcrew.arrays import Bools
from distcrew.control import Control
from distcrew.solver.colgen.generation import Effort, generate
from distcrew.solver.heuristics.diving import NOISE, dive
from distcrew.solver.heuristics.neighbourhoods import Neighbourhoods
from distcrew.solver.heuristics.rounding import select_plan
from distcrew.solver.heuristics.subproblem import Subproblem
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.partial import is_large
from distcrew.solver.pricing.pricer import Pricing
from distcrew.workers.pool import Pool, Shared

_SMALLEST = 60  # flights
_POLISH_FLIGHTS = 1200
_MOST_DOUBLINGS = 3
# Of the flights. A small share keeps to the pairings most to blame, and a large one feeds workers.
_SHARE_AT_ONCE, _LARGE_SHARE_AT_ONCE, _MOST_AT_ONCE = 0.25, 0.7, 256
# Somewhere in a large plan a little can nearly always be saved. Less than this share is no success.
_LARGE_LEAST_GAIN = 1e-4
_EFFORT = Effort(tolerance=1e-4, most_rounds=10)
_SCIP_NODES = 20
_SCIP_FLIGHTS = 250
_TASKS_PER_WORKER = 3  # that the jobs left would fill


class _Job(NamedTuple):
    freed: Bools
    rideable: Bools
    by_scip: bool
    seed: int


class _Task(NamedTuple):
    whole: Shared[tuple[Node, Relaxation]]
    plan: Shared[Columns]
    jobs: list[_Job]
    seconds: float


def repair(
    best: Incumbent, root: Relaxation, pool: Pool, rng: np.random.Generator, patience: float
) -> None:
    """Go on until neighbourhoods that add up to `patience` times the schedule fail in a row.

    Once the plan is good enough, it gives up much sooner.
    """
    node, control = best.node, best.control
    neighbourhoods, flights = Neighbourhoods(node, root, rng), len(node.open_flights)
    whole, failed = Shared((node, root)), 0.0
    large, to_beat = is_large(node.model.network), best.value
    least_gain = _LARGE_LEAST_GAIN * float(best.plan.crew_cost.sum()) if large else 0
    work_seconds = np.inf if large else 0.0
    if flights <= _SMALLEST:
        patience = min(patience, 2)  # every neighbourhood is the whole schedule
    while failed < patience and not control.stop_reason:
        if best.value <= root.value + 1 or not flights:
            return
        if best.seems_good_enough(root.value):
            patience = min(patience, 1, _POLISH_FLIGHTS / flights)
        best.report("repair")
        # Small ones are quick, but a plan's last flaws take larger ones to mend.
        doublings = rng.uniform(0, min(2.5 + failed / 2, _MOST_DOUBLINGS))
        size = min(int(_SMALLEST * 2**doublings), max(2 * flights // 3, _SMALLEST))
        share = min(_LARGE_SHARE_AT_ONCE, patience) if large else _SHARE_AT_ONCE
        at_once = int(np.clip(share * flights // size, 1, _MOST_AT_ONCE))
        areas, plan = list(islice(neighbourhoods.draw(best.plan, size), at_once)), Shared(best.plan)
        jobs = (
            _Job(
                freed,
                neighbourhoods.rideable(freed),
                by_scip=size <= _SCIP_FLIGHTS and rng.random() < 0.5,
                seed=int(rng.integers(2**32)),
            )
            for freed in areas
        )
        workers = pool.for_work_of(work_seconds if len(areas) > 1 else 0)
        tasks = (
            _Task(whole, plan, list(islice(jobs, count)), control.seconds_left)
            for count in _task_sizes(len(areas), workers.size)
            if not control.stop_reason
        )
        answers = workers.map(_solve_all, tasks)
        work_seconds = sum(seconds for _, seconds in answers)
        tables = (table for own, _ in answers for table in own)
        mended = replace(best, on_plan=None)  # only the last of a round's plans is announced
        for freed, table in zip(areas, tables, strict=False):
            if table is not None:
                others = mended.plan[~mended.plan.operating(freed)]
                mended.offer(Columns.join([others, Columns.from_arrow(table)]))
            failed += size / flights
            if mended.value < to_beat - least_gain:
                failed, to_beat = 0, mended.value
        best.offer(mended.plan)


def _task_sizes(jobs: int, workers: int) -> Iterator[int]:
    """A job can take less time than a message. Tasks shrink, so that the workers end together."""
    while jobs:
        yield (count := max(jobs // (_TASKS_PER_WORKER * workers), 1))
        jobs -= count


def _solve_all(task: _Task) -> tuple[list[pa.Table | None], float]:
    """An answer for each job, and the seconds that they took."""
    control = Control(task.seconds)
    in_time = takewhile(lambda _: not control.stop_reason, task.jobs)
    tables = [_solve(task, job, control) for job in in_time]
    return tables + [None] * (len(task.jobs) - len(tables)), control.seconds


def _solve(task: _Task, job: _Job, control: Control) -> pa.Table | None:
    """Better pairings for the freed flights, in the whole problem's numbering."""
    part = Subproblem.cut(*task.whole.value, task.plan.value, job.freed, job.rideable)
    node, plan = part.node, part.plan
    pricing, cutoff = Pricing(node.model.network), node.value(plan)
    state = generate(node, part.start, pricing, _EFFORT, control)
    if state.value < cutoff - 1:
        if job.by_scip or cutoff > node.model.ceiling:
            plan = select_plan(node, state, plan, _SCIP_NODES, control)
        else:
            rng = np.random.default_rng(job.seed)
            plan = min(
                plan, dive(node, state, pricing, control, rng, cutoff, NOISE), key=node.value
            )
    return None if plan is part.plan else part.outward(plan).to_arrow()
