"""Check any plan against the rules."""

from distcrew.api.inputs import as_plan, load_problem
from distcrew.files.text import FilePath
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.rules.checking import Verdict, check_plan
from distcrew.rules.registry import Rules


def check(schedule: Schedule | FilePath, rules: Rules | FilePath, plan: Plan | FilePath) -> Verdict:
    """Every rule that the plan breaks, its crew cost, and the flights that it leaves out."""
    return check_plan(load_problem(schedule, rules), as_plan(plan))
