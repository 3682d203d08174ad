"""Cut a search into parts, and put them together again."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.network import Network
from distcrew.solver.pricing.duties import Duties
from distcrew.solver.pricing.search import Stretch

# How long a stretch's pairings go on starting, as a share of the longest pairing. Each stretch has
# its own backward pass, which matters more in a search that is otherwise quick.
_FULL_STARTS, _PARTIAL_STARTS = 0.3, 2.0


def stretches(network: Network, is_full: bool) -> list[Stretch]:
    """Every pairing lies in one of these. They depend on the problem alone, not on the workers."""
    departure, away = network.timeline.departure, network.limits.away_minutes
    span = int(departure[network.flight_count - 1] - departure[0])
    count = max(round(span / (away * (_FULL_STARTS if is_full else _PARTIAL_STARTS))), 1)
    edges = np.unique(np.linspace(0, network.flight_count, count + 1).astype(int)).tolist()
    return [
        Stretch(first, end, int(np.searchsorted(departure, departure[end - 1] + away)))
        for first, end in pairwise(edges)
    ]


def joined(parts: Sequence[Duties]) -> Duties:
    """The duties for consecutive ranges of first flights, as if one search had found them all."""
    first = np.sum([part.first for part in parts], axis=0)
    duty = np.empty(first[-1], parts[0].duty.dtype)
    trail = np.empty(sum(len(part.trail) for part in parts), parts[0].trail.dtype)
    duties = steps = 0
    for part in parts:
        own_duty, own_trail = duty[duties:][: len(part.duty)], trail[steps:][: len(part.trail)]
        # As bytes, since numpy copies records field by field.
        own_duty.view(np.uint8)[:] = part.duty.view(np.uint8)
        own_trail.view(np.uint8)[:] = part.trail.view(np.uint8)
        own_duty["step"] += steps
        own_trail["previous"] += (own_trail["previous"] != NONE) * np.int32(steps)
        duties, steps = duties + len(own_duty), steps + len(own_trail)
    return Duties(first, duty, trail)
