"""Flights, and the schedule that holds them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

from distcrew.errors import InputError

PILOTS = (2, 3, 4)
REST_FACILITIES = (1, 2, 3)
NO_REST_FACILITY = 0


@dataclass(frozen=True)
class Flight:
    """One non-stop flight.

    Attributes
    ----------
    id : str
        Its name, which no other flight of the schedule has.
    origin, destination : str
        Airport codes.
    departure, arrival : datetime
        Scheduled times at the gate, each with its airport's UTC offset.
    aircraft : str
        The tail that flies it, or empty if that is unknown.
    deadhead_only : bool
        Whether crews may only ride it, as with another airline's flight or a taxi.
    delay_weight : float
        Multiplies the penalty on its minutes of delay.
    pilots : int
        How many are on board: 2, 3 or 4.
    rest_facility : int
        The class of the bunk or seat in which they rest, from 1 (the best) to 3. With 0 there is
        none, and a regulation gives its crew the limits of 2 pilots.
    next_flight : str
        The id of the flight that its aircraft flies next, or empty. If any flight of a schedule
        names another, these give the turns, and `aircraft` is only a name.
    rest_facility_assumed : bool
        Whether it has over 2 pilots and class 1 only because its file gives none. This serves a
        warning, and changes no result.
    fleet : str
        The type of its aircraft, or empty. A new turn joins flights of one fleet.
    fixed_turn, fixed_time : bool
        Whether `[routing]` must leave the turn out of it alone, and `[retiming]` its times.
    crewed_elsewhere : bool
        Whether it is `deadhead_only` for one run alone, as it has a crew that was carried in, or
        no relief pilot. The chosen schedule's file then doesn't say so.
    others : tuple of (str, str)
        The name and the text of any other column that a count has as `mixed`.

    Raises
    ------
    InputError
        If a time has no offset, it doesn't arrive after it departs, or a number is out of range.
    """

    id: str
    origin: str
    destination: str
    departure: datetime
    arrival: datetime
    aircraft: str = ""
    deadhead_only: bool = False
    delay_weight: float = 1.0
    pilots: int = 2
    rest_facility: int = 1
    next_flight: str = ""
    rest_facility_assumed: bool = field(default=False, repr=False, compare=False)
    fleet: str = field(default="", repr=False, compare=False)
    fixed_turn: bool = field(default=False, repr=False)
    fixed_time: bool = field(default=False, repr=False)
    crewed_elsewhere: bool = field(default=False, repr=False, compare=False)
    others: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.departure.utcoffset() is None or self.arrival.utcoffset() is None:
            raise InputError(f"flight {self.id} has a time without a UTC offset")
        if self.block_minutes <= 0:
            raise InputError(f"flight {self.id} must arrive after it departs")
        if not 0 <= self.delay_weight < math.inf:
            raise InputError(f"flight {self.id} must have a delay weight of 0 or more")
        if self.pilots not in PILOTS:
            raise InputError(f"flight {self.id} must have 2, 3 or 4 pilots")
        if self.rest_facility not in (NO_REST_FACILITY, *REST_FACILITIES):
            raise InputError(f"flight {self.id} must have a rest facility of 1 to 3, or 0 for none")
        if self.rest_facility_assumed and (self.pilots == 2 or self.rest_facility != 1):
            object.__setattr__(self, "rest_facility_assumed", False)  # as after a `replace`

    @cached_property
    def departure_minute(self) -> int:
        """Whole minutes from the Unix epoch to the departure."""
        return int(self.departure.timestamp() // 60)

    @cached_property
    def arrival_minute(self) -> int:
        """Whole minutes from the Unix epoch to the arrival."""
        return int(self.arrival.timestamp() // 60)

    @property
    def block_minutes(self) -> int:
        """Minutes from gate to gate."""
        return self.arrival_minute - self.departure_minute


OWN_COLUMNS = (
    *("origin", "destination", "aircraft", "fleet", "pilots", "rest_facility", "delay_weight"),
    *("fixed_turn", "fixed_time"),
)


def cell_of(flight: Flight, column: str) -> object:
    """What a flight has in one of the `OWN_COLUMNS`, or in one of its `others`."""
    return getattr(flight, column) if column in OWN_COLUMNS else dict(flight.others).get(column, "")


def crewed_elsewhere(flight: Flight) -> Flight:
    """The flight for a run whose crews may only ride it."""
    if flight.deadhead_only:
        return flight
    return replace(flight, deadhead_only=True, crewed_elsewhere=True)


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """The flights to plan. Iterate over it for all of them, or look one up with `schedule[id]`.

    Parameters
    ----------
    flights : iterable of Flight
        Kept in this order, as the tuple `flights`.

    Raises
    ------
    InputError
        If there is no flight, or two have the same id.
    """

    flights: tuple[Flight, ...]

    def __init__(self, flights: Iterable[Flight]) -> None:
        object.__setattr__(self, "flights", tuple(flights))
        if not self.flights:
            raise InputError("the schedule has no flights")
        [(commonest, count)] = Counter(flight.id for flight in self).most_common(1)
        if count > 1:
            raise InputError(f"the schedule has {count} flights named {commonest}")

    @cached_property
    def _by_id(self) -> dict[str, Flight]:
        return {flight.id: flight for flight in self}

    def __getitem__(self, flight_id: str) -> Flight:
        return self._by_id[flight_id]

    def __contains__(self, flight_id: object) -> bool:
        return flight_id in self._by_id

    def __iter__(self) -> Iterator[Flight]:
        return iter(self.flights)

    def __len__(self) -> int:
        return len(self.flights)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self)} flights>"
