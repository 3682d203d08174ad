"""What a plan's delay comes to over a set of scenarios."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from distcrew.arrays import Floats, dot


@dataclass(frozen=True)
class DelayFigures:
    """Crew delay is the departure delay, over all flights, that waiting for crews adds.

    The interval is the mean's, at 95%, for independent scenarios; there is none for just one.
    `on_time_share` is that of the fleet's flights which arrive less than 15 minutes late.

    In a repeating schedule, a chain of tight crew links can pass on more delay each period than the
    last. Such `runaway_scenarios` count as their second period, which understates them.
    """

    scenarios: int
    crew_delay_minutes: float
    weighted_crew_delay_minutes: float
    interval_95_minutes: tuple[float, float] | None
    percentile_95_minutes: float
    on_time_share: float
    runaway_scenarios: int


def summarise(by_scenario: pa.Table, probability: Floats) -> DelayFigures:
    minutes, weighted, on_time, runaway = (column.to_numpy() for column in by_scenario.columns)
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
    return DelayFigures(len(minutes), mean, means[0], interval, high, means[1], int(runaway.sum()))
