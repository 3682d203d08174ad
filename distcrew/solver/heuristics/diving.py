"""The diving heuristic: force the likeliest follow-ons, generate columns again, and repeat.

A follow-on is two flights that one crew operates in a row (Ryan and Foster 1981), and its flow is
the total amount of the columns that have it. The two dives differ in how they undo a bad decision:
`dive` takes the whole step back and tries a smaller one, and `batch_dive` releases single chains.
"""

from dataclasses import replace

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.control import Control
from distcrew.solver.colgen.generation import Effort, generate
from distcrew.solver.colgen.restricted_master import RestrictedMaster
from distcrew.solver.heuristics.rounding import round_off, without_overlaps
from distcrew.solver.incumbent import Dive, OnStep
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import Decisions, Pair
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import FollowOns, Relaxation, open_follow_ons
from distcrew.solver.pricing.pricer import Pricing

_WHOLE_FLOW = 0.99  # a flow above this counts as 1, and one below 1 less this as 0
_LIKELY_FLOW = 0.55  # given time, a step forces no more follow-ons than have a flow above this
_STEP_GROWTH = 2  # the factor on a step's share after one that is kept
_STEP_BACKOFF = 4  # its divisor after one that is taken back
_STEPS_TIMES_SHARE = 6  # a dive's steps times the share that each forces, to predict its duration
_HURRIED_SHARE = 0.05  # if the time left calls for a larger share, no step is taken back
_FOLLOW_ONS_PER_FLIGHT_LOST = 10  # a step may raise the value by one flight's pay for this many
_CHAIN_FLOW_SHARE = 0.8  # of a follow-on's flow, which the chain that it completes must have too
_DIRECT_FLOW_SHARE = 0.9  # with more of its flow free of deadheads, a follow-on's link is forced

# Of the batch dive:
_SURE_FLOW = 0.9  # a flow above this is not in doubt. Side rows keep the master from more accuracy
_SETTLED_SHARE = 0.002  # it ends with no more follow-ons than this in doubt for each flight
_LEAST_DOUBTFUL_SHARE = 0.05  # of the fractional follow-ons, which a step may force though unlikely
_STRANDED_SHARE = 0.3  # a forced chain is released if the master leaves this much of it uncovered
_SETTLING_SOLVES = 6  # of the master after each step, at most
_QUICK_STEPS, _QUICK_SHARE = 12, 0.15
_QUICK_DOUBTFUL_SHARE = 0.1


def dive(
    node: Node,
    state: Relaxation,
    pricing: Pricing,
    control: Control,
    rng: np.random.Generator,
    cutoff: float = np.inf,
    noise: float = 0,
    on_step: OnStep = lambda *_: None,
) -> Columns:
    """A plan for the node. The dive is cut short once it can't seem to end below `cutoff`.

    What is already whole stays free, so that it can still give way to later decisions. `noise`
    blurs the ranking of the follow-ons, so that dives differ.
    """
    model, params = node.model, node.model.params.diving
    first_look = Effort(params.tolerance, params.step_rounds)
    second_look = Effort(params.tolerance, params.second_look_rounds)
    share, step_seconds = params.step_share, 0.0
    most_count = np.inf  # after a step that failed, the next is smaller even in a hurry
    is_hurried = False
    while state.value < min(cutoff, model.ceiling):
        on_step(node.decisions, state, is_hurried)
        if control.stop_reason:
            break
        candidates = open_follow_ons(node, state)
        flow = candidates.flow
        ranked = ranking(flow, rng, noise)
        hurry = haste(step_seconds, control)
        started = control.working_seconds
        count = int(max(share, hurry) * min(len(ranked), len(node.open_flights)))
        likely_count = int(np.count_nonzero(flow[ranked] > _LIKELY_FLOW))
        count = max(1, int(min(count, likely_count, most_count)))
        if len(ranked):
            child = Node(model, force(node, state, candidates, ranked[:count]))
        elif (np.minimum(state.amounts, 1 - state.amounts) > 1 - _WHOLE_FLOW).any():
            child = Node(model, _fix_columns(node, state))
        else:
            break

        # More than this, and the step has probably stranded a flight or made a poor pairing.
        limit = state.value + model.flight_pay.mean() * max(1, count / _FOLLOW_ONS_PER_FLIGHT_LOST)
        after = generate(child, state, pricing, first_look, control)
        step_seconds = control.working_seconds - started
        is_hurried = hurry > params.step_share
        if max(hurry, haste(step_seconds, control)) > _HURRIED_SHARE:
            is_hurried |= after.value > limit
            limit = np.inf
        if after.value > limit:
            after = generate(child, after, pricing, second_look, control)
        if after.value > limit and count > 1:
            share /= _STEP_BACKOFF
            most_count = min(count / _STEP_BACKOFF, count - 1)
            continue
        if after.value > limit and len(ranked):
            ban = node.decisions.plus(banned_follow_ons=[candidates.pair(int(ranked[0]))])
            instead = generate(Node(model, ban), state, pricing, second_look, control)
            if instead.value < after.value:
                child, after = Node(model, ban), instead
        node, state = child, after
        share = min(_STEP_GROWTH * share, params.step_share)
        most_count = np.inf
    return round_off(node, state.columns, state.amounts)


