"""What the day will need under recovery, as the report shows it."""

from operator import itemgetter
from typing import NamedTuple

from distcrew.files.runs.reader import RunReader
from distcrew.files.runs.summaries import Summary

_MOST_DUTIES = 10


class ShownOutlook(NamedTuple):
    reserves: list[Summary]  # a row for each base and day
    duties: list[Summary]  # those most at risk
    over_limit: float | None  # the mean number of duties past the regulation's limit, if it has one


def shown_outlook(run: RunReader) -> ShownOutlook | None:
    """The main plan's reserve calls and riskiest duties, or None if the run had no recovery."""
    reserves, risks = run.tables["reserves"], run.tables["duty_risks"]
    if reserves is None or risks is None or not len(risks):
        return None
    duties = sorted(risks.to_pylist(), key=itemgetter("time_out_chance"), reverse=True)
    at_risk = [duty for duty in duties if duty["time_out_chance"] or duty["over_limit_chance"]]
    chances = risks["over_limit_chance"].drop_null().to_pylist()
    return ShownOutlook(
        reserves.to_pylist(), at_risk[:_MOST_DUTIES], sum(chances) if chances else None
    )
