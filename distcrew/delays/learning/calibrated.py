"""The calibrated model: signed own delays with the history's own shape, and shared bad days.

A flight's score is normal, with a centre and a spread that regressions predict. A rising curve
turns scores into minutes, so no formula is assumed for the tail or for time made up.
"""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtr, ndtri

from distcrew.arrays import Floats, Ints, Records
from distcrew.delays.learning.forecast import Forecast, airport_days
from distcrew.delays.learning.history import MOST_MADE_UP
from distcrew.delays.learning.shrinkage import ShrunkRegression
from distcrew.delays.learning.terms import (
    Effects,
    Saved,
    Term,
    category,
    design,
    hours_and_airports,
    predict,
    slope,
)
from distcrew.delays.learning.timetable import WEEKDAYS, Timetable
from distcrew.problem.clocks import MINUTES_PER_DAY

MOST_SHARED = 0.9  # of the variance of a flight's luck

_SCORES = np.linspace(-5, 5, 201)
_LEAST_SPREAD = 0.2
_FLIGHTS_FOR_CURVE = 50_000
_MOST_PADDING_MINUTES = 30
_TURN_BANDS = (0, 25, 30, 35, 40, 50, 60, 90, 240)  # where each starts, in minutes on the ground
_DAY_PARTS = np.array([f" {hour:02}-{hour + 3:02}" for hour in range(0, 24, 3)], dtype=object)
_Share = Annotated[float, Field(ge=0, le=1)]


class CalibratedParameters(Saved):
    kind: Literal["calibrated"] = "calibrated"
    centre: Effects
    spread: Effects
    usual_block_minutes: dict[str, float]
    # The own delay at evenly spaced scores from -5 to 5.
    curve_minutes: Annotated[list[float], Field(min_length=len(_SCORES), max_length=len(_SCORES))]
    day_share: _Share
    airport_share: _Share

    def model_post_init(self, _: object) -> None:
        if (np.diff(self.curve_minutes) < 0).any():
            raise ValueError("curve_minutes must never fall")
        if self.day_share + self.airport_share >= 1:
            raise ValueError("day_share and airport_share must add up to less than 1")

    def forecast(self, flights: Timetable) -> Forecast:
        return self.forecast_from(flights, *self.scores(flights))

    def scores(self, flights: Timetable) -> tuple[Floats, Floats]:
        """The centre and the spread of each flight's score."""
        terms = _terms(flights, self.usual_block_minutes)
        return predict(self.centre, terms), np.maximum(predict(self.spread, terms), _LEAST_SPREAD)

    def forecast_from(self, flights: Timetable, centre: Floats, spread: Floats) -> Forecast:
        curve = np.array(self.curve_minutes)
        earliest = -MOST_MADE_UP * flights.block_minutes

        def minutes(luck: Floats) -> Floats:
            delay = np.interp(centre + spread * luck, _SCORES, curve)
            return np.asarray(np.maximum(delay, earliest).round())

        # Half a minute is where a delay starts to round to late.
        on_time = np.interp(0.5, curve, _SCORES, left=-np.inf, right=np.inf)
        late_chance = ndtr((centre - on_time) / spread)
        return Forecast(flights, minutes, late_chance, self.day_share, self.airport_share)


