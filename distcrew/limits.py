"""The largest problems that are accepted. Each is checked before the memory for it is taken."""

from distcrew.errors import InputError

MOST_FLIGHTS = 250_000
MOST_LINKS = 30_000_000
MOST_SCENARIOS = 1_000_000
MOST_DELAYS = 100_000_000  # scenarios x flights


def check_flight_count(flights: int) -> None:
    if flights > MOST_FLIGHTS:
        raise InputError(
            f"the schedule has {flights:,} flights, and at most {MOST_FLIGHTS:,} can be planned at "
            "once. Plan one fleet or a shorter period at a time."
        )


def check_link_count(links: int) -> None:
    if links > MOST_LINKS:
        raise InputError(
            f"the schedule has {links:,} links (an arrival and a later departure at one airport), "
            f"and the most is {MOST_LINKS:,}. Plan one fleet or a shorter period at a time, or "
            "lower [pairing] max_rest_minutes."
        )


def check_scenario_count(scenarios: int, flights: int) -> None:
    most = min(MOST_SCENARIOS, MOST_DELAYS // max(flights, 1))
    if scenarios > most:
        raise InputError(
            f"there are {scenarios:,} scenarios, and the most for {flights:,} flights is {most:,}"
        )
