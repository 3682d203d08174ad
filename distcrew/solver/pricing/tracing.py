"""Follow finished labels back to base, to get their legs."""

import numpy as np

from distcrew.arrays import Ints, Records
from distcrew.compiling import kernel
from distcrew.solver.model.decisions import NONE
from distcrew.solver.pricing.duties import Duties


@kernel
def trace(
    flight_at: Ints, outbound: Ints, duties: Duties, kept: Records, finished: Ints
) -> tuple[Ints, Ints]:
    """Each finished pairing's length, and rows of flight, mode and link for all their legs."""
    lengths = np.zeros(len(finished), np.int32)
    legs = np.empty((3, 0), np.int32)
    # The first pass counts the legs and the second writes them, from the last backwards.
    for writing in (False, True):
        end = 0
        for column in range(len(finished)):
            leg = end = end + lengths[column]
            label = kept[finished[column]]
            while True:
                step = duties.duty[label.duty].step
                while step != NONE:
                    link, first = duties.trail[step].link, duties.trail[step].previous == NONE
                    leg -= 1
                    if writing:
                        opening = flight_at[label.event]
                        legs[0, leg] = opening if first else outbound[link]
                        legs[1, leg] = duties.trail[step].mode
                        legs[2, leg] = label.link if first else link
                    step = duties.trail[step].previous
                if label.parent == NONE:
                    break
                label = kept[label.parent]
            lengths[column] = end - leg
        if not writing:
            leg_count = 0
            for length in lengths:  # a kernel with `sum()` imports SciPy whenever it is loaded
                leg_count += int(length)
            legs = np.empty((3, leg_count), np.int32)
    return lengths, legs
