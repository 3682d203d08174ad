"""Seeded small schedules on which the regulations and the company's optional rules bind."""

import random
from dataclasses import replace
from datetime import timedelta, timezone

from small_cases import flight

from distcrew import Rules, Schedule
from distcrew.rules.problem import Problem

_HOURS_FROM_UTC = {"A": -5, "B": -7, "C": -4, "D": -5}


def _duty(rng, route, report, blocks, grounds, tail):
    """Flights along the route, for a report at this many minutes after Monday began at A."""
    leaves, legs = report + 60 - 60 * _HOURS_FROM_UTC["A"], []
    for at in range(len(route) - 1):
        legs.append((route[at : at + 2], leaves, rng.randrange(*blocks, 5), tail))
        leaves += legs[-1][2] + rng.choice(grounds)
    return legs


def _walk(rng, start, legs, through, end=None):
    route = start
    for left in range(legs, 0, -1):
        avoid = {route[-1], end if left == 2 else None}
        route += end if left == 1 and end else rng.choice([a for a in through if a not in avoid])
    return route


def _long_days(rng):
    """Two crews with two duties each, at any hour."""
    legs, report = [], rng.randrange(0, 1440, 15)
    for tail, base in enumerate(rng.choice(["AA", "AB"])):
        count = rng.choice([2, 3, 4])
        out = _walk(rng, base, count, "CDB", "C")
        blocks = 420 // count, 720 // count
        legs += _duty(rng, out, report + rng.randrange(0, 90, 5), blocks, [30, 45, 70], tail)
        again = report + 1440 + rng.randrange(-60, 240, 5)
        back = _walk(rng, "C", rng.choice([1, 2, 3]), "ABD", base)
        legs += _duty(rng, back, again, (90, 290), [30, 45, 100], tail)
    return legs, 3


def _short_hops(rng):
    """Many sectors, by night as often as not, with a few flights that offer another way."""
    report = rng.choice([1260, 1380, 1500, 1620, 1860, 2460])
    out = _walk(rng, "A", 5, "BCD", "C")
    legs = _duty(rng, out, report, (50, 85), [30, 35, 45], 0)
    for route, leaves, block, _ in rng.sample(legs, 2):
        legs.append((route, leaves + rng.choice([-10, 10]), block, 1))
    for tail in (0, 1):
        legs += _duty(rng, "CA", report + 1440 + 300 * tail, (60, 200), [30], tail)
    return legs, 3


def _week(rng, reports, blocks, days, extras):
    """One long trip. Some days have a second flight, at another hour."""
    route, legs = _walk(rng, "A", len(days), "CD", None)[:-1] + "A", []
    twice = rng.sample(days, extras)
    for at, day in enumerate(days):
        for tail, report in enumerate(rng.sample(reports, 1 + (day in twice))):
            legs += _duty(rng, route[at : at + 2], 1440 * day + report, blocks, [30], tail)
    return legs, 7


def _nights(rng):
    return _week(rng, [-60, 30, 200, 300, 350, 420], (100, 240), range(1, 7), 2)


def _full_week(rng):
    """Six duties that come to a little over 60 hours, unless the crew takes a shorter way."""
    legs = []
    for day, route in enumerate(["AC", "CBD", "DC", "CD", "DC", "CA"]):
        blocks = (240, 270) if day == 1 else (520, 545)
        legs += _duty(rng, route, 1440 * day + 420, blocks, [150, 200], 0)
    for at in (2, rng.choice([0, 3, 4])):
        route, leaves, block, _ = legs[at]
        legs.append((route, leaves - 100 * (at == 2), block - 60, 1))
    return legs, 7


def _six_days(rng):
    return _week(rng, [360, 480, 600, 960], (60, 200), range(7), 2)


SHAPES = {
    "long days": _long_days,
    "short hops": _short_hops,
    "nights": _nights,
    "full week": _full_week,
    "six days": _six_days,
}


def regulated_problem(shape, regulation, seed):
    """Odd seeds repeat. Every fourth, summer time begins in mid-schedule."""
    rng = random.Random(f"{shape} {seed}")
    legs, days = SHAPES[shape](rng)

    def local(time, airport):
        summer = seed % 4 == 2 and time.day > 4
        return time.astimezone(timezone(timedelta(hours=_HOURS_FROM_UTC[airport] + summer)))

    flights = [
        flight(f"F{number}", route, leaves, block, aircraft=f"T{tail}")
        for number, (route, leaves, block, tail) in enumerate(legs)
    ]
    if seed % 2 and days == 3:
        # The earliest flight opens the period, so this makes pairings wrap around its end.
        back = timedelta(days)
        last = max(flights, key=lambda each: each.departure)
        moved = replace(last, departure=last.departure - back, arrival=last.arrival - back)
        flights[flights.index(last)] = moved
    schedule = Schedule(
        replace(f, departure=local(f.departure, f.origin), arrival=local(f.arrival, f.destination))
        for f in flights
    )
    company = _company_rules(rng) if days == 3 and (seed % 3 == 0 or not regulation) else {}
    guarantee = {
        "daily_guarantee_minutes": rng.choice([None, 300, 420]),
        "daily_guarantee_per": rng.choice(["duty", "calendar_day"]),
    }
    rules = Rules(
        regulation=regulation,
        far117={
            "deadheads_are_segments": rng.random() < 0.3,
            "long_deadhead_includes_flying": rng.random() < 0.6,
        },
        schedule={"period_days": days if seed % 2 else None},
        duty={"max_minutes": 960, "max_block_minutes": 700, "max_legs": 7}
        | company.get("duty", {}),
        pairing={
            "min_rest_minutes": 480,
            "max_rest_minutes": 2400,
            "max_duties": 2 if days == 3 else 7,
            "max_minutes": days * 1440 - 1,
        },
        cost={"trip_rig": rng.choice([0, 0.25]), "min_duty_credit_minutes": 120} | guarantee,
        bases={base: company.get("base", {}) for base in ("AB" if days == 3 else "A")},
        airports=company.get("airports", {}),
    )
    return Problem(schedule, rules)


def _company_rules(rng):
    meal = {"meal_break_minutes": 45, "meal_break_if_over_minutes": rng.choice([360, 540])}
    duty = {
        "max_deadheads": rng.choice([None, 0, 1, 2]),
        "max_aircraft_changes": rng.choice([None, 0, 1]),
    }
    airports = {
        "C": {
            "hotel_night": rng.choice([0, 900]),
            "min_connection_minutes": rng.choice([None, 20]),
        },
        "D": {"min_connection_minutes": rng.choice([None, 50]), "layover": rng.random() < 0.5},
    }
    return {
        "duty": duty | rng.choice([meal, {}]),
        "airports": airports,
        "base": {"max_crews_per_day": rng.choice([None, 1, 1, 2])},
    }
