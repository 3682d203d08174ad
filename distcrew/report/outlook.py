"""What the day will need under recovery, as the report shows it."""

from datetime import date
from operator import itemgetter
from typing import NamedTuple

from distcrew.files.runs.reader import RunReader
from distcrew.files.runs.summaries import Summary

_MOST_DUTIES = 10


class ShownOutlook(NamedTuple):
    bases: list[str]
    reserves: dict[date, dict[str, Summary]]  # by day, for the bases whose crews fly on it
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
    by_day: dict[date, dict[str, Summary]] = {}
    for row in reserves.sort_by("day").to_pylist():
        by_day.setdefault(row["day"], {})[row["base"]] = row
    bases = sorted(set(reserves["base"].to_pylist()))
    return ShownOutlook(bases, by_day, at_risk[:_MOST_DUTIES], sum(chances) if chances else None)
