"""An existing plan, set beside a new one."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pyarrow as pa

from distcrew.basics.wording import counted, in_words
from distcrew.delays.figures import DelayFigures
from distcrew.problem.plan import Plan
from distcrew.results.profile import SHORTEST, is_worse, profile
from distcrew.results.scored_plan import ScoredPlan
from distcrew.results.summary import BaselineSummary, ComparedFigure
from distcrew.rules.checking import Fault

if TYPE_CHECKING:
    from distcrew.results.views import PlanView

WITH_DELAY = "With delay and reserves"  # opens the note on the totals
COST, WORK, COUNTS, DELAY = "Cost", "Work", "Counts", "Crew delay, min"
BASE_PAIRINGS, BASE_CREDIT = "Pairings by base", "Credit by base, hours"
_NO_BETTER_WAY = ("Pairings", "Duties", "Block hours")


@dataclass(frozen=True, kw_only=True, eq=False)
class Baseline:
    """The plan that `solve` was given to compare with, under the same rules and scenarios.

    A pairing with a flight that the schedule lacks is among its faults, but in none of its figures.

    Attributes
    ----------
    plan
        Its pairings.
    crew_cost, counts, count_charge, uncovered, faults, unchecked
        As in a `Verdict`.
    delay, fresh
        As in a `ScoredPlan`. Also None if it has legs out of order, which can't be simulated.
    saving
        Its crew cost less the new plan's. None if the two don't operate the same flights.
    total, total_saving
        Its objective with delay and reserves, on the fresh scenarios if there are any, and that
        less the new plan's. None without delays.
    name
        What the notes call it.
    notes
        How the two compare, in a sentence, and then whatever limits the comparison.
    table
        A row for each figure, with the columns `section`, `item`, `baseline`, `new`, and
        `is_worse`, for the new plan.
    """

    plan: Plan
    crew_cost: float
    counts: Mapping[str, int]
    count_charge: float
    uncovered: tuple[str, ...] = field(repr=False)
    faults: tuple[Fault, ...] = field(repr=False)
    unchecked: tuple[Fault, ...] = field(repr=False)
    delay: DelayFigures | None = None
    fresh: DelayFigures | None = None
    saving: float | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)
    table: pa.Table = field(default=None, repr=False)
    total: float | None = None
    total_saving: float | None = None
    name: str = field(default="the baseline", repr=False)

    def _summary(self) -> BaselineSummary:
        summary = BaselineSummary.of(
            self,
            faults=self.faults,
            saving=self.saving,
            total=self.total,
            total_saving=self.total_saving,
            name=self.name,
            notes=self.notes,
            table=self.table.to_pylist(),
        )
        summary.set_delay(self.delay, self.fresh)
        return summary


def side_by_side(
    old: Baseline, old_view: "PlanView", new: Baseline | ScoredPlan, new_view: "PlanView"
) -> pa.Table:
    """The two plans' figures. One that only one of them can have is null for the other."""
    before, after = _figures(old, old_view), _figures(new, new_view)
    rows = []
    for section, own in after.items():
        missing = None if section in (DELAY, SHORTEST) else 0.0
        for item in own | before[section]:
            values = before[section].get(item, missing), own.get(item, missing)
            was, now = (None if value is None else round(float(value), 2) for value in values)
            worse = was is not None and now is not None and is_worse(section, item, was, now)
            worse &= section not in (BASE_PAIRINGS, BASE_CREDIT) and item not in _NO_BETTER_WAY
            rows.append(
                ComparedFigure(section=section, item=item, baseline=was, new=now, is_worse=worse)
            )
    return pa.Table.from_pylist([row.model_dump() for row in rows])


