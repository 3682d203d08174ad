"""Delay scenarios: every flight's own delay, in each of many possible runs of the schedule."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distcrew.errors import InputError
from distcrew.problem.schedule import Schedule


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenarios:
    """Each flight's own delay, before any is passed on to it, in many possible runs of a schedule.

    Parameters
    ----------
    flights
        The ids of the flights. One that isn't listed has no delay of its own.
    delay_minutes
        A row for each scenario, and a column for each of `flights`. Below 0 is time made up.
    probability
        Each scenario's weight, which is scaled to sum to 1. By default they are equal.

    Raises
    ------
    InputError
        If a flight is listed twice, the shapes don't agree, or a number is out of range.
    """

    flights: tuple[str, ...]
    delay_minutes: NDArray[np.float64]
    probability: NDArray[np.float64]

    def __init__(
        self, flights: Iterable[str], delay_minutes: ArrayLike, probability: ArrayLike | None = None
    ) -> None:
        ids = tuple(flights)
        delays = np.array(delay_minutes, dtype=np.float64, order="C", ndmin=2)
        weights = np.ones(len(delays)) if probability is None else np.array(probability, float)
        if len(set(ids)) < len(ids):
            raise InputError("the scenarios list a flight twice")
        if delays.shape[1:] != (len(ids),) or not len(delays):
            raise InputError("delays need a row for each scenario and a column for each flight")
        if not np.isfinite(delays).all():
            raise InputError("every delay must be a finite number of minutes")
        if weights.shape != (len(delays),) or weights.min() < 0 or not 0 < weights.sum() < np.inf:
            raise InputError("each scenario needs a probability of 0 or more, and one above 0")
        weights /= weights.sum()
        delays.flags.writeable = weights.flags.writeable = False
        object.__setattr__(self, "flights", ids)
        object.__setattr__(self, "delay_minutes", delays)
        object.__setattr__(self, "probability", weights)

    def __len__(self) -> int:
        return len(self.probability)

    def __repr__(self) -> str:
        return f"<{len(self)} scenarios for {len(self.flights)} flights>"


def places_in_schedule(scenarios: Scenarios, schedule: Schedule) -> list[int]:
    """Where each of the scenarios' flights is in the schedule."""
    position = {flight.id: place for place, flight in enumerate(schedule)}
    for flight in scenarios.flights:
        if flight not in position:
            raise InputError(f"the scenarios name flight {flight}, which is not in the schedule")
    return [position[flight] for flight in scenarios.flights]


def delays_in_schedule_order(
    scenarios: Scenarios, schedule: Schedule, rows: slice = slice(None)
) -> NDArray[np.float64]:
    """These scenarios' delays, with a column for every flight of the schedule in its order."""
    listed = scenarios.delay_minutes[rows]
    delays = np.zeros((len(listed), len(schedule)))
    delays[:, places_in_schedule(scenarios, schedule)] = listed
    return delays
