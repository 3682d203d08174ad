"""How long flights wait, how long crews may work on the day, and what reserves cost."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Recovery:
    """The settings of recovery. "At base" means at any airport of any base.

    Attributes
    ----------
    wait_at_base_minutes, wait_away_minutes
        How long after its aircraft is ready a flight can have a reserve crew.
    reserve_at_base, reserve_away
        The cost of calling one.
    max_duty_minutes
        The longest duty on the day, from report to release.
    """

    wait_at_base_minutes: float = 60
    wait_away_minutes: float = 180
    reserve_at_base: float = 1500
    reserve_away: float = 4000
    max_duty_minutes: float
