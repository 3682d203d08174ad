"""When each of a run's solves should end."""

import math
from dataclasses import dataclass

from distcrew.methods.params import MethodParams
from distcrew.options import Options
from distcrew.solver.solver import Goal


@dataclass(frozen=True)
class Goals:
    """Turns the options' gap and node limit into the `Goal` of a solve."""

    options: Options
    params: MethodParams
    flight_count: int
    # False on a large network, where a node takes as long as the root and hardly moves the bound.
    has_tree: bool

    @property
    def final(self) -> Goal:
        """For a solve whose plan may be the answer."""
        by_size = self.params.nodes_times_flights // self.flight_count if self.has_tree else 0
        usual, limit = by_size if self.options.gap else math.inf, self.options.node_limit
        return Goal(self.options.gap, usual if limit is None else limit)

    def for_step(self, patience: float) -> Goal:
        """For one solve among many: a wider gap, and a tree only if the options ask for one."""
        asked = self.options.gap == 0 or self.options.node_limit is not None
        gap = self.params.step_gap_factor * self.options.gap
        return Goal(gap, self.final.node_limit if asked else 0, patience, asked)
