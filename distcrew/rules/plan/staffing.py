"""Staffing: the most crews that a base can have out on each day, layover days too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING

from distcrew.problem.clocks import MINUTES_PER_DAY, date_of, day_of
from distcrew.rules.calendar import calendar_days
from distcrew.rules.keys import Keys, Whole, key
from distcrew.rules.rule import Broken, Rule
from distcrew.rules.terms import Row, Tally, Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem
    from distcrew.rules.registry import Rules


class BaseKeys(Keys):
    max_crews_per_day: Whole | None = key(None, "out on a pairing, on any calendar day", example=25)
    max_crews_on: dict[date, Whole] | None = key(
        None, "in place of that, on the dates listed", example={"2025-06-02": 20}
    )


def crews_out(problem: Problem, base: str, costed: Iterable[CostedPairing]) -> dict[date, int]:
    """By day on the base's clock, in order, with those carried in. Repeating days wrap around."""
    opens = _first_day(problem, base)
    crews = Counter(
        _in_first_period(problem, opens, day)
        for each in costed
        if each.pairing.base == base
        for day in calendar_days(problem, base, each.duties)
    )
    for own, released in problem.still_out:
        crews.update(range(opens, day_of(released) + 1) if own == base else ())
    return {date_of(day): count for day, count in sorted(crews.items())}


def most_crews(problem: Problem, base: str, on: date) -> tuple[str, int | None]:
    """The key that limits the base's crews on this date, and its value."""
    keys = problem.rules.bases[base]
    for listed, most in reversed((keys.max_crews_on or {}).items()):
        if _in_first_period(problem, day_of(on), day_of(listed)) == day_of(on):
            return f"bases.{base}.max_crews_on", most
    return f"bases.{base}.max_crews_per_day", keys.max_crews_per_day


def check(problem: Problem, costed: Sequence[CostedPairing]) -> Broken:
    for base in _limited_bases(problem.rules):
        carried_in = crews_out(problem, base, ())
        for on, count in crews_out(problem, base, costed).items():
            rule, most = most_crews(problem, base, on)
            if most is not None and count > max(most, carried_in.get(on, 0)):
                yield rule, f"base {base} has {count} crews out on {on}, over its maximum of {most}"


def ask(problem: Problem, terms: Terms) -> None:
    """A row for each base and day. Days that are a period apart share one."""
    period = problem.rules.schedule.period_days or len(terms.days)
    for base in _limited_bases(problem.rules):
        carried_in = crews_out(problem, base, ())
        for place, day in enumerate(terms.days[:period]):
            rule, most = most_crews(problem, base, date_of(day))
            if most is not None:
                tally = Tally(days=terms.days[place::period], bases=[base])
                room = max(most - carried_in.get(date_of(day), 0), 0)
                terms.rows.append(Row(f"{rule} on {date_of(day)}", tally, room))


def _limited_bases(rules: Rules) -> list[str]:
    bases = rules.bases.items()
    return [base for base, keys in bases if keys.max_crews_per_day is not None or keys.max_crews_on]


def _first_day(problem: Problem, base: str) -> int:
    first = problem.first_flight
    report = first.departure_minute - problem.limits.report
    return (report + problem.utc_offset_minutes(base, first.id)) // MINUTES_PER_DAY


def _in_first_period(problem: Problem, opens: int, day: int) -> int:
    period = problem.rules.schedule.period_days
    return opens + (day - opens) % period if period else day


RULE = Rule(applies=_limited_bases, check_plan=check, ask=ask, reads_base_clocks=_limited_bases)
