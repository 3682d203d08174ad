"""Cut a search into parts, and put them together again."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.network import Network
from distcrew.solver.pricing.duties import Duties
from distcrew.solver.pricing.search import Stretch


def stretches(network: Network, start_share: float) -> list[Stretch]:
    """Overlapping stretches of time, such that every pairing lies in one of them.

    A stretch's pairings go on starting for about `start_share` of the longest pairing's duration.
    The stretches depend on the problem alone, not on the workers.
    """
    departure, away = network.timeline.departure, network.limits.away_minutes
    span = int(departure[network.flight_count - 1] - departure[0])
    count = max(round(span / (away * start_share)), 1)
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
