"""A proven lower bound on the whole objective, for the scenarios that were used.

`Simulator.delay_owed` gives link charges that never exceed a plan's true delay, so each set of
them is a cut, and the relaxation under it is a bound. The best cut depends on the links that the
relaxation uses, which depend on the cut. Answering only the latest usage swings to and fro, so
each cut answers the average of all the usages so far.
"""

from dataclasses import replace

import numpy as np

from distcrew.arrays import Floats
from distcrew.methods.candidate import Candidate
from distcrew.methods.checkpoint import Stage
from distcrew.methods.planner import Planner
from distcrew.solver.colgen.generation import Effort
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.model.terms import LinkPrices

_CUTS = 24
_CUTS_PER_PROOF = 8
_ESTIMATE = Effort(tolerance=3e-4, most_rounds=5)
_PROOF = Effort(tolerance=2e-4, most_rounds=100, prove=True)
# Every link counts as used a little, so that one which nobody takes doesn't become free.
_BACKGROUND_FLOW = 0.02
_FIRST_SHARPNESS, _LAST_SHARPNESS = 1, 4


def bound_objective(planner: Planner, start: Relaxation, best: Candidate) -> float:
    """Minus infinity if time runs out before exact pricing proves a bound."""
    solver, links = planner.solver, planner.candidate_links
    stage = planner.recall("delay bound")
    state, bound = start, float(stage.facts["bound"]) if stage else -np.inf
    if stage and stage.facts["finished"]:
        return bound
    planner.announce(best, "bounding", bound)
    flow = _flow_into_operated(state, len(links.inbound))
    for cut in range(1, _CUTS + 1):
        if planner.control.stop_reason:
            break
        sharpness = _FIRST_SHARPNESS + (_LAST_SHARPNESS - _FIRST_SHARPNESS) * cut / _CUTS
        minutes = planner.simulator.delay_owed(links, flow + _BACKGROUND_FLOW / cut, sharpness)
        prices = LinkPrices(planner.options.delay_penalty * minutes, np.zeros(len(minutes)))
        node = solver.node(replace(solver.least_cost, prices=prices), Decisions())
        state = solver.relax(node, state, _ESTIMATE if cut % _CUTS_PER_PROOF else _PROOF)
        bound = max(bound, state.bound)
        flow += (_flow_into_operated(state, len(flow)) - flow) * 2 / (cut + 3)
        finished = cut == _CUTS and not planner.control.stop_reason
        planner.checkpoint.note("delay bound", Stage({"bound": bound, "finished": finished}))
        planner.announce(best, f"bounding, cut {cut}", bound)
    return bound


def _flow_into_operated(state: Relaxation, link_count: int) -> Floats:
    columns = state.columns
    legs = (columns.link >= 0) & ~columns.deadhead
    amounts = state.amounts[columns.owner[legs]]
    return np.bincount(columns.link[legs], amounts, link_count).astype(float)
