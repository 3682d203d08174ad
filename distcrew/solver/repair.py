"""Improve a plan by freeing neighbourhoods of its pairings and solving them again."""

from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distcrew.arrays import Bools
from distcrew.control import Control
from distcrew.solver.columns import Columns
from distcrew.solver.diving import dive
from distcrew.solver.generation import Effort, generate
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.neighbourhoods import Neighbourhoods
from distcrew.solver.node import Node
from distcrew.solver.pricing.partial import is_large
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.relaxation import Relaxation
from distcrew.solver.rounding import select_plan
from distcrew.solver.subproblem import Subproblem
from distcrew.workers.pool import Pool, Shared

_SMALLEST = 60  # flights
_POLISH_FLIGHTS = 1200
_MOST_DOUBLINGS = 3
# Of the flights. A small share keeps to the pairings most to blame, and a large one feeds workers.
_SHARE_AT_ONCE, _LARGE_SHARE_AT_ONCE, _MOST_AT_ONCE = 0.25, 0.7, 256
# Somewhere in a large plan a little can nearly always be saved. Less than this share is no success.
_LARGE_LEAST_GAIN = 1e-4
_EFFORT = Effort(tolerance=1e-4, most_rounds=10)
_NOISE = 0.05
_SCIP_NODES = 20
_SCIP_FLIGHTS = 250


class _Task(NamedTuple):
    whole: Shared[tuple[Node, Relaxation]]
    plan: Shared[Columns]
    freed: Bools
    rideable: Bools
    seconds: float
    by_scip: bool
    seed: int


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
        tasks = (
            _Task(
                whole,
                plan,
                freed,
                neighbourhoods.rideable(freed),
                control.seconds_left,
                by_scip=size <= _SCIP_FLIGHTS and rng.random() < 0.5,
                seed=int(rng.integers(2**32)),
            )
            for freed in areas
            if not control.stop_reason
        )
        for freed, table in zip(areas, pool.map(_solve, tasks), strict=False):
            if table is not None:
                others = best.plan[~best.plan.operating(freed)]
                best.offer(Columns.join([others, Columns.from_arrow(table)]))
            failed += size / flights
            if best.value < to_beat - least_gain:
                failed, to_beat = 0, best.value


def _solve(task: _Task) -> pa.Table | None:
    """Better pairings for the freed flights, in the whole problem's numbering."""
    control = Control(task.seconds)
    part = Subproblem.cut(*task.whole.value, task.plan.value, task.freed, task.rideable)
    node, plan = part.node, part.plan
    pricing, cutoff = Pricing(node.model.network), node.value(plan)
    state = generate(node, part.start, pricing, _EFFORT, control)
    if state.value < cutoff - 1:
        if task.by_scip or cutoff > node.model.ceiling:
            plan = select_plan(node, state, plan, _SCIP_NODES, control)
        else:
            rng = np.random.default_rng(task.seed)
            plan = min(
                plan, dive(node, state, pricing, control, rng, cutoff, _NOISE), key=node.value
            )
    return None if plan is part.plan else part.outward(plan).to_arrow()
