"""Column generation: solve the master, price with its duals, and repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Floats
from distcrew.control import Control
from distcrew.solver.columns import Columns
from distcrew.solver.master.first_order import improve
from distcrew.solver.master.program import Matrix, Rows
from distcrew.solver.master.simplex import Simplex
from distcrew.solver.model import Model
from distcrew.solver.node import Node
from distcrew.solver.pricing.pricer import NEGLIGIBLE, Pricing, Query

_COLUMNS_PER_ROW = 4
_MOST_USES = 3
_STEPS = 30
_STIFFNESS = 0.15
_FIRST_ROOM, _MOST_ROOM = 12, 4000
_FIRST_REACH, _LEAST_REACH = 0.2, 0.05
_GROW, _SHRINK = 2.0, 0.7
_DEBUG = False


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A solution of the linear relaxation, as far as it has been taken."""

    columns: Columns
    amounts: Floats
    duals: Floats  # for every flight, followed by the side rows
    value: float = np.inf  # an estimate of the optimum
    bound: float = -np.inf  # proven

    @classmethod
    def cold(cls, model: Model) -> Self:
        duals = np.concatenate((model.flight_pay, np.zeros(len(model.side_rows))))
        return cls(Columns.empty(), np.zeros(0), duals)

    def adding(self, columns: Columns) -> Self:
        new = columns[~np.isin(columns.fingerprint, self.columns.fingerprint)]
        amounts = np.concatenate((self.amounts, np.zeros(len(new))))
        return replace(self, columns=Columns.join([self.columns, new]), amounts=amounts)

    def within(self, node: Node) -> Self:
        allowed = node.gates.allow(self.columns)
        return type(self)(self.columns[allowed], self.amounts[allowed], self.duals)


class Effort(NamedTuple):
    """When column generation stops."""

    tolerance: float  # of the value, as a share of it
    most_rounds: int
    prove: bool = False  # go on until exact pricing gives a bound within the tolerance
    simplex: bool = False
    cutoff: float = np.inf  # a proven bound this high is enough


class _TrustRegion:
    """A box around the duals, without which they swing wildly and pricing finds junk.

    A dual that keeps pressing on the same side gets twice the reach; any other, less.
    """

    def __init__(self, node: Node) -> None:
        pay = node.model.flight_pay
        self._limits = node.elastic_rows
        self._unit = np.full(len(node.places), pay.mean())
        self._reach = _FIRST_REACH * self._unit
        self._pressed = np.zeros(len(node.places))

    @property
    def binds(self) -> bool:
        return bool(self._pressed.any())

    @property
    def stiffness(self) -> Floats:
        """Enough for a dual with far to go to get there in one round."""
        return np.maximum(_STIFFNESS * self._unit, self._reach / 4)

    def around(self, duals: Floats) -> Rows:
        demand, low, high = self._limits
        return Rows(
            demand, np.maximum(low, duals - self._reach), np.minimum(high, duals + self._reach)
        )

    def update(self, box: Rows, duals: Floats) -> None:
        slack = 1e-6 * self._reach
        up = (duals >= box.dual_high - slack) & (box.dual_high < self._limits.dual_high)
        down = (duals <= box.dual_low + slack) & (box.dual_low > self._limits.dual_low)
        pressed = up.astype(float) - down
        again = pressed * self._pressed > 0
        factor = np.select([again, (pressed != 0) & (self._pressed == 0)], [_GROW, 1], _SHRINK)
        self._reach = np.maximum(self._reach * factor, _LEAST_REACH * self._unit)
        self._pressed = pressed


