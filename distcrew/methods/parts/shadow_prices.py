"""What each limit on the whole plan costs, from the duals of the least-cost relaxation."""

import math

import numpy as np

from distcrew.results.limits import PlanLimit
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.model import Model
from distcrew.solver.solver import Solution

_LEAST_SAVING = 0.5  # any less rounds to nothing, and may be the LP solver's noise


def costly_limits(model: Model, least_cost: Solution, plan: Columns) -> tuple[PlanLimit, ...]:
    """The limits with a shadow price, the dearest first, each with `plan`'s sum."""
    rows = model.side_rows
    if not len(rows) or least_cost.bound == -math.inf:  # the duals had not settled
        return ()
    duals = least_cost.root.duals[model.network.flight_count :]
    saving, activity = np.where(rows.is_minimum, duals, -duals), model.activity(plan)
    return tuple(
        PlanLimit(
            rows.name[row],
            float(rows.limit[row]),
            bool(rows.is_minimum[row]),
            round(float(activity[row]), 6),
            round(float(saving[row]), 2),
        )
        for row in np.argsort(-saving, kind="stable")
        if saving[row] >= _LEAST_SAVING
    )
