"""The limits that every pairing has, whatever its other rules. Times are in minutes."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

_MOST_LEGS = 100  # no real duty comes near


class Limits(NamedTuple):
    """The resources that pricing always counts."""

    report: int
    release: int
    longest_connection: int  # any longer on the ground is a rest
    duty_minutes: int
    duty_block: int
    duty_legs: int
    least_rest: int
    most_rest: int
    duties: int
    away_minutes: int

    @classmethod
    def strictest(cls, asked: Iterable[Mapping[str, int]]) -> Self:
        """Join what each rule asks for, and tighten the time away to what its parts allow."""
        values = {"duty_legs": _MOST_LEGS}
        for each in asked:
            for name, value in each.items():
                stricter = max if name == "least_rest" else min
                values[name] = stricter(values.get(name, value), value)
        limits = cls(**values)
        by_parts = limits.duties * limits.duty_minutes + (limits.duties - 1) * limits.most_rest
        return limits._replace(away_minutes=min(limits.away_minutes, by_parts))

    @property
    def overhead(self) -> int:
        """The part of a duty that lies before its first departure and after its last arrival."""
        return self.report + self.release

    def within(self, span_minutes: int) -> Self:
        """The same limits for flights that span this long, without what can't fit in that time.

        Pricing keeps a table for each number of duties, so fewer make it faster.
        """
        away = min(self.away_minutes, span_minutes + self.overhead)
        layover = max(self.least_rest + self.overhead, self.longest_connection, 1)
        return self._replace(
            duty_minutes=min(self.duty_minutes, away),
            duties=min(self.duties, 1 + away // layover),
            away_minutes=away,
        )
