"""The whole product on a synthetic airline: from history to model to scenarios to plan."""

from pathlib import Path

from distcrew.api.delays import Delays
from distcrew.api.quick_fit import quick_fit
from distcrew.api.solve import solve
from distcrew.control import Listener, Progress
from distcrew.example.airline import example_rules, example_schedule
from distcrew.example.history import example_history
from distcrew.files.delay_models import write_delay_model
from distcrew.files.rules import write_rules
from distcrew.files.scenarios import write_scenarios
from distcrew.files.schedules import write_schedule
from distcrew.files.text import FilePath
from distcrew.results.result import Result

_SCENARIOS, _FRESH_SCENARIOS = 100, 1000


def demo(
    *,
    workers: int | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    progress: Listener | None = None,
) -> Result:
    """Plan a robust week for a made-up New Zealand airline of 442 flights, like the paper's.

    Parameters
    ----------
    workers, overwrite, progress
        As for `solve`.
    out
        The folder for the run's files. It also gets the inputs, in `synthetic-inputs`.

    Returns
    -------
    Result
        The stochastic method's plan, beside the cheapest.

    Raises
    ------
    InputError
        If `out` can't be used.
    """
    if progress:
        progress(Progress("learning delays from 82 synthetic weeks", 0))
    schedule, rules = example_schedule(), example_rules()
    model = quick_fit(example_history(), rules.schedule.min_turn_minutes)
    fresh = model.sample(schedule, range(_SCENARIOS, _SCENARIOS + _FRESH_SCENARIOS))
    delays = Delays(model=model, count=_SCENARIOS, test_scenarios=fresh)
    result = solve(
        schedule, rules, delays, workers=workers, out=out, overwrite=overwrite, progress=progress
    )
    if out is not None:
        inputs = Path(out) / "synthetic-inputs"
        write_schedule(inputs / "schedule.csv", schedule)
        write_rules(inputs / "rules.toml", rules)
        write_scenarios(inputs / "scenarios.parquet", model.sample(schedule, range(_SCENARIOS)))
        write_delay_model(inputs / "delay-model.json", model)
    return result
