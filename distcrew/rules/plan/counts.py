"""Counts: an airline's standards for tight connections, short rests, long duties and the like.

Each counts something over the whole plan, and may put a price on each, and limits on their number.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from distcrew.basics.arrays import Bools, Ints
from distcrew.problem.schedule import cell_of
from distcrew.rules.calendar import calendar_days
from distcrew.rules.keys import Amount, Keys, Positive, Whole, key, required_key
from distcrew.rules.pairing.airport_groups import airports_of
from distcrew.rules.pairing.rests import rests_of
from distcrew.rules.plan.patterns import by_pattern
from distcrew.rules.rule import Broken, Rule
from distcrew.rules.terms import PatternCount, Row, Tally, Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


Kind = Literal["aircraft_change", "rest", "duty", "deadhead", "pairing", "pattern"]
# The keys that only one kind has.
_ONLY_OF = {"duties": "pairing", "days": "pairing", "mixed": "pairing"}
_ONLY_OF |= {"beside_block_over_minutes": "rest"}


class Count(Keys):
    of: Kind = required_key(
        '"aircraft_change", "rest", "duty", "deadhead", "pairing" or "pattern"',
        example="aircraft_change",
    )
    under_minutes: Whole | None = key(None, "only those shorter than this", example=75)
    over_minutes: Whole | None = key(None, "only those longer than this", example=30)
    airports: tuple[str, ...] | None = key(
        None, "only those that begin there; for pairings and patterns, the bases", example=["JFK"]
    )
    duties: Positive | None = key(None, "only pairings of just this many")
    days: Positive | None = key(None, "only pairings that touch just this many days at their base")
    mixed: str | None = key(None, "only pairings whose operated legs differ in this column")
    beside_block_over_minutes: Whole | None = key(
        None, "only rests with a longer leg than this before or after them"
    )
    price: Amount = key(0.0, "for each one; it is no part of the crew cost", example=250)
    min: Whole = key(0, "the fewest in the plan", example=0)
    max: Whole | None = key(None, "the most", example=100)

    @model_validator(mode="after")
    def _can_count_something(self) -> Self:
        if self.of == "pattern" and (self.under_minutes, self.over_minutes) != (None, None):
            raise ValueError("patterns are told apart by their bases, and not by minutes")
        for name, kind in _ONLY_OF.items():
            if self.of != kind and getattr(self, name) is not None:
                raise ValueError(f'{name} is only for of = "{kind}"')
        if not _minutes(self):
            raise ValueError("no whole minute is both over over_minutes and under under_minutes")
        return self


class Event(NamedTuple):
    """Something in a pairing that can be counted."""

    of: Kind
    place: str  # its airport, or a pairing's base
    minutes: int = 0
    duties: int | None = None
    days: int | None = None
    mixed: frozenset[str] = frozenset()  # the columns in which a pairing's operated legs differ
    longest_block_beside: int = 0


def mixed_columns(rules: Rules) -> list[str]:
    return list(dict.fromkeys(count.mixed for count in rules.counts.values() if count.mixed))


def events_of(problem: Problem, costed: CostedPairing) -> Iterator[Event]:
    base, operated = costed.pairing.base, [f for duty in costed.duties for f in duty.operated]
    columns = mixed_columns(problem.rules)
    mixed = frozenset(name for name in columns if len({cell_of(f, name) for f in operated}) > 1)
    days = len(calendar_days(problem, base, costed.duties))
    yield Event("pairing", base, costed.away_minutes, len(costed.duties), days, mixed)
    for rest in rests_of(costed):
        beside = rest.longest_block_beside
        yield Event("rest", rest.airport, rest.minutes, longest_block_beside=beside)
    for duty in costed.duties:
        yield Event("duty", duty.flights[0].origin, duty.minutes)
        for leg, flight in zip(duty.legs, duty.flights, strict=True):
            if leg.deadhead:
                yield Event("deadhead", flight.origin, flight.block_minutes)
        for flight, link in zip(duty.flights, duty.connections, strict=False):
            if link.kind == "aircraft change":
                minutes = link.ground_minutes - link.transfer_minutes
                yield Event("aircraft_change", flight.destination, minutes)


def counts_of(problem: Problem, costed: Sequence[CostedPairing]) -> dict[str, int]:
    """The plan's number for each count of the rules."""
    return dict(problem.latest(_counts_of, tuple(costed))) if problem.rules.counts else {}


