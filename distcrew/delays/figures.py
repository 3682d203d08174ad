"""What a plan's delay comes to over a set of scenarios."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from distcrew.arrays import Floats, dot

ON_TIME_MINUTES = 15
RECOVERY_FIGURES = ("misconnections", "time_outs", "reserve_cost")


@dataclass(frozen=True)
class DelayFigures:
    """A plan's crew delay over a set of scenarios.

    Crew delay is the departure delay, summed over all flights, that waiting for crews adds.

    Attributes
    ----------
    scenarios
        How many scenarios were simulated.
    crew_delay_minutes
        The mean crew delay.
    weighted_crew_delay_minutes
        The same with each flight's delay multiplied by its delay weight, as in the objective.
    interval_95_minutes
        The mean's 95% confidence interval, for independent scenarios. None for just one.
    percentile_95_minutes
        The crew delay that 95% of scenarios stay within.
    on_time_share
        The share of the fleet's flights that arrive less than 15 minutes late.
    runaway_scenarios
        In a repeating schedule, a chain of tight crew links can pass on more delay each period than
        the last. This many scenarios do. They count as their second period, which understates them.
    misconnections
        Under recovery, the mean number of crews that are too late for their next flight.
    time_outs
        Under recovery, the mean number of crews that run out of hours.
    reserve_cost
        The mean cost of the reserves that are called for those two reasons. All three are None
        without recovery.
    """

    scenarios: int
    crew_delay_minutes: float
    weighted_crew_delay_minutes: float
    interval_95_minutes: tuple[float, float] | None
    percentile_95_minutes: float
    on_time_share: float
    runaway_scenarios: int
    misconnections: float | None = None
    time_outs: float | None = None
    reserve_cost: float | None = None


def recovery_figures(delay: DelayFigures | None) -> dict[str, float]:
    """The figures that only recovery has, by name. It is empty if they were not measured."""
    values = {name: getattr(delay, name, None) for name in RECOVERY_FIGURES}
    return {name: value for name, value in values.items() if value is not None}


def summarise(by_scenario: pa.Table, probability: Floats) -> DelayFigures:
    """Average a table with a row for each scenario. Recovery adds its last three columns."""
    minutes, weighted, on_time, runaway, *reserves = (c.to_numpy() for c in by_scenario.columns)
    mean, interval = dot(minutes, probability), None
    # Unequal probabilities carry as much evidence as this many equal ones.
    effective = 1 / dot(probability, probability)
    if effective > 1.5:
        from scipy.special import stdtrit  # Student's t; scipy.stats takes far longer to import

        error = math.sqrt(dot((minutes - mean) ** 2, probability) / (effective - 1))
        reach = float(stdtrit(effective - 1, 0.975)) * error
        interval = max(mean - reach, 0.0), mean + reach
    high = float(np.quantile(minutes, 0.95, weights=probability, method="inverted_cdf"))
    means = dot(weighted, probability), dot(on_time, probability)
    calls = (dot(column, probability) for column in reserves)
    return DelayFigures(
        len(minutes), mean, means[0], interval, high, means[1], int(runaway.sum()), *calls
    )
