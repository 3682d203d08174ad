"""An exact master: SCIP's simplex solver, warm-started from one call to the next."""

import numpy as np
from pyscipopt import LP

from distcrew.arrays import Floats, Ints
from distcrew.solver.master.program import MOST_AMOUNT, Matrix, Rows


class Simplex:
    def __init__(self, rows: Rows) -> None:
        self._lp = LP()
        self._keys: Ints = np.zeros(0, np.uint64)
        count, demand = len(rows.demand), rows.demand.tolist()
        self._lp.addRows([[] for _ in range(count)], demand, demand)
        self._lp.addCols([[(row, sign)] for sign in (1.0, -1.0) for row in range(count)])

    def solve(self, matrix: Matrix, rows: Rows, keys: Ints) -> tuple[Floats, Floats]:
        """Optimal amounts and duals. `keys` name the columns: kept ones first, in their order."""
        lp, slacks = self._lp, 2 * len(rows.demand)
        for slack, price in enumerate(np.concatenate((rows.dual_high, -rows.dual_low)).tolist()):
            lp.chgObj(slack, price)
        dropped = np.flatnonzero(~np.isin(self._keys, keys))
        for column in (dropped[::-1] + slacks).tolist():
            lp.delCols(column, column)
        held = len(self._keys) - len(dropped)
        if held < len(keys):
            entries = [matrix.entries(column) for column in range(held, len(keys))]
            lp.addCols(entries, matrix.cost[held:].tolist(), ubs=[MOST_AMOUNT] * len(entries))
        self._keys = keys
        # New columns leave the last basis feasible, which suits the primal simplex.
        lp.solve(dual=False)
        duals = np.clip(lp.getDual(), rows.dual_low, rows.dual_high)
        return np.maximum(lp.getPrimal()[slacks:], 0), duals