def fit_own_delays(flights: Timetable, own_delay: Floats) -> CalibratedParameters:
    """The model that describes own delays best, before it is calibrated to pushback."""
    usual_blocks = pd.Series(flights.block_minutes).groupby(flights.route).mean().round(1)
    usual = {str(route): minutes for route, minutes in usual_blocks.items()}
    terms = _terms(flights, usual)
    # Each date gets an effect, and loses it afterwards, so that a storm isn't put down to its
    # weekday.
    columns = design(terms | {"date": category(flights.day)})

    regression = ShrunkRegression(columns)

    def regress(outcome: Floats) -> Effects:
        effects = columns.effects(regression.fit(outcome))
        del effects["date"]
        return effects

    score = ndtri((pd.Series(own_delay).rank().to_numpy() - 0.5) / len(own_delay))
    centre_effects = regress(score)
    centre = predict(centre_effects, terms)
    # A normal's deviation is this multiple of its mean distance from the centre.
    spread_effects = regress(np.abs(score - centre) * np.sqrt(np.pi / 2))
    spread = np.maximum(predict(spread_effects, terms), _LEAST_SPREAD)

    day_share, airport_share = _shares(flights, (score - centre) / spread)
    # The share of flights that the model puts below each score gets the delay of that rank.
    some = slice(None, None, 1 + len(flights) // _FLIGHTS_FOR_CURVE)
    below = [ndtr((knot - centre[some]) / spread[some]).mean() for knot in _SCORES]
    return CalibratedParameters(
        centre=centre_effects,
        spread=spread_effects,
        usual_block_minutes=usual,
        curve_minutes=np.quantile(own_delay, below).round(2).tolist(),
        day_share=day_share,
        airport_share=airport_share,
    )


def _terms(flights: Timetable, usual_block_minutes: dict[str, float]) -> dict[str, Term]:
    usual = pd.Series(flights.route).map(usual_block_minutes).to_numpy(np.float64)
    padding = np.nan_to_num(flights.block_minutes - usual)
    # Delay builds up through an operating day, which starts at about four in the morning.
    through_day = (flights.local_departure - 4 * 60) % MINUTES_PER_DAY / MINUTES_PER_DAY
    return hours_and_airports(flights) | {
        "origin_time": category(flights.origin + _DAY_PARTS[flights.local_departure // 180 % 8]),
        "destination_time": category(
            flights.destination + _DAY_PARTS[flights.local_arrival // 180 % 8]
        ),
        "through_day": slope(2 * through_day - 1),
        "weekday": category(np.array(WEEKDAYS, dtype=object)[flights.weekday]),
        "route": category(flights.route),
        "turn": category(_turn_bands(flights)),
        "log_block_hours": slope(np.log(flights.block_minutes / 60)),
        "padding_hours": slope(padding.clip(-_MOST_PADDING_MINUTES, _MOST_PADDING_MINUTES) / 60),
    }


def _turn_bands(flights: Timetable) -> Records:
    """How long the aircraft was to stand before each flight. Real turns are not all alike."""
    names = np.array(["break", *(f"from {start}" for start in _TURN_BANDS)], dtype=object)
    bands: Records = names[np.digitize(flights.ground_minutes, _TURN_BANDS)]
    bands[flights.previous < 0] = names[-1]
    bands[flights.aircraft == ""] = "unknown"
    return bands


def _shares(flights: Timetable, luck: Floats) -> tuple[float, float]:
    """Split the variance of the flights' luck into the day's share and the airports'.

    They come from a regression, over all pairs of flights on one day, of the product of their
    luck on how many airports they have in common. At a hub most pairs have one.
    """
    standard = (luck - luck.mean()) / max(luck.std(), 1e-6)
    ends = airport_days(flights)
    pairs, products = _pairs(standard, flights.day)
    sharing, sharing_products = _pairs(np.tile(standard, 2), ends.ravel())
    sharing_both, _ = _pairs(standard, ends.min(axis=0) * (ends.max() + 1) + ends.max(axis=0))
    moments = [[pairs, sharing], [sharing, sharing + 2 * sharing_both]]
    each_airport = np.linalg.lstsq(moments, [products, sharing_products])[0][1]
    airports = float(np.clip(2 * each_airport, 0, MOST_SHARED))
    day = (products - sharing * airports / 2) / max(pairs, 1)
    return float(np.clip(day, 0, MOST_SHARED - airports)), airports


def _pairs(luck: Floats, group: Ints) -> tuple[float, float]:
    """Count the pairs of flights in the same group, and sum the products of their luck."""
    code = pd.factorize(group)[0]
    count, total = np.bincount(code), np.bincount(code, luck)
    return float(count @ (count - 1)) / 2, float(total @ total - luck @ luck) / 2
