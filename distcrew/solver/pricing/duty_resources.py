"""Resource extension along a duty, for whatever resources and tables the rules asked for.

`model/duty_rules.py` lays them out. None of this runs unless there are some.
"""

from typing import Any

from distcrew.compiling import inline
from distcrew.solver.model.duty_rules import (
    ADD,
    ADDS_TO_PAIRING,
    BY_BLOCK,
    BY_DUTY,
    BY_FLIGHT_DUTY,
    KEEP,
    LENGTHENS_REST,
    LIMITS_DUTY,
    LIMITS_LEG,
    RAISE,
    DutyRules,
)
from distcrew.solver.model.packing import fields_within

Record = Any  # one entry of a structured array
NO_LINK, RELEASE = -1, -2  # rows of `DutyRules.by_link`
FORBIDDEN = -1  # in place of a word
_LONGEST_REST_MINUTES = 2**15 - 1


@inline
def after_leg(
    rules: DutyRules,
    case: int,
    used: int,
    link: int,
    flight: int,
    rides: bool,
    landed: int,
    block: int,
) -> int:
    """The resources after one more link and leg, or FORBIDDEN.

    `link` and `flight` are categories. The leg has `landed` this many minutes after report, with
    `block` minutes operated in all.
    """
    closed, mode = _not_counting(rules, case, landed), 1 if rides else 0
    used += (rules.by_link[link, ADD] + rules.by_leg[flight, mode, ADD]) & ~closed
    used |= (rules.by_link[link, RAISE] | rules.by_leg[flight, mode, RAISE]) & ~closed
    used &= (rules.by_link[link, KEEP] & rules.by_leg[flight, mode, KEEP]) | closed
    if fields_within(rules.guards, used, rules.limit) != rules.guards:
        return FORBIDDEN
    if rides:
        return int(used)
    if landed > rules.safe[case, BY_FLIGHT_DUTY] or block > rules.safe[case, BY_BLOCK]:
        for number in range(len(rules.tables)):
            table = rules.tables[number]
            if table.effect != LIMITS_LEG:
                break
            if (block if table.measure == BY_BLOCK else landed) > _look_up(
                rules, case, number, used
            ):
                return FORBIDDEN
    shift, mask = rules.flight_duty_shift, rules.flight_duty_mask
    return int(used & ~(mask << shift) | (landed & mask) << shift)


@inline
def finish(rules: DutyRules, case: int, used: int, minutes: int, block: int, duty: Record) -> bool:
    """Set a duty's toll and the rest that must follow it. False if it may not end like this."""
    closed = _not_counting(rules, case, minutes)
    used += rules.by_link[RELEASE, ADD] & ~closed
    used |= rules.by_link[RELEASE, RAISE] & ~closed
    used &= rules.by_link[RELEASE, KEEP] | closed
    legal, toll, rest = fields_within(rules.guards, used, rules.limit) == rules.guards, 0, 0
    for number in range(len(rules.tables)):
        table, measured = rules.tables[number], 0
        if table.effect == LIMITS_LEG:
            continue
        if table.measure == BY_DUTY:
            measured = minutes
        elif table.measure == BY_FLIGHT_DUTY:
            measured = used >> rules.flight_duty_shift & rules.flight_duty_mask
        elif table.measure == BY_BLOCK:
            measured = block
        value = _look_up(rules, case, number, used)
        if table.effect == ADDS_TO_PAIRING:
            toll |= (1 + min(measured + value, table.most)) << table.shift
        elif table.effect == LIMITS_DUTY:
            legal &= measured <= value
        elif table.effect == LENGTHENS_REST and measured > value:
            rest = max(rest, table.rest_minutes, minutes + table.beyond_duty)
    duty.toll, duty.rest_minutes = toll, min(rest, _LONGEST_REST_MINUTES)
    return legal


@inline
def _not_counting(rules: DutyRules, case: int, minutes: int) -> int:
    """The bits of the resources that don't count yet, this long after report."""
    closed = 0
    for window in range(len(rules.windows)):
        closed |= rules.windows[window] * (minutes < rules.counts_from[case, window])
    return closed


@inline
def _look_up(rules: DutyRules, case: int, number: int, used: int) -> int:
    place, table = rules.first_value[case, number], rules.tables[number]
    for at in range(table.first_axis, table.end_axis):
        axis = rules.axes[at]
        place += min(used >> axis.shift & axis.mask, axis.last) * axis.stride
    value: int = rules.values[place]
    return value
