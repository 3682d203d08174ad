"""Least non-robustness under an elastic cap on crew cost, for a range of caps (paper 3.2)."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from distcrew.methods.candidate import Candidate
from distcrew.methods.non_robustness import link_non_robustness
from distcrew.methods.planner import Findings, Planner
from distcrew.methods.trade_off import CurvePoint, trade_off_curve
from distcrew.solver.model.node import Node
from distcrew.solver.model.terms import LinkPrices

_LEAST_ELASTIC_PRICE = 0.1  # minutes for each unit of crew cost over the cap (paper 5.1)
_PATIENCE = 1
# Of two plans that are equally robust, this makes the cheaper one win.
_TIE_BREAK = 1e-3

_STEP_COLUMNS = (
    "epsilon",
    "lp_crew_cost",
    "lp_non_robustness",
    "lp_trade_off",
    "elastic_price",
    "crew_cost",
    "non_robustness",
)


def plan_bicriterially(planner: Planner) -> Findings:
    plans, steps = [planner.least_cost], []
    epsilons: Sequence[float] | None = planner.options.epsilons
    if stage := planner.recall("bicriteria"):
        plans += planner.plans_in(stage)
        steps, epsilons = list(stage.facts["steps"]), stage.facts["epsilons_left"]
    planner.announce(min(plans, key=planner.objective), "trade-off curve")
    minutes = link_non_robustness(planner)
    with planner.control.spending(0.4):
        points = [] if epsilons == [] else list(trade_off_curve(planner, minutes, epsilons))
        is_whole = not planner.control.stop_reason
    curve = [point for point in points[::-1] if point.epsilon not in (step[0] for step in steps)]
    for number, point in enumerate(curve):
        if planner.control.stop_reason:
            break
        price = max(point.trade_off, _LEAST_ELASTIC_PRICE)
        with planner.control.spending(1 / (len(curve) - number)), planner.control.quiet():
            plans.append(plan := _integer_plan(planner, point, price, plans[-1]))
        total = plan.columns.link_charges(LinkPrices(minutes, minutes)).sum()
        relaxed = point.epsilon, point.cost_cap, point.non_robustness, point.trade_off
        steps.append((*relaxed, price, plan.crew_cost, total))
        left = [later.epsilon for later in curve[number + 1 :]] if is_whole else epsilons
        planner.note_plans("bicriteria", plans[1:], None, steps=list(steps), epsilons_left=left)
        planner.announce(plan, f"bi-criteria, cost + {point.epsilon:.2%}")

    table = pa.table(
        {
            name: pa.array([s[at] for s in steps], pa.float64())
            for at, name in enumerate(_STEP_COLUMNS)
        }
    )
    reason = planner.control.stop_reason or planner.control.cut_short or "all_epsilons"
    bound = planner.least_cost_solution.bound
    return Findings(min(plans, key=planner.objective), plans, bound, reason, table)


def _integer_plan(planner: Planner, point: CurvePoint, price: float, last: Candidate) -> Candidate:
    """A strict cap makes the integer search very hard, so here it can be passed, at `price`."""
    *base_rows, cap = point.node.model.side_rows
    rows = (*base_rows, replace(cap, price=price * point.scale))
    model = replace(point.node.model, side_rows=rows, crew_weight=_TIE_BREAK)
    node, goal = Node(model, point.node.decisions), planner.goal_for_step(_PATIENCE)
    solution = planner.solver.solve(node, goal, point.relaxation, last.columns)
    return planner.assess(solution, "bicriteria", point.epsilon)