def _counts_of(problem: Problem, costed: Sequence[CostedPairing]) -> dict[str, int]:
    rules = problem.rules
    events = Counter(event for each in costed for event in events_of(problem, each))
    if any(count.of == "pattern" for count in rules.counts.values()):
        events.update(Event("pattern", first.pairing.base) for first, *_ in by_pattern(costed))

    def number(count: Count) -> int:
        places, minutes = _places(rules, count), _minutes(count)
        return sum(
            times
            for event, times in events.items()
            if event.of == count.of
            and event.minutes in minutes
            and (places is None or event.place in places)
            and count.duties in (None, event.duties)
            and count.days in (None, event.days)
            and count.mixed in (None, *event.mixed)
            and event.longest_block_beside >= _least_block_beside(count)
        )

    return {name: number(count) for name, count in rules.counts.items()}


def check(problem: Problem, costed: Sequence[CostedPairing]) -> Broken:
    for name, number in counts_of(problem, costed).items():
        count, has = problem.rules.counts[name], f"the plan has {number} of {name}"
        if number < count.min and not problem.plan_until:
            yield f"counts.{name}.min", f"{has}, under its minimum of {count.min}"
        if count.max is not None and number > count.max:
            yield f"counts.{name}.max", f"{has}, over its maximum of {count.max}"


def charge(problem: Problem, costed: Sequence[CostedPairing]) -> float:
    counts = problem.rules.counts
    return sum(counts[name].price * number for name, number in counts_of(problem, costed).items())


def count_warnings(problem: Problem) -> Iterator[str]:
    """Warn of counts that name a place where they can never find anything."""
    rules = problem.rules
    served = {code for flight in problem.schedule for code in (flight.origin, flight.destination)}
    for name, count in rules.counts.items():
        is_by_base = count.of in ("pairing", "pattern")
        known = rules.bases.keys() if is_by_base else served
        named = count.airports or ()
        if unknown := [at for at in named if not known & {at, *airports_of(rules, at)}]:
            kind = "a base" if is_by_base else "an airport of the schedule"
            yield f"[counts.{name}] counts nothing at {' or '.join(unknown)}, which is not {kind}."
        if count.airports == ():
            yield f"[counts.{name}] counts nothing, since its list of airports is empty."


def ask(problem: Problem, terms: Terms) -> None:
    for name, count in problem.rules.counts.items():
        if count.of == "pattern":
            places, most = (
                _places(problem.rules, count),
                math.inf if count.max is None else count.max,
            )
            bases = np.array([places is None or base in places for base in problem.rules.bases])
            terms.patterns.append(
                PatternCount(f"counts.{name}", bases, count.price, count.min, most)
            )
            continue
        tally = _tally(problem, count, terms)
        if count.price:
            terms.charges.append((tally, count.price))
        if count.min:
            terms.rows.append(Row(f"counts.{name}.min", tally, count.min, is_minimum=True))
        if count.max is not None:
            terms.rows.append(Row(f"counts.{name}.max", tally, count.max))


def _tally(problem: Problem, count: Count, terms: Terms) -> Tally:
    flights, links, minutes = terms.flights, terms.links, _minutes(count)
    places = _places(problem.rules, count)
    airports = flights.airports if places is None else places

    def lasts(length: Ints) -> Bools:
        return (minutes.start <= length) & (length < minutes.stop)

    if count.of == "pairing":
        duties = [count.duties] if count.duties else range(1, terms.limits.duties + 1)
        mixing = None
        if count.mixed:
            cells = [str(cell_of(flight, count.mixed)) for flight in problem.schedule]
            mixing = np.unique(cells, return_inverse=True)[1]
        return Tally(
            pairings=duties, day_count=count.days, away_minutes=minutes, mixing=mixing, bases=places
        )
    if count.of == "duty":
        return Tally(duties=flights.leaves(airports), duty_minutes=minutes)
    if count.of == "deadhead":
        return Tally(rides=flights.leaves(airports) & lasts(flights.block_minutes))
    there = flights.lands_at(airports)[links.inbound]
    free = links.ground_minutes - links.transfer_minutes
    if count.of == "rest":
        is_long = flights.block_minutes >= _least_block_beside(count)
        there &= is_long[links.inbound] | is_long[links.outbound]
        return Tally(links=links.is_rest & there & lasts(free - terms.limits.overhead))
    return Tally(links=links.changes_aircraft & there & lasts(free))


def _minutes(count: Count) -> range:
    over, under = count.over_minutes, count.under_minutes
    return range(-(2**30) if over is None else over + 1, 2**30 if under is None else under)


def _least_block_beside(count: Count) -> int:
    return 0 if count.beside_block_over_minutes is None else count.beside_block_over_minutes + 1


def _places(rules: Rules, count: Count) -> set[str] | None:
    """A group's name stands for its airports too."""
    if count.airports is None:
        return None
    return {each for place in count.airports for each in (place, *airports_of(rules, place))}


RULE = Rule(
    applies=lambda rules: rules.counts,
    check_plan=check,
    charge=charge,
    ask=ask,
    reads_base_clocks=lambda rules: any(count.days for count in rules.counts.values()),
)
