"""The master over the columns in hand, with its duals held in a trust region."""

from dataclasses import replace

import numpy as np

from distcrew.arrays import Floats, dot
from distcrew.solver.master.first_order import improve
from distcrew.solver.master.program import Matrix, Rows
from distcrew.solver.master.simplex import Simplex
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation

_COLUMNS_PER_ROW = 5
_STEPS, _MOST_STEPS = 40, 320
# These three are shares of an average flight's pay.
_STIFFNESS, _FIRST_REACH, _LEAST_REACH = 0.1, 0.2, 0.05
_GROW, _SHRINK = 2.0, 0.7


class RestrictedMaster:
    """Without a box, duals swing wildly and pricing finds junk.

    So each may move only its reach in a round. One that keeps pressing on the same side gets twice
    the reach, and one that turns round or stays inside gets less.
    """

    def __init__(self, node: Node, by_simplex: bool) -> None:
        self._node, self._limits = node, node.elastic_rows
        self._simplex = Simplex(self._limits) if by_simplex else None
        self._unit = float(node.model.flight_pay.mean())
        self._reach: Floats = np.full(len(node.places), _FIRST_REACH * self._unit)
        self._pressed: Floats = np.zeros(len(node.places))
        self._steps, self._least_reach = _STEPS, _LEAST_REACH * self._unit
        self.error = np.inf  # roughly how far off the last value is; infinite while the box binds

    def work_harder(self) -> None:
        """When pricing finds little, it is the master's accuracy or its box that is in the way."""
        self._steps = min(self._steps + _STEPS, _MOST_STEPS)
        if self._pressed.any():
            # Duals that must rise together press in turn, so none would widen its own reach.
            self._least_reach *= _GROW

    def solve(self, state: Relaxation) -> Relaxation:
        """New amounts and duals, with the dearest idle columns dropped."""
        node, (demand, low, high) = self._node, self._limits
        matrix, centre = node.matrix(state.columns), np.clip(node.row_duals(state.duals), low, high)
        box = Rows(
            demand, np.maximum(low, centre - self._reach), np.minimum(high, centre + self._reach)
        )
        if self._simplex:
            amounts, duals = self._simplex.solve(matrix, box, state.columns.fingerprint)
        else:
            # Stiff enough for a dual with far to go to get there in one round.
            stiffness = np.maximum(_STIFFNESS * self._unit, self._reach / 4)
            amounts, duals = improve(matrix, box, state.amounts, centre, stiffness, self._steps)
        self._resize(box, duals)

        shortfall = demand - matrix.activity(amounts, len(duals))
        value = node.settled_cost + dot(matrix.cost, amounts) + dot(duals, shortfall)
        unpaid = shortfall * np.where(shortfall > 0, duals < high, duals > low)
        self.error = np.inf if self._pressed.any() else dot(unpaid, unpaid) ** 0.5 * self._unit
        all_duals = state.duals.copy()
        all_duals[node.places] = duals * node.row_scale
        return _thinned(
            Relaxation(state.columns, amounts, all_duals, value, state.bound), matrix, duals
        )

    def _resize(self, box: Rows, duals: Floats) -> None:
        margin = 1e-6 * self._reach
        up = (duals >= box.dual_high - margin) & (box.dual_high < self._limits.dual_high)
        down = (duals <= box.dual_low + margin) & (box.dual_low > self._limits.dual_low)
        pressed = up.astype(float) - down
        newly = np.where((pressed != 0) & (self._pressed == 0), 1, _SHRINK)
        factor = np.where(pressed * self._pressed > 0, _GROW, newly)
        if not pressed.any():
            self._least_reach = _LEAST_REACH * self._unit
        self._reach = np.maximum(self._reach * factor, self._least_reach)
        self._pressed = pressed


def _thinned(state: Relaxation, matrix: Matrix, duals: Floats) -> Relaxation:
    most = max(_COLUMNS_PER_ROW * max(len(duals), 100), int(np.count_nonzero(state.amounts)))
    if len(state.columns) <= 1.2 * most:
        return state
    merit = np.where(state.amounts > 0, -np.inf, matrix.reduced_cost(duals))
    kept = np.sort(np.argsort(merit, kind="stable")[:most])
    return replace(state, columns=state.columns[kept], amounts=state.amounts[kept])
