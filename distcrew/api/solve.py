"""Plan a schedule's pairings."""

import logging
import math
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import date
from functools import partial
from typing import Any

from distcrew.api.baseline import load_baseline, with_baseline
from distcrew.api.delays import DelaySource, load_delays, load_problem_and_delays
from distcrew.api.inputs import OwnRules, load_plan
from distcrew.api.last_date import last_date, up_to
from distcrew.api.look_ahead import without_look_ahead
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
from distcrew.basics.limits import check_factor
from distcrew.control import Listener
from distcrew.errors import InputError
from distcrew.files.text import FilePath
from distcrew.methods.count_hints import count_hints
from distcrew.methods.params import SolveParams
from distcrew.methods.planner import PlanListener, Planner
from distcrew.methods.replanning import Given, apply_locks
from distcrew.methods.run import choose_method, run_method, warn_if_endless
from distcrew.options import Options
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.results.frontier import frontier_table
from distcrew.results.result import Result
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules
from distcrew.solver.model.network_building import check_size

_log = logging.getLogger(__name__)


def solve(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath,
    delays: DelaySource | None = None,
    options: Options | None = None,
    *,
    lock: Plan | FilePath | None = None,
    from_plan: Plan | FilePath | None = None,
    change_price: float = 2000,
    baseline: Plan | Result | FilePath | None = None,
    plan_until: date | str | None = None,
    position: int | None = None,
    own_rules: OwnRules = None,
    workers: int | None = None,
    address: str | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Listener | None = None,
    params: SolveParams | None = None,
) -> Result:
    """Find legal pairings of least cost or, given `delays`, of least cost and delay together.

    Ctrl-C ends the search, and the result's `stop_reason` is then "interrupted".

    Parameters
    ----------
    schedule
        The flights, or the path of their file.
    rules
        The bases, work rules and pay, or the path of their TOML file.
    delays
        A `Delays`, or simply scenarios or the path of their file. Without any, only cost counts.
    options
        The method, the delay penalty, and when to stop.
    lock
        Pairings to keep as they are, including those carried in from the period before.
    from_plan
        An earlier plan. Its pairings are kept unless they no longer fit the schedule, or changing
        one saves more than `change_price`. The result's `changes` lists them.
    change_price
        What it costs to change one pairing of `from_plan`, in the rules' currency.
    baseline
        A plan to compare the new one with, such as the airline's own or another method's result.
        It never steers the search, and it may have faults. The result's `baseline` compares them.
    plan_until
        The last date to publish. Later flights are planned too, as a look-ahead, but the result has
        only the pairings that report by then, so it can be the next period's `lock`.
    position
        3 or 4, to plan that relief pilot: flights with fewer `pilots` may then only be ridden.
    own_rules
        Rules of your own in Python: each an `OwnRule`, or the path of a file to run that has some.
    workers
        The number of Ray actors, by default one a core. With 0, this process does everything.
    address
        A running Ray cluster to join, as "HOST:PORT" or "auto".
    out
        The folder for the run's files. Without it nothing is written.
    overwrite
        Replace the files of an earlier run in `out`.
    resume
        Go on from the checkpoint in `out`. The inputs must be the same, but limits may change.
    progress
        A function that is called with a `Progress` at every step.
    params
        How hard each part of the search works, for those who study the algorithms.

    Returns
    -------
    Result
        The best plan, its lower bound, and the other plans found. If none that flies anything was
        found, as under too short a time limit, the plan is empty and a warning is logged.

    Raises
    ------
    InputError
        If an input can't be used, or `out` holds another run's files or is in use by one.
    InfeasibleError
        If no plan was found that keeps the limits on the whole plan. It has the nearest one.
    WorkerError
        If Ray's workers keep dying.
    """
    options = options or Options()
    if not isinstance(params, SolveParams | None):
        raise InputError(f"params must be a SolveParams, not {params!r}")
    control = start_clock(options.time_limit, progress)
    if from_plan is not None:
        check_factor("change_price", change_price)
    earlier = None if overwrite else out
    problem, delays = load_problem_and_delays(schedule, rules, delays, position, own_rules, earlier)
    problem, given = _load_given(problem, lock, from_plan, change_price)
    check_size(problem)
    until = last_date(plan_until, problem)
    old = None if baseline is None else load_baseline(baseline, problem.until(until))
    data = None if delays is None else load_delays(delays, problem, earlier_run=earlier)
    method = choose_method(options, data, problem.rules)
    if method == "bicriteria" and from_plan is not None:
        raise InputError("the bicriteria method has no price for changes, so it takes no from_plan")
    warn_if_endless([options], len(problem.schedule))
    sources = (schedule, lock, from_plan, baseline)
    others = _given_inputs(given) | ({"plan_until": str(until)} if until else {})
    opening = open_folder(
        out,
        overwrite,
        "solve",
        problem,
        data,
        asdict(options),
        sources,
        resume,
        position=position,
        baseline=old.plan if old else None,
        **others,
    )
    kernels = kernels_for([problem.rules], delays=data is not None)
    with opening as folder, session(control, workers, folder, address, kernels) as pool:
        keep: PlanListener | None
        keep, saved = (folder.keep, folder.checkpoint) if folder else (None, None)
        if keep and until:
            keep = partial(_keep_up_to, until, keep)
        planner = Planner(problem, data, options, pool, control, keep, saved, given, params=params)
        for hint in count_hints(problem, planner.network):
            _log.warning("%s", hint)
        result = run_method(planner, method)
        if until:
            result = without_look_ahead(result, until, data, pool)
        if old:
            result = with_baseline(result, old, planner.scorer)
        pool.dismiss()  # Ray ends while the folder is written
        if folder and folder.accepts(result.objective):
            write_result(folder, result)
            if result.method != "cost":
                write_frontier(folder, frontier_table(result.plans), result.plans)
            finish(folder, problem_of(result), control, result._summary())
    warn_of_shortfalls([result])
    return result


def _keep_up_to(
    until: date, keep: PlanListener, problem: Problem, make: Callable[[], Plan]
) -> None:
    keep(problem.until(until), lambda: up_to(until, problem, make()))


def _load_given(
    problem: Problem,
    lock: Plan | FilePath | None,
    from_plan: Plan | FilePath | None,
    change_price: float,
) -> tuple[Problem, Given | None]:
    """Read the lock and the earlier plan.

    Also returns the problem that is left once carried-in pairings have their flights.
    """
    if not 0 <= change_price < math.inf:
        raise InputError(f"change_price must be a number of 0 or more, not {change_price!r}")
    given = None
    if lock is not None:
        problem, given = apply_locks(problem, load_plan(lock, problem))
    if from_plan is not None:
        earlier = load_plan(from_plan, problem, leniently=True).pairings
        if not any(leg.flight in problem.schedule for each in earlier for leg in each.legs):
            _log.warning("No flight of the earlier plan is in the schedule, so none of it is kept.")
        given = replace(given or Given(), earlier=earlier, change_price=float(change_price))
    return problem, given


def _given_inputs(given: Given | None) -> dict[str, Any]:
    """The pairings and the price that a resumed run must be given again."""
    if given is None:
        return {}
    return {
        "locked_pairings": (*given.locked, *given.carried_in),
        "earlier_plan": given.earlier,
        "change_price": given.change_price,
    }
