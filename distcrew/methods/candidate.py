"""A plan that a method has found, checked and simulated."""

from dataclasses import dataclass

import pyarrow as pa

from distcrew.delays.figures import DelayFigures
from distcrew.options import Method
from distcrew.problem.plan import Plan
from distcrew.solver.model.columns import Columns


@dataclass(frozen=True, eq=False)
class Candidate:
    method: Method
    step: float  # the number of branches, or epsilon
    plan: Plan
    columns: Columns
    crew_cost: float
    uncovered: tuple[str, ...]
    uncovered_charge: float
    change_charge: float  # for the pairings of an earlier plan that it doesn't keep
    delay: DelayFigures | None
    connections: pa.Table
    seconds: float  # into the run
    lp_crew_cost: float  # of the relaxation that it came from

    @property
    def cost(self) -> float:
        return self.crew_cost + self.uncovered_charge + self.change_charge

    @property
    def weighted_delay(self) -> float:
        return self.delay.weighted_crew_delay_minutes if self.delay else 0.0

    def objective(self, delay_penalty: float) -> float:
        return self.cost + delay_penalty * self.weighted_delay
