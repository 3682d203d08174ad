"""What one solve is asked for, and what it returns."""

from dataclasses import dataclass
from typing import Self

from distcrew.control import StopReason
from distcrew.solver.incumbent import Incumbent
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.relaxation import Relaxation


@dataclass(frozen=True)
class Goal:
    """When one solve ends. All but `gap` count work and not time, so that a run repeats.

    Attributes
    ----------
    gap
        The relative gap between the plan and its proven bound that is good enough.
    node_limit
        The most nodes of the branch-and-price tree.
    patience
        Large neighbourhood search ends once neighbourhoods that add up to this many times the
        schedule have failed in a row.
    prove_if_large
        Whether to prove a bound where that is a step of its own, as it is on a large network.
    """

    gap: float
    node_limit: float = 0
    patience: float = 4
    prove_if_large: bool = True


@dataclass(frozen=True, eq=False)
class Solution:
    """The best plan of a solve, with its bound and the root's linear relaxation."""

    plan: Columns
    value: float
    legal: bool  # whether the plan keeps every hard row
    bound: float  # proven, or minus infinity
    root: Relaxation
    stop_reason: StopReason

    @classmethod
    def of(cls, best: Incumbent, root: Relaxation, reason: StopReason) -> Self:
        return cls(best.plan, best.value, best.legal, min(best.bound, best.value), root, reason)
