"""What a planner looks at before publishing a plan, whether or not a rule limits it."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

from distcrew.basics.wording import counted
from distcrew.problem.clocks import MINUTES_PER_DAY
from distcrew.rules.calendar import calendar_days, report_time
from distcrew.rules.costing import CostedPairing, Duty
from distcrew.rules.pairing.rests import Rest, rests_of
from distcrew.rules.plan.patterns import by_pattern
from distcrew.rules.plan.staffing import crews_out
from distcrew.rules.problem import Problem

TRIPS, LAYOVERS, QUALITY = "Trips by days", "Layovers by length", "Quality"
SHORTEST, BASE_CREWS = "Shortest layover, hours", "Most crews out on a day, by base"
_LAYOVER_HOURS = (12, 14, 18, 24, 36)
_BANDS = (
    *("Under 12 hours", "12 to 14 hours", "14 to 18 hours"),
    *("18 to 24 hours", "24 to 36 hours", "36 hours or more"),
)
_NIGHT = range(2 * 60, 5 * 60)  # on the base's clock
_LONG_SIT_MINUTES, _LONG_TRIP_DAYS = 120, 4


def profile(problem: Problem, costed: Sequence[CostedPairing]) -> dict[str, dict[str, float]]:
    """The plan's figures, by section and item."""
    days = Counter(len(calendar_days(problem, each.pairing.base, each.duties)) for each in costed)
    rests = [rest for each in costed for rest in rests_of(each)]
    bands = Counter(bisect_right(_LAYOVER_HOURS, rest.minutes / 60) for rest in rests)
    shortest = {r.airport: r.minutes / 60 for r in sorted(rests, key=lambda rest: -rest.minutes)}
    duties = [(each.pairing.base, duty) for each in costed for duty in each.duties]
    sits = (link.ground_minutes for _, duty in duties for link in duty.connections)
    pilots = ({f.pilots for duty in each.duties for f in duty.operated} for each in costed)
    return {
        QUALITY: {
            "Patterns": len(by_pattern(costed)),
            "Night duties, touching 02:00 to 04:59": sum(_at_night(problem, *d) for d in duties),
            "Layovers under 14 hours beside a leg over 6": sum(map(_is_short_for_long_haul, rests)),
            "Sits of over 2 hours": sum(minutes > _LONG_SIT_MINUTES for minutes in sits),
            "Trips that mix crew sizes": sum(len(own) > 1 for own in pilots),
        },
        TRIPS: {counted(n, "day"): days[n] for n in range(1, max(days, default=0) + 1)},
        LAYOVERS: {name: bands[at] for at, name in enumerate(_BANDS)},
        SHORTEST: dict(sorted(shortest.items())),
        BASE_CREWS: {
            base: max(crews_out(problem, base, costed).values(), default=0)
            for base in problem.rules.bases
        },
    }


def is_worse(section: str, item: str, was: float, now: float) -> bool:
    """Whether crews or planners would object to the new figure. Some have no better direction."""
    if section == SHORTEST:
        return now < was
    if section == TRIPS:
        return now > was and int(item.split()[0]) >= _LONG_TRIP_DAYS
    return now > was and (section != LAYOVERS or item in _BANDS[:3])


def _at_night(problem: Problem, base: str, duty: Duty) -> bool:
    report = report_time(problem, duty, problem.utc_offset_minutes(base, duty.legs[0].flight))
    return report in _NIGHT or (_NIGHT.start - report) % MINUTES_PER_DAY < duty.minutes


def _is_short_for_long_haul(rest: Rest) -> bool:
    return rest.minutes < 14 * 60 and rest.longest_block_beside > 6 * 60
