"""Improve a plan by freeing neighbourhoods of its pairings and solving them again."""

from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distcrew.control import Control
from distcrew.solver.columns import Columns
from distcrew.solver.diving import dive
from distcrew.solver.generation import Effort, generate
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.neighbourhoods import Neighbourhoods
from distcrew.solver.pricing.pricer import Pricing
from distcrew.solver.relaxation import Relaxation
from distcrew.solver.rounding import select_plan
from distcrew.solver.subproblem import Subproblem
from distcrew.workers.pool import Pool

_SMALLEST = 60  # flights
_POLISH_FLIGHTS = 1200
_MOST_DOUBLINGS = 3
_MOST_AT_ONCE = 32
_EFFORT = Effort(tolerance=1e-4, most_rounds=10)
_NOISE = 0.05
_SCIP_NODES = 20
_SCIP_FLIGHTS = 250


class _Task(NamedTuple):
    part: Subproblem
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
    failed = 0.0
    if flights <= _SMALLEST:
        patience = min(patience, 2)  # every neighbourhood is the whole schedule
    while failed < patience and not control.stop_reason:
        if best.value <= root.value + 1 or not flights:
            return
        if best.seems_good_enough(root.value):
            patience = min(patience, 1, _POLISH_FLIGHTS / flights)
        # Small ones are quick, but a plan's last flaws take larger ones to mend.
        doublings = rng.uniform(0, min(2.5 + failed / 2, _MOST_DOUBLINGS))
        size = min(int(_SMALLEST * 2**doublings), max(2 * flights // 3, _SMALLEST))
        at_once = int(np.clip(flights // (4 * size), 1, _MOST_AT_ONCE))
        areas = list(islice(neighbourhoods.draw(best.plan, size), at_once))
        tasks = [
            _Task(
                Subproblem.cut(node, root, best.plan, freed, neighbourhoods.rideable(freed)),
                control.seconds_left,
                by_scip=size <= _SCIP_FLIGHTS and rng.random() < 0.5,
                seed=int(rng.integers(2**32)),
            )
            for freed in areas
        ]
        for freed, table in zip(areas, pool.map(_solve, tasks), strict=True):
            others = best.plan[~best.plan.operating(freed)]
            improved = best.offer(Columns.join([others, Columns.from_arrow(table)]))
            failed = 0 if improved else failed + size / flights
        best.report("repair")


def _solve(task: _Task) -> pa.Table:
    """The subproblem's pairings, in the whole problem's numbering: the old ones, or better."""
    node, plan, control = task.part.node, task.part.plan, Control(task.seconds)
    pricing, cutoff = Pricing(node.model.network), node.value(plan)
    state = generate(node, task.part.start, pricing, _EFFORT, control)
    if state.value < cutoff - 1:
        if task.by_scip or cutoff > node.model.ceiling:
            plan = select_plan(node, state, plan, _SCIP_NODES, control)
        else:
            rng = np.random.default_rng(task.seed)
            plan = min(
                plan, dive(node, state, pricing, control, rng, cutoff, _NOISE), key=node.value
            )
    return task.part.outward(plan).to_arrow()
