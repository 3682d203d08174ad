"""Diving: force the likeliest follow-ons, price again, and back up if that goes badly."""

from collections.abc import Callable

import numpy as np

from distcrew.arrays import Ints
from distcrew.control import Control
from distcrew.solver.colgen.generation import Effort, generate
from distcrew.solver.heuristics.rounding import round_off
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions, Pair
from distcrew.solver.model.follow_ons import FollowOns, open_follow_ons
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.pricing.pricer import Pricing

NOISE = 0.05  # enough for two dives to differ
_WHOLE = 0.99
_LIKELY = 0.55
_SHARE = 0.1  # of the fractional follow-ons, forced in one step
_DIVE_LENGTH = 6  # a dive's steps, times the share that each one forces
_JOINT = 0.8  # of a follow-on's flow, which the chain that it completes must have too
_STEP = Effort(tolerance=1e-3, most_rounds=3)
_SECOND_LOOK = Effort(tolerance=1e-3, most_rounds=8)


def dive(
    node: Node,
    state: Relaxation,
    pricing: Pricing,
    control: Control,
    rng: np.random.Generator,
    cutoff: float = np.inf,
    noise: float = 0,
    on_step: Callable[[], None] = lambda: None,
) -> Columns:
    """A plan for the node. The dive is cut short once it can't seem to end below `cutoff`.

    What is already whole stays free, so that it can still give way to later decisions. `noise`
    blurs the ranking of the follow-ons, so that dives differ.
    """
    share, model, step_seconds = _SHARE, node.model, 0.0
    while not control.stop_reason and state.value < min(cutoff, model.ceiling):
        on_step()
        candidates = open_follow_ons(node, state)
        flow = candidates.flow
        ranked = np.argsort(-flow * (1 + noise * rng.random(len(flow))), kind="stable")
        ranked = ranked[(flow[ranked] < _WHOLE) & (flow[ranked] > 1 - _WHOLE)]
        # When time is short, take larger steps and don't look back.
        hurry = _DIVE_LENGTH * step_seconds / max(control.seconds_left, 1e-9)
        started = control.working_seconds
        count = int(max(share, hurry) * min(len(ranked), len(node.open_flights)))
        count = max(1, min(count, int((flow[ranked] > _LIKELY).sum())))
        if len(ranked):
            child = Node(model, _force(node, state, candidates, ranked[:count]))
        elif (np.minimum(state.amounts, 1 - state.amounts) > 1 - _WHOLE).any():
            child = Node(model, _fix_columns(node, state))
        else:
            break

        # More than this, and the step has probably stranded a flight or made a poor pairing.
        limit = state.value + model.flight_pay.mean() * max(1, count / 10)
        after = generate(child, state, pricing, _STEP, control)
        step_seconds = control.working_seconds - started
        if hurry > _SHARE / 2:
            limit = np.inf
        if after.value > limit:
            after = generate(child, after, pricing, _SECOND_LOOK, control)
        if after.value > limit and count > 1:
            share /= 4
            continue
        if after.value > limit and len(ranked):
            ban = node.decisions.plus(banned_follow_ons=[candidates.pair(int(ranked[0]))])
            instead = generate(Node(model, ban), state, pricing, _SECOND_LOOK, control)
            if instead.value < after.value:
                child, after = Node(model, ban), instead
        node, state, share = child, after, min(2 * share, _SHARE)
    return round_off(node, state.columns, state.amounts)


def _fix_columns(node: Node, state: Relaxation) -> Decisions:
    """Fix the whole columns and the likeliest other, when only bases or deadheads are in doubt."""
    chosen = state.amounts >= _WHOLE
    chosen[np.argmax(state.amounts * ~chosen)] = True
    columns = state.columns[chosen]
    # The master is approximate, so two of them can share a flight: the first one gets it.
    owner = columns.owner[~columns.deadhead]
    repeats = np.delete(owner, np.unique(columns.operated, return_index=True)[1])
    return node.decisions.fixing(columns[np.setdiff1d(owner, repeats)])


def _force(node: Node, state: Relaxation, candidates: FollowOns, ranked: Ints) -> Decisions:
    """Force these follow-ons, except where they would chain up into something that is little used.

    A chain that one column holds can always be flown, if need be by riding the other legs.
    """
    # For each flight at the end of a new chain: the chain's other end, and the columns with it all.
    chains: dict[int, tuple[int, set[int]]] = {}
    firsts, seconds = set(), set()
    links: list[Pair] = []
    with_deadheads: list[Pair] = []
    for number in ranked.tolist():
        first, second = candidates.pair(number)
        users, flow = candidates.users(number), candidates.flow[number]
        start, before = chains.get(first, (first, users))
        end, after = chains.get(second, (second, users))
        users = users & before & after
        if first in firsts or second in seconds or state.amounts[list(users)].sum() < _JOINT * flow:
            continue
        firsts.add(first)
        seconds.add(second)
        chains[start], chains[end] = (end, users), (start, users)
        is_direct = candidates.direct_flow[number] > 0.9 * flow
        (links if is_direct else with_deadheads).append((first, second))
    return node.decisions.plus(forced_links=links, forced_follow_ons=with_deadheads)
