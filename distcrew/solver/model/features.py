"""Features: everything about a pairing that a side row or a charge can count.

A side row is a linear function of a pairing's features. So the rows' duals add up to one price for
each feature, and pricing need not know the rows.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints, offsets
from distcrew.rules.terms import Tally, Terms
from distcrew.solver.model.blends import Blends
from distcrew.solver.model.categories import Categories

COST = 0  # the first feature: a pairing's crew cost and charges


class Features(NamedTuple):
    """Where each block of features starts in the numbering of them all."""

    credit: int  # minutes of it, by base
    pairing: int  # by base and kind: see `kinds`
    day: int  # by base, and day on which the pairing is away
    link: int  # by its category
    ride: int  # by the flight's category
    duty: int  # by its first flight's category, and the band of its length
    end: int
    day_count: int
    band_count: int
    band: Ints  # by a duty's minutes; the last holds for any more
    # Pairings are of one kind if they have the same duties from 0, days, band of time away, and
    # mixture. These are the four sizes. The last of the days holds for any more.
    kinds: tuple[int, int, int, int]
    away_band: Ints
    blends: Blends

    @property
    def edges(self) -> tuple[int, ...]:
        return self.credit, self.pairing, self.day, self.link, self.ride, self.duty, self.end

    @classmethod
    def of(
        cls, terms: Terms, base_count: int, flights: Categories, links: Categories, blends: Blends
    ) -> Self:
        limits, days, every = terms.limits, len(terms.days), list(tallies(terms))
        band = _bands((t.duty_minutes for t in every if t.duties is not None), limits.duty_minutes)
        away_band = _bands((tally.away_minutes for tally in every), limits.away_minutes)
        longest = min(max((t.day_count + 1 for t in every if t.day_count), default=0), days)
        bands, mixtures = int(band[-1]) + 1, 2 ** len(sortings(terms))
        kinds = limits.duties + 1, longest + 1, int(away_band[-1]) + 1, mixtures
        sizes = [base_count, base_count * math.prod(kinds), base_count * days]
        sizes += [len(links.example), len(flights.example), len(flights.example) * bands]
        edges = (1 + offsets(np.array(sizes))).tolist()
        return cls._make((*edges, days, bands, band, kinds, away_band, blends))


def _bands(lengths: Iterable[range], most_minutes: int) -> Ints:
    """Number the minutes so that each of these ranges has all of a number's, or none."""
    edges = {edge for minutes in lengths for edge in (minutes.start, minutes.stop)}
    edges = {edge for edge in edges if 0 < edge <= most_minutes}
    return np.searchsorted(sorted(edges), np.arange(max(edges, default=0) + 1), side="right")


def _bands_within(band: Ints, minutes: range) -> Bools:
    shortest = np.searchsorted(band, np.arange(band[-1] + 1)).tolist()
    return np.array([each in minutes for each in shortest])


def sortings(terms: Terms) -> dict[bytes, Ints]:
    """The different ways in which tallies sort the flights into classes."""
    return {t.mixing.tobytes(): t.mixing for t in tallies(terms) if t.mixing is not None}


def tallies(terms: Terms) -> Iterator[Tally]:
    yield from (row.tally for row in terms.rows)
    yield from (tally for tally, _ in terms.charges)


class Numbering(NamedTuple):
    """What turns the rules' tallies into features."""

    features: Features
    bases: Sequence[str]
    days: range
    flights: Categories
    links: Categories
    sortings: Sequence[bytes]

    def coefficients(self, tally: Tally) -> tuple[Ints, Floats]:
        """The features that the tally counts, and what it counts for a unit of each."""
        at, flights = self.features, self.flights
        named = self.bases if tally.bases is None else tally.bases
        base = np.flatnonzero([name in named for name in self.bases])[:, None]
        days = np.array([self.days.index(day) for day in tally.days], int)
        found = [
            at.pairing + base * math.prod(at.kinds) + self._kinds(tally),
            at.day + base * at.day_count + days,
        ]
        if tally.links is not None:
            found.append(at.link + np.flatnonzero(self.links.table(tally.links)))
        if tally.rides is not None:
            found.append(at.ride + np.flatnonzero(flights.table(tally.rides)))
        if tally.duties is not None:
            bands = np.flatnonzero(_bands_within(at.band, tally.duty_minutes))
            opening = np.flatnonzero(flights.table(tally.duties))[:, None]
            found.append(at.duty + opening * at.band_count + bands)
        credit = at.credit + base.ravel()[: len(base) * tally.credit_hours]
        feature = np.concatenate([credit, *(each.ravel() for each in found)])
        return feature, np.where(np.arange(len(feature)) < len(credit), 1 / 60, 1.0)

    def _kinds(self, tally: Tally) -> Ints:
        duties, days, band, mixture = np.indices(self.features.kinds)
        counted = np.isin(duties, list(tally.pairings))
        counted &= _bands_within(self.features.away_band, tally.away_minutes)[band]
        if tally.day_count:
            counted &= days == tally.day_count
        if tally.mixing is not None:
            counted &= mixture >> self.sortings.index(tally.mixing.tobytes()) & 1 == 1
        return np.flatnonzero(counted)
