"""Limits on the whole plan, as results tell of them, and the error if they can't be kept."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line imports this module, and must start at once
    from distcrew.problem.plan import Plan
    from distcrew.rules.problem import Problem

# What it is to ease each kind of limit by one unit. The patterns match `PlanLimit.name`.
_EASINGS = {
    r"bases\.(.+)\.max_crews_(?:on|per_day) on (.+)": "One more crew at {} on {}",
    r"bases\.(.+)\.max_pairings": "One more pairing at {}",
    r"bases\.(.+)\.min_pairings": "One pairing fewer at {}",
    r"bases\.(.+)\.max_credit_hours": "One more credit hour at {}",
    r"bases\.(.+)\.min_credit_hours": "One credit hour fewer at {}",
    r"counts\.(.+)\.max": "One more of {}",
    r"counts\.(.+)\.min": "One fewer of {}",
    r"schedule\.deadhead_crews_per_flight on (.+)": "One more crew riding {}",
}
SAVINGS_NOTE = (
    "Each saving is an estimate: the limit's shadow price in the linear relaxation of the "
    "least-cost problem, which allows fractions of pairings and leaves delay aside. It counts crew "
    "cost and charges, such as that for a flight left out. A real plan may save more or less, "
    "further units save no more than the first, and the savings don't add up. For patterns it "
    "is the mean over all that the limit took away, so the next one may well save more."
)


@dataclass(frozen=True)
class PlanLimit:
    """A limit on the plan as a whole, and where a plan stands against it.

    Attributes
    ----------
    name
        Its key in the rules, with any date or flight: "bases.JFK.max_crews_on on 2025-06-02".
    limit
        Its value.
    is_minimum
        Whether the plan must have at least that, and not at most.
    value
        What the plan has.
    estimated_saving
        What easing it by one unit would save, in the rules' currency. This is its dual value in the
        linear relaxation of the least-cost problem. None for a limit that could not be met.
    """

    name: str
    limit: float
    is_minimum: bool
    value: float
    estimated_saving: float | None = None

    @property
    def missed_by(self) -> float:
        """How far the plan is on the wrong side of the limit, or 0."""
        return max(self.limit - self.value if self.is_minimum else self.value - self.limit, 0)

    @property
    def easing(self) -> str:
        """In words, what it is to ease the limit by one unit."""
        for pattern, words in _EASINGS.items():
            if found := re.fullmatch(pattern, self.name):
                is_count = self.name.startswith("counts.")
                return words.format(
                    *(g.replace("_", " ") if is_count else g for g in found.groups())
                )
        return f"One {'fewer' if self.is_minimum else 'more'} for {self.name}"


class InfeasibleError(RuntimeError):
    """No plan was found that keeps the limits on the whole plan. The message names them.

    Attributes
    ----------
    missed
        A `PlanLimit` for each limit that the nearest plan misses, with its `missed_by`.
    nearest_plan
        The plan that came nearest, of those found. It is not legal.
    nearest_plan_path
        Where that plan was written. None if the run has no folder.
    proven
        Whether no plan can keep them all. If not, a longer search may find one.
    """

    missed: tuple[PlanLimit, ...] = ()
    nearest_plan: "Plan | None" = None
    nearest_plan_path: Path | None = None
    proven: bool = False
    _problem: "Problem | None" = None  # a sweep has several


def range_in_words(least: float | None, most: float | None) -> str:
    if least and most is not None:
        return f"{least:,.0f} to {most:,.0f}"
    if most is not None:
        return f"at most {most:,.0f}"
    return f"at least {least:,.0f}" if least else "none"


def amount(value: float) -> str:
    """A number of crews or hours, with only the decimals that it needs."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")
