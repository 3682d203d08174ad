"""A first-order master: the method of multipliers, with coordinate descent inside.

A step touches one column, and its size depends on that column's length alone. Full-gradient
methods must also shrink theirs by the number of columns in a row. The answer is approximate, which
is all that pricing needs, and it starts from any earlier one.
"""

import numpy as np

from distcrew.arrays import Floats, Ints
from distcrew.compiling import inline, kernel
from distcrew.solver.master.program import MOST_AMOUNT, Matrix, Rows

_SWEEPS_PER_STEP = 2
_STEPS_PER_SCREENING = 10
# A column at 0 is passed over while its reduced cost is above this share of the mean stiffness.
_SCREEN = 0.3


def improve(
    matrix: Matrix, rows: Rows, amounts: Floats, duals: Floats, stiffness: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Better amounts and duals. A step moves each dual by its `stiffness` x its row's shortfall."""
    amounts, duals = amounts.copy(), np.clip(duals, rows.dual_low, rows.dual_high)
    pull = duals + stiffness * (rows.demand - matrix.activity(amounts, len(duals)))
    screen = _SCREEN * float(np.median(stiffness))
    _descend(matrix, rows, amounts, duals, pull, stiffness, screen, steps)
    return amounts, duals


@kernel
def _descend(
    matrix: Matrix,
    rows: Rows,
    amounts: Floats,
    duals: Floats,
    pull: Floats,
    stiffness: Floats,
    screen: float,
    steps: int,
) -> None:
    """`pull` is where each dual would go next if it had no limits, and `trial` is where it can."""
    trial, curvature = np.empty(len(duals)), np.zeros(len(amounts))
    for column in range(len(amounts)):
        for entry in range(matrix.start[column], matrix.start[column + 1]):
            curvature[column] += stiffness[matrix.row[entry]] * matrix.value[entry] ** 2
    active, count, seed = np.empty(len(amounts), np.int64), 0, np.uint64(1)
    for step in range(steps):
        for row in range(len(duals)):
            trial[row] = min(max(pull[row], rows.dual_low[row]), rows.dual_high[row])
        if step % _STEPS_PER_SCREENING == 0:
            count = 0
            for column in range(len(amounts)):
                active[count] = column
                count += amounts[column] > 0 or _reduced_cost(matrix, trial, column) < screen
        for _ in range(_SWEEPS_PER_STEP):
            seed = _shuffle(active, count, seed)
            for place in range(count):
                column = active[place]
                slope = _reduced_cost(matrix, trial, column)
                change = max(-amounts[column], -slope / curvature[column])
                change = min(change, MOST_AMOUNT - amounts[column])
                if change == 0:
                    continue
                amounts[column] += change
                for entry in range(matrix.start[column], matrix.start[column + 1]):
                    at = matrix.row[entry]
                    pull[at] -= stiffness[at] * matrix.value[entry] * change
                    trial[at] = min(max(pull[at], rows.dual_low[at]), rows.dual_high[at])
        for row in range(len(duals)):
            pull[row] += trial[row] - duals[row]
            duals[row] = trial[row]


@inline
def _reduced_cost(matrix: Matrix, duals: Floats, column: int) -> float:
    cost: float = matrix.cost[column]
    for entry in range(matrix.start[column], matrix.start[column + 1]):
        cost -= matrix.value[entry] * duals[matrix.row[entry]]
    return cost


@inline
def _shuffle(items: Ints, count: int, seed: np.uint64) -> np.uint64:
    """Sweeps in a fixed order can cycle. This generator (Knuth's) keeps no state between calls."""
    for place in range(count):
        seed = seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        other = place + np.int64(
            (seed >> np.uint64(32)) * np.uint64(count - place) >> np.uint64(32)
        )
        items[place], items[other] = items[other], items[place]
    return seed
