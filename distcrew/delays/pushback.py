"""Pushback recovery: a flight waits for its aircraft and for every crew on board (paper 3.3)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from distcrew.arrays import Floats, Ints, kernel, offsets
from distcrew.errors import InputError
from distcrew.problem.problem import FlightPair, Problem
from distcrew.problem.rules import period_minutes


class Waits(NamedTuple):
    """Which flight waits for which, sorted by the departure of the one that waits."""

    inbound: Ints
    outbound: Ints
    slack_minutes: Floats
    link: Ints  # the wait's place among the crew links, or -1 for an aircraft's turn
    most_passes: int  # over this list, after which delays have settled if they ever will

    def grouped_by(self, flight: Ints, flights: int) -> tuple[Ints, Ints]:
        """Offsets for each flight into the list of waits that have it as `flight`; that list."""
        return offsets(np.bincount(flight, minlength=flights)), np.argsort(flight, kind="stable")


def list_waits(problem: Problem, crew_slack: Mapping[FlightPair, int]) -> Waits:
    """The waits for every aircraft, and for the crew links with these minutes of slack."""
    pairs = [*problem.turns, *crew_slack]
    places = [problem.position[flight] for pair in pairs for flight in pair]
    inbound, outbound = np.array(places, dtype=np.int64).reshape(-1, 2).T
    slack = np.array([*problem.turns.values(), *crew_slack.values()], dtype=np.float64)
    link = np.maximum(np.arange(len(pairs)) - len(problem.turns), -1)

    departure = np.array([flight.departure_minute for flight in problem.schedule])
    if period := period_minutes(problem.rules):
        departure = (departure - departure.min()) % period
    order = np.argsort(departure[outbound], kind="stable")
    # One pass follows a chain of waits up to where it wraps around the period.
    wraps = int((departure[inbound] >= departure[outbound]).sum())
    return Waits(inbound[order], outbound[order], slack[order], link[order], wraps + 2)


def push_back(waits: Waits, own_delay: Floats) -> Floats:
    """Departure delays in minutes. Like `own_delay`, a row a flight and a column a scenario."""
    late = np.zeros(own_delay.shape)
    if not _settle(waits, np.ascontiguousarray(own_delay, dtype=np.float64), late):
        raise InputError(
            "in one scenario the delays exceed all the slack in the repeating schedule, so they "
            "grow without end: check that delay_minutes is in minutes"
        )
    return late


@kernel
def _settle(waits: Waits, own_delay: Floats, late: Floats) -> bool:
    """Raise `late` to the least fixed point, in all scenarios at once. False if there is none."""
    for _ in range(waits.most_passes):
        changes = 0
        for wait in range(len(waits.inbound)):
            inbound, outbound = waits.inbound[wait], waits.outbound[wait]
            slack = waits.slack_minutes[wait]
            for scenario in range(late.shape[1]):
                ready = late[inbound, scenario] + own_delay[inbound, scenario] - slack
                changes += ready > late[outbound, scenario]
                late[outbound, scenario] = max(late[outbound, scenario], ready)
        if changes == 0:
            return True
    return False
