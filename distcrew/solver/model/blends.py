"""Blends: which classes of flight a crew has operated so far, for tallies of mixed pairings.

Such a tally sorts the flights into classes, and counts the pairings that operate more than one. A
*blend* has, for each way of sorting, no class yet, one class, or several. It is a label's state in
a finite automaton, and blend 0 is that of a crew that has operated nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from distcrew.basics.arrays import Ints
from distcrew.errors import InputError

_SEVERAL = -1
_MOST_BLENDS = 2000


class Blends(NamedTuple):
    joined: Ints  # by two blends: that of a crew with both
    mixture: Ints  # by blend: a bit for each sorting in which it has several classes


def blends_of(sortings: Sequence[Ints], flight_count: int) -> tuple[Blends, Ints]:
    """Every blend that these flights can make, and that of each flight alone."""
    classes = np.column_stack([np.zeros(flight_count, int), *(each + 1 for each in sortings)])
    blends = np.unique(np.vstack([0 * classes[:1], classes]), axis=0)
    while True:
        if len(blends) > _MOST_BLENDS:
            raise InputError("the columns that the counts have as `mixed` hold too many values")
        one, two = blends[:, None], blends[None, :]
        both = np.where((one == 0) | (one == two), two, np.where(two == 0, one, _SEVERAL))
        listed = np.vstack([both.reshape(-1, blends.shape[1]), classes])
        found, number = np.unique(listed.astype(np.uint16), axis=0, return_inverse=True)
        if len(found) == len(blends) and np.array_equal(found.astype(np.int16), blends):
            break
        blends = found.astype(np.int16)
    number, pairs = number.ravel().astype(np.int16), len(blends) ** 2
    mixture = ((blends[:, 1:] == _SEVERAL) << np.arange(len(sortings))).sum(axis=1)
    return Blends(number[:pairs].reshape(len(blends), -1), mixture), number[pairs:]
