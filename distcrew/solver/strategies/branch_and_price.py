"""Branch-and-price with restarts: the strategy wherever exact pricing is quick.

1. Column generation solves the root's relaxation, and proves a bound.
2. A dive finds a plan, which large neighbourhood search improves.
3. While the gap is too wide, the tree takes turns with fresh dives, which workers make ahead.

For branch-and-price, see Barnhart, Johnson, Nemhauser, Savelsbergh and Vance (1998).
"""

from functools import partial
from itertools import count, takewhile

import numpy as np

from distcrew.solver.colgen.generation import Effort
from distcrew.solver.goal import Goal, Solution
from distcrew.solver.heuristics.restarts import restarts
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.relaxation import Relaxation
from distcrew.solver.strategies.strategy import Strategy, nodes_before_restart


class BranchAndPrice(Strategy):
    """Proves a bound first, and then closes the gap from both sides."""

    has_tree = True
    columns_are_costly = False

    def solve(
        self, best: Incumbent, start: Relaxation, goal: Goal, plan_is_known: bool
    ) -> Solution:
        root = self._prove_root(best, start, goal)
        self.find_good_plan(best, root, goal, plan_is_known)

        numbers = takewhile(lambda n: nodes_before_restart(n) < goal.node_limit, count())
        fresh_plans = restarts(best, root, self.pool, self.rng, goal.patience, numbers)

        def restart() -> None:
            best.report("diving")
            self.merge(best, root, next(fresh_plans), goal)

        return Solution.of(best, root, self.branch(best, root, goal, restart))

    def _prove_root(self, best: Incumbent, start: Relaxation, goal: Goal) -> Relaxation:
        model, params = best.node.model, best.node.model.params.generation
        limits = params.least_root_tolerance, params.most_root_tolerance
        tolerance = float(np.clip(goal.gap / params.gap_per_tolerance, *limits))
        effort = Effort(tolerance, params.most_rounds, prove=True, cutoff=model.ceiling)
        return self.solve_root(best, start, effort, partial(best.note_root, "column generation"))
