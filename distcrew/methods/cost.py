"""The cheapest plan, whatever its delay."""

from distcrew.methods.planner import Findings, Planner


def plan_for_cost(planner: Planner) -> Findings:
    solution, plan = planner.least_cost_solution, planner.least_cost
    reason = solution.stop_reason
    # What was proven is about cost, and the objective has delay in it too.
    if reason in ("optimal", "gap") and planner.objective(plan) > plan.cost:
        reason = "least_cost"
    return Findings(plan, [plan], solution.bound, reason)
