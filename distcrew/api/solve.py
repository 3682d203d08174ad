"""Plan a schedule's pairings."""

from dataclasses import asdict
from functools import partial

from distcrew.api.delays import DelaySource, load_delays
from distcrew.api.inputs import load_problem
from distcrew.api.outputs import finish, open_folder, write_frontier, write_result
from distcrew.api.session import Listener, session, start_clock
from distcrew.files.summaries import result_summary
from distcrew.files.text import FilePath
from distcrew.methods.options import Options
from distcrew.methods.planner import Planner
from distcrew.methods.result import Result
from distcrew.methods.run import choose_method, run
from distcrew.methods.tables import frontier_table
from distcrew.problem.rules import Rules
from distcrew.problem.schedule import Schedule


def solve(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath,
    delays: DelaySource | None = None,
    options: Options | None = None,
    *,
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

    Ctrl-C ends the search, and the result's `stop_reason` is then "interrupted". Raises
    `InputError` for bad input, and `InfeasibleError` if the base limits could not be met.
    """
    options = options or Options()
    control = start_clock(options.time_limit, progress)
    problem = load_problem(schedule, rules)
    data = None if delays is None else load_delays(delays, problem)
    choose_method(options, data)
    folder = open_folder(
        out, overwrite, "solve", problem, data, asdict(options), [schedule], resume
    )
    with session(control, workers, folder, address) as pool:
        saving = (partial(folder.keep, problem), folder.checkpoint) if folder else (None, None)
        result = run(Planner(problem, data, options, pool, control, *saving))
        if folder and folder.accepts(result.objective):
            write_result(folder, problem, result)
            if result.method != "cost":
                table = frontier_table(result.plans, problem.rules.cost.uncovered_flight)
                write_frontier(folder, table, [(problem, each) for each in result.plans])
            finish(folder, problem, result.plan, data, control, result_summary(result))
    return result
