"""Smoothing takes noise out of a sample of scenarios, and leaves what is real in it."""

import numpy as np
import pytest
from small_cases import flight

from distcrew import Scenarios, Schedule
from distcrew.delays.recovery.smoothing import SmoothingParams, smoothed

FLIGHTS, LONG_MINUTES = 240, 150
SCHEDULE = Schedule(
    flight(str(n), ["AB", "BA"][n % 2], 360 + 60 * (n // 2 % 12) + 1440 * (n // 24))
    for n in range(FLIGHTS)
)


def sample(count=100):
    """Every flight has the same law: late 4 times in 10, and over `LONG_MINUTES` in 2 of 100."""
    rng, shape = np.random.default_rng(0), (count, FLIGHTS)
    return np.where(rng.random(shape) < 0.4, rng.exponential(50, shape), -5.0)


def smooth(delays, probability=None):
    given = Scenarios([f.id for f in SCHEDULE], delays, probability)
    return smoothed(given, SCHEDULE, SmoothingParams(), seed=0)


def long_chance(scenarios):
    return scenarios.probability @ (scenarios.delay_minutes > LONG_MINUTES)


def test_like_flights_get_the_same_chance_of_a_long_delay():
    delays = sample()
    before, after = (delays > LONG_MINUTES).mean(axis=0), long_chance(smooth(delays))
    assert after.mean() == pytest.approx(before.mean(), rel=0.02)
    assert after.std() < before.std() / 3


def test_an_airport_that_is_worse_stays_so():
    delays = sample()
    delays[:, ::2] *= 2
    chance = long_chance(smooth(delays))
    assert chance[::2].mean() == pytest.approx(0.4 * np.exp(-1.5), rel=0.1)
    assert chance[1::2].mean() == pytest.approx(0.4 * np.exp(-3), rel=0.2)


def test_a_flight_unlike_all_others_keeps_its_own_delays():
    delays = sample()
    delays[:, 0], delays[:, 1] = 0, 45
    delays[:, 2] += 40
    made = smooth(delays).delay_minutes.reshape(-1, *delays.shape)
    assert (made[:, :, :3] == delays[:, :3]).all()
    assert (made[1:, :, 3:] != delays[:, 3:]).any()


def test_tails_that_really_differ_are_kept_where_means_are_equal():
    rng, is_steady = np.random.default_rng(1), np.arange(FLIGHTS) % 7 < 3
    rare = (rng.random((100, FLIGHTS)) < 0.1) * 200.0
    chance = long_chance(smooth(np.where(is_steady, rng.uniform(0, 40, rare.shape), rare)))
    assert chance[is_steady].mean() < 0.02
    assert chance[~is_steady].mean() > 0.085


def test_flights_that_are_late_together_stay_so():
    delays = sample()
    delays[:5, ::2] += 300  # five storms at one airport
    delays[5:10, 1::2] += 300  # and five at the other
    made = smooth(delays)
    long = made.delay_minutes > 250
    assert made.probability @ (long[:, ::2].mean(axis=1) > 0.9) == pytest.approx(0.05)
    assert made.probability @ (long[:, 0] & long[:, 1]) < 0.005


def test_probabilities_count_and_time_made_up_stays():
    delays, weights = sample(), np.ones(100)
    delays[:10] += 400
    weights[:10], weights[0] = 0.1, 0
    made, probability = smooth(delays, weights), weights / weights.sum()
    for minutes in (-1, LONG_MINUTES, 390):
        share = made.probability @ (made.delay_minutes > minutes).mean(axis=1)
        assert share == pytest.approx(probability @ (delays > minutes).mean(axis=1), rel=0.1)


def test_what_is_no_small_sample_is_not_smoothed():
    assert smooth(sample(9)) is None
    assert smooth(sample(501)) is None
    assert smooth(sample(), [1000] + [1] * 99) is None
    assert smooth(sample() * (np.arange(FLIGHTS) < 20)) is None
    assert smooth(np.zeros((100, FLIGHTS))) is None
