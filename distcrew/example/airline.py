"""A synthetic airline, with the size, airports and bases of the paper's. No flight is real."""

from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from itertools import pairwise

from distcrew.problem.schedule import Flight, Schedule
from distcrew.rules.registry import Rules

_MONDAY = datetime(2025, 6, 9, tzinfo=timezone(timedelta(hours=12)))
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_HUBS = ("AKL", "CHC", "WLG")
_TURN_MINUTES = 30
_BANK_MINUTES = 20  # between the waves of departures from a hub

_BLOCK_MINUTES = {
    ("AKL", "CHC"): 80,
    ("AKL", "DUD"): 105,
    ("AKL", "WLG"): 60,
    ("AKL", "ZQN"): 110,
    ("CHC", "DUD"): 45,
    ("CHC", "HLZ"): 75,
    ("CHC", "ROT"): 75,
    ("CHC", "WLG"): 45,
    ("CHC", "ZQN"): 55,
    ("DUD", "WLG"): 75,
    ("HLZ", "WLG"): 55,
    ("ROT", "WLG"): 55,
}

# Each aircraft's first departure and its stops. It ends every day where it began, so its week
# closes, and its weekday is longer than a duty, so it changes crews on the way.
_WORKING_DAY = (
    ("06:00", "AKL WLG AKL WLG AKL CHC AKL WLG AKL"),
    ("07:00", "WLG AKL WLG AKL WLG CHC WLG AKL WLG"),
    ("06:20", "CHC AKL CHC AKL CHC WLG CHC AKL CHC"),
    ("06:20", "AKL CHC ZQN CHC AKL WLG CHC AKL"),
    ("06:45", "DUD CHC WLG AKL CHC WLG AKL CHC DUD"),
    ("06:50", "HLZ WLG CHC ROT CHC AKL WLG HLZ"),
    ("07:00", "CHC WLG DUD WLG AKL WLG ROT WLG CHC"),
    ("07:20", "AKL ZQN AKL CHC DUD AKL WLG AKL"),
    ("07:00", "WLG CHC AKL WLG CHC HLZ CHC WLG"),
)
_SATURDAY = (
    ("07:00", "AKL WLG AKL CHC AKL WLG AKL"),
    ("07:20", "WLG AKL WLG CHC WLG AKL WLG"),
    ("07:20", "CHC AKL CHC WLG AKL CHC"),
    ("08:00", "AKL CHC ZQN CHC WLG AKL"),
    ("08:05", "DUD CHC WLG AKL CHC DUD"),
    ("07:50", "HLZ WLG CHC ROT CHC WLG HLZ"),
    ("08:00", "CHC WLG DUD WLG AKL CHC"),
    ("09:00", "AKL ZQN AKL CHC AKL"),
    ("08:40", "WLG CHC AKL CHC WLG"),
)
_SUNDAY = (
    ("10:00", "AKL WLG AKL CHC AKL WLG AKL"),
    ("10:40", "WLG AKL WLG CHC WLG AKL WLG"),
    ("09:40", "CHC AKL CHC WLG CHC AKL CHC"),
    ("09:00", "AKL CHC ZQN CHC AKL WLG CHC AKL"),
    ("10:45", "DUD CHC WLG AKL WLG CHC DUD"),
    ("10:50", "HLZ WLG CHC ROT CHC WLG HLZ"),
    ("11:00", "CHC WLG DUD WLG AKL WLG CHC"),
    ("09:40", "AKL ZQN AKL CHC DUD AKL WLG AKL"),
    ("11:20", "WLG CHC AKL WLG AKL CHC WLG"),
)


def example_schedule() -> Schedule:
    """A repeating week of 442 synthetic flights by nine aircraft between New Zealand airports."""
    week = (*[_WORKING_DAY] * 5, _SATURDAY, _SUNDAY)
    flights = (
        flight
        for day, lines in enumerate(week)
        for aircraft, (start, stops) in enumerate(lines, 1)
        for flight in _fly(aircraft, day, start, stops.split())
    )
    return Schedule(sorted(flights, key=lambda flight: flight.departure))


def example_rules() -> Rules:
    """The default rules and pay, for a repeating week with crews at the three hubs."""
    schedule = {"period_days": 7, "min_turn_minutes": _TURN_MINUTES}
    return Rules.model_validate({"schedule": schedule, "bases": {hub: {} for hub in _HUBS}})


def _fly(aircraft: int, day: int, start: str, stops: list[str]) -> Iterator[Flight]:
    hours, minutes = start.split(":")
    departure = _MONDAY + timedelta(days=day, hours=int(hours), minutes=int(minutes))
    for leg, (origin, destination) in enumerate(pairwise(stops), 1):
        if origin in _HUBS:
            departure += timedelta(minutes=-departure.minute % _BANK_MINUTES)
        block = _BLOCK_MINUTES[min(origin, destination), max(origin, destination)]
        arrival = departure + timedelta(minutes=block)
        name = f"SYN{aircraft}{leg:02}-{_WEEKDAYS[day]}"
        yield Flight(name, origin, destination, departure, arrival, f"SYNTHETIC-{aircraft}")
        departure = arrival + timedelta(minutes=_TURN_MINUTES)
