"""Tune the calibrated model until pushing back its delays gives what really happened.

Own delays drawn as they were observed overshoot: a real airline swaps aircraft or cancels rather
than pass on a ten-hour delay, and pushback can't. So two figures are found by simulation: how far
to shorten the longest delays, and how much of the flights' luck is shared.
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import boxcox

from distcrew.arrays import Floats
from distcrew.delays.learning.calibrated import CalibratedParameters, fit_own_delays
from distcrew.delays.learning.forecast import MOST_SHARED
from distcrew.delays.learning.history import History, own_delay
from distcrew.delays.learning.punctuality import (
    arrival_delays,
    daily_spread,
    draw_runs,
    mean_minutes_late,
)

FEWEST_DAYS_FOR_SPREAD = 14

_TAIL_START = 0.9  # the quantile of own delay below which nothing is changed
_EARLIEST_TAIL_MINUTES = 5
_TAIL_POWERS = (-1.0, 1.0)  # 1 leaves the tail as it was observed
_SHARING_FACTORS = (0.25, 4.0)
_SEED = 20070301


def fit_calibrated(history: History, min_turn_minutes: int) -> CalibratedParameters:
    flights, real = history.timetable, history.arrival_delay_minutes
    own = own_delay(history, min_turn_minutes)
    observed = fit_own_delays(flights, own)
    tail_start = max(float(np.quantile(own, _TAIL_START)), _EARLIEST_TAIL_MINUTES)
    scores, turns = observed.scores(flights), flights.turns(min_turn_minutes)

    def tuned(power: float, sharing: float) -> CalibratedParameters:
        shares = np.array([observed.day_share, observed.airport_share]) * sharing
        shares *= MOST_SHARED / max(shares.sum(), MOST_SHARED)
        curve = _shorten(np.array(observed.curve_minutes), tail_start, power)
        day_share, airport_share = shares.round(4).tolist()
        changes = {"day_share": day_share, "airport_share": airport_share}
        return observed.model_copy(update=changes | {"curve_minutes": curve.round(2).tolist()})

    @lru_cache(maxsize=1)
    def luck(sharing: float) -> Floats:
        return draw_runs(tuned(1.0, sharing).forecast_from(flights, *scores), _SEED)

    def arrivals(power: float, sharing: float) -> Floats:
        forecast = tuned(power, sharing).forecast_from(flights, *scores)
        return arrival_delays(turns, forecast.minutes(luck(sharing)))

    def best_power(sharing: float) -> float:
        goal = mean_minutes_late(real)
        return root_of(
            lambda power: mean_minutes_late(arrivals(power, sharing)) - goal, *_TAIL_POWERS
        )

    def best_sharing(power: float) -> float:
        goal = daily_spread(flights, real)
        return root_of(
            lambda sharing: daily_spread(flights, arrivals(power, sharing)) - goal,
            *_SHARING_FACTORS,
        )

    # The mean hardly depends on the sharing, so one turn back and forth settles both.
    power = best_power(1.0)
    if len(np.unique(flights.day)) < FEWEST_DAYS_FOR_SPREAD:
        return tuned(power, 1.0)
    sharing = best_sharing(power)
    return tuned(best_power(sharing), sharing)


def _shorten(minutes: Floats, start: float, power: float) -> Floats:
    """Bend the delays above `start` down, smoothly and keeping their order."""
    bent = start * (1 + boxcox(np.maximum(minutes / start, 1), power))
    return np.where(minutes > start, bent, minutes)


def root_of(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is 0, or the nearer end of the range if it never is."""
    rising = cache(rising)
    if rising(high) <= 0:
        return high
    return low if rising(low) >= 0 else float(brentq(rising, low, high, xtol=0.02))
