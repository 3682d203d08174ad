"""The cheapest plan, whatever its delay."""

from distcrew.methods.planner import Findings, Planner


def plan_for_cost(planner: Planner) -> Findings:
    solution, plan = planner.least_cost_solution, planner.least_cost
    return Findings(plan, [plan], solution.bound, solution.stop_reason)
