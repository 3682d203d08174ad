"""Solve over a grid of options and rules."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path

from distcrew.api.delays import DelaySource, load_delays, sharing_history
from distcrew.api.inputs import (
    OwnRules,
    as_rules,
    as_schedule,
    load_problem,
    schedule_under,
    with_turns_to_choose,
)
from distcrew.api.outputs import (
    finish,
    open_folder,
    problem_of,
    warn_of_shortfalls,
    write_frontier,
    write_result,
)
from distcrew.api.session import session, start_clock
from distcrew.api.warm_up import kernels_for
from distcrew.control import Listener
from distcrew.errors import InputError
from distcrew.experiments.sweep import Run, run_sweep
from distcrew.experiments.sweep_result import Sweep
from distcrew.files.runs.saved_inputs import SCHEDULE, read_input
from distcrew.files.schedules import with_columns
from distcrew.files.text import FilePath
from distcrew.methods.checkpoint import Checkpoint
from distcrew.methods.run import choose_method, warn_if_endless
from distcrew.options import Options
from distcrew.problem.schedule import Schedule
from distcrew.rules.own_rules import gather_own_rules
from distcrew.rules.plan.counts import mixed_columns
from distcrew.rules.registry import Rules, chooses_schedule
from distcrew.solver.model.network_building import check_size


def sweep(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath | Mapping[str, Rules | FilePath],
    delays: DelaySource,
    grid: Iterable[Options],
    *,
    time_limit: float | None = None,
    position: int | None = None,
    own_rules: OwnRules = None,
    workers: int | None = None,
    address: str | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Listener | None = None,
) -> Sweep:
    """Solve for each set of options in `grid`, under each set of `rules`, side by side.

    All runs have the same scenarios. Those that differ only in their delay penalty share one
    least-cost solve, their first columns, and their plans.

    Parameters
    ----------
    schedule
        The flights, or the path of their file.
    rules
        The bases, work rules and pay, or the path of their TOML file.
        A dict gives several sets of rules, by name.
    delays
        A `Delays`, or simply scenarios or the path of their file.
    grid
        The `Options` of each run.
    time_limit
        Seconds for the whole sweep.
    position, own_rules, workers, address, out, overwrite, resume, progress
        As for `solve`.

    Returns
    -------
    Sweep
        A result for each run, and a table that compares them.

    Raises
    ------
    InputError, InfeasibleError, WorkerError
        As for `solve`.
    """
    control = start_clock(Options(time_limit=time_limit).time_limit, progress)
    grid = list(grid)
    earlier = None if overwrite else out
    named = rules if isinstance(rules, Mapping) else {"rules": rules}
    read, source = {name: as_rules(each) for name, each in named.items()}, schedule
    for each in read.values():
        source = with_turns_to_choose(source, each)
    source, delays = sharing_history(source, delays, earlier)
    flights = _one_schedule(source, read.values(), earlier)
    own = gather_own_rules(own_rules)  # once, since a plugin is run and an iterator is used up
    problems = {
        name: load_problem(flights, each, position, own, read=read[name])
        for name, each in named.items()
    }
    runs = [Run(name, problem, options) for name, problem in problems.items() for options in grid]
    if not runs:
        raise InputError("a sweep needs at least one set of options and one of rules")
    for problem in problems.values():
        check_size(problem)
    data = load_delays(delays, runs[0].problem, earlier_run=earlier)
    for _, problem, options in runs:
        choose_method(options, data, problem.rules)
        if options.seed >= 2**63:
            raise InputError("a seed must be below 2**63 to fit in a sweep's table")
    if time_limit is None:
        warn_if_endless(grid, len(flights))
    chosen = {"time_limit": time_limit, "grid": [asdict(options) for options in grid]}
    opening = open_folder(
        out,
        overwrite,
        "sweep",
        # Rules that choose a schedule read more of its columns.
        max(problems.values(), key=lambda problem: chooses_schedule(problem.rules)),
        data,
        chosen,
        [schedule],
        resume,
        position=position,
        all_rules={name: problem.rules for name, problem in problems.items()},
    )

    kernels = kernels_for(problem.rules for problem in problems.values())
    with opening as folder, session(control, workers, folder, address, kernels) as pool:
        saving = (folder.checkpoint, folder.keep) if folder else (Checkpoint(), None)
        done = run_sweep(runs, data, pool, control, *saving)
        pool.dismiss()
        main = done.main
        if folder and folder.accepts(main.objective):
            write_frontier(folder, done.table, done.results)
            write_result(folder, main)
            summary = main._summary()
            summary.delay_penalty = main.options.delay_penalty
            summary.seconds = control.seconds
            summary.runs = [result._summary() for result in done.results]
            finish(folder, problem_of(main), control, summary)
    warn_of_shortfalls(done.results)
    return done


def _one_schedule(
    schedule: Schedule | FilePath, rules: Iterable[Rules | FilePath], earlier_run: FilePath | None
) -> Schedule:
    """All runs share their turns, which are those that `solve` has under the first rules."""
    if not (every := list(map(as_rules, rules))):
        return as_schedule(schedule)
    flights = schedule_under(schedule, every[0])
    begun_on = earlier_run and read_input(Path(earlier_run), SCHEDULE)
    if begun_on and _tails(begun_on) != _tails(flights):
        flights = as_schedule(schedule)  # 0c4380a inferred a sweep's rotations without the rules
    mixed = list(dict.fromkeys(name for each in every for name in mixed_columns(each)))
    return with_columns(flights, None if isinstance(schedule, Schedule) else schedule, mixed)


def _tails(schedule: Schedule) -> list[str]:
    return [flight.aircraft for flight in schedule]
