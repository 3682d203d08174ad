"""Build a problem's network: list the links that might be, put them to the rules, keep the rest."""

from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Ints
from distcrew.basics.limits import check_flight_count, check_link_count
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.gathering import Places, flight_facts, gather_terms, onward_flights
from distcrew.rules.problem import Problem
from distcrew.rules.resources import Reports
from distcrew.rules.terms import Rates, Terms
from distcrew.solver.model import duty_rules, pairing_rules
from distcrew.solver.model.blends import blends_of
from distcrew.solver.model.categories import categorise
from distcrew.solver.model.features import Features, Numbering, sortings, tallies
from distcrew.solver.model.network import Flights, Network, assemble_links, rank
from distcrew.solver.model.pairing_rules import Openings, States
from distcrew.solver.model.rulebook import Base, Rulebook
from distcrew.solver.model.screen import Screen
from distcrew.solver.model.side_rows import SideRow, SideRows

TYPICAL_LEGS = 8  # a side row is scaled so that a pairing of this many flights has about 1 in it


class _Beginnings(NamedTuple):
    reports: Reports
    base: Ints
    state: Ints


def check_size(problem: Problem) -> None:
    """Refuse a schedule that is too large, without building its links."""
    check_flight_count(len(problem.schedule))
    check_link_count(int(onward_flights(problem, *flight_facts(problem)).size.sum()))


def build_network(problem: Problem) -> Network:
    terms, places = gather_terms(problem)
    facts, bases = terms.flights, list(places.bases)
    flight_traits = [*duty_rules.traits_of_flights(terms)]
    flight_traits += (trait for each in tallies(terms) for trait in (each.rides, each.duties))
    if terms.seat_rows:
        flight_traits.append(np.arange(len(facts.origin)))
    link_traits = [*duty_rules.traits_of_links(terms), *(each.links for each in tallies(terms))]
    flight_kinds = categorise(len(facts.origin), flight_traits)
    link_kinds = categorise(
        len(terms.banned), [*link_traits, *terms.link_cost, *terms.link_charges]
    )

    reports, base, state = _beginnings(problem, terms, bases)
    tolls = pairing_rules.fields_of(terms)[1]
    of_duties, case = duty_rules.lay_out(terms, flight_kinds, link_kinds, reports, tolls)
    state_count = max((len(each.at_report) for each in terms.states.values()), default=1)
    shape = len(bases), len(facts.origin), state_count
    if duty_rules.reads_reports(terms):
        openings, cases = pairing_rules.open_slots(reports, base, state, case, shape)
    else:
        openings = Openings(np.zeros(shape, np.int16), np.ones((*shape[:2], 1), bool))
        cases = np.zeros((shape[1], 1), np.int32)

    classes = sortings(terms)
    blends, blend = blends_of(list(classes.values()), len(facts.origin))
    features = Features.of(terms, len(bases), flight_kinds, link_kinds, blends)
    numbering = Numbering(features, bases, terms.days, flight_kinds, link_kinds, list(classes))
    charges = np.zeros(features.end)
    for tally, price in terms.charges:
        feature, value = numbering.coefficients(tally)
        charges[feature] += price * value
    charges[features.link : features.ride] += sum(map(link_kinds.table, terms.link_charges))
    rulebook = Rulebook(
        limits=terms.limits,
        period_minutes=places.period_minutes,
        bases=[Base(places.bases[name], States.of(terms.states.get(name))) for name in bases],
        home_airports=1 + max(max(airports) for airports in places.bases.values()),
        airport_count=len(facts.airports),
        rates=Rates(*map(float, terms.rates)),
        credit_floor=terms.credit_floor,
        link_cost=sum(map(link_kinds.table, terms.link_cost), np.zeros(len(link_kinds.example))),
        closing_cost=np.array([terms.closing_cost.get(name, 0) for name in bases], float),
        duty_rules=of_duties,
        pairing_rules=pairing_rules.lay_out(terms, of_duties),
        features=features,
        charges=charges,
        side_rows=_side_rows(terms, numbering),
        patterns=tuple(terms.patterns),
        rests_at_base=terms.rests_at_base,
    )
    flights = _flights(terms, places, flight_kinds.number, cases, blend)
    links, legal = terms.links, ~terms.banned
    slack = links.ground_minutes - links.transfer_minutes - terms.least_ground
    kept = assemble_links(
        flights,
        links.inbound[legal],
        links.outbound[legal],
        links.ground_minutes[legal],
        np.maximum(slack[legal], 0),
        links.is_rest[legal],
        links.same_aircraft[legal],
        link_kinds.number[legal],
    )
    return Network(rulebook, flights, kept, openings, Screen.of(problem))


