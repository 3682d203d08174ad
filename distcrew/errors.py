"""The errors that a user can cause and mend."""

import errno
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distcrew.problem.plan import Plan
    from distcrew.results.limits import PlanLimit
    from distcrew.rules.problem import Problem

# How the loader and the threading module report a lack of memory: they have no error for it.
_NO_MEMORY = ("failed to map segment", "Cannot allocate memory", "can't start new thread")


class InputError(ValueError):
    """A file, value or option can't be used. The message says where and why."""


class WorkerError(InputError):
    """Ray's workers were lost again and again. The message gives the likely cause.

    It is an `InputError`, so that a handler for those catches it too.
    """


class InfeasibleError(RuntimeError):
    """No plan was found that keeps the limits on the whole plan. The message names them.

    Attributes
    ----------
    missed
        A `PlanLimit` for each limit that the nearest plan misses, with its `missed_by`.
    nearest_plan
        The plan that came nearest, of those found. It is not legal.
    nearest_plan_path
        Where that plan was written. None if the run has no folder.
    proven
        Whether no plan can keep them all. If not, a longer search may find one.
    """

    missed: "tuple[PlanLimit, ...]" = ()
    nearest_plan: "Plan | None" = None
    nearest_plan_path: Path | None = None
    proven: bool = False
    _problem: "Problem | None" = None  # a sweep has several


class IllegalPlanError(ValueError):
    """A plan that was given breaks the rules. The message lists how."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, says that the memory ran out."""
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or (
            isinstance(error, ImportError | OSError | RuntimeError)
            and any(words in str(error) for words in _NO_MEMORY)
        )
        or is_out_of_memory(error.__cause__ or error.__context__)
    )
