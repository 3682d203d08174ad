"""The objective, term by term. No other code adds a plan's terms up."""

from dataclasses import dataclass
from typing import Self

from distcrew.delays.figures import DelayFigures
from distcrew.rules.checking import Verdict
from distcrew.rules.registry import Rules


@dataclass(frozen=True, kw_only=True)
class ObjectiveTerms:
    """A plan's objective is `cost` + `reserve_cost` + delay penalty x `weighted_delay_minutes`."""

    crew_cost: float = 0.0
    count_charge: float = 0.0  # the prices of the rules' counts
    uncovered_charge: float = 0.0  # for the flights that it leaves out
    change_charge: float = 0.0  # for the pairings of an earlier plan that it doesn't keep
    weighted_delay_minutes: float = 0.0  # the mean weighted crew delay over the scenarios
    reserve_cost: float = 0.0  # its mean over the scenarios, under recovery

    @classmethod
    def of(
        cls, rules: Rules, verdict: Verdict, delay: DelayFigures | None, change_charge: float = 0.0
    ) -> Self:
        """The terms of a plan that has been checked and, if there are delays, simulated."""
        return cls(
            crew_cost=verdict.crew_cost,
            count_charge=verdict.count_charge,
            uncovered_charge=rules.cost.uncovered_flight * len(verdict.uncovered),
            change_charge=change_charge,
            weighted_delay_minutes=delay.weighted_crew_delay_minutes if delay else 0.0,
            reserve_cost=(delay.reserve_cost if delay else None) or 0.0,
        )

    @property
    def cost(self) -> float:
        """The part that doesn't depend on delays."""
        return self.crew_cost + self.count_charge + self.uncovered_charge + self.change_charge

    def total(self, delay_penalty: float) -> float:
        return self.cost + self.reserve_cost + delay_penalty * self.weighted_delay_minutes
