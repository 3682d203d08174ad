"""The commands that make plans: `demo`, `solve`, `sweep` and `compare`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import distcrew
from distcrew.cli import arguments as arg
from distcrew.cli.console import say, show, showing_progress
from distcrew.cli.tables import show_comparison, show_result, show_sweep

_INTERRUPTED = 130


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the run's files and inputs here.")
    ] = None,
    workers: arg.Workers = None,
    overwrite: arg.Overwrite = False,
) -> None:
    """Plan a week for a synthetic airline. It needs no files.

    Example: distcrew demo --out run
    """
    say("A SYNTHETIC airline: 442 flights a week between seven New Zealand cities.")
    with showing_progress() as progress:
        result = distcrew.demo(workers=workers, out=out, overwrite=overwrite, progress=progress)
    show_result(result, "The synthetic airline's week")
    _finish(out, [result])


def solve(
    schedule: arg.Schedule,
    rules: arg.Rules,
    out: arg.Out,
    scenarios: arg.Scenarios = None,
    history: arg.History = None,
    delay_model: arg.DelayModel = None,
    test_scenarios: arg.TestScenarios = None,
    scenario_count: arg.ScenarioCount = 1000,
    method: arg.Method = None,
    delay_penalty: arg.DelayPenalty = 100,
    max_branches: arg.MaxBranches = 100,
    switch_delay: arg.SwitchDelay = None,
    yen_birge: arg.YenBirge = False,
    epsilons: arg.Epsilons = None,
    deviations: arg.Deviations = None,
    gap: arg.Gap = 0.005,
    time_limit: arg.TimeLimit = None,
    node_limit: arg.NodeLimit = None,
    seed: arg.Seed = 0,
    workers: arg.Workers = None,
    overwrite: arg.Overwrite = False,
) -> None:
    """Plan pairings for a schedule. Ctrl-C ends with the best plan so far.

    Example: distcrew solve week.csv --rules rules.toml --history on-time.zip --out run
    """
    sources = scenarios, history, delay_model, test_scenarios
    delays = arg.delays(*sources, scenario_count, seed) if any(sources) else None
    options = distcrew.Options(
        method=method,
        delay_penalty=delay_penalty,
        max_branches=max_branches,
        switch_delay=switch_delay,
        yen_birge=yen_birge,
        epsilons=None if epsilons is None else arg.numbers(epsilons, "--epsilons"),
        deviations=deviations,
        gap=gap,
        time_limit=time_limit,
        node_limit=node_limit,
        seed=seed,
    )
    with showing_progress() as progress:
        result = distcrew.solve(
            schedule,
            rules,
            delays,
            options,
            workers=workers,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    show_result(result, str(schedule))
    _finish(out, [result])


def sweep(
    schedule: arg.Schedule,
    rules: arg.Rules,
    out: arg.Out,
    delay_penalties: Annotated[
        str, typer.Option(metavar="0,10,100", help="The prices of a minute of crew delay.")
    ],
    scenarios: arg.Scenarios = None,
    history: arg.History = None,
    delay_model: arg.DelayModel = None,
    test_scenarios: arg.TestScenarios = None,
    scenario_count: arg.ScenarioCount = 1000,
    method: arg.Method = None,
    max_branches: arg.MaxBranches = 100,
    gap: arg.Gap = 0.005,
    time_limit: arg.TimeLimit = None,
    node_limit: arg.NodeLimit = None,
    seed: arg.Seed = 0,
    workers: arg.Workers = None,
    overwrite: arg.Overwrite = False,
) -> None:
    """Plan for several delay penalties side by side, and find where each plan is best.

    Example: distcrew sweep week.csv --rules rules.toml --scenarios delays.csv
    --delay-penalties 0,10,100 --out run
    """
    delays = arg.delays(scenarios, history, delay_model, test_scenarios, scenario_count, seed)
    options = distcrew.Options(
        method=method,
        max_branches=max_branches,
        gap=gap,
        node_limit=node_limit,
        seed=seed,
    )
    penalties = arg.numbers(delay_penalties, "--delay-penalties")
    grid = [replace(options, delay_penalty=penalty) for penalty in penalties]
    with showing_progress() as progress:
        done = distcrew.sweep(
            schedule,
            rules,
            delays,
            grid,
            time_limit=time_limit,
            workers=workers,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    show_sweep(done)
    _finish(out, done.results)


def compare(
    schedule: arg.Schedule,
    rules: arg.Rules,
    out: arg.Out,
    scenarios: arg.Scenarios = None,
    history: arg.History = None,
    delay_model: arg.DelayModel = None,
    test_scenarios: arg.TestScenarios = None,
    scenario_count: arg.ScenarioCount = 1000,
    delay_penalty: arg.DelayPenalty = 100,
    max_branches: arg.MaxBranches = 100,
    epsilons: arg.Epsilons = None,
    deviations: arg.Deviations = None,
    gap: arg.Gap = 0.005,
    time_limit: arg.TimeLimit = 600,
    node_limit: arg.NodeLimit = None,
    seed: arg.Seed = 0,
    workers: arg.Workers = None,
    overwrite: arg.Overwrite = False,
) -> None:
    """Run all four methods, and print the paper's tables for this schedule.

    Example: distcrew compare week.csv --rules rules.toml --delay-model model.json --out run
    """
    delays = arg.delays(scenarios, history, delay_model, test_scenarios, scenario_count, seed)
    options = distcrew.Options(
        delay_penalty=delay_penalty,
        max_branches=max_branches,
        epsilons=None if epsilons is None else arg.numbers(epsilons, "--epsilons"),
        deviations=deviations,
        gap=gap,
        time_limit=time_limit,
        node_limit=node_limit,
        seed=seed,
    )
    with showing_progress() as progress:
        found = distcrew.compare(
            schedule,
            rules,
            delays,
            options,
            workers=workers,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    show_comparison(found)
    _finish(out, found.results.values())


def _finish(out: Path | None, results: "Iterable[distcrew.Result]") -> None:
    if out is not None:
        show(f"The run's folder is {out}.")
    if any(result.stop_reason == "interrupted" for result in results):
        raise typer.Exit(_INTERRUPTED)
