"""Make delay scenarios for a schedule: from a model, or from real past weeks."""

from datetime import date

from distcrew.api.inputs import as_schedule
from distcrew.delays.learning.clocks import as_date
from distcrew.delays.learning.history import check_min_turn
from distcrew.delays.learning.model import DelayModel, warn_of_unknown_airports
from distcrew.delays.learning.replay import replay_weeks
from distcrew.delays.scenarios import Scenarios
from distcrew.errors import InputError
from distcrew.files.delay_models import read_delay_model
from distcrew.files.history import HistorySource, as_history
from distcrew.files.scenarios import write_scenarios
from distcrew.files.text import FilePath
from distcrew.limits import check_scenario_count
from distcrew.problem.schedule import Schedule


def sample(
    schedule: Schedule | FilePath,
    model: DelayModel | FilePath,
    *,
    count: int,
    seed: int = 0,
    out: FilePath | None = None,
) -> Scenarios:
    """Draw `count` scenarios of own delay, and write them to `out` as CSV or Parquet.

    The same seed gives the same scenarios, and a larger count only adds more after them.
    """
    flights = as_schedule(schedule)
    if count < 1:
        raise InputError(f"count must be 1 or more, not {count:,}")
    check_scenario_count(count, len(flights))
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    fitted = as_model(model)
    warn_of_unknown_airports(fitted, flights)
    return _saved(fitted.sample(flights, range(count), seed=seed), out)


def replay(
    schedule: Schedule | FilePath,
    history: HistorySource,
    *,
    start: date | str | None = None,
    end: date | str | None = None,
    min_turn_minutes: int = 30,
    carrier: str | None = None,
    out: FilePath | None = None,
) -> Scenarios:
    """A scenario for each past week from `start` to `end`, oldest first, written to `out`.

    A flight gets the own delay of the past one on its route and weekday that left nearest its
    local time, within three hours. If there is none it gets no delay, and a warning counts those.
    """
    check_min_turn(min_turn_minutes)
    dates = as_date(start, "the first day"), as_date(end, "the last day")
    flights = as_schedule(schedule)
    scenarios = replay_weeks(flights, as_history(history, carrier), *dates, min_turn_minutes)
    return _saved(scenarios, out)


def as_model(model: DelayModel | FilePath) -> DelayModel:
    return model if isinstance(model, DelayModel) else read_delay_model(model)


def _saved(scenarios: Scenarios, out: FilePath | None) -> Scenarios:
    if out is not None:
        write_scenarios(out, scenarios)
    return scenarios
