"""A plan with its figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pyarrow as pa

from distcrew.delays.figures import DelayFigures
from distcrew.options import Method
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.results.objective import ObjectiveTerms
from distcrew.results.summary import Summary
from distcrew.results.viewable import Viewable, overview, view_of_plan
from distcrew.results.words import METHOD_NAMES
from distcrew.rules.checking import Fault
from distcrew.rules.problem import Problem
from distcrew.rules.registry import chooses_schedule

if TYPE_CHECKING:
    from distcrew.results.views import RunView


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoredPlan(Viewable):
    """A plan that a method found, with its cost and delay. It breaks no rule that was checked.

    Attributes
    ----------
    method
        The method that found it.
    step
        Where the method found it: the number of branches, epsilon for "bicriteria", or the number
        of the trial for "buffer".
    plan
        Its pairings.
    crew_cost
        Its pay, hotels and fares, in the rules' currency.
    uncovered
        The ids of the flights that it leaves out, each with the reason.
    objective
        Crew cost + the charges for those flights and counts + delay penalty x weighted crew delay
        + the cost of reserves. Under `[routing]` or `[retiming]`, knock-on delay takes the place of
        crew delay, and the change charge is added.
    delay
        Its delay on the scenarios that were optimised, so in-sample. None without delays.
    fresh
        Its delay on scenarios that no plan was made for. None if there are none.
    seconds
        How far into the run it was found.
    connections
        A row for each crew link, with its slack and switch delay.
    unchecked
        Where a rule applies that could not be checked. If there are any, the plan may be illegal.
    counts
        Its number for each `[counts.NAME]` table of the rules, by name.
    count_charge
        Their prices and own rules' charges, which are in the objective but not in the crew cost.
    buffers
        For "buffer", the minutes added to each "aircraft_change" and "rest", and taken off the
        longest "duty". Empty for other plans.
    changed_turns, minutes_moved, change_charge
        How far its `schedule` is from the given one, and the price of that. The first two are None
        unless the schedule was chosen.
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
    unchecked: tuple[Fault, ...] = field(default=(), repr=False)
    counts: Mapping[str, int] = field(default_factory=dict, repr=False)
    count_charge: float = field(default=0.0, repr=False)
    buffers: Mapping[str, int] = field(default_factory=dict, repr=False)
    changed_turns: int | None = field(default=None, repr=False)
    minutes_moved: int | None = field(default=None, repr=False)
    change_charge: float = field(default=0.0, repr=False)
    _terms: ObjectiveTerms = field(default=ObjectiveTerms(), repr=False)
    _problem: Problem | None = field(default=None, repr=False)

    @property
    def schedule(self) -> Schedule | None:
        """The flights that the plan is for. None only for a result that was made by hand.

        Those that its crews could only ride, as for a relief pilot, are `deadhead_only`.
        """
        return self._problem.schedule if self._problem else None

    def _summary(self) -> Summary:
        summary = Summary.of(self)
        summary.pairings = len(self.plan.pairings)
        summary.deadheads = sum(leg.deadhead for each in self.plan.pairings for leg in each.legs)
        summary.objective = self.objective
        summary.set_delay(self.delay, self.fresh)
        if self.buffers:
            summary.buffers = dict(self.buffers)
        if self._problem and (currency := self._problem.rules.cost.currency):
            summary.currency = currency
        if self._problem and chooses_schedule(self._problem.rules):
            summary.penalises_knock_on = True
        if self.changed_turns is not None:
            summary.changed_turns, summary.minutes_moved = self.changed_turns, self.minutes_moved
            summary.change_charge = self.change_charge
        return summary

    def _view(self) -> "RunView":
        return view_of_plan(self._problem, self.plan, self.connections, self.uncovered)

    def _overview(self) -> dict[str, dict[str, str]]:
        return {METHOD_NAMES[self.method]: overview(self._summary())}
