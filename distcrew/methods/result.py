"""What a run returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pyarrow as pa

from distcrew.control import Progress, StopReason
from distcrew.delays.figures import DelayFigures
from distcrew.methods.candidate import Candidate
from distcrew.methods.changes import Changes, table_of_changes
from distcrew.methods.options import Method, Options
from distcrew.methods.planner import Findings, Planner
from distcrew.methods.tables import frontier_table
from distcrew.problem.costing import relative_gap
from distcrew.problem.plan import Plan
from distcrew.problem.problem import Problem
from distcrew.views.run_view import RunView, progress_table, view_of_plan
from distcrew.views.viewable import Viewable, overview
from distcrew.views.words import METHOD_NAMES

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


def score(planner: Planner, candidate: Candidate) -> ScoredPlan:
    return ScoredPlan(
        method=candidate.method,
        step=candidate.step,
        plan=candidate.plan,
        crew_cost=candidate.crew_cost,
        uncovered=_reasons(planner, candidate.uncovered),
        objective=planner.objective(candidate) - candidate.change_charge,
        delay=candidate.delay,
        fresh=planner.fresh_delay(candidate.plan),
        seconds=candidate.seconds,
        connections=candidate.connections,
        _problem=planner.problem,
    )


def conclude(planner: Planner, method: Method, findings: Findings) -> Result:
    planner.control.report("scoring the plans")
    plans = {candidate: score(planner, candidate) for candidate in findings.candidates}
    best, cheapest = findings.best, planner.least_cost
    bound = _proven(findings.lower_bound, planner.objective(best))
    cost_bound = _proven(planner.least_cost_solution.bound, cheapest.cost)
    changes = None
    if given := planner.given:
        changes = Changes(
            table=table_of_changes(planner.problem, best.plan, given),
            charge=best.change_charge,
            lower_bound=bound,
            gap=relative_gap(planner.objective(best), bound, best.uncovered_charge),
        )
        if given.earlier:
            bound = cost_bound = None
    return Result(
        **vars(replace(plans[best], method=method, seconds=planner.control.seconds)),
        stop_reason=findings.stop_reason,
        lower_bound=bound,
        gap=relative_gap(plans[best].objective, bound, best.uncovered_charge),
        options=planner.options,
        least_cost=plans[cheapest],
        least_cost_bound=cost_bound,
        least_cost_gap=relative_gap(cheapest.cost, cost_bound, cheapest.uncovered_charge),
        plans=tuple(plans.values()),
        trade_off=findings.trade_off,
        changes=changes,
        _progress=tuple(planner.control.history),
        _model=planner.delays.model if planner.delays else None,
    )


def _proven(bound: float, reached: float) -> float | None:
    if bound > reached + 0.01:
        raise AssertionError(f"the bound {bound} is above a plan of {reached}, which is a bug")
    return min(bound, reached) if bound > -math.inf else None


def _reasons(planner: Planner, uncovered: Sequence[str]) -> dict[str, str]:
    coverage, position = planner.solver.coverage, planner.problem.position
    unknown = "the run ended before it was known whether a legal pairing has it"
    beside = ", given the locked pairings" * bool(len(planner.solver.locked))
    known = {flight: reason + beside for flight, reason in coverage.impossible.items()}
    known |= dict.fromkeys(coverage.undecided, unknown)
    otherwise = (
        "a legal pairing has it, but no plan was found where that costs less than leaving it out"
    )
    if planner.solver.least_cost.side_rows:
        otherwise += " and keeps the base limits"
    return {flight: known.get(position[flight], otherwise) for flight in uncovered}
