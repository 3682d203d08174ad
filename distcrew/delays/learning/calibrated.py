"""The calibrated model: signed own delays with the history's own shape, and shared bad days."""

from typing import Literal

import numpy as np
import pandas as pd

from distcrew.arrays import Floats, Ints
from distcrew.delays.learning.forecast import MOST_SHARED, Forecast, Share, airport_days
from distcrew.delays.learning.scores import SCORES, ScoreModel, as_flown, fit_scores
from distcrew.delays.learning.timetable import Timetable


class CalibratedParameters(ScoreModel):
    kind: Literal["calibrated"] = "calibrated"
    day_share: Share
    airport_share: Share

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.day_share + self.airport_share >= 1:
            raise ValueError("day_share and airport_share must add up to less than 1")

    def forecast(self, flights: Timetable) -> Forecast:
        return self.forecast_from(flights, *self.scores(flights))

    def forecast_from(self, flights: Timetable, centre: Floats, spread: Floats) -> Forecast:
        curve, flown = np.array(self.curve_minutes), as_flown(flights)

        def minutes(luck: Floats) -> Floats:
            return flown(np.interp(centre + spread * luck, SCORES, curve))

        late_chance = self.late_chance(centre, spread)
        return Forecast(flights, minutes, late_chance, self.day_share, self.airport_share)


def fit_own_delays(flights: Timetable, own_delay: Floats) -> CalibratedParameters:
    """The model that describes own delays best, before it is calibrated to pushback."""
    scores, luck = fit_scores(flights, own_delay)
    day_share, airport_share = _shares(flights, luck)
    return CalibratedParameters(**dict(scores), day_share=day_share, airport_share=airport_share)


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
