"""The plan first and the proof second: the strategy wherever exact pricing is slow.

1. Column generation estimates the root's relaxation, mostly on samples of the links. Half way,
   a quick dive finds a plan that is worth having if the run is stopped.
2. A batch dive finds a plan, which large neighbourhood search improves.
3. A few rounds of exact pricing prove a bound. They need no plan, so they go on beside step 2.
4. Search and proof take further turns while that is likely to pay.
5. There is a tree only if the goal asks for nodes.
"""

from dataclasses import replace
from functools import partial
from itertools import chain, count

from distcrew.solver.colgen.generation import (
    TOLERANCE_PER_GAP,
    Effort,
    fine_rounds,
    generate,
    rough_rounds,
)
from distcrew.solver.colgen.proof import Proof, is_thorough, proving_ahead
from distcrew.solver.colgen.restricted_master import RestrictedMaster
from distcrew.solver.heuristics.diving import batch_dive
from distcrew.solver.heuristics.large_neighbourhood_search import search_neighbourhoods
from distcrew.solver.incumbent import Dive, Goal, Incumbent, Solution
from distcrew.solver.model.node import Node
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.strategies.strategy import OnRound, Strategy

_ROUNDS_PER_ROUNDING = 5
_QUICK_DIVE_GAP = 0.1  # with no plan this near to the rough relaxation, a quick dive finds one
_ROUGH_TIME_SHARE, _FINE_TIME_SHARE = 0.45, 0.3  # of the time that is left before each
# Under a time limit, a proof is expected to take this many times as long as the root. It is left
# at least the first share of the time, and none if it would need more than the second.
_PROOF_PER_ROOT_TIME = 1.5
_LEAST_PROOF_SHARE, _MOST_PROOF_SHARE = 0.25, 0.6


