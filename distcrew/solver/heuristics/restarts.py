"""Restarts: plans from randomised dives, each improved on its own, side by side on the workers."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distcrew.control import Control
from distcrew.solver.heuristics.diving import dive
from distcrew.solver.heuristics.large_neighbourhood_search import search_neighbourhoods
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing
from distcrew.workers.pool import Pool, Shared


class _Start(NamedTuple):
    node: Node
    root: Relaxation
    gap: float
    bound: float
    patience: float
    seed: int


def restarts(
    best: Incumbent,
    root: Relaxation,
    pool: Pool,
    rng: np.random.Generator,
    patience: float,
    numbers: Iterable[int],
) -> Iterator[Columns]:
    """A fresh plan for each number, which seeds it. They are the same on any pool."""
    seed = int(rng.integers(2**32))
    start = Shared(_Start(best.node, root, best.target_gap, best.bound, patience, seed))
    tasks = ((start, number, best.control.seconds_left) for number in numbers)
    yield from map(Columns.from_arrow, pool.in_order(_restart, tasks))


def _restart(task: tuple[Shared[_Start], int, float]) -> pa.Table:
    shared, number, seconds = task
    node, root, gap, bound, patience, seed = shared.value
    control, rng = Control(seconds), np.random.default_rng([seed, number])
    fresh = Incumbent(node, gap, control, bound=bound)
    params = node.model.params
    pricing = Pricing(node.model.network, params=params.pricing)
    fresh.offer(dive(node, root, pricing, control, rng, noise=params.diving.noise))
    search_neighbourhoods(fresh, root, Pool(), rng, patience)
    return fresh.plan.to_arrow()
