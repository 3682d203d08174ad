"""The solver's tuning constants. None changes what is legal, or whether a bound holds."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SolverParams:
    """How hard each part of the solver works."""
