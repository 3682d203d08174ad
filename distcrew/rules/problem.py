"""A schedule under its rules: aircraft turns, and what the ground time between two legs is."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from distcrew.problem.clocks import BaseClock
from distcrew.problem.plan import Pairing, Plan
from distcrew.problem.schedule import Flight, Schedule
from distcrew.rules.registry import (
    Rules,
    min_connection_minutes,
    period_minutes,
    shortest_rest_minutes,
)

FlightPair = tuple[str, str]


class Connection(NamedTuple):
    """The time on the ground between two consecutive legs."""

    kind: Literal["same aircraft", "aircraft change", "rest"]
    ground_minutes: int
    slack_minutes: int  # negative if it is too short


@dataclass(frozen=True)
class Problem:
    schedule: Schedule
    rules: Rules

    @cached_property
    def position(self) -> dict[str, int]:
        """Each flight's place in the schedule, which is its row in every array over flights."""
        return {flight.id: place for place, flight in enumerate(self.schedule)}

    @cached_property
    def rotations(self) -> list[list[Flight]]:
        """Each aircraft's flights, in order of departure."""
        by_aircraft = defaultdict(list)
        for flight in sorted(self.schedule, key=lambda flight: flight.departure_minute):
            if flight.aircraft:
                by_aircraft[flight.aircraft].append(flight)
        return list(by_aircraft.values())

    @cached_property
    def turns(self) -> dict[FlightPair, int]:
        """The slack, in minutes, of each turn that an aircraft makes into its next flight."""
        period = period_minutes(self.rules)
        turns = {}
        for rotation in self.rotations:
            following = [(flight, flight.departure_minute) for flight in rotation[1:]]
            if period:
                following.append((rotation[0], rotation[0].departure_minute + period))
            for inbound, (outbound, leaves) in zip(rotation, following, strict=False):
                ground = leaves - inbound.arrival_minute
                if ground >= 0 and inbound.destination == outbound.origin:
                    spare = ground - self.rules.schedule.min_turn_minutes
                    turns[inbound.id, outbound.id] = max(spare, 0)
        return turns

    @property
    def rotation_breaks(self) -> list[FlightPair]:
        """An aircraft's consecutive flights that don't join up."""
        pairs = ((a.id, b.id) for rotation in self.rotations for a, b in pairwise(rotation))
        return [pair for pair in pairs if pair not in self.turns]

    def connection(self, inbound: str, outbound: str) -> Connection:
        duty = self.rules.duty
        ground = self.schedule[outbound].departure_minute - self.schedule[inbound].arrival_minute
        if period := period_minutes(self.rules):
            ground %= period
        if ground > duty.max_connection_minutes:
            rest = ground - duty.release_minutes - duty.report_minutes
            return Connection("rest", ground, rest - shortest_rest_minutes(self.rules))
        if (inbound, outbound) in self.turns:
            return Connection("same aircraft", ground, self.turns[inbound, outbound])
        least = min_connection_minutes(self.rules, self.schedule[inbound].destination)
        return Connection("aircraft change", ground, ground - least)

    @cached_property
    def _clocks(self) -> dict[str, BaseClock]:
        return {}

    def utc_offset_minutes(self, base: str, flight: str) -> int:
        """That of the base's clock, at the time to report for this flight."""
        if base not in self._clocks:
            zone = self.rules.bases[base].time_zone if base in self.rules.bases else None
            self._clocks[base] = BaseClock(self.schedule, base, zone)
        report = self.schedule[flight].departure_minute - self.rules.duty.report_minutes
        return self._clocks[base].offset_minutes(report)

    def local_report_minute(self, base: str, flight: str) -> int:
        """The time to report for this flight, in minutes since 1970 began on the base's clock."""
        report = self.schedule[flight].departure_minute - self.rules.duty.report_minutes
        return report + self.utc_offset_minutes(base, flight)

    def crew_links(self, plan: Plan) -> dict[FlightPair, Connection]:
        """The connections over which a late crew holds up its next flight."""
        pairs = (pair for pairing in plan.pairings for pair in _waiting_pairs(pairing))
        return {pair: self.connection(*pair) for pair in pairs}


def _waiting_pairs(pairing: Pairing) -> list[FlightPair]:
    # No flight waits for a crew that is only riding home (paper, section 4.3).
    legs = pairing.legs[:-1] if pairing.legs[-1].deadhead else pairing.legs
    return [(a.flight, b.flight) for a, b in pairwise(legs)]
