"""What the report is about, and what its reader must know of its figures."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from distcrew.example.airline import example_schedule
from distcrew.files.runs.reader import RunReader
from distcrew.results.words import METHOD_NAMES, STOPPED, why_least_cost_is_unproven
from distcrew.review.review import review_problem
from distcrew.review.rule_warnings import few_turns_warnings

_TITLES = {
    "simulate": "Simulation of a crew plan",
    "sweep": "Crew plans by delay penalty",
    "compare": "Crew planning methods compared",
}
_MOST_BASES = 12


@dataclass(frozen=True)
class Heading:
    title: str
    facts: list[str]
    synthetic: bool
    warnings: list[str]
    input_warnings: list[str]
    stopped: str | None


def heading_of(run: RunReader) -> Heading:
    summary = run.summary
    plan = run.view(run.main).plan
    facts = [f"{int((~plan.crews['deadhead']).sum()) + summary.uncovered:,} flights"]
    if len(plan.flights):
        local = plan.flights["departure_minute"] + plan.flights["departure_offset_minutes"]
        days = (pd.Timestamp(minute, unit="m") for minute in (local.min(), local.max()))
        facts.append(" to ".join(dict.fromkeys(f"{day.day} {day:%b %Y}" for day in days)))
    if plan.rules and plan.rules.schedule.period_days:
        facts.append(f"repeats every {plan.rules.schedule.period_days} days")
    bases = list(plan.rules.bases if plan.rules else plan.crews["base"].unique())
    if bases:
        named = f"base{'s' * (len(bases) > 1)} {', '.join(bases)}"
        facts.append(named if len(bases) <= _MOST_BASES else f"{len(bases)} bases")
    if summary.plan_until:
        facts.append(f"pairings that report by {summary.plan_until}")
    if position := summary.position:
        facts.append(f"relief pilot, position {position}")
    if summary.command == "solve" and summary.method:
        facts.append(f"{METHOD_NAMES[summary.method].lower()} method")
    given = run.problem and (run.problem.given or run.problem)
    return Heading(
        title=_TITLES.get(summary.command, "Crew plan"),
        facts=facts,
        synthetic=given is not None and given.schedule == example_schedule(),
        warnings=list(_warnings(run)),
        input_warnings=review_problem(given, "The rules") if given else [],
        stopped=STOPPED.get(summary.stop_reason or ""),
    )


def _warnings(run: RunReader) -> Iterator[str]:
    summary = run.summary
    if run.running:
        yield (
            "This run had not ended: it was still going, or was killed. This is its best plan so "
            "far, whose delay and gap are not known."
        )
    if summary.stop_reason == "interrupted":
        yield "This run was interrupted. This is the best plan that it had found by then."
    if run.problem and summary.in_sample:
        yield from few_turns_warnings(run.problem)
    if run.model and run.model.tail_warning:
        yield run.model.tail_warning
    if run.main.edited:
        yield (
            "pairings.csv has changed since the run. The answer's figures are those of the run's "
            "own plan, and the rest is drawn from the file as it is now."
        )
    elif run.problem is None:
        yield (
            "The folder has no copy of the run's schedule and rules. So cost by part, base limits, "
            "crews out each day and flights that are in no pairing can't be drawn."
        )
    cheapest = summary.least_cost
    replanned = summary.changes and summary.changes.lower_bound is not None
    if cheapest and cheapest.gap is None and cheapest.lower_bound is None and not replanned:
        yield why_least_cost_is_unproven(summary.stop_reason)
    plans = [summary, cheapest] if cheapest else [summary]
    delays = [delay for plan in plans for delay in (plan.in_sample, plan.fresh) if delay]
    if most := max((each.runaway_scenarios for each in delays), default=0):
        yield (
            f"In up to {most} of the scenarios, a plan passes on more delay each period than the "
            "last. That counts as it stands in the second period, which understates it."
        )
