"""Check one pairing against a duty regulation, and name each paragraph that it breaks.

The crew is taken to be rested when the pairing starts, with no duty in the week before.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import TypeVar

from distcrew.rules import regulations as law
from distcrew.rules.costing import CostedPairing, Duty
from distcrew.rules.problem import Problem
from distcrew.rules.registry import MINUTES_PER_DAY

Broken = Iterator[tuple[str, str]]  # the rule's name, and what is wrong
_Row = TypeVar("_Row")
_Period = tuple[int, int]  # its start, and its length


def regulation_faults(problem: Problem, costed: CostedPairing) -> Broken:
    if problem.rules.regulation == "far117":
        yield from _far117(problem, costed)
    elif problem.rules.regulation == "easa":
        yield from _easa(problem, costed)


def _far117(problem: Problem, costed: CostedPairing) -> Broken:
    settings, duties = problem.rules.far117, costed.duties
    flying = [duty for duty in duties if duty.sectors]
    for duty in flying:
        report = _report(problem, costed, duty)
        if duty.block_minutes > (limit := _row(law.FAR117_FLIGHT_TIME, report)):
            has = f"{duty} has {duty.block_minutes} minutes of flight time"
            yield "14 CFR 117.11(a), Table A", f"{has}, over the {limit} for {_at(report)}"
        up_to_last = max(place for place, leg in enumerate(duty.legs, 1) if not leg.deadhead)
        segments = up_to_last if settings.deadheads_are_segments else duty.sectors
        yield from _flight_duty("14 CFR 117.13, Table B", "far117", duty, report, segments)

    for duty, following in pairwise(duties):
        yield from _rest("14 CFR 117.25(e)", duty, following, law.MIN_REST_MINUTES)
        travelled = duty.minutes - problem.rules.duty.release_minutes
        segments = len(duty.legs) if settings.deadheads_are_segments else duty.sectors
        limit = _flight_duty_limit("far117", _report(problem, costed, duty), segments)
        counts = settings.long_deadhead_includes_flying or not duty.sectors
        if counts and duty.legs[-1].deadhead and travelled > max(limit, law.MIN_REST_MINUTES):
            yield from _rest("14 CFR 117.25(g)", duty, following, travelled)

    def at_night(duty: Duty) -> bool:
        return _touches_night("far117", _report(problem, costed, duty), duty.flight_duty_minutes)

    for run in (list(run) for night, run in groupby(flying, at_night) if night):
        if len(run) > law.FAR117_NIGHTS_IN_A_ROW:
            begins = f"{run[0]} begins {len(run)} night duties in a row"
            yield "14 CFR 117.27", f"{begins}, over the limit of {law.FAR117_NIGHTS_IN_A_ROW}"

    periods = [(duty.start_minute, duty.flight_duty_minutes) for duty in flying]
    yield from _weekly("14 CFR 117.23(c)", "flight duty", periods)
    for duty in flying:
        if _longest_rest_in_week_before(duty, duties) < law.FAR117_WEEKLY_REST_MINUTES:
            yield "14 CFR 117.25(b)", f"{duty} has no 30 hours free of duty in the 168 before it"
    yield from _over_a_week("14 CFR 117.25(d)", costed)


def _easa(problem: Problem, costed: CostedPairing) -> Broken:
    duties = costed.duties
    for duty in duties:
        report = _report(problem, costed, duty)
        yield from _flight_duty("ORO.FTL.205(b)", "easa", duty, report, duty.sectors)
    for duty, following in pairwise(duties):
        yield from _rest("ORO.FTL.235(b)", duty, following, max(duty.minutes, law.MIN_REST_MINUTES))

    def at_night(duty: Duty) -> bool:
        return _touches_night("easa", _report(problem, costed, duty), duty.minutes)

    for run in (list(run) for night, run in groupby(duties, at_night) if night):
        for duty in run:
            if len(run) > 1 and duty.sectors > law.EASA_NIGHT_SECTORS:
                has = f"{duty} is one of {len(run)} night duties in a row, and has {duty.sectors}"
                yield "CS FTL.1.205(a)", f"{has} sectors, over the {law.EASA_NIGHT_SECTORS} allowed"

    yield from _weekly("ORO.FTL.210(a)", "duty", [(d.start_minute, d.minutes) for d in duties])
    yield from _over_a_week("ORO.FTL.235(d)", costed)


def _report(problem: Problem, costed: CostedPairing, duty: Duty) -> int:
    """Minutes after midnight on the base's clock."""
    return problem.local_report_minute(costed.pairing.base, duty.legs[0].flight) % MINUTES_PER_DAY


def _at(report: int) -> str:
    return f"a report at {report // 60:02}:{report % 60:02} base time"


def _row(table: Mapping[int, _Row], report: int) -> _Row:
    return table[max(start for start in table if start <= report)]


def _flight_duty_limit(regulation: law.Regulation, report: int, sectors: int) -> int:
    return _row(law.FLIGHT_DUTY[regulation], report)[: max(sectors, 1)][-1]


def _flight_duty(
    paragraph: str, regulation: law.Regulation, duty: Duty, report: int, sectors: int
) -> Broken:
    limit = _flight_duty_limit(regulation, report, sectors)
    flown = f"{sectors} {'segment' if regulation == 'far117' else 'sector'}{'s' * (sectors > 1)}"
    if not limit:
        yield paragraph, f"{duty} has {flown}, more than the table allows"
    elif duty.flight_duty_minutes > limit:
        has = f"{duty} has a flight duty period of {duty.flight_duty_minutes} minutes"
        yield paragraph, f"{has}, over the {limit} for {flown} and {_at(report)}"


def _rest(paragraph: str, duty: Duty, following: Duty, least: int) -> Broken:
    if (rest := following.start_minute - duty.end_minute) < least:
        yield paragraph, f"the rest after {duty} lasts {rest} minutes, and must last {least}"


def _touches_night(regulation: law.Regulation, report: int, minutes: int) -> bool:
    begins, ends = law.NIGHT[regulation]
    midnights = 0, MINUTES_PER_DAY
    return any(report < day + ends and report + minutes > day + begins for day in midnights)


def _weekly(paragraph: str, work: str, periods: Sequence[_Period]) -> Broken:
    def in_week_from(opens: int) -> int:
        closes = opens + law.WEEK_MINUTES
        return sum(min(length, closes - at) for at, length in periods if opens <= at < closes)

    most = max((in_week_from(start) for start, _ in periods), default=0)
    if most > law.MAX_WEEKLY_MINUTES:
        has = f"has {most} minutes of {work} in 7 days"
        yield paragraph, f"{has}, over the limit of {law.MAX_WEEKLY_MINUTES}"


def _longest_rest_in_week_before(duty: Duty, duties: Sequence[Duty]) -> int:
    opens = duty.start_minute - law.WEEK_MINUTES
    rests = [(opens, 0), *((a.end_minute, b.start_minute) for a, b in pairwise(duties))]
    return max(end - max(start, opens) for start, end in rests if end <= duty.start_minute)


def _over_a_week(paragraph: str, costed: CostedPairing) -> Broken:
    """Longer trips bring in recovery rests and limits that are not modelled, so none is passed."""
    if costed.away_minutes > law.WEEK_MINUTES:
        away = f"is away {costed.away_minutes} minutes"
        yield paragraph, f"{away}, and the regulation is covered only up to {law.WEEK_MINUTES}"
