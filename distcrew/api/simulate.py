"""Push delays back through a plan."""

from dataclasses import dataclass, field

import pyarrow as pa

from distcrew.api.delays import DelaySource, load_delays
from distcrew.api.inputs import as_plan, load_problem
from distcrew.api.outputs import finish, open_folder, write_main_plan
from distcrew.api.session import session, start_clock
from distcrew.delays.figures import DelayFigures
from distcrew.delays.simulator import Simulator
from distcrew.delays.switch_delay import SwitchDelay
from distcrew.errors import IllegalPlanError
from distcrew.files.runs.summaries import check_summary, delay_summary, hash_of
from distcrew.files.text import FilePath
from distcrew.options import Options
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.results.objective import ObjectiveTerms
from distcrew.results.plan_viewer import NOT_OPERATED
from distcrew.results.run_view import RunView, view_of_plan
from distcrew.results.viewable import Viewable, overview
from distcrew.rules.checking import Fault, check_plan
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation(Viewable):
    """A plan's cost and delay. `fresh` is on the test scenarios, if there are any.

    `connections` has a row for each crew link, with the switch delay that it is to blame for.
    """

    crew_cost: float
    uncovered: tuple[str, ...]
    objective: float
    delay: DelayFigures
    fresh: DelayFigures | None
    connections: pa.Table = field(repr=False)
    unchecked: tuple[Fault, ...] = field(default=(), repr=False)
    _problem: Problem | None = field(default=None, repr=False)
    _plan: Plan | None = field(default=None, repr=False)

    def _view(self) -> RunView:
        return view_of_plan(self._problem, self._plan, self.connections, {})

    def _overview(self) -> dict[str, dict[str, str]]:
        return {"Simulated": overview(self)}


def simulate(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath,
    plan: Plan | FilePath,
    delays: DelaySource,
    *,
    switch_delay: SwitchDelay = "chain",
    delay_penalty: float = 100.0,
    workers: int | None = 0,
    out: FilePath | None = None,
    overwrite: bool = False,
) -> Simulation:
    """Find how much delay a plan's crew connections pass on, and which ones are to blame.

    The keywords are as for `solve`, but Ray is not started unless `workers` asks for it. Raises
    `IllegalPlanError` if the plan breaks a rule.
    """
    control = start_clock(None, None)
    options = Options(switch_delay=switch_delay, delay_penalty=delay_penalty)
    sources = schedule, plan
    problem, plan = load_problem(schedule, rules), as_plan(plan)
    data, verdict = load_delays(delays, problem, draw_fresh=False), check_plan(problem, plan)
    if verdict.faults:
        raise IllegalPlanError("\n".join(["the plan breaks the rules:", *map(str, verdict.faults)]))
    chosen = {"switch_delay": options.switch_delay, "delay_penalty": options.delay_penalty}
    folder = open_folder(
        out, overwrite, "simulate", problem, data, chosen, sources, plan=hash_of(plan.pairings)
    )

    with session(control, workers, folder) as pool:
        delay, connections = Simulator(problem, data.scenarios, pool).simulate(plan, switch_delay)
        fresh = (
            Simulator(problem, data.fresh, pool).simulate(plan, None).delay if data.fresh else None
        )
    objective = ObjectiveTerms.of(problem.rules, verdict, delay).total(options.delay_penalty)
    if folder:
        reasons = dict.fromkeys(verdict.uncovered, NOT_OPERATED)
        write_main_plan(folder, problem, plan, reasons, connections)
        summary = (
            {"method": None, "stop_reason": None, "objective": round(objective, 2)}
            | check_summary(verdict)
            | delay_summary(delay, fresh)
            | {"lower_bound": None, "gap": None, "seconds": round(control.seconds, 2)}
        )
        finish(folder, problem, control, summary)
    return Simulation(
        crew_cost=verdict.crew_cost,
        uncovered=verdict.uncovered,
        objective=objective,
        delay=delay,
        fresh=fresh,
        connections=connections,
        unchecked=verdict.unchecked,
        _problem=problem,
        _plan=plan,
    )
