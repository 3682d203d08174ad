"""Which plans are undominated, and for which delay penalties each is the best (paper 5.2)."""

import math
from collections.abc import Sequence

Point = tuple[float, float]  # cost, and minutes of delay


def pareto(points: Sequence[Point]) -> list[int]:
    """The places of the Pareto-optimal points, the cheapest first. Of equal ones, the first."""
    kept: list[int] = []
    for place in sorted(range(len(points)), key=points.__getitem__):
        if not kept or points[place][1] < points[kept[-1]][1]:
            kept.append(place)
    return kept


def penalty_ranges(points: Sequence[Point]) -> dict[int, tuple[float, float]]:
    """For each point of the lower convex hull, the delay penalties at which it is the best."""

    def break_even(cheaper: int, steadier: int) -> float:
        (cost, delay), (higher_cost, lower_delay) = points[cheaper], points[steadier]
        return (higher_cost - cost) / (delay - lower_delay)

    hull: list[int] = []
    for place in pareto(points):
        while len(hull) > 1 and break_even(hull[-1], place) <= break_even(hull[-2], hull[-1]):
            hull.pop()
        hull.append(place)
    breaks = [0.0, *map(break_even, hull, hull[1:]), math.inf]
    return {place: (breaks[at], breaks[at + 1]) for at, place in enumerate(hull)}
