"""Check any plan against the rules."""

from dataclasses import replace
from datetime import date

from distcrew.api.inputs import (
    OwnRules,
    load_plan,
    load_problem,
    schedule_under,
    with_turns_to_choose,
)
from distcrew.api.last_date import last_date, up_to
from distcrew.files.text import FilePath
from distcrew.methods.replanning import apply_locks
from distcrew.problem.plan import Pairing, Plan
from distcrew.problem.schedule import Schedule, crewed_elsewhere
from distcrew.rules.checking import Fault, Verdict, check_plan
from distcrew.rules.registry import Rules


def check(
    schedule: Schedule | FilePath,
    rules: Rules | FilePath,
    plan: Plan | FilePath,
    *,
    given: Schedule | FilePath | None = None,
    lock: Plan | FilePath | None = None,
    plan_until: date | str | None = None,
    baseline: Plan | FilePath | None = None,
    position: int | None = None,
    own_rules: OwnRules = None,
) -> Verdict:
    """Check a plan against the rules, and work out its cost.

    Parameters
    ----------
    schedule : Schedule or path
        The flights.
    rules : Rules or path
        The bases, work rules and pay.
    plan : Plan or path
        The pairings. If it has times, its flights are found by those as well as by their ids.
    given : Schedule or path, optional
        The schedule that `schedule` was chosen in place of. Any change to it that `[routing]` and
        `[retiming]` don't allow is then a fault too.
    lock, plan_until : optional
        As they were for `solve`. Crews that are carried in then have their flights and count
        towards staffing, and a locked pairing that the plan lacks is a fault.
    baseline : Plan or path, optional
        Another plan, to set beside this one in the verdict's `beside_baseline`.
    position : {3, 4}, optional
        The relief pilot that the plan is for, who may only ride flights with fewer `pilots`.
    own_rules : OwnRule, path or iterable of them, optional
        Rules of your own in Python, or the path of a file to run that has some.

    Returns
    -------
    Verdict
        The rules that it breaks, those that could not be checked, its crew cost, and the flights
        that it leaves out.

    Raises
    ------
    InputError
        If a file can't be read, no flight leaves from any base, or none has that position.
    """
    problem = load_problem(schedule, rules, position, own_rules)
    pairings, locked = load_plan(plan, problem), tuple[Pairing, ...]()
    if lock is not None:
        problem, kept = apply_locks(problem, load_plan(lock, problem))
        locked = kept.locked
    if until := last_date(plan_until, problem):
        problem, locked = problem.until(until), up_to(until, problem, Plan(locked)).pairings
    if given is not None:
        flights = schedule_under(with_turns_to_choose(given, problem.rules), problem.rules)
        ridden = {flight.id for flight in problem.schedule if flight.crewed_elsewhere}
        flights = Schedule(crewed_elsewhere(f) if f.id in ridden else f for f in flights)
        problem = replace(problem, given=replace(problem, schedule=flights))
    verdict, has = check_plan(problem, pairings), {(p.base, p.legs) for p in pairings.pairings}
    missing = (each for each in locked if (each.base, each.legs) not in has)
    faults = (Fault("lock", "is locked, but the plan doesn't have it", p.name) for p in missing)
    verdict = replace(verdict, faults=(*verdict.faults, *faults))
    if baseline is not None:
        from distcrew.api.baseline import beside  # which brings in pandas and the kernels

        verdict = replace(verdict, beside_baseline=beside(baseline, pairings, problem))
    return verdict
