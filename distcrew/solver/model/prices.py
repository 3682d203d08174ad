"""The prices that pricing works with: a pairing's pay, and charges on links and on legs."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from distcrew.basics.arrays import Floats, Ints
from distcrew.solver.model.rulebook import Rulebook


class Pay(NamedTuple):
    """What one base's pairings cost. In pricing, the duals of the side rows are part of it."""

    per_credit_minute: float  # below 0 where a base is short of credit
    per_minute_away: float
    cost_weight: float  # multiplies the cost of a rest and of a closing transfer
    per_deadhead: float
    deadhead_credit: float
    duty_rig: float
    trip_rig: float
    min_duty_credit: float
    guarantee_per_duty: float  # at most one of these two is above 0
    guarantee_per_day: float
    grace_minutes: int
    floors: int  # under a pairing's credit: 1 for the trip rig, or 2 with a guarantee
    # A pairing pays for its kind in three parts, of which the last two are never below 0:
    by_duties: Floats  # the least for a pairing with this many
    by_blend: Floats  # the least more for one that has come to this blend
    by_kind: Floats  # the rest, with the axes of `Features.kinds`
    before_day: Floats  # for being away on every earlier day; a pairing pays the difference of two
    # These three are the same for every base.
    by_link: Floats  # by its category
    by_ride: Floats  # by the flight's category, beside `per_deadhead`
    by_duty: Floats  # by its first flight's category, and the band of its length

    @classmethod
    def by_base(cls, book: Rulebook, weight: float = 1, worth: Floats | None = None) -> list[Self]:
        """The rules' costs and charges times `weight`, less what each feature is `worth`."""
        at, rates, floor, weight = book.features, book.rates, book.credit_floor, float(weight)
        price = weight * book.charges - (0 if worth is None else worth)
        credit, kinds, days, links, rides, lengths = (
            price[first:end] for first, end in pairwise(at.edges)
        )
        before_day = np.zeros((len(book.bases), at.day_count + 1))
        before_day[:, 1:] = np.cumsum(days.reshape(len(book.bases), -1), axis=1)
        shared = links + weight * book.link_cost, rides, lengths.reshape(-1, at.band_count)
        return [
            cls(
                weight * rates.per_credit_minute + float(credit[base]),
                weight * rates.per_minute_away,
                weight,
                weight * rates.per_deadhead,
                rates.deadhead_credit,
                rates.duty_rig,
                rates.trip_rig,
                rates.min_duty_credit,
                float(floor.per_duty),
                float(floor.per_day),
                int(floor.grace_minutes),
                2 if floor.per_duty or floor.per_day else 1,
                *_in_parts(kinds.reshape(-1, *at.kinds)[base], at.blends.mixture),
                before_day[base],
                *shared,
            )
            for base in range(len(book.bases))
        ]


def _in_parts(by_kind: Floats, mixture: Ints) -> tuple[Floats, Floats, Floats]:
    """Split a price so that a label pays as much of it as it can before its pairing ends."""
    by_duties = by_kind.min(axis=(1, 2, 3))
    more = by_kind - by_duties[:, None, None, None]
    each = np.arange(by_kind.shape[3])
    can_become = each[:, None] & each == each[:, None]
    by_mixture = np.where(can_become, more.min(axis=(0, 1, 2)), np.inf).min(axis=1)
    return by_duties, by_mixture[mixture], more - by_mixture


class OnDutyPrices(NamedTuple):
    """A charge of 0 or more for operating a flight, by how long the crew has been on duty.

    The axes of `table` are the flight, whether the crew's leg before it in this duty was on the
    same aircraft, and the band: the minutes from report to departure over `band_minutes`, rounded
    down. The last band holds for any more.
    """

    band_minutes: int
    table: Floats


class LinkPrices(NamedTuple):
    """A charge of 0 or more on each link, by what the crew does on the outbound flight.

    A link into a pairing's last leg is free if that is a deadhead. `on_duty`, if there is one, is
    charged as well, on every operated leg.
    """

    operated: Floats
    deadheaded: Floats
    on_duty: OnDutyPrices | None = None

    @classmethod
    def free(cls, link_count: int) -> Self:
        return cls(np.zeros(link_count), np.zeros(link_count))

    def subset(self, flights: Ints, links: Ints) -> Self:
        """The prices for a part of the network."""
        on_duty = self.on_duty and self.on_duty._replace(table=self.on_duty.table[flights])
        return type(self)(self.operated[links], self.deadheaded[links], on_duty)

    @property
    def dearest_leg(self) -> float:
        """The most that one leg and the link into it can be charged."""
        link = max(self.operated.max(initial=0), self.deadheaded.max(initial=0))
        return float(link + (self.on_duty.table.max(initial=0) if self.on_duty else 0))
