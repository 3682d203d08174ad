"""Say which limits on the whole plan a solve could not meet."""

import numpy as np

from distcrew.solver.model.model import Model
from distcrew.solver.solver import Solution

_MOST_NAMED = 6  # of the limits that are met


def unmet_limits(model: Model, solution: Solution) -> str:
    """Each limit that the nearest plan misses, and by how much."""
    rows, activity = model.side_rows, model.activity(solution.plan)
    misses = rows.misses(activity)
    limits = "; ".join(
        f"{rows.name[row]} = {rows.limit[row]:g} (the closest plan has {activity[row]:g})"
        for row in np.flatnonzero(misses)
    )
    met = zip(rows.name[misses == 0], rows.limit[misses == 0], strict=True)
    others = dict.fromkeys(f"{name.split(' on ')[0]} = {limit:g}" for name, limit in met)
    if len(others) > _MOST_NAMED:
        limits += ", together with the other limits"
    elif others:
        limits += f", together with {' and '.join(others)}"
    if solution.bound >= model.ceiling:
        return f"no plan can meet these base limits: {limits}"
    why = solution.stop_reason.replace("_", " ")
    return f"the search ended ({why}) with these base limits unmet: {limits}"
