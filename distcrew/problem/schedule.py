"""Flights, and the schedule that holds them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from distcrew.errors import InputError


@dataclass(frozen=True)
class Flight:
    """One non-stop flight. Its times carry their airports' UTC offsets."""

    id: str
    origin: str
    destination: str
    departure: datetime
    arrival: datetime
    aircraft: str = ""
    deadhead_only: bool = False
    delay_weight: float = 1.0

    def __post_init__(self) -> None:
        if self.departure.utcoffset() is None or self.arrival.utcoffset() is None:
            raise InputError(f"flight {self.id} has a time without a UTC offset")
        if self.block_minutes <= 0:
            raise InputError(f"flight {self.id} must arrive after it departs")
        if not 0 <= self.delay_weight < math.inf:
            raise InputError(f"flight {self.id} must have a delay weight of 0 or more")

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


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """Flights with unique ids. `schedule[id]` looks one up."""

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
