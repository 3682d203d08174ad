"""A plan: pairings, each a sequence of legs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from distcrew.errors import InputError
from distcrew.problem.schedule import Flight, Schedule


class Leg(NamedTuple):
    """A flight that a crew operates or rides.

    Attributes
    ----------
    flight : str
        The flight's id in the schedule.
    deadhead : bool
        Whether the crew rides it as passengers.
    """

    flight: str
    deadhead: bool = False


class PlannedFlight(NamedTuple):
    """A flight as it was when a plan was made, by which it is known in a changed schedule."""

    id: str
    origin: str  # empty if the plan doesn't say, as is the destination
    destination: str
    departure: datetime  # without an offset, as in a workbook, it is on the origin's clock
    arrival: datetime | None = None  # and this on the destination's

    def minutes_until(self, flight: Flight) -> int:
        """How many minutes later than this one that flight leaves."""
        own, other = (
            t.replace(second=0, microsecond=0) for t in (self.departure, flight.departure)
        )
        return ((other if own.tzinfo else other.replace(tzinfo=None)) - own) // timedelta(minutes=1)


@dataclass(frozen=True)
class Pairing:
    """One crew's trip from its base and back.

    Attributes
    ----------
    name : str
        What crews call it.
    base : str
        Where it starts and ends.
    legs : tuple of Leg
        In flying order.
    timetable : mapping
        The route and departure that each flight had when the plan was made, by its id, where those
        are known. They find the flight again in a changed schedule, and play no part in equality.

    Raises
    ------
    InputError
        If it has no legs.
    """

    name: str
    base: str
    legs: tuple[Leg, ...]
    timetable: Mapping[str, PlannedFlight] = field(
        default_factory=dict, repr=False, compare=False, kw_only=True
    )

    def __post_init__(self) -> None:
        if not self.legs:
            raise InputError(f"pairing {self.name} has no legs")


@dataclass(frozen=True, repr=False)
class Plan:
    """Pairings for a schedule. They need not be legal: `check` says whether they are.

    Attributes
    ----------
    pairings : tuple of Pairing
        In any order.
    """

    pairings: tuple[Pairing, ...]

    def __repr__(self) -> str:
        return f"<Plan of {len(self.pairings)} pairings>"


def with_timetable(plan: Plan, schedule: Schedule) -> Plan:
    """Return a plan of this schedule with its flights' times noted, as its file would have them."""

    def noted(pairing: Pairing) -> Pairing:
        flights = (schedule[leg.flight] for leg in pairing.legs)
        timetable = {
            f.id: PlannedFlight(f.id, f.origin, f.destination, f.departure, f.arrival)
            for f in flights
        }
        return replace(pairing, timetable=timetable)

    return Plan(tuple(map(noted, plan.pairings)))


def within_schedule(plan: Plan, schedule: Schedule) -> Plan:
    """The pairings that can be costed and shown: those whose flights are all in the schedule."""
    return Plan(tuple(p for p in plan.pairings if all(leg.flight in schedule for leg in p.legs)))
