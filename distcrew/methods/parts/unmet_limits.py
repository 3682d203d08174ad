"""Say which base limits a solve could not meet."""

from distcrew.solver.model.model import Model
from distcrew.solver.solver import Solution


def unmet_limits(model: Model, solution: Solution) -> str:
    plan = solution.plan
    broken = model.broken_rows(plan)
    limits = "; ".join(
        f"{row.name} = {row.limit:g} (the closest plan has {row.coefficients(plan).sum():g})"
        for row in broken
    )
    met = (row for row in model.side_rows if row not in broken)
    if others := dict.fromkeys(f"{row.name.split(' on ')[0]} = {row.limit:g}" for row in met):
        limits += f", together with {' and '.join(others)}"
    if solution.bound >= model.ceiling:
        return f"no plan can meet these base limits: {limits}"
    why = solution.stop_reason.replace("_", " ")
    return f"the search ended ({why}) with these base limits unmet: {limits}"
