"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pyarrow as pa

from distcrew.control import Progress, StopReason
from distcrew.delays.figures import DelayFigures
from distcrew.options import Method, Options
from distcrew.problem.plan import Plan
from distcrew.results.changes import Changes
from distcrew.results.frontier_table import frontier_table
from distcrew.results.run_view import RunView, progress_table, view_of_plan
from distcrew.results.viewable import Viewable, overview
from distcrew.results.words import METHOD_NAMES
from distcrew.rules.problem import Problem

if TYPE_CHECKING:
    from distcrew.delays.learning.model import DelayModel


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoredPlan(Viewable):
    """A legal plan and its figures.

    step: where its method found it: the number of branches, or epsilon for `bicriteria`.
    uncovered: the ids of the flights that it leaves out, each with the reason.
    objective: crew cost + the charge for those flights + delay penalty x weighted crew delay.
    delay: on the scenarios that were optimised, so in-sample. None without delays.
    fresh: on scenarios that no plan was made for. None if there are none.
    seconds: into the run.
    connections: a row for each crew link.
    """

    method: Method
    step: float
    plan: Plan
    crew_cost: float
    uncovered: Mapping[str, str] = field(repr=False)
    objective: float
    delay: DelayFigures | None
    fresh: DelayFigures | None
    seconds: float
    connections: pa.Table = field(default=None, repr=False)
    _problem: Problem | None = field(default=None, repr=False)

    def _view(self) -> RunView:
        return view_of_plan(self._problem, self.plan, self.connections, self.uncovered)

    def _overview(self) -> dict[str, dict[str, str]]:
        return {METHOD_NAMES[self.method]: overview(self)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(ScoredPlan):
    """The best plan of a run, and how good it is proven to be.

    lower_bound: no plan has a lower objective on the scenarios that were optimised.
    least_cost: the cheapest plan found, to compare with.
    least_cost_bound, least_cost_gap: the same proof for that plan's cost, leaving delay aside.
    plans: all that the method found and kept, the least-cost plan first.
    trade_off: a row for each epsilon of `bicriteria`.
    changes: what became of the pairings that the run was given. With an earlier plan, the proof
        is there instead, since it includes the price of the changes.
    """

    stop_reason: StopReason
    lower_bound: float | None
    gap: float | None
    options: Options = field(repr=False)
    least_cost: ScoredPlan = field(repr=False)
    least_cost_bound: float | None = field(repr=False)
    least_cost_gap: float | None = field(repr=False)
    plans: tuple[ScoredPlan, ...] = field(repr=False)
    trade_off: pa.Table | None = field(repr=False)
    changes: Changes | None = field(default=None, repr=False)
    _progress: tuple[Progress, ...] = field(default=(), repr=False)
    _model: "DelayModel | None" = field(default=None, repr=False)

    def _view(self) -> RunView:
        view, is_cheapest = super()._view(), self.plan == self.least_cost.plan
        assert view.plan.rules is not None
        tables = {
            "frontier": frontier_table(self.plans, view.plan.rules.cost.uncovered_flight),
            "trade_off": self.trade_off,
            "progress": progress_table(self._progress),
        }
        cheapest = None if is_cheapest else self.least_cost._view().plan
        return replace(view, least_cost=cheapest, tables=tables, model=self._model)

    def _overview(self) -> dict[str, dict[str, str]]:
        own = {METHOD_NAMES[self.method]: overview(self, self.gap, self.stop_reason)}
        return own if self.method == "cost" else own | self.least_cost._overview()
