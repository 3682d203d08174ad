"""Plan a schedule's pairings."""

from dataclasses import asdict
from functools import partial

from distcrew.api.delays import DelaySource, load_delays
from distcrew.api.inputs import load_problem
from distcrew.api.outputs import finish, open_folder, write_frontier, write_result
from distcrew.api.replanning import given_inputs, load_given
from distcrew.api.session import session, start_clock
from distcrew.control import Listener
from distcrew.errors import InputError
from distcrew.files.runs.summaries import result_summary
from distcrew.files.text import FilePath
from distcrew.methods.planner import Planner
from distcrew.methods.run import choose_method, run
from distcrew.options import Options
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.results.frontier_table import frontier_table
from distcrew.results.result import Result
from distcrew.rules.registry import Rules
from distcrew.solver.model.network_building import check_size


def solve(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath,
    delays: DelaySource | None = None,
    options: Options | None = None,
    *,
    lock: Plan | FilePath | None = None,
    from_plan: Plan | FilePath | None = None,
    change_price: float = 2000,
    workers: int | None = None,
    address: str | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Listener | None = None,
) -> Result:
    """Find legal pairings of least cost or, given `delays`, of least cost and delay together.

    `delays` is a `Delays`, or simply scenarios. `workers` is the number of Ray actors: by default
    one a core, and 0 does everything in this process. `address` names a running Ray cluster to
    join. The run's files go to the folder `out`, which must not hold another run unless
    `overwrite` is set, or `resume` to go on from its checkpoint. `progress` is called as it goes.

    The pairings of `lock` are kept as they are. Those of `from_plan` are kept unless they no longer
    fit the schedule, or changing one saves more than `change_price`; `changes` then lists them.

    Ctrl-C ends the search, and the result's `stop_reason` is then "interrupted". Raises
    `InputError` for bad input, and `InfeasibleError` if the base limits could not be met.
    """
    options = options or Options()
    control = start_clock(options.time_limit, progress)
    problem, given = load_given(load_problem(schedule, rules), lock, from_plan, change_price)
    check_size(problem)
    data = None if delays is None else load_delays(delays, problem)
    if choose_method(options, data) == "bicriteria" and from_plan is not None:
        raise InputError("the bicriteria method has no price for changes, so it takes no from_plan")
    sources, others = (schedule, lock, from_plan), given_inputs(given)
    folder = open_folder(
        out, overwrite, "solve", problem, data, asdict(options), sources, resume, **others
    )
    with session(control, workers, folder, address) as pool:
        keep, saved = (partial(folder.keep, problem), folder.checkpoint) if folder else (None, None)
        result = run(Planner(problem, data, options, pool, control, keep, saved, given))
        pool.dismiss()  # Ray ends while the folder is written
        if folder and folder.accepts(result.objective):
            write_result(folder, problem, result)
            if result.method != "cost":
                table = frontier_table(result.plans)
                write_frontier(folder, table, [(problem, each) for each in result.plans])
            finish(folder, problem, control, result_summary(result))
    return result
