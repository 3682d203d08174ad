"""The commands that take a plan or a run: `simulate`, `check` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import distcrew
from distcrew.basics.wording import counted
from distcrew.cli import arguments as arg
from distcrew.cli.console import show, show_folder
from distcrew.cli.reading import ReadingFlags, TurnsHistory
from distcrew.cli.standards import show_baseline, show_counts
from distcrew.cli.tables import show_simulation

_MOST_NAMED = 20


def simulate(
    schedule: arg.Schedule,
    rules: arg.Rules,
    plan: arg.Plan,
    out: arg.Out,
    *,
    sources: arg.DelayFlags,
    switch_delay: arg.SwitchDelay = None,
    delay_penalty: arg.DelayPenalty = 100,
    seed: Annotated[int, typer.Option(metavar="N", help="For drawing scenarios.")] = 0,
    workers: Annotated[int, typer.Option(metavar="N", help="Ray actors. 0 uses no Ray.")] = 0,
    overwrite: arg.Overwrite = False,
    crew: arg.CrewFlags,
    reading: ReadingFlags,
) -> None:
    """Push delays back through a plan, and find the connections that are to blame.

    Example: distcrew simulate week.csv --rules rules.toml --plan run/pairings.csv
    --scenarios delays.csv --out simulated
    """
    simulation = distcrew.simulate(
        reading.schedule(schedule),
        rules,
        reading.table(plan),
        sources.delays(reading, seed),
        switch_delay=switch_delay or "chain",
        delay_penalty=delay_penalty,
        workers=workers,
        out=out,
        overwrite=overwrite,
        **crew.keywords(),
    )
    show_simulation(simulation)
    show_folder(out)


def check(
    schedule: arg.Schedule,
    rules: arg.Rules,
    plan: arg.Plan,
    crew: arg.CrewFlags,
    reading: ReadingFlags,
    history: TurnsHistory = None,
    given: Annotated[
        Path | None,
        typer.Option(metavar="SCHEDULE", help="Check that this one may be changed into the first."),
    ] = None,
    lock: Annotated[Path | None, typer.Option(metavar="FILE", help="As it was for solve.")] = None,
    plan_until: arg.PlanUntil = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Another plan, to set beside this one.")
    ] = None,
) -> None:
    """Explain every rule that a plan breaks, and give its cost.

    Example: distcrew check week.csv --rules rules.toml --plan run/pairings.csv
    """
    limits = distcrew.read_rules(rules) if rules.is_file() else None  # a pipe is read only once
    flights, original = reading.schedule(given or schedule, history), None
    if given:  # the flags are for the planner's own file, and a chosen schedule is a clean one
        flights, original = distcrew.InputFile(schedule), flights
    verdict = distcrew.check(
        flights,
        rules,
        reading.table(plan),
        given=original,
        lock=lock and reading.table(lock),
        plan_until=plan_until,
        baseline=baseline and reading.table(baseline),
        **crew.keywords(),
    )
    currency = (limits and limits.cost.currency) or ""
    if verdict.beside_baseline:
        from distcrew.results.summary import ComparedFigure

        show_baseline(map(ComparedFigure.model_validate, verdict.beside_baseline), (), currency)
    for fault in verdict.faults:
        show(str(fault))
    for each in verdict.unchecked:
        show(f"Not checked: {each}")
    if verdict.counts:
        show_counts(verdict.counts, limits or distcrew.read_rules(rules))
    faults, left_out = len(verdict.faults), verdict.uncovered
    show(_conclusion(faults, len(verdict.unchecked)))
    show(f"Crew cost: {verdict.crew_cost:,.2f} {currency}".rstrip())
    if verdict.count_charge:
        show(f"The rules' charges, on top: {verdict.count_charge:,.2f}")
    if verdict.changed_turns is not None:
        show(f"Turns changed: {verdict.changed_turns:,}. Minutes moved: {verdict.minutes_moved:,}.")
        show(f"Change charge: {verdict.change_charge:,.2f}")
    named = ", ".join(left_out[:_MOST_NAMED]) + (", ..." if len(left_out) > _MOST_NAMED else "")
    show(f"Flights left out: {len(left_out)}" + (f" ({named})" if left_out else ""))
    if faults:
        raise typer.Exit(1)


def _conclusion(faults: int, unchecked: int) -> str:
    found = f"The plan has {counted(faults, 'fault')}" if faults else "No fault was found"
    if unchecked:
        doubt = f"{counted(unchecked, 'case')} could not be checked"
        return (
            f"{found}, and {doubt}."
            if faults
            else f"{found}, but {doubt}, so it may still break a rule."
        )
    return f"{found}." if faults else "The plan is legal."


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, which may still be going.")
    ],
) -> None:
    """Write a run's report.html again: one file that opens in a browser, offline.

    Example: distcrew report run
    """
    show(f"Wrote {distcrew.write_report(folder)}.")