def _figures(plan: Baseline | ScoredPlan, view: "PlanView") -> dict[str, dict[str, float]]:
    assert view.problem is not None
    bases = view.bases.set_index("base")
    charge = {"Charges of the rules, on top": plan.count_charge} if plan.count_charge else {}
    delays = {"Scenarios planned on": plan.delay, "Fresh scenarios": plan.fresh}
    return {
        COST: {**(view.cost_parts or {}), "Crew cost": plan.crew_cost, **charge},
        WORK: {
            "Flights left out": len(plan.uncovered),
            "Pairings": len(view.pairings),
            "Duties": view.pairings["duties"].sum(),
            "Deadheads": view.pairings["deadheads"].sum(),
            "Block hours": bases["block_hours"].sum(),
            "Credit hours": bases["credit_hours"].sum(),
        },
        COUNTS: dict(plan.counts),
        DELAY: {basis: delay.crew_delay_minutes for basis, delay in delays.items() if delay},
        **profile(view.problem, view.costed),
        BASE_PAIRINGS: dict(bases["pairings"]),
        BASE_CREDIT: dict(bases["credit_hours"]),
    }


def notes_on(old: Baseline, new: ScoredPlan, uncovered_charge: float) -> Iterator[str]:
    """The comparison in words. It is only called a saving if both fly the same flights."""
    dropped = len(set(new.uncovered) - set(old.uncovered))
    added = len(set(old.uncovered) - set(new.uncovered))
    costs = f"The new plan's crew cost is {_against(new.crew_cost, old.crew_cost)} {old.name}'s"
    if not dropped and not added:
        yield f"{costs}, for the same flights."
    else:
        leaves = [f"leaves out {counted(dropped, 'flight')} that the baseline operates"]
        flies = [f"operates {counted(added, 'flight')} that the baseline leaves out"]
        differences = " and ".join(leaves * bool(dropped) + flies * bool(added))
        yield f"{costs}, but not for the same flights: it {differences}."
        now, was = (each.crew_cost + uncovered_charge * len(each.uncovered) for each in (new, old))
        yield (
            f"With the rules' charge of {uncovered_charge:,.0f} for each flight left out, its cost "
            f"is {_against(now, was)} the baseline's."
        )
    if old.total is not None and old.total_saving is not None:
        yield (
            f"{WITH_DELAY}, {'on fresh scenarios' if old.fresh else 'in-sample'}, its "
            f"total is {_against(old.total - old.total_saving, old.total)} {old.name}'s."
        )
    if old.faults:
        yield (
            f"The baseline has {counted(len(old.faults), 'fault')} under these rules, which the "
            f"new plan had to keep. The first: {old.faults[0]}. `distcrew check` lists them."
        )
    if unknown := {fault.pairing for fault in old.faults if fault.rule == "unknown flight"}:
        yield (
            f"The baseline's figures lack {counted(len(unknown), 'pairing')} with a flight that is "
            "not in the schedule. Any other flights in those count as left out."
        )
    if old.unchecked:
        yield f"In the baseline, {counted(len(old.unchecked), 'case')} could not be checked."
    if new.delay and not old.delay:
        yield "The baseline's delay can't be simulated, because it has legs out of order."
    elif new.delay and not new.fresh and new.method != "cost":
        yield "Delay is on the scenarios that only the new plan was made for, which favours it."


def _against(value: float, reference: float) -> str:
    if abs(more := value - reference) < 0.5:
        return "the same as"
    share = f" ({abs(more) / reference:.2%})" if reference else ""
    return f"{abs(more):,.0f}{share} {'above' if more > 0 else 'below'}"


def cells_by_section(
    table: Iterable[ComparedFigure], currency: str = ""
) -> dict[str, list[tuple[str, ...]]]:
    """A `Baseline.table` as text: each item, both figures, the change, its share and a mark."""
    sections: dict[str, list[tuple[str, ...]]] = {}
    for row in table:
        was, now = row.baseline, row.new
        digits = 1 if row.section in (DELAY, SHORTEST) else 0
        before, after = ("-" if value is None else f"{value:,.{digits}f}" for value in (was, now))
        change = share = ""
        if was is not None and now is not None and (more := round(now - was, digits)):
            change = f"{more:+,.{digits}f}"
            share = f"{now / was - 1:+.1%}" if was else ""
        section = f"{COST}, {currency}" if row.section == COST and currency else row.section
        item = in_words(row.item) if row.section == COUNTS else row.item
        mark = "worse" * bool(row.is_worse and change)
        sections.setdefault(section, []).append((item, before, after, change, share, mark))
    return sections
