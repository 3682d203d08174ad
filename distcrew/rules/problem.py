"""A schedule under its rules: aircraft turns, connections, and the airports' clocks."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self, TypeVar

from distcrew.problem.airports import time_zone
from distcrew.problem.clocks import MINUTES_PER_DAY, Clock, date_of, utc_offset_minutes
from distcrew.problem.plan import Pairing, Plan
from distcrew.problem.schedule import Flight, Schedule
from distcrew.problem.turns import FlightPair, ground_times
from distcrew.rules.duty.connections import least_connection_minutes
from distcrew.rules.limits import Limits
from distcrew.rules.own_rules import RULE as OWN_RULES
from distcrew.rules.own_rules import OwnRule, timing_of
from distcrew.rules.own_views import Timing
from distcrew.rules.pairing.airport_groups import airports_of, transfer_between
from distcrew.rules.registry import Rules, limits_of, period_minutes, rules_in_force
from distcrew.rules.rule import Rule
from distcrew.rules.ways_home import WaysHome

Argument = TypeVar("Argument")
Answer = TypeVar("Answer")


class Connection(NamedTuple):
    """The time on the ground between two consecutive legs."""

    kind: Literal["same aircraft", "aircraft change", "rest"]
    ground_minutes: int
    slack_minutes: int  # negative if it is too short
    transfer_minutes: int = 0  # of the ground time, on the way to another airport


@dataclass(frozen=True)
class Problem:
    """A schedule and the rules that it is planned under, with what follows from the two.

    If the schedule is one that was chosen, `given` has the one that it stands in for. `still_out`
    has the base and the day of release of each crew that is away as the schedule begins. Flights
    after `plan_until` are a look-ahead: they need no crew yet, and minimums wait for them too.
    """

    schedule: Schedule
    rules: Rules
    own_rules: tuple[OwnRule, ...] = field(default=(), repr=False)
    given: "Problem | None" = field(default=None, repr=False)
    still_out: tuple[tuple[str, date], ...] = field(default=(), repr=False)
    plan_until: date | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        """What is cached stays behind: it is large, and `Rule` holds lambdas."""
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    @cached_property
    def in_force(self) -> list[Rule]:
        """The rules that are on."""
        return rules_in_force(self.rules) + [OWN_RULES] * bool(self.own_rules)

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self)

    @cached_property
    def limits(self) -> Limits:
        return limits_of(self.rules)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each flight's place in the schedule, which is its row in every array over flights."""
        return {flight.id: place for place, flight in enumerate(self.schedule)}

    @cached_property
    def first_flight(self) -> Flight:
        return min(self.schedule, key=lambda flight: flight.departure_minute)

    @cached_property
    def needing_crews(self) -> list[Flight]:
        """The flights that count as left out if no pairing operates them."""
        flights = [flight for flight in self.schedule if not flight.deadhead_only]
        if until := self.plan_until:
            return [f for f in flights if self.date_at(f.origin, f.departure_minute) <= until]
        return flights

    @cached_property
    def ground_minutes(self) -> dict[FlightPair, int]:
        """Of each turn that an aircraft makes into its next flight."""
        return ground_times(self.schedule, period_minutes(self.rules))

    @cached_property
    def turns(self) -> dict[FlightPair, int]:
        """The slack, in minutes, of each of those turns."""
        least = self.rules.schedule.min_turn_minutes
        return {turn: max(ground - least, 0) for turn, ground in self.ground_minutes.items()}

    @cached_property
    def next_flight(self) -> dict[str, str]:
        """Those turns, by the flight that they lead out of."""
        return dict(self.turns.keys())

    @cached_property
    def ways_home(self) -> tuple[WaysHome, WaysHome]:
        """The ways from the bases to each flight, and from it back to them."""
        return WaysHome(self, backwards=True), WaysHome(self, backwards=False)

    def connection(self, inbound: str, outbound: str) -> Connection:
        """What the time between these two flights is to a crew that takes both."""
        lands, leaves, limits = self.schedule[inbound], self.schedule[outbound], self.limits
        ground = leaves.departure_minute - lands.arrival_minute
        if period := period_minutes(self.rules):
            ground %= period
        group = transfer_between(self.rules, lands.destination, leaves.origin)
        transfer = group.transfer_minutes if group else 0
        if ground > limits.longest_connection:
            slack = ground - transfer - limits.overhead - limits.least_rest
            return Connection("rest", ground, slack, transfer)
        if (inbound, outbound) in self.turns:
            return Connection("same aircraft", ground, self.turns[inbound, outbound])
        least = least_connection_minutes(self.rules, lands.destination)
        return Connection("aircraft change", ground, ground - transfer - least, transfer)

    def crew_links(self, plan: Plan) -> dict[FlightPair, Connection]:
        """The connections over which a late crew holds up its next flight."""
        pairs = (pair for pairing in plan.pairings for pair in _waiting_pairs(pairing))
        return {pair: self.connection(*pair) for pair in pairs}

    def date_at(self, place: str, minute: int) -> date:
        """The date on a base's or an airport's clock, at this minute after the Unix epoch."""
        return date_of((minute + self.clock(place).offset_minutes(minute)) // MINUTES_PER_DAY)

    def until(self, last: date | None) -> Self:
        """The same problem, and any that it stands in for, with a look-ahead after this date."""
        if last == self.plan_until:
            return self  # with all that it has cached
        return replace(self, plan_until=last, given=self.given and self.given.until(last))

    def clock(self, place: str) -> Clock:
        """The clock at a base or an airport."""
        if place not in self._clocks:
            times: dict[int, datetime] = {}
            for airport in airports_of(self.rules, place):
                times |= self._times.get(airport, {})
            self._clocks[place] = Clock(times, self._time_zone(place))
        return self._clocks[place]

    def utc_offset_minutes(self, place: str, flight: str) -> int:
        """That of the clock at a base or an airport, at the time to report for this flight."""
        report = self.schedule[flight].departure_minute - self.limits.report
        return self.clock(place).offset_minutes(report)

    @cached_property
    def is_in_utc(self) -> bool:
        """Whether all the schedule's times are in UTC, and so may say nothing of local time."""
        return not any(
            utc_offset_minutes(t) for f in self.schedule for t in (f.departure, f.arrival)
        )

    def _time_zone(self, place: str) -> str | None:
        """The zone to read a clock in. Without one, the schedule's own times there count."""
        named = {base: own.time_zone for base, own in self.rules.bases.items() if own.time_zone}
        for base, zone in named.items():
            if place == base or place in airports_of(self.rules, base):
                return zone
        if named and place not in self.rules.bases and self.is_in_utc:
            return time_zone(place) or next(iter(named.values()))
        return None

    def latest(self, function: Callable[[Self, Argument], Answer], argument: Argument) -> Answer:
        """`function(self, argument)`, which is not worked out again if it was the last asked."""
        last = self._latest.get(function)
        if last is None or last[0] != argument:
            last = self._latest[function] = argument, function(self, argument)
        answer: Answer = last[1]
        return answer

    @cached_property
    def _latest(self) -> dict[object, tuple[Any, Any]]:
        return {}

    @cached_property
    def costed(self) -> dict[object, object]:
        """`cost_pairing`'s latest answers."""
        return {}

    @cached_property
    def _clocks(self) -> dict[str, Clock]:
        return {}

    @cached_property
    def _times(self) -> dict[str, dict[int, datetime]]:
        times: dict[str, dict[int, datetime]] = defaultdict(dict)
        for flight in self.schedule:
            times[flight.destination].setdefault(flight.arrival_minute, flight.arrival)
            times[flight.origin][flight.departure_minute] = flight.departure
        return times


def _waiting_pairs(pairing: Pairing) -> list[FlightPair]:
    # No flight waits for a crew that is only riding home (paper, section 4.3).
    legs = pairing.legs[:-1] if pairing.legs[-1].deadhead else pairing.legs
    return [(a.flight, b.flight) for a, b in pairwise(legs)]
