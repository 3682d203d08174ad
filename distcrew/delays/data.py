"""All that a run knows about delay."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from distcrew.delays.scenarios import Scenarios

if TYPE_CHECKING:
    from distcrew.delays.learning.model import DelayModel


@dataclass(frozen=True, eq=False)
class DelayData:
    scenarios: Scenarios  # to optimise on
    fresh: Scenarios | None = None  # to judge on
    model: "DelayModel | None" = None  # if the scenarios were drawn from one
