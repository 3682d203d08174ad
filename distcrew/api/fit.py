"""Learn a delay model from on-time records."""

from datetime import date

from distcrew.delays.learning.clocks import as_date
from distcrew.delays.learning.fitting import KINDS, fit_model
from distcrew.delays.learning.history import check_min_turn
from distcrew.delays.learning.model import DelayModel, Kind
from distcrew.errors import InputError
from distcrew.files.delay_models import write_delay_model
from distcrew.files.history import HistorySource, as_history
from distcrew.files.text import FilePath


def fit(
    history: HistorySource,
    *,
    kind: Kind = "calibrated",
    until: date | str | None = None,
    min_turn_minutes: int = 30,
    carrier: str | None = None,
    validate: bool = True,
    out: FilePath | None = None,
) -> DelayModel:
    """Fit a model of own delay to a history, or to one or more files, and save it to `out`.

    `until` is the last day to learn from; `min_turn_minutes` should be that of the rules.
    The model's `validation` compares it with the history, and scores it on the days after
    `until`. If there are none, a second fit without the last weeks is scored on those.
    `validate=False` skips all that, and gives the same model sooner.
    """
    if kind not in KINDS:
        raise InputError(f"the kind of model must be {' or '.join(KINDS)}, not {kind!r}")
    check_min_turn(min_turn_minutes)
    last_day = as_date(until, "until")
    model = fit_model(as_history(history, carrier), kind, last_day, min_turn_minutes, validate)
    if out is not None:
        write_delay_model(out, model)
    return model
