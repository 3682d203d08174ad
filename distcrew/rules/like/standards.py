"""A plan's standards: its counts, and each base's credit and crews with some room around them."""

import math
from collections.abc import Sequence
from typing import Any

from distcrew.basics.wording import counted
from distcrew.problem.turns import has_aircraft
from distcrew.rules.calendar import calendar_days
from distcrew.rules.costing import CostedPairing
from distcrew.rules.like.draft import Draft
from distcrew.rules.plan.counts import Count, counts_of
from distcrew.rules.plan.patterns import by_pattern
from distcrew.rules.plan.staffing import crews_out
from distcrew.rules.problem import Problem

_USUAL_COUNTS: dict[str, dict[str, Any]] = {
    "aircraft_changes": {"of": "aircraft_change"},
    "changes_under_90_minutes": {"of": "aircraft_change", "under_minutes": 90},
    "changes_under_75_minutes": {"of": "aircraft_change", "under_minutes": 75},
    "rests_under_12_hours": {"of": "rest", "under_minutes": 720},
    "duties_over_11_hours": {"of": "duty", "over_minutes": 660},
    "duties_over_12_hours": {"of": "duty", "over_minutes": 720},
    "one_duty_pairings": {"of": "pairing", "duties": 1},
    "four_duty_pairings": {"of": "pairing", "duties": 4},
}
_LONG_LEG_MINUTES = 360
_BESIDE = {"of": "rest", "beside_block_over_minutes": _LONG_LEG_MINUTES}
_LONG_HAUL_COUNTS = {
    f"long_haul_rests_under_{hours}_hours": _BESIDE | {"under_minutes": 60 * hours}
    for hours in (14, 18)
}
_NUMBERS = ("five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_LEAST_DATES_PER_PATTERN = 3  # on average, in a plan that counts as regular
# A cheaper plan has less credit, so there is more room below than above. The fixed amounts give a
# small base room for a pairing or two.
_PERCENT_LESS_CREDIT, _PERCENT_MORE_CREDIT, _SPARE_HOURS = 10, 2, 25
_PERCENT_MORE_CREWS, _SPARE_CREWS = 10, 2


def limit_counts(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    """Hold the usual counts, and any of the given rules, to the plan's own numbers."""
    usual = _USUAL_COUNTS | _fitting_counts(draft, problem, costed)
    counts = {name: Count(**keys) for name, keys in usual.items()} | problem.rules.counts
    counting = Problem(problem.schedule, problem.rules.model_copy(update={"counts": counts}))
    draft.put(("counts",), {name: c.model_dump(exclude_unset=True) for name, c in counts.items()})
    for name, number in counts_of(counting, costed).items():
        count, note = counts[name], "the plan's own number"
        if count.of == "aircraft_change" and not has_aircraft(problem.schedule):
            note += "; with no aircraft given, every connection is a change"
        if count.min:
            draft.put(("counts", name, "min"), number, note)
        if count.max is not None or not count.min:
            draft.put(("counts", name, "max"), number, note)


def _fitting_counts(
    draft: Draft, problem: Problem, costed: Sequence[CostedPairing]
) -> dict[str, dict[str, Any]]:
    """Those that mean something for this fleet and plan. The draft remarks on what is left free."""
    flights = [flight for flight in problem.schedule if not flight.deadhead_only]
    counts: dict[str, dict[str, Any]] = {}
    if any(flight.block_minutes > _LONG_LEG_MINUTES for flight in flights):
        counts |= _LONG_HAUL_COUNTS
    else:
        draft.remarks.append("Rests beside a long leg are left free: no flight is over 6 hours.")
    if len({flight.pilots for flight in flights}) > 1:
        counts["mixed_complements"] = {"of": "pairing", "mixed": "pilots"}
    longest = max(len(calendar_days(problem, c.pairing.base, c.duties)) for c in costed)
    # The longest time away may touch a day more than any of the plan's pairings does.
    for days, number in enumerate(_NUMBERS[: max(longest - 3, 0)], 5):
        if days >= min(longest, 6):
            counts[f"{number}_day_pairings"] = {"of": "pairing", "days": days}
    draft.remarks.append("Time away is left free, but for the longest and the counts by days.")
    patterns = len(by_pattern(costed))
    if len(costed) >= _LEAST_DATES_PER_PATTERN * patterns:
        counts["patterns"] = {"of": "pattern"}
    elif all(count.of != "pattern" for count in problem.rules.counts.values()):
        draft.remarks.append(
            f"Patterns are left free: the plan is not regular, with {patterns:,} of them in "
            f"{counted(len(costed), 'pairing')}."
        )
    return counts


def limit_bases(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    """Keep each base's credit, and its crews on each date, near the plan's."""
    for base in problem.rules.bases:
        credits = [each.credit_minutes for each in costed if each.pairing.base == base]
        table, hours = ("bases", base), sum(credits) / 60
        draft.notes[table] = f"pairings in the plan: {len(credits):,}"
        own = f"the plan's {hours:,.1f}"
        draft.put(
            (*table, "min_credit_hours"),
            max(math.floor(hours * (100 - _PERCENT_LESS_CREDIT) / 100 - _SPARE_HOURS), 0),
            f"{own}, less {_PERCENT_LESS_CREDIT}% and {_SPARE_HOURS} hours",
        )
        draft.put(
            (*table, "max_credit_hours"),
            math.floor(hours * (100 + _PERCENT_MORE_CREDIT) / 100 + _SPARE_HOURS),
            f"{own}, plus {_PERCENT_MORE_CREDIT}% and {_SPARE_HOURS} hours",
        )
        draft.put(
            (*table, "max_crews_per_day"), _SPARE_CREWS, "on dates when the plan has none out"
        )
        dates = (*table, "max_crews_on")
        draft.notes[dates] = f"the plan's crews out, plus {_PERCENT_MORE_CREWS}% and {_SPARE_CREWS}"
        for day, crews in crews_out(problem, base, costed).items():
            most = crews * (100 + _PERCENT_MORE_CREWS) // 100 + _SPARE_CREWS
            draft.put((*dates, str(day)), most, f"the plan has {crews}")