class PlanFirst(Strategy):
    """Finds a good plan by partial pricing, and only then proves a bound."""

    def solve(self, best: Incumbent, start: Relaxation, goal: Goal, is_warm: bool) -> Solution:
        started = self.control.working_seconds
        root = start if best.dive else self._estimate_root(best, start, is_warm)
        if not goal.needs_bound:
            fresh = self._first_plan(best, root, goal, is_warm)
            self.adopt(best, fresh, root, goal)
            return best.solution(root, self.control.stop_reason or "stalled")

        plan_share = self._share_for_plan(self.control.working_seconds - started)
        for turn in range(best.node.model.params.large.most_proofs):
            with proving_ahead(best, root, self.pricing, self.pool, turn) as proof:
                with self.control.spending(plan_share, "the search before the proof"):
                    fresh = None if turn else self._first_plan(best, root, goal, is_warm)
                    proof.cutoff.set_result(min(best.cutoff, (fresh or best).cutoff))
                    self.adopt(best, fresh, _aiming_at_bound(best, root), goal)
                if not best.legal:
                    self.improve(best, root, goal.patience)
                root = proof.follow(root)
            may_pay = _is_far_below(best.bound, best.node, root) or best.seems_good_enough(
                root.value
            )
            if best.reason_to_stop or (is_thorough(best.node, turn) and not may_pay):
                break
        if not (best.reason_to_stop or is_warm):
            # The first dive had only a rough relaxation to follow. The proof has settled it.
            self._restart(best, _aiming_at_bound(best, root), goal)
        elif not best.reason_to_stop:
            self.improve(best, _aiming_at_bound(best, root), goal.patience)

        # A node takes as long as the root and hardly moves the bound, so by default there is none.
        if not goal.node_limit:
            return best.solution(root, best.reason_to_stop or "stalled")
        restart = partial(self._restart, best, root, goal)
        return best.solution(root, self.branch(best, root, goal.node_limit, restart))

    def relax(
        self, node: Node, start: Relaxation, effort: Effort, on_round: OnRound | None = None
    ) -> Relaxation:
        """Column generation by partial pricing, followed by a proof if `effort` asks for one."""
        estimate = effort._replace(prove=False)
        state = generate(node, start, self.pricing, estimate, self.control, on_round)
        if not (effort.prove and len(node.open_flights)):
            return state
        for turn in count():
            proof = Proof(node, state, self.pricing, turn)
            gap = effort.tolerance / TOLERANCE_PER_GAP
            for state in chain(proof.settle(gap), proof.lower(effort.cutoff)):
                if on_round:
                    on_round(state)
            if state.bound >= effort.cutoff or is_thorough(node, turn):
                break
        return state

    def improve(self, best: Incumbent, root: Relaxation, patience: float) -> None:
        root = self.with_covering(best.node, root)
        search_neighbourhoods(best, root, self.pool, self.rng, patience, wide=True)

    def _estimate_root(self, best: Incumbent, start: Relaxation, is_warm: bool) -> Relaxation:
        """This takes long, so it gives `best` plans on the way, in case the run is stopped."""
        node, params = best.node, best.node.model.params.large
        if not len(node.open_flights):
            return self.relax(node, start, Effort(0, 1))
        best.report("column generation")
        root = start.within(node)
        with self.control.spending(_ROUGH_TIME_SHARE, "column generation"):
            rounds = rough_rounds(node, root, self.pricing, params.rough_gain)
            for number, root in enumerate(rounds, 1):
                if number % _ROUNDS_PER_ROUNDING == 0:
                    best.offer(self.rounded(node, root))
                best.note_root("column generation", root)
        if node.model.side_rows.is_hard.any():
            # Their prices favour links that samples seldom have. A quick dive would break them.
            master = RestrictedMaster(node, by_simplex=False)
            capacity = self.pricing.params.first_bucket_capacity + 2
            rounds = fine_rounds(master, root, self.pricing, capacity, params.fine_gain)
        else:
            if not is_warm and best.value > (1 + _QUICK_DIVE_GAP) * root.value:
                tools = self.pricing, self.control, self.rng
                dived = batch_dive(node, Dive(node.decisions, root), *tools, is_quick=True)
                best.offer(self.rounded(node, dived))
                best.report("column generation")
            rounds = rough_rounds(node, root, self.pricing, params.rough_gain / 4)
        with self.control.spending(_FINE_TIME_SHARE, "column generation"):
            for root in rounds:
                best.note_root("column generation", root)
        best.offer(self.rounded(node, root))
        return root

    def _share_for_plan(self, root_seconds: float) -> float:
        """Of the time left. The rest is kept for the proof, unless that would leave too little."""
        for_proof = _PROOF_PER_ROOT_TIME * root_seconds / max(self.control.seconds_left, 1e-9)
        return 1 if for_proof > _MOST_PROOF_SHARE else 1 - max(for_proof, _LEAST_PROOF_SHARE)

    def _first_plan(
        self, best: Incumbent, root: Relaxation, goal: Goal, is_warm: bool
    ) -> Incumbent | None:
        """A dive's plan, or None if an earlier solve's can be improved until it seems enough."""
        if is_warm and not best.dive:
            if best.has_dived:
                return None
            if best.value < (1 + best.node.model.params.large.dive_gap) * root.value:
                self.improve(best, root, goal.patience)
                if best.seems_good_enough(root.value):
                    return None
        return self._dive(best, root, noise=0)

    def _restart(self, best: Incumbent, root: Relaxation, goal: Goal) -> None:
        """One dive has work for every worker, so none is made ahead."""
        self.adopt(best, self._dive(best, root, best.node.model.params.diving.noise), root, goal)

    def _dive(self, best: Incumbent, root: Relaxation, noise: float) -> Incumbent:
        node = best.node
        start = best.dive or Dive(node.decisions, root)
        on_step = best.follow(start)
        state = batch_dive(node, start, self.pricing, self.control, self.rng, noise, on_step)
        fresh = best.rival()
        fresh.offer(self.rounded(node, state))
        return fresh


def _aiming_at_bound(best: Incumbent, root: Relaxation) -> Relaxation:
    """For a search that should not count on a better bound, unless one is clearly to be had."""
    return root if _is_far_below(best.bound, best.node, root) else replace(root, value=best.bound)


def _is_far_below(bound: float, node: Node, root: Relaxation) -> bool:
    """Whether another proof could raise the bound by enough to matter."""
    least_gain = node.model.params.large.least_bound_gain
    return root.value - bound > least_gain * (root.value - node.settled_cost)
