"""The plan that came nearest to limits that could not be met."""

from itertools import count
from pathlib import Path

from distcrew.files.plans import write_plan
from distcrew.files.text import read_bytes
from distcrew.problem.plan import Plan
from distcrew.rules.problem import Problem


def write_nearest_plan(folder: Path, problem: Problem, plan: Plan) -> Path:
    """Write it under a name that warns of it, and return its path.

    No summary records this file, so one that is there may be a user's work, and is never replaced.
    It doesn't stand in the way of the next run in the folder either.
    """
    numbered = (f"-{number}" * (number > 1) for number in count(1))
    earlier = []
    while (path := folder / f"NOT-LEGAL-nearest-plan{next(numbered)}.csv").exists():
        earlier.append(path)
    write_plan(path, problem, plan)
    for twin in earlier:
        if twin.is_file() and read_bytes(twin) == read_bytes(path):
            path.unlink()
            return twin
    return path