def ranking(flow: Floats, rng: np.random.Generator, noise: float) -> Ints:
    """The follow-ons whose flows are fractional, the likeliest first."""
    ranked = np.argsort(-flow * (1 + noise * rng.random(len(flow))), kind="stable")
    return ranked[(flow[ranked] < _WHOLE_FLOW) & (flow[ranked] > 1 - _WHOLE_FLOW)]


def haste(step_seconds: float, control: Control) -> float:
    """The share of them that each step must force, if the dive is to end in time."""
    return _STEPS_TIMES_SHARE * step_seconds / max(control.seconds_left, 1e-9)


def _fix_columns(node: Node, state: Relaxation) -> Decisions:
    """Fix the whole columns and the likeliest other, when only bases or deadheads are in doubt."""
    chosen = state.amounts >= _WHOLE_FLOW
    chosen[np.argmax(state.amounts * ~chosen)] = True
    return node.decisions.fixing(without_overlaps(state.columns[chosen]))


def force(node: Node, state: Relaxation, candidates: FollowOns, ranked: Ints) -> Decisions:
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
        if first in firsts or second in seconds:
            continue
        if state.amounts[list(users)].sum() < _CHAIN_FLOW_SHARE * flow:
            continue
        firsts.add(first)
        seconds.add(second)
        chains[start], chains[end] = (end, users), (start, users)
        is_direct = candidates.direct_flow[number] > _DIRECT_FLOW_SHARE * flow
        (links if is_direct else with_deadheads).append((first, second))
    return node.decisions.plus(forced_links=links, forced_follow_ons=with_deadheads)


def batch_dive(
    node: Node,
    start: Dive,
    pricing: Pricing,
    control: Control,
    rng: np.random.Generator,
    noise: float = 0,
    on_step: OnStep = lambda *_: None,
    is_quick: bool = False,
) -> Relaxation:
    """A relaxation that is whole but for a few flights, and so loses little in rounding.

    Among the hundreds of follow-ons that a step forces on a large network, there is nearly always
    one that strands a flight. To find it by halving the step would take longer than the rest of the
    dive. But the master shows where it is: it leaves that chain of flights uncovered.

    One that `is_quick` takes larger steps and prices less, and ends about a percent dearer.
    """
    model, params, large = node.model, node.model.params.diving, node.model.params.large
    effort = Effort(params.tolerance, 1 if is_quick else large.step_rounds)
    flights = len(node.open_flights)
    child, state = Node(model, start.decisions), start.relaxation
    step_seconds = hurry = 0.0
    for _ in range(_QUICK_STEPS if is_quick else large.most_dive_steps):
        on_step(child.decisions, state, hurry > params.step_share)
        candidates = open_follow_ons(child, state)
        ranked = ranking(candidates.flow, rng, noise)
        flow = candidates.flow[ranked]
        sure = np.count_nonzero(flow > _SURE_FLOW)
        in_doubt = np.count_nonzero(flow > 1 - _SURE_FLOW) - sure
        if control.stop_reason or in_doubt <= _SETTLED_SHARE * flights:
            break
        started = control.working_seconds
        hurry = _QUICK_SHARE if is_quick else haste(step_seconds, control)
        count = max(params.step_share, hurry) * min(len(ranked), flights)
        count = max(count, sure + large.least_step_share * flights)
        doubtful = (_QUICK_DOUBTFUL_SHARE if is_quick else _LEAST_DOUBTFUL_SHARE) * len(ranked)
        count = min(count, max(int(np.count_nonzero(flow > _LIKELY_FLOW)), doubtful, 1))
        decisions = force(child, state, candidates, ranked[: int(count)])
        child = Node(model, _released(decisions, _uncovered(child, state), node.decisions))
        state = generate(child, state, pricing, effort, control)
        state = _with_feasible_amounts(child, state)
        step_seconds = control.working_seconds - started
    return state


def _with_feasible_amounts(node: Node, state: Relaxation) -> Relaxation:
    """Solve the master on, until the boxes on its duals no longer let it miss a row.

    Decisions are read from these amounts. The stabilised duals stay, as they suit pricing better.
    """
    master, solved = RestrictedMaster(node, by_simplex=False), state
    for _ in range(_SETTLING_SOLVES):
        solved = master.solve(solved)
        if master.error < np.inf:
            break
    return replace(solved, duals=state.duals)


def _uncovered(node: Node, state: Relaxation) -> Bools:
    """The flights that the master leaves out in good part. A forced chain's all go together."""
    columns, network = state.columns, node.model.network
    amounts = state.amounts[columns.owner[~columns.deadhead]]
    covered = np.bincount(columns.operated, amounts, network.flight_count)
    return covered < 1 - _STRANDED_SHARE


def _released(decisions: Decisions, flights: Bools, given: Decisions) -> Decisions:
    """Without the follow-ons that were forced from these flights, unless they were `given`."""

    def kept(pairs: frozenset[Pair], always: frozenset[Pair]) -> frozenset[Pair]:
        return always.union(pair for pair in pairs if not flights[pair[0]])

    return replace(
        decisions,
        forced_links=kept(decisions.forced_links, given.forced_links),
        forced_follow_ons=kept(decisions.forced_follow_ons, given.forced_follow_ons),
    )
