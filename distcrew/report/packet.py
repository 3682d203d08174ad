"""The bid packet: a block for each pattern, laid out to be printed."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from distcrew.files.duties import DutyRow, duties_of, named_patterns
from distcrew.files.writing import write_bytes
from distcrew.matching.flight_ids import parse_id
from distcrew.problem.plan import Plan
from distcrew.report.page import FORMAT_VERSION, load_templates
from distcrew.rules.costing import CostedPairing
from distcrew.rules.problem import Problem

_MOST_NUMBERS = 3  # that are shown for one leg, if its number differs from date to date
_DAY = timedelta(days=1)


class _Leg(NamedTuple):
    number: str
    deadhead: bool
    origin: str
    leaves: str
    destination: str
    lands: str
    block: str


class _Duty(NamedTuple):
    day: int  # of the pairing, from 1
    report: str
    legs: list[_Leg]
    release: str
    layover: str


class _Block(NamedTuple):
    name: str
    base: str
    duties: list[_Duty]
    credit: str
    away: str
    dates: int
    weeks: list[list[tuple[int, str]]]  # each day of the month, with the pairings that begin on it
    months: str


def write_packet(path: Path, problem: Problem, plan: Plan) -> None:
    blocks = [_block(problem, *each) for each in named_patterns(problem, plan).items()]
    days = [flight.departure.date() for flight in problem.schedule]
    page = load_templates().get_template("packet.html")
    text = page.render(
        bases=[(base, list(own)) for base, own in groupby(blocks, lambda block: block.base)],
        days=f"{min(days)} to {problem.plan_until or max(days)}",
        is_in_utc=not any(
            f.departure.utcoffset() or f.arrival.utcoffset() for f in problem.schedule
        ),
        period_days=problem.rules.schedule.period_days,
        version=version("distcrew"),
        format_version=FORMAT_VERSION,
    )
    write_bytes(path, text.encode())


def _block(problem: Problem, name: str, pairings: Sequence[CostedPairing]) -> _Block:
    first, begin = pairings[0], dict[date, list[str]]()
    for each in pairings:
        begin.setdefault(next(duties_of(problem, each, name)).report.date(), []).append(
            each.pairing.name
        )
    # With a guarantee by calendar day, a change of the clocks can change the credit.
    credits = sorted({round(each.credit_minutes) for each in pairings})
    monday = min(begin) - min(begin).weekday() * _DAY
    days = [monday + at * _DAY for at in range(((max(begin) - monday).days // 7 + 1) * 7)]
    cells = [(day.day, " ".join(begin.get(day, ()))) for day in days]
    return _Block(
        name,
        first.pairing.base,
        list(_duties(pairings, list(duties_of(problem, first, name)))),
        " or ".join(map(_hours, credits)),
        _hours(first.away_minutes),
        len(pairings),
        [cells[at : at + 7] for at in range(0, len(cells), 7)],
        " to ".join(dict.fromkeys(f"{day:%b %Y}" for day in (min(begin), max(begin)))),
    )


def _duties(pairings: Sequence[CostedPairing], rows: Sequence[DutyRow]) -> Iterator[_Duty]:
    ids = zip(*([flight.id for flight in each.flights] for each in pairings), strict=True)
    for duty, row in zip(pairings[0].duties, rows, strict=True):
        legs = []
        for leg, flight, minutes in zip(duty.legs, duty.flights, duty.arrival_minutes, strict=True):
            lands = row.report + timedelta(minutes=minutes)
            leaves = (lands - timedelta(minutes=flight.block_minutes)).astimezone(
                flight.departure.tzinfo
            )
            times = (
                _clock(each, row) for each in (leaves, lands.astimezone(flight.arrival.tzinfo))
            )
            route = flight.origin, next(times), flight.destination, next(times)
            legs.append(
                _Leg(_numbers(next(ids)), leg.deadhead, *route, _hours(flight.block_minutes))
            )
        rest = row.rest_minutes
        yield _Duty(
            (row.report.date() - rows[0].report.date()).days + 1,
            _clock(row.report, row),
            legs,
            _clock(row.release, row),
            f"{row.layover_airport} {_hours(rest)}" if isinstance(rest, int) else "",
        )


def _numbers(ids: Sequence[str]) -> str:
    numbers = list(dict.fromkeys(parts.number if (parts := parse_id(n)) else n for n in ids))
    return " / ".join(numbers[:_MOST_NUMBERS]) + " …" * (len(numbers) > _MOST_NUMBERS)


def _clock(time: datetime, duty: DutyRow) -> str:
    days = (time.date() - duty.report.date()).days
    return f"{time.hour:02}:{time.minute:02}" + f"{days:+}" * bool(days)


def _hours(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"
