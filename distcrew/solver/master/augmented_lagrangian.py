"""A first-order master: an augmented Lagrangian, minimised by randomised coordinate descent.

This is the method of multipliers (Hestenes 1969; Powell 1969), with a penalty parameter for each
row. A row's multiplier estimate is

    dual + penalty x (demand - activity), clipped to the dual's limits,

and the augmented Lagrangian's slope along a column is its reduced cost at those estimates. After a
few sweeps over the columns, the estimates become the duals.

A step touches one column, and its size depends on that column's length alone. Full-gradient
methods must also shrink theirs by the number of columns in a row. The answer is approximate, which
is all that pricing needs, and it starts from any earlier one.
"""

from typing import NamedTuple

import numpy as np

from distcrew.arrays import Floats, Ints
from distcrew.compiling import inline, kernel
from distcrew.solver.master.program import MOST_AMOUNT, Matrix, Rows


class Iterations(NamedTuple):
    """How much work one call does."""

    updates: int  # of the multipliers
    sweeps_per_update: int
    updates_per_screening: int


def improve(
    matrix: Matrix,
    rows: Rows,
    amounts: Floats,
    duals: Floats,
    penalty: Floats,
    iterations: Iterations,
    screening_share: float,
) -> tuple[Floats, Floats]:
    """Amounts and duals that are nearer to the linear program's optimum than those given.

    An unused column is skipped while its reduced cost is above `screening_share` of the median
    penalty parameter.
    """
    amounts, duals = amounts.copy(), np.clip(duals, rows.dual_low, rows.dual_high)
    unclipped = duals + penalty * (rows.demand - matrix.activity(amounts, len(duals)))
    screen = screening_share * float(np.median(penalty))
    _descend(matrix, rows, amounts, duals, unclipped, penalty, screen, iterations)
    return amounts, duals


@kernel
def _descend(
    matrix: Matrix,
    rows: Rows,
    amounts: Floats,
    duals: Floats,
    unclipped: Floats,
    penalty: Floats,
    screen: float,
    iterations: Iterations,
) -> None:
    """Update `amounts` and `duals` in place. `unclipped` is the multiplier estimate, unlimited."""
    estimate, curvature = np.empty(len(duals)), np.zeros(len(amounts))
    for column in range(len(amounts)):
        for entry in range(matrix.start[column], matrix.start[column + 1]):
            curvature[column] += penalty[matrix.row[entry]] * matrix.value[entry] ** 2
    active, count, seed = np.empty(len(amounts), np.int64), 0, np.uint64(1)
    for update in range(iterations.updates):
        for row in range(len(duals)):
            estimate[row] = min(max(unclipped[row], rows.dual_low[row]), rows.dual_high[row])
        if update % iterations.updates_per_screening == 0:
            count = 0
            for column in range(len(amounts)):
                active[count] = column
                count += amounts[column] > 0 or _reduced_cost(matrix, estimate, column) < screen
        for _ in range(iterations.sweeps_per_update):
            seed = _shuffle(active, count, seed)
            for place in range(count):
                column = active[place]
                slope = _reduced_cost(matrix, estimate, column)
                change = max(-amounts[column], -slope / curvature[column])
                change = min(change, MOST_AMOUNT - amounts[column])
                if change == 0:
                    continue
                amounts[column] += change
                for entry in range(matrix.start[column], matrix.start[column + 1]):
                    at = matrix.row[entry]
                    unclipped[at] -= penalty[at] * matrix.value[entry] * change
                    estimate[at] = min(max(unclipped[at], rows.dual_low[at]), rows.dual_high[at])
        for row in range(len(duals)):
            unclipped[row] += estimate[row] - duals[row]
            duals[row] = estimate[row]


@inline
def _reduced_cost(matrix: Matrix, duals: Floats, column: int) -> float:
    cost: float = matrix.cost[column]
    for entry in range(matrix.start[column], matrix.start[column + 1]):
        cost -= matrix.value[entry] * duals[matrix.row[entry]]
    return cost


@inline
def _shuffle(items: Ints, count: int, seed: np.uint64) -> np.uint64:
    """Shuffle the first `count` items, as a fixed order can cycle. Returns the next seed.

    The generator is Knuth's linear congruential one, so no state is kept between calls.
    """
    for place in range(count):
        seed = seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        other = place + np.int64(
            (seed >> np.uint64(32)) * np.uint64(count - place) >> np.uint64(32)
        )
        items[place], items[other] = items[other], items[place]
    return seed
