"""The disruption model: everyday delays as scores, long ones at their real length, shared luck."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from distcrew.arrays import Floats, Ints
from distcrew.delays.learning.forecast import Forecast
from distcrew.delays.learning.long_delays import SIZES, LongDelays, next_turn_term
from distcrew.delays.learning.scores import SCORES, ScoreModel, as_flown
from distcrew.delays.learning.sharing import SharedForecast, Shares
from distcrew.delays.learning.timetable import Timetable


class Drawn(NamedTuple):
    """Everyday own delays, and where a long delay takes the place of one."""

    everyday_minutes: Floats
    long: tuple[Ints, ...]  # the indices, of which the last is the flight
    exponential: Floats  # for each long delay, its size at a severity of 1


class DisruptionParameters(ScoreModel):
    kind: Literal["disruption"] = "disruption"
    long_delays: LongDelays | None
    shares: Shares

    def forecast(self, flights: Timetable) -> Forecast:
        risks, flown = Risks(self, flights), as_flown(flights)
        severity, curve = np.ones(len(flights)), np.zeros(len(SIZES))
        if long := self.long_delays:
            usual, tightness = long.severities(flights)
            severity = usual * np.exp(long.tight_turn_effect * tightness)
            curve = np.array(long.curve_minutes)

        def minutes(luck: Floats) -> Floats:
            return flown(with_long_delays(risks.draw(luck), severity, curve))

        return SharedForecast(flights, minutes, risks.late_chance, shares=self.shares)


class Risks:
    """What a model's scores say of given flights: everyday delay, and the chance of a long one."""

    def __init__(self, model: DisruptionParameters, flights: Timetable) -> None:
        self._centre, self._spread = model.scores(flights, next_turn_term(flights))
        self._curve = np.array(model.curve_minutes)
        self.late_chance = model.late_chance(self._centre, self._spread)
        self.long_chance: Floats = np.zeros(len(flights))
        if long := model.long_delays:
            start = np.interp(long.over_minutes + 0.5, self._curve, SCORES)  # minutes are whole
            self.long_chance = long.chance(ndtr((self._centre - start) / self._spread))
            self._curve = np.minimum(self._curve, long.over_minutes)
            self.late_chance = np.maximum(
                self.late_chance * (long.over_minutes > 0.5), self.long_chance
            )
        self._long_from = -ndtri(self.long_chance)

    def draw(self, luck: Floats) -> Drawn:
        """What comes of this bad luck, which has the flights along its last axis."""
        everyday = np.interp(self._centre + self._spread * luck, SCORES, self._curve)
        long = np.nonzero(luck > self._long_from)
        return Drawn(everyday, long, np.log(self.long_chance[long[-1]]) - log_ndtr(-luck[long]))


def with_long_delays(drawn: Drawn, severity: Floats, curve_minutes: Floats) -> Floats:
    minutes = drawn.everyday_minutes.copy()
    sizes = severity[drawn.long[-1]] * drawn.exponential
    minutes[drawn.long] = np.interp(sizes, SIZES, curve_minutes)
    return minutes
