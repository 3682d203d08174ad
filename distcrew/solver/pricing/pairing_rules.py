"""What a pairing's label carries from duty to duty under a regulation. Less is better."""

from distcrew.compiling import inline
from distcrew.rules.regulations import (
    FAR117_WEEKLY_REST_MINUTES,
    MAX_WEEKLY_MINUTES,
    WEEK_MINUTES,
)
from distcrew.solver.model.regulation import Law
from distcrew.solver.pricing.duty_rules import ENDS_NIGHTS, TOLL_FIELDS, Record, takes_no_more_toll
from distcrew.solver.pricing.search import NOTHING_OPERATED

FATIGUE_FIELDS = [*TOLL_FIELDS, ("lacks_weekly_rest", "i1")]
# Until this long after the first report, the rest before the pairing serves as the weekly one.
_WEEKLY_REST_DUE = WEEK_MINUTES - FAR117_WEEKLY_REST_MINUTES


@inline
def set_fatigue(label: Record, lacks_weekly_rest: bool) -> None:
    label.worked = label.rest_minutes = label.night_load = 0
    label.lacks_weekly_rest = lacks_weekly_rest


@inline
def work(law: Law, before: Record, duty: Record, report: int, rests: int, label: Record) -> bool:
    """Set the label's fatigue after a duty with this report time. False if that is too much.

    Allowance that the duties left can't use is written off, so that more labels compare.
    """
    worked = before.worked + duty.worked
    nights = 0 if duty.night_load == ENDS_NIGHTS else before.night_load + duty.night_load
    overdue = before.lacks_weekly_rest & (report - before.start > _WEEKLY_REST_DUE)
    if worked > MAX_WEEKLY_MINUTES or nights > law.most_night_load:
        return False
    label.worked = max(worked, MAX_WEEKLY_MINUTES - rests * law.longest_period)
    label.night_load = max(nights, law.most_night_load - rests * law.heaviest_night)
    label.rest_minutes, label.lacks_weekly_rest = duty.rest_minutes, before.lacks_weekly_rest
    return not (overdue and duty.memory != NOTHING_OPERATED)


@inline
def sleep(before: Record, minutes: int, label: Record) -> bool:
    """Set the label's fatigue after this much rest. False if the duty before calls for more."""
    label.worked, label.night_load, label.rest_minutes = before.worked, before.night_load, 0
    label.lacks_weekly_rest = before.lacks_weekly_rest & (minutes < FAR117_WEEKLY_REST_MINUTES)
    return bool(minutes >= before.rest_minutes)


@inline
def no_more_tired(a: Record, b: Record) -> bool:
    return bool(takes_no_more_toll(a, b) & (a.lacks_weekly_rest <= b.lacks_weekly_rest))
