"""Fit the disruption model, and place its long delays so that aircraft pass on what they did.

Drawn with no regard to the next turn, long delays are passed on too often: a real airline gives a
very late aircraft's next flights to another. Shortening them all would lose the delays that strand
crews. So they keep their lengths, and move from flights with a tight next turn to the others.
"""

import numpy as np
import pandas as pd

from distcrew.arrays import Floats
from distcrew.delays.learning.calibration import root_of
from distcrew.delays.learning.disruption import DisruptionParameters, Risks, with_long_delays
from distcrew.delays.learning.history import History, own_delay
from distcrew.delays.learning.long_delays import (
    LongDelays,
    curve_through,
    fit_long_delays,
    next_turn_term,
)
from distcrew.delays.learning.punctuality import draw_runs
from distcrew.delays.learning.scores import fit_scores
from distcrew.delays.learning.sharing import capped, fit_shares
from distcrew.delays.learning.timetable import Timetable
from distcrew.delays.pushback import Waits, push_back

# Of the variance between days: how much a whole scenario also shares. Bad days come in runs, and
# the level of a new week is not known. A few weeks of history are too few to measure it.
_PERSISTENCE = 0.2
_SERIOUS_MINUTES = 90  # delay passed on beyond this is what runs a crew out of hours
_TIGHT_TURN_EFFECTS = (-2.0, 0.0)
_SEED = 20070301


def fit_disruption(history: History, min_turn_minutes: int) -> DisruptionParameters:
    flights, own = history.timetable, own_delay(history, min_turn_minutes)
    scores, luck = fit_scores(flights, own, next_turn_term(flights))
    shares = fit_shares(flights, luck)
    long = fit_long_delays(flights, own)
    # The history is a single period, so it is simulated with no luck of the period.
    model = DisruptionParameters(
        **dict(scores), long_delays=long, shares=capped(shares | {"period": 0.0})
    )
    if long:
        long = _placed(long, model, flights, own, flights.turns(min_turn_minutes))
    period = _PERSISTENCE * _variance_between_days(flights, luck)
    changes = {"long_delays": long, "shares": capped(shares | {"period": period})}
    return model.model_copy(update=changes)


def _placed(
    long: LongDelays, model: DisruptionParameters, flights: Timetable, own: Floats, turns: Waits
) -> LongDelays:
    """With the curve, and the effect of a tight turn at which serious delay is as it was."""
    risks, (usual, tightness) = Risks(model, flights), long.severities(flights)
    drawn = risks.draw(draw_runs(model.forecast(flights), _SEED))
    long_minutes = own[own > long.over_minutes]

    def severity_and_curve(effect: float) -> tuple[Floats, Floats]:
        severity = usual * np.exp(effect * tightness)
        return severity, curve_through(long_minutes, risks.long_chance, severity)

    def serious(delays: Floats) -> float:
        return float(np.maximum(push_back(turns, delays.T) - _SERIOUS_MINUTES, 0).mean())

    goal = serious(own[np.newaxis])
    effect = root_of(
        lambda effect: serious(with_long_delays(drawn, *severity_and_curve(effect))) - goal,
        *_TIGHT_TURN_EFFECTS,
    )
    curve = np.maximum(severity_and_curve(effect)[1].round(2), long.over_minutes)
    changes = {"tight_turn_effect": round(effect, 4), "curve_minutes": curve.tolist()}
    return long.model_copy(update=changes)


def _variance_between_days(flights: Timetable, luck: Floats) -> float:
    """The share of the variance of luck that lies between days, less what chance would give."""
    day = pd.factorize(flights.day)[0]
    standard = (luck - luck.mean()) / max(luck.std(), 1e-6)
    between = np.sum(np.bincount(day, standard) ** 2 / np.bincount(day))
    return max(float(between - day.max()) / len(luck), 0.0)
