"""A duty regulation as plain numbers, for the kernels. Times are in minutes.

A pairing under a regulation lasts a week at most, which makes each 7-day limit a plain total.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from distcrew.arrays import Ints
from distcrew.rules import regulations as law
from distcrew.rules.registry import MINUTES_PER_DAY, Rules
from distcrew.solver.model.terms import Limits

# The columns of `allowances`. Those before BLOCK are the longest flight duty period, by sectors.
MOST_SECTORS = 11  # any more have the same limit
BLOCK, UNTIL_NIGHT, FREE_SECTORS = range(MOST_SECTORS + 1, MOST_SECTORS + 4)

# EASA allows any run of night duties, but one with many sectors only alone. So that one weighs
# all that a run may, and the others weigh 1, as every night does in Part 117.
_EASA_NIGHT_LOAD = 100


class Law(NamedTuple):
    applies: bool
    by_duty: bool  # rests, nights and the week go by the whole duty, not by its flight duty period
    deadheads_are_sectors: bool
    long_deadhead_includes_flying: bool
    longest_period: int  # that counts towards the week, or 0 if no pairing can fill the week
    needs_weekly_rest: bool  # if any pairing is long enough to
    most_night_load: int  # of night duties in a row
    heaviest_night: int  # the load of one with many sectors

    @classmethod
    def of(cls, rules: Rules, limits: Limits) -> Self:
        far117, easa = rules.regulation == "far117", rules.regulation == "easa"
        period = limits.duty_minutes
        if far117:
            period = min(period - limits.release, max(map(max, law.FLIGHT_DUTY["far117"].values())))
        can_fill_week = min(limits.duties * period, limits.away_minutes) > law.MAX_WEEKLY_MINUTES
        return cls(
            far117 or easa,
            easa,
            far117 and rules.far117.deadheads_are_segments,
            rules.far117.long_deadhead_includes_flying,
            period if can_fill_week else 0,
            far117 and limits.away_minutes > law.WEEK_MINUTES - law.FAR117_WEEKLY_REST_MINUTES,
            _EASA_NIGHT_LOAD if easa else law.FAR117_NIGHTS_IN_A_ROW,
            _EASA_NIGHT_LOAD if easa else 1,
        )


def allowances(rules: Rules, limits: Limits, report_minute: Ints) -> Ints:
    """A row for each report time: what the regulation and the duty limits together allow.

    Up to FREE_SECTORS, the number of sectors makes no difference.
    """
    if rules.regulation is None:
        return np.zeros((0, FREE_SECTORS + 1), np.int32)
    by_minute = _by_minute_of_day(rules.regulation)[report_minute % MINUTES_PER_DAY]
    by_sectors, block, until_night = np.split(by_minute, [BLOCK, UNTIL_NIGHT], axis=1)
    by_sectors = np.minimum(by_sectors, limits.duty_minutes - limits.release)
    alike = by_sectors == by_sectors[:, :1]
    free = np.where(alike[:, -1], limits.duty_legs, alike.sum(axis=1) - 1)
    if rules.regulation == "easa":
        at_night = until_night[:, 0] < limits.duty_minutes
        free[at_night] = np.minimum(free[at_night], law.EASA_NIGHT_SECTORS)
    elif limits.duties <= law.FAR117_NIGHTS_IN_A_ROW:
        until_night[:] = limits.duty_minutes
    block, free = np.minimum(block, limits.duty_block), np.minimum(free, limits.duty_legs)
    return np.column_stack((by_sectors, block, until_night, free)).astype(np.int32, order="C")


@cache
def _by_minute_of_day(regulation: law.Regulation) -> Ints:
    def spread(table: Mapping[int, object]) -> Ints:
        return np.repeat(np.array(list(table.values())), np.diff([*table, MINUTES_PER_DAY]), axis=0)

    by_sectors = spread(law.FLIGHT_DUTY[regulation])
    # A duty with no sector is measured against the limit for one.
    by_sectors = np.pad(by_sectors, ((0, 0), (1, MOST_SECTORS - by_sectors.shape[1])), "edge")
    block = spread(law.FAR117_FLIGHT_TIME if regulation == "far117" else {0: MINUTES_PER_DAY})
    begins, ends = law.NIGHT[regulation]
    until_night = (begins - np.arange(MINUTES_PER_DAY)) % MINUTES_PER_DAY
    until_night[begins:ends] = 0
    return np.column_stack((by_sectors, block, until_night))
