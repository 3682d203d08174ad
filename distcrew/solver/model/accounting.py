"""Walk along columns' legs, to work out their pay and their features."""

from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints
from distcrew.basics.compiling import inline, kernel
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.limits import Limits
from distcrew.rules.terms import Rates
from distcrew.solver.model.features import COST, Features
from distcrew.solver.model.network import Flights, Links, Network


class Legs(NamedTuple):
    """Columns' legs, column after column."""

    start: Ints  # of each column's, followed by where the last one's end
    base: Ints
    flight: Ints
    deadhead: Bools
    link: Ints


class Sparse(NamedTuple):
    """Column j's entries are `start[j]` to `start[j + 1]`."""

    start: Ints
    key: Ints  # a feature or a row
    value: Floats


def pay_of(network: Network, legs: Legs) -> tuple[Floats, Floats]:
    """Each column's crew cost, and its minutes of credit."""
    book, floor = network.rulebook, network.rulebook.credit_floor
    costs = book.rates, book.link_cost, book.closing_cost
    floors = float(floor.per_duty), float(floor.per_day), int(floor.grace_minutes)
    return _pay(network.flights, network.links, book.limits, legs, *costs, *floors)


def features_of(network: Network, legs: Legs, cost: Floats, credit_minutes: Floats) -> Sparse:
    """Each column's features, with their amounts. A feature may be listed more than once."""
    book = network.rulebook
    return _features(
        network.flights, network.links, book.limits, book.features, legs, cost, credit_minutes
    )


@kernel
def _pay(
    flights: Flights,
    links: Links,
    limits: Limits,
    legs: Legs,
    rates: Rates,
    link_cost: Floats,
    closing_cost: Floats,
    per_duty: float,
    per_day: float,
    grace: int,
) -> tuple[Floats, Floats]:
    costs, credits = np.zeros(len(legs.base)), np.zeros(len(legs.base))
    overhead = limits.report + limits.release
    for column in range(len(legs.base)):
        first, last = legs.flight[legs.start[column]], legs.flight[legs.start[column + 1] - 1]
        away, on_duty, duties, paid, credit, extras = overhead, overhead, 1, 0.0, 0.0, 0.0
        for leg in range(legs.start[column], legs.start[column + 1]):
            link, block = legs.link[leg], flights.block[legs.flight[leg]]
            ground = links.ground[link] if link >= 0 else 0
            if link >= 0:
                extras += link_cost[links.category[link]]
            if link >= 0 and links.is_rest[link]:
                credit += max(paid, rates.duty_rig * on_duty, rates.min_duty_credit)
                extras += flights.rest_cost[legs.flight[leg - 1]]
                duties += 1
                on_duty, paid = overhead - ground, 0.0
            away += ground + block
            on_duty += ground + block
            paid += block * (rates.deadhead_credit if legs.deadhead[leg] else 1.0)
            extras += rates.per_deadhead * legs.deadhead[leg]
        if flights.origin[first] != flights.destination[last]:
            away += flights.closing_minutes[last]
            on_duty += flights.closing_minutes[last]
            extras += closing_cost[legs.base[column]]
        credit += max(paid, rates.duty_rig * on_duty, rates.min_duty_credit)
        first_day, end_day = _days(flights, limits, first, last, away - grace)
        guarantee = per_duty * duties + per_day * max(end_day - first_day, 1)
        credits[column] = max(credit, rates.trip_rig * away, guarantee)
        costs[column] = (
            rates.per_credit_minute * credits[column] + rates.per_minute_away * away + extras
        )
    return costs, credits


@inline
def _days(flights: Flights, limits: Limits, first: int, last: int, away: int) -> tuple[int, int]:
    """The first day that a pairing touches, and the one after its last."""
    report = flights.departure[first] - limits.report
    first_day = (report + flights.report_clock[first]) // MINUTES_PER_DAY
    return first_day, (report + away - 1 + flights.release_clock[last]) // MINUTES_PER_DAY + 1