def _flights(terms: Terms, places: Places, category: Ints, cases: Ints, blend: Ints) -> Flights:
    facts, states = terms.flights, next(iter(terms.states.values()), None)
    nowhere = np.zeros(len(facts.origin))
    # The timeline counts from the first departure, and the days from midnight on day 0.
    ahead = facts.departure_minute.min() - terms.days.start * MINUTES_PER_DAY

    def whole(values: np.ndarray) -> Ints:
        return values.astype(np.int32)

    return Flights(
        origin=whole(facts.origin),
        destination=whole(facts.destination),
        departure=whole(places.departure),
        block=whole(facts.block_minutes),
        operable=facts.operable,
        event=rank(places.departure),
        rest_cost=terms.rest_cost,
        category=category,
        cases=cases,
        blend=blend,
        shape=whole(facts.shape),
        leaves_from=whole(states.leaves_from if states else nowhere),
        lands_at=whole(states.lands_at if states else nowhere),
        report_clock=whole(places.departure_offset + ahead),
        release_clock=whole(places.arrival_offset + ahead),
        closing_minutes=whole(places.closing_minutes[facts.destination]),
    )


def _beginnings(problem: Problem, terms: Terms, bases: list[str]) -> _Beginnings:
    """Each base, first flight and state with which a duty might begin, if any rule tells."""
    report = terms.flights.departure_minute - terms.limits.report
    if not duty_rules.reads_reports(terms):
        one = np.zeros(1, int)
        return _Beginnings(Reports(one, one, one, one == 0), one, one)
    parts = []
    for number, base in enumerate(bases):
        at_base, states = problem.clock(base).offsets_minutes(report), terms.states.get(base)
        found = pairing_rules.reachable(terms, states) if states else np.ones((1, 1), bool)
        for state in np.flatnonzero(found.any(axis=1)).tolist():
            flight = (
                np.flatnonzero(found[state, states.leaves_from])
                if states
                else np.arange(len(report))
            )
            body = states.utc_offsets(state) if states else at_base
            minutes = ((report + offset)[flight] % MINUTES_PER_DAY for offset in (at_base, body))
            acclimatised = states.acclimatised[state] if states else True
            parts.append(np.broadcast_arrays(flight, *minutes, acclimatised, number, state))
    *columns, base_number, state_number = map(np.concatenate, zip(*parts, strict=True))
    return _Beginnings(Reports(*columns), base_number, state_number)


def _side_rows(terms: Terms, numbering: Numbering) -> SideRows:
    typical_hours = TYPICAL_LEGS * float(terms.flights.block_minutes.mean()) / 60
    rows = [
        SideRow(name, *numbering.coefficients(tally), limit, is_minimum)._replace(
            typical=typical_hours if tally.credit_hours else 1
        )
        for name, tally, limit, is_minimum in terms.rows
    ]
    rides = (numbering.features.ride + numbering.flights.number)[:, None]
    for name, limit in terms.seat_rows:
        named = zip(terms.flights.ids, rides, strict=True)
        rows += (SideRow(f"{name} on {flight}", ride, np.ones(1), limit) for flight, ride in named)
    return SideRows.of(rows)
