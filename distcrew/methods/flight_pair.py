"""Flight-pair branching: ban the link with the most switch delay, and solve again (paper 3.3)."""

from distcrew.control import StopReason
from distcrew.methods.bans import Bans
from distcrew.methods.candidate import Candidate
from distcrew.methods.planner import Findings, Planner
from distcrew.solver.model.decisions import Decisions

_PATIENCE = 0.6


def plan_by_flight_pairs(planner: Planner) -> Findings:
    plans = [planner.least_cost]
    reason = _branch(planner, plans)
    # Delay is never negative, so the least cost bounds the objective. Nothing better is proven.
    bound = planner.least_cost_solution.bound
    return Findings(min(plans, key=planner.objective), plans, bound, reason)


def _branch(planner: Planner, plans: list[Candidate]) -> StopReason:
    """Add the plan of each branch to `plans`, and say why there are no more."""
    options, solver, goal = planner.options, planner.solver, planner.goal_for_step(_PATIENCE)
    current, root = planner.least_cost, planner.least_cost_solution.root
    bans = Bans(planner, solver.least_cost, Decisions())
    if stage := planner.recall("flight-pair"):
        plans += planner.plans_in(stage)
        current, root = plans[stage.facts["current"]], stage.root or root
        bans.restore(stage.facts)
    planner.announce(min(plans, key=planner.objective), "least-cost plan")
    while True:
        place = plans.index(current)
        planner.note_plans("flight-pair", plans[1:], root, current=place, **bans.as_facts())
        if (link := bans.worst_link(current)) is None:
            return planner.control.stop_reason or "no_switch_delay"
        if reason := planner.control.stop_reason:
            return reason
        if len(plans) > options.max_branches:
            return "max_branches"
        with planner.control.quiet():
            node = bans.trial(link, current)
            solution = node and solver.solve(node, goal, root, current.columns)
        if reason := planner.control.stop_reason:
            return reason  # a solve that was cut short says nothing about the link
        allowed = len(planner.least_cost.uncovered)
        if (
            not solution
            or not solution.legal
            or bans.model.uncovered_count(solution.plan) > allowed
        ):
            bans.force(link, current)
            continue

        plans.append(new := planner.assess(solution, "flight-pair", len(plans)))
        planner.announce(new, f"flight-pair branch {len(plans) - 1}")
        if options.yen_birge and planner.objective(new) > planner.objective(current):
            # Their stopping rule, which can miss the optimum (paper 4.1).
            if new.weighted_delay < current.weighted_delay:
                return "cost_exceeds_saving"
            bans.force(link, current)
        else:
            bans.ban(link)
            current, root = new, solution.root