@kernel
def _features(
    flights: Flights,
    links: Links,
    limits: Limits,
    at: Features,
    legs: Legs,
    cost: Floats,
    credit_minutes: Floats,
) -> Sparse:
    count, overhead = len(legs.base), limits.report + limits.release
    most = 3 * len(legs.flight) + count * (6 + limits.away_minutes // MINUTES_PER_DAY)
    start, feature, amount = np.zeros(count + 1, np.int64), np.empty(most, np.int64), np.ones(most)
    size = 0
    for column in range(count):
        base, end = legs.base[column], legs.start[column + 1]
        first, last = legs.flight[legs.start[column]], legs.flight[end - 1]
        opening, away, on_duty, duties, blend = first, overhead, overhead, 0, 0
        for leg in range(legs.start[column], end):
            flight, link = legs.flight[leg], legs.link[leg]
            minutes = flights.block[flight]
            if link >= 0:
                feature[size] = at.link + links.category[link]
                size += 1
                minutes += links.ground[link]
                if links.is_rest[link]:
                    opening, on_duty = flight, overhead - links.ground[link]
            if legs.deadhead[leg]:
                feature[size] = at.ride + flights.category[flight]
                size += 1
            else:
                blend = at.blends.joined[blend, flights.blend[flight]]
            if leg == end - 1 and flights.origin[first] != flights.destination[last]:
                minutes += flights.closing_minutes[last]
            away += minutes
            on_duty += minutes
            if leg == end - 1 or links.is_rest[legs.link[leg + 1]]:
                band = at.band[min(on_duty, len(at.band) - 1)]
                feature[size] = at.duty + flights.category[opening] * at.band_count + band
                size += 1
                duties += 1
        first_day, end_day = _days(flights, limits, first, last, away)
        for day in range(first_day, max(end_day, first_day + 1)):
            feature[size] = at.day + base * at.day_count + day
            size += 1
        kind = base * at.kinds[0] + duties
        kind = kind * at.kinds[1] + min(max(end_day - first_day, 1), at.kinds[1] - 1)
        kind = kind * at.kinds[2] + at.away_band[min(away, len(at.away_band) - 1)]
        feature[size] = at.pairing + kind * at.kinds[3] + at.blends.mixture[blend]
        feature[size + 1], amount[size + 1] = at.credit + base, credit_minutes[column]
        feature[size + 2], amount[size + 2] = COST, cost[column]
        start[column + 1] = size = size + 3
    return Sparse(start, feature[:size], amount[:size])


@kernel
def row_entries(
    leg_start: Ints, leg_row: Ints, features: Sparse, rows: Sparse, first_row: int, row_count: int
) -> Sparse:
    """The columns of a matrix: 1 in the row of each leg that has one, and then the side rows.

    `rows` has the side rows' coefficients by feature, and they are numbered from `first_row`.
    """
    count, known = len(leg_start) - 1, len(rows.start) - 1
    most = len(leg_row)
    for feature in features.key:
        if feature < known:
            most += rows.start[feature + 1] - rows.start[feature]
    # Unsigned indices spare the master's kernel a test for negative ones.
    start, row, value = np.zeros(count + 1, np.uint32), np.empty(most, np.uint32), np.ones(most)
    place, size = np.full(row_count, -1), 0
    for column in range(count):
        for leg in range(leg_start[column], leg_start[column + 1]):
            if leg_row[leg] >= 0:
                row[size] = leg_row[leg]
                size += 1
        sides = size
        for own in range(features.start[column], features.start[column + 1]):
            feature = features.key[own]
            if feature >= known:
                continue
            for entry in range(rows.start[feature], rows.start[feature + 1]):
                side = rows.key[entry]
                if place[side] < sides:
                    place[side], row[size], value[size] = size, first_row + side, 0.0
                    size += 1
                value[place[side]] += features.value[own] * rows.value[entry]
        start[column + 1] = size
    return Sparse(start, row[:size], value[:size])
