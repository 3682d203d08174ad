"""What a run returns, and the notes on where it falls short."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING

import pyarrow as pa

from distcrew.control import Progress, StopReason
from distcrew.control.budget import TimeUse
from distcrew.delays.recovery.outlook import Outlook, outlook_tables
from distcrew.options import Options
from distcrew.results.baseline import Baseline
from distcrew.results.changes import Changes
from distcrew.results.frontier import frontier_table
from distcrew.results.limits import SAVINGS_NOTE, PlanLimit
from distcrew.results.scored_plan import ScoredPlan
from distcrew.results.summary import ChangesSummary, Summary
from distcrew.results.viewable import overview
from distcrew.results.words import METHOD_NAMES, NO_RECOVERY

if TYPE_CHECKING:
    from distcrew.delays.learning.model import DelayModel
    from distcrew.results.views import RunView


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(ScoredPlan):
    """The best plan of a run, and how good it is proven to be.

    It is a `ScoredPlan`, so it also has `method`, `step`, `plan`, `schedule`, `crew_cost`,
    `uncovered`, `objective`, `delay`, `fresh`, `connections`, `unchecked`, `counts`, `count_charge`
    and `buffers`. Its `seconds` are the whole run's.

    Attributes
    ----------
    stop_reason
        Why the run ended, such as "gap", "time_limit" or "interrupted".
    lower_bound
        No plan has a lower objective on the scenarios that were optimised. None if none is proven.
    gap
        (objective - lower bound) / (objective - the charge for flights left out), or None.
    options
        The options of the run.
    least_cost
        The cheapest plan found, to compare with.
    least_cost_bound, least_cost_gap
        The lower bound and gap for that plan's cost, leaving delay aside.
    plans
        All plans that the method found and kept, the least-cost plan first.
    trade_off
        A row for each epsilon of "bicriteria". None for the other methods.
    changes
        What became of the pairings that the run was given, if any. With an earlier plan, the bound
        and gap are there instead, since they include the price of the changes.
    costly_limits
        The limits on the whole plan that cost something, the dearest first, each with an estimate
        of what easing it by one unit would save. Empty if the relaxation was not solved in time.
    baseline
        The plan that the run was given to compare with, if any, and how the two compare.
    on_given_schedule
        Under `[routing]` or `[retiming]`, the best plan with no turn or time changed. All else, the
        bounds and `least_cost` too, is for the chosen `schedule`.
    schedule_changes
        A row for each of that schedule's changes, in order of what they save.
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
    costly_limits: tuple[PlanLimit, ...] = field(default=(), repr=False)
    baseline: Baseline | None = field(default=None, repr=False)
    on_given_schedule: ScoredPlan | None = field(default=None, repr=False)
    schedule_changes: pa.Table | None = field(default=None, repr=False)
    _outlook: Outlook | None = field(default=None, repr=False)
    _time_use: TimeUse | None = field(default=None, repr=False)
    _progress: tuple[Progress, ...] = field(default=(), repr=False)
    _model: "DelayModel | None" = field(default=None, repr=False)

    def _summary(self) -> Summary:
        summary = super()._summary()
        summary.method = self.method
        summary.stop_reason = self.stop_reason
        summary.lower_bound = self.lower_bound
        summary.gap = self.gap
        summary.seconds = self.seconds
        summary.least_cost = self.least_cost._summary()
        summary.least_cost.lower_bound = self.least_cost_bound
        summary.least_cost.gap = self.least_cost_gap
        summary.costly_limits = self.costly_limits
        summary.notes = (*shortfalls(self), *time_notes(self), *_notes_on_figures(self))
        if self.baseline:
            summary.baseline = self.baseline._summary()
        if self.on_given_schedule:
            summary.on_given_schedule = self.on_given_schedule._summary()
        if changes := self.changes:
            summary.changes = ChangesSummary(
                pairings=changes.counts,
                charge=changes.charge,
                lower_bound=changes.lower_bound,
                gap=changes.gap,
            )
        return summary

    def _view(self) -> "RunView":
        view = super()._view()
        is_cheapest = self.plan == self.least_cost.plan
        tables = {
            "frontier": frontier_table(self.plans),
            "trade_off": self.trade_off,
            "schedule_changes": self.schedule_changes,
            "progress": progress_table(self._progress),
            **outlook_tables(self._outlook),
        }
        cheapest = None if is_cheapest else self.least_cost._view().plan
        return replace(view, least_cost=cheapest, tables=tables, model=self._model)

    def _overview(self) -> dict[str, dict[str, str]]:
        own = {METHOD_NAMES[self.method]: overview(self._summary())}
        return own if self.method == "cost" else own | self.least_cost._overview()


def flies_nothing(result: Result) -> bool:
    """Whether there were flights to operate, and the plan has none of them."""
    return bool(result.uncovered) and not result.plan.pairings


def shortfalls(result: Result) -> list[str]:
    """Where a result falls short of what was asked for, and why, in words."""
    if flies_nothing(result):
        return [f"No plan that flies anything was found: {_why_nothing_is_flown(result)}."]
    if result.method == "stochastic" and result.options.gap == 0 and result.gap:
        return _why_no_proof(result)
    return []


def _why_nothing_is_flown(result: Result) -> str:
    if result.stop_reason == "time_limit":
        return "the time limit is too short. Give a longer --time-limit (time_limit)"
    if result.stop_reason == "interrupted":
        return "the run was interrupted too soon"
    flight, reason = next(iter(result.uncovered.items()))
    return f"every flight is left out. For {flight}, {reason}"


def _why_no_proof(result: Result) -> list[str]:
    if result.stop_reason not in ("stalled", "max_branches"):
        return []
    return [
        f"A gap of 0 was asked for, and {result.gap:.2%} is left. The stochastic method's bound "
        "comes from a linear relaxation that counts only part of the delay, and branching doesn't "
        "raise it. So the plan may be optimal, but more time would not prove it."
    ]


def time_notes(result: Result) -> list[str]:
    """Why a run that was short of time ended before its limit."""
    if result.stop_reason != "time_limit" or result._time_use is None:
        return []
    notes = []
    if stages := " and ".join(dict.fromkeys(result._time_use.cut_short)):
        notes.append(f"Each stage has a share of the time limit, and that cut short {stages}.")
    if seconds := round(result._time_use.kept_seconds):
        notes.append(f"The last {seconds} s of the limit were kept to score and write the plan.")
    return notes


def _notes_on_figures(result: Result) -> Iterator[str]:
    """What a reader of `summary.json` must know to read its figures rightly."""
    if result.delay:
        yield "The objective, bound and gap hold for the scenarios that were optimised."
        if not result.fresh:
            yield "All delay figures are in-sample: no fresh scenarios were given."
        if result.delay.reserve_cost is None:
            yield NO_RECOVERY
    if result._problem and (until := result._problem.plan_until):
        yield f"The plan has the pairings that report by {until}. The gap is that of the whole."
    if result.on_given_schedule:
        yield "The bounds and the least-cost plan are for the chosen schedule, and no other."
    if result.costly_limits:
        yield f"Of costly_limits: {SAVINGS_NOTE}"


def progress_table(history: Iterable[Progress]) -> pa.Table:
    words = {"phase", "subject"}
    schema = pa.schema(
        (each.name, pa.string() if each.name in words else pa.float64())
        for each in fields(Progress)
    )
    return pa.Table.from_pylist(list(map(vars, history)), schema)
