"""Improve a plan in passes. Each cuts it into windows, has workers solve them, and joins them.

Windows share no flight, and each has its own part of every side row, so all are solved at once and
their answers always fit together. This is POPMUSIC (Taillard and Voss 2002) with parts that are
disjoint, and with the side rows shared out as in resource-directive decomposition.
"""

from itertools import takewhile

import numpy as np

from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.windows.cutting import cut_windows
from distcrew.solver.windows.window import WindowTask, solve_window
from distcrew.workers.pool import Pool, Shared


def search_windows(
    best: Incumbent, root: Relaxation, pool: Pool, rng: np.random.Generator, patience: float
) -> None:
    """Improve `best` until it is whole and seems to be within the gap, or `patience` is used up.

    Patience is counted as in large neighbourhood search, by what the failed passes searched.
    """
    node, control, params = best.node, best.control, best.node.model.params.windows
    whole, quota, failed = Shared((node, root)), min(patience, params.quota), 0.0
    count = max(round(len(node.open_flights) / params.window_flights), 1)
    while failed < patience and len(node.open_flights) and not control.stop_reason:
        is_close = best.legal and best.seems_good_enough(root.value)
        if is_close and not len(best.left_out):
            return
        best.report("windows")
        before, plan = best.value, Shared(best.plan)
        # Flights that are left out come first, and their windows get all the room that there is.
        is_mending = best.legal and len(best.left_out) and (is_close or not failed)
        wanted = best.left_out if is_mending else node.open_flights
        windows = cut_windows(node, best.plan, count, rng, wanted)
        seeds = rng.integers(2**32, size=len(windows)).tolist()
        tasks = (
            WindowTask(whole, plan, window, quota, seed, control.seconds_left)
            for window, seed in zip(windows, seeds, strict=True)
        )
        answers = pool.map(solve_window, takewhile(lambda _: not control.stop_reason, tasks))
        solved = np.zeros(node.model.network.flight_count, bool)
        for window in windows[: len(answers)]:
            solved |= window.flights
        others = best.plan[~best.plan.operating(solved)]
        best.offer(Columns.join([others, *map(Columns.from_arrow, answers)]))
        gained = best.value < before - params.least_gain * float(best.plan.crew_cost.sum())
        failed = 0 if gained else failed + quota
