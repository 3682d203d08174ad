"""Cut a search into parts: duties by their first events, and pairings by stretches of time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distcrew.solver.model.network import Network
from distcrew.solver.pricing.duties import Duties
from distcrew.solver.pricing.search import Stretch


class Piece(NamedTuple):
    """Consecutive events of the timeline, and a part of the duties that has all of theirs."""

    duties: Duties
    first: int
    end: int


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


def spans(first_event: int, end_event: int, stretch: Stretch, period: int) -> list[tuple[int, int]]:
    """Where these events of the first period lie in the stretch, which can reach into the next."""
    if end_event - first_event == period:
        return [(stretch.first, stretch.end)]
    both = (first_event, end_event), (first_event + period, end_event + period)
    inside = ((max(first, stretch.first), min(end, stretch.end)) for first, end in both)
    return [(first, end) for first, end in inside if first < end]


def pieces(parts: Sequence[Duties], stretch: Stretch, period: int) -> list[Piece]:
    """The stretch from its first event to its last. A period has one event for each flight.

    The parts are searched where they lie, since joining them would copy hundreds of megabytes.
    """
    found = (
        Piece(part, *span)
        for part in parts
        for span in spans(part.first_event, part.end_event, stretch, period)
    )
    return sorted(found, key=lambda piece: piece.first)