def generate(
    node: Node,
    start: Relaxation,
    pricing: Pricing,
    effort: Effort,
    control: Control,
    on_round: Callable[[Relaxation], None] | None = None,
) -> Relaxation:
    """Improve `start` towards the node's linear optimum, until `effort` or `control` says stop."""
    state = start.within(node)
    if not len(node.open_flights):
        value = node.value(node.restrictions.fixed)
        return replace(state, value=value, bound=value)
    region, simplex = _TrustRegion(node), Simplex(node.elastic_rows) if effort.simplex else None
    duals = np.clip(node.row_duals(state.duals), *node.elastic_rows[1:])
    room, steps = _FIRST_ROOM, _STEPS
    for _ in range(effort.most_rounds):
        settled = False
        if len(state.columns) or _:
            matrix, box = node.matrix(state.columns), region.around(duals)
            if simplex:
                amounts, duals = simplex.solve(matrix, box, state.columns.fingerprint)
            else:
                amounts, duals = improve(matrix, box, state.amounts, duals, region.stiffness, steps)
            region.update(box, duals)
            state, error = _record(node, state, matrix, amounts, duals)
            allowed = max(effort.tolerance * (state.value - node.settled_cost), 1e-4)
            settled = not region.binds and error <= allowed

        priced = pricing.price(_query(node, state.duals, room), node.model.prices)
        reachable = node.bound(duals, min(priced.least, -NEGLIGIBLE))
        if priced.exact:
            state = replace(state, bound=max(state.bound, reachable))
        if _DEBUG:
            print(
                _,
                len(priced.columns),
                room,
                steps,
                priced.exact,
                f"{priced.least:.2f} {state.value:.1f} {reachable:.1f} {error if settled or _ else 0:.1f} {region.binds} {control.seconds:.2f}",
            )
        if on_round:
            on_round(state)
        if state.bound >= effort.cutoff or control.stop_reason:
            break
        known = len(state.columns)
        state = state.adding(priced.columns)
        new = len(state.columns) - known
        if not effort.prove:
            # Each of the new columns could save its reduced cost at most.
            if settled and -priced.reduced_cost.sum() <= 10 * allowed:
                break
        elif settled and state.value - state.bound <= allowed:
            break
        elif not priced.exact and new < len(duals) / 4:
            if room == _MOST_ROOM and settled and state.value - reachable <= allowed:
                break
            room = min(4 * room, _MOST_ROOM)
        if effort.prove and new < len(duals) / 20:
            steps = min(steps + _STEPS, 10 * _STEPS)
    return state


def list_columns(node: Node, state: Relaxation, pricing: Pricing, target: float) -> Columns | None:
    """Every column that could be in a plan below `target`, or None if there are too many."""
    query = _query(node, state.duals, _MOST_ROOM)
    best = pricing.price(query, node.model.prices)
    duals, others = node.row_duals(state.duals), len(node.open_flights) * best.least
    spare = target - node.settled_cost - float(node.rows.demand @ duals) - others
    query = query._replace(most_uses=np.iinfo(np.int64).max, list_below=spare + 0.01)
    listed = pricing.price(query, node.model.prices)
    return listed.columns if best.exact and listed.exact else None


def _query(node: Node, duals: Floats, room: int) -> Query:
    flights = node.model.network.flight_count
    pay = node.model.pay_by_base(duals[flights:])
    return Query(duals[:flights], pay, node.gates, room, _MOST_USES)


def _record(
    node: Node, state: Relaxation, matrix: Matrix, amounts: Floats, duals: Floats
) -> tuple[Relaxation, float]:
    """The master's answer with its dearest idle columns dropped, and how far off its value is."""
    rows = node.elastic_rows
    shortfall = rows.demand - matrix.activity(amounts, len(duals))
    value = node.settled_cost + float(matrix.cost @ amounts + duals @ shortfall)
    unpaid = np.where(shortfall > 0, duals < rows.dual_high, duals > rows.dual_low)
    error = float(np.linalg.norm(shortfall[unpaid]) * node.model.flight_pay.mean())

    all_duals = state.duals.copy()
    all_duals[node.places] = duals * node.row_scale
    columns, most = state.columns, _COLUMNS_PER_ROW * max(len(duals), 100)
    if len(columns) > 1.2 * most:
        merit = np.where(amounts > 0, -np.inf, matrix.reduced_cost(duals))
        kept = np.sort(np.argsort(merit, kind="stable")[: max(most, np.count_nonzero(amounts))])
        columns, amounts = columns[kept], amounts[kept]
    return Relaxation(columns, amounts, all_duals, value, state.bound), error
