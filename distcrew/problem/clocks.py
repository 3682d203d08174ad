"""A base's clock, on which report times, nights and calendar days are read."""

from bisect import bisect
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from distcrew.problem.schedule import Schedule


class BaseClock:
    """That of the named time zone, or else of the schedule's own times at the base."""

    def __init__(self, schedule: Schedule, base: str, time_zone: str | None) -> None:
        self._zone = ZoneInfo(time_zone) if time_zone else None
        seen = {f.arrival_minute: f.arrival for f in schedule if f.destination == base}
        seen |= {f.departure_minute: f.departure for f in schedule if f.origin == base}
        self._minutes = sorted(seen)
        self._offsets = [_offset_minutes(seen[minute]) for minute in self._minutes]

    def offset_minutes(self, minute: int) -> int:
        """How far the clock is ahead of UTC at this minute after the Unix epoch."""
        if self._zone:
            return _offset_minutes(datetime.fromtimestamp(60 * minute, UTC).astimezone(self._zone))
        if not self._minutes:
            return 0
        # Summer time may begin or end within the schedule, so the nearest flight decides.
        after = min(bisect(self._minutes, minute), len(self._minutes) - 1)
        nearest = min(max(after - 1, 0), after, key=lambda at: abs(self._minutes[at] - minute))
        return self._offsets[nearest]


def _offset_minutes(time: datetime) -> int:
    return (time.utcoffset() or timedelta()) // timedelta(minutes=1)
