"""The report's first section: what the plan costs, what delay it has, and how good that is."""

import math
from dataclasses import dataclass, replace
from datetime import date
from operator import itemgetter
from typing import Any, NamedTuple

from distcrew.basics.wording import counted
from distcrew.delays.figures import DelayFigures
from distcrew.files.runs.reader import RunReader
from distcrew.report.formats import NONE, change, minutes, number
from distcrew.report.shown_plans import ShownPlan
from distcrew.results.baseline import WITH_DELAY
from distcrew.results.objective import total_on
from distcrew.results.summary import BaselineSummary, Summary
from distcrew.results.words import METHOD_NAMES, NO_RECOVERY, buffers_in_words, plan_names

_MOST_DUTIES = 10
Row = dict[str, Any]  # of a table


@dataclass(frozen=True)
class Line:
    """A plan of the summary. `shown` is its place among the plans that the report holds."""

    name: str
    figures: Summary
    penalty: float
    shown: int | None
    best_at: str = NONE  # in a sweep, the penalties at which it is the best

    @property
    def cut_short(self) -> bool:
        return self.figures.stop_reason in ("time_limit", "interrupted")

    @property
    def delay(self) -> DelayFigures | None:
        """Fresh, if there is any."""
        return self.figures.fresh or self.figures.in_sample

    @property
    def total(self) -> float | None:
        """The objective, but with that delay in it."""
        figures = self.figures
        if figures.objective is None or figures.in_sample is None or self.delay is None:
            return figures.objective
        return total_on(figures, self.delay, self.penalty, figures.penalises_knock_on)


class Card(NamedTuple):
    title: str
    value: str
    unit: str = ""
    change: str = ""
    details: tuple[str, ...] = ()


class ShownOutlook(NamedTuple):
    bases: list[str]
    reserves: dict[date, dict[str, Row]]  # by day, for the bases whose crews fly on it
    duties: list[Row]  # those most at risk
    over_limit: float | None  # the mean number of duties past the regulation's limit, if it has one


def shown_outlook(run: RunReader) -> ShownOutlook | None:
    """The main plan's reserve calls and riskiest duties, or None if the run had no recovery."""
    reserves = run.tables["reserves"]
    risks = run.tables["duty_risks"]
    if reserves is None or risks is None or not len(risks):
        return None
    duties = sorted(risks.to_pylist(), key=itemgetter("time_out_chance"), reverse=True)
    at_risk = [duty for duty in duties if duty["time_out_chance"] or duty["over_limit_chance"]]
    chances = risks["over_limit_chance"].drop_null().to_pylist()
    by_day: dict[date, dict[str, Row]] = {}
    for row in reserves.sort_by("day").to_pylist():
        by_day.setdefault(row["day"], {})[row["base"]] = row
    bases = sorted(set(reserves["base"].to_pylist()))
    return ShownOutlook(bases, by_day, at_risk[:_MOST_DUTIES], sum(chances) if chances else None)


@dataclass(frozen=True)
class Answer:
    sentence: str
    cards: list[Card]
    lines: list[Line]
    main: Line
    basis: str  # of the delay in the cards and totals
    notes: list[str]
    outlook: ShownOutlook | None


def answer_of(run: RunReader, shown: list[ShownPlan]) -> Answer:
    summary = run.summary
    penalty = summary.delay_penalty
    if penalty is None:  # only a sweep has several
        penalty = summary.options.get("delay_penalty", 0)
    places = {plan.row: place for place, plan in enumerate(shown)}

    def line(name: str, figures: Summary) -> Line:
        row = run.row_of(figures)
        return Line(name, figures, penalty, None if row is None else places.get(row))

    main = Line(shown[0].name, summary, penalty, 0)
    cheapest = None
    if summary.least_cost and summary.method != "cost":
        cheapest = line(METHOD_NAMES["cost"], summary.least_cost)
    lines = [main, *filter(None, [cheapest])]
    if summary.runs:
        runs = zip(plan_names(run.rows), summary.runs, run.rows, strict=True)
        lines = [
            Line(name, figures, row["delay_penalty"], places.get(at), _best_at(row, run.rows))
            for at, (name, figures, row) in enumerate(runs)
        ]
        if cheapest and cheapest.shown is None:  # it is none of the runs' own plans
            lines.append(replace(cheapest, name=f"{cheapest.name}, at {penalty:g}"))
    elif summary.methods:
        lines = [line(METHOD_NAMES[name], each) for name, each in summary.methods.items()]
    basis = "fresh" if summary.fresh else "in-sample"
    if summary.command == "simulate":  # nothing was optimised, so nothing is in-sample
        basis = "test" if summary.fresh else "given"
    cards = _cards(main, cheapest, basis, summary.currency)
    sentence = _sentence(summary.command, main, cheapest, basis)
    if given := summary.on_given_schedule:
        sentence = _against_given(main, Line("", given, penalty, None), basis)
    if baseline := summary.baseline:
        cards.insert(1, _saving(baseline)._replace(unit=summary.currency))
        on_total = [note for note in baseline.notes if note.startswith(WITH_DELAY)]
        sentence = " ".join([baseline.notes[0], *(on_total or [sentence] * bool(main.delay))])
    notes = [NO_RECOVERY] if main.delay and main.delay.reserve_cost is None else []
    chosen = (each.figures.buffers for each in lines if each.figures.buffers)
    notes += dict.fromkeys(f"The best buffers: {buffers_in_words(each)}." for each in chosen)
    return Answer(sentence, cards, lines, main, basis, notes, shown_outlook(run))


def _best_at(row: Row, rows: list[Row]) -> str:
    """Of runs that ended with the same plan, only the first has its penalties in the frontier."""
    same = itemgetter("rules", "crew_cost", "crew_delay_minutes")
    first = next(other for other in rows if same(other) == same(row))
    low = first["penalty_from"]
    high = first["penalty_to"]
    if low is None:
        return NONE
    return f"{low:,.1f} to {high:,.1f}" if math.isfinite(high) else f"over {low:,.1f}"


def _sentence(command: str, main: Line, cheapest: Line | None, basis: str) -> str:
    cost = main.figures.crew_cost
    delay = main.delay
    subject = {
        "sweep": f"The plan for a delay penalty of {main.penalty:g}",
        "compare": f"The best plan, from the {main.figures.method} method,",
    }.get(command, "This plan")
    if delay is None:
        return f"{subject} has a crew cost of {cost:,.0f}. Its delay was not simulated."
    scenarios = f"{delay.scenarios:,} {basis} scenario{'s' * (delay.scenarios > 1)}"
    if cheapest is None or cheapest.delay is None or not cheapest.delay.crew_delay_minutes:
        return (
            f"{subject} has a crew cost of {cost:,.0f}, and its crews add "
            f"{minutes(delay.crew_delay_minutes)} minutes of delay on average over {scenarios}."
        )
    delays = delay.crew_delay_minutes, cheapest.delay.crew_delay_minutes
    return (
        f"{subject} has {_more_or_less(*delays)} crew delay than the least-cost plan on "
        f"{scenarios}, for {_more_or_less(cost, cheapest.figures.crew_cost)} crew cost."
    )


def _against_given(main: Line, given: Line, basis: str) -> str:
    assert main.delay and given.delay
    late = main.delay.knock_on_delay_minutes or 0, given.delay.knock_on_delay_minutes or 0
    return (
        f"With {counted(main.figures.changed_turns or 0, 'turn')} changed and flights moved by "
        f"{counted(main.figures.minutes_moved or 0, 'minute')} in all, this plan has "
        f"{_more_or_less(*late)} knock-on delay than the best on the given schedule, and "
        f"{_more_or_less(main.total or 0, given.total or 0)} in total, on "
        f"{counted(main.delay.scenarios, f'{basis} scenario')}."
    )


def _more_or_less(value: float, reference: float) -> str:
    signed = change(value, reference)
    return f"{signed[1:]} {'more' if value > reference else 'less'}" if signed else "no more"


def _cards(main: Line, cheapest: Line | None, basis: str, currency: str) -> list[Card]:
    def compared(title: str, value: float, other: float | None, *details: str) -> Card:
        write, unit = (minutes, "min") if title.startswith("Crew delay") else (number, currency)
        if other is None:
            return Card(title, write(value), unit, "", details)
        beside = f"Least-cost plan: {write(other)} {unit}"
        return Card(title, write(value), unit, change(value, other), (*details, beside))

    figures = main.figures
    other = cheapest.figures if cheapest else None
    cards = [compared("Crew cost", figures.crew_cost, other.crew_cost if other else None)]
    if (delay := main.delay) and main.total is not None:
        interval = delay.interval_95_minutes
        cards += [
            compared(
                f"Crew delay, {basis}" + " scenarios" * (basis != "in-sample"),
                delay.crew_delay_minutes,
                cheapest.delay.crew_delay_minutes if cheapest and cheapest.delay else None,
                "95% interval: " + (" to ".join(map(minutes, interval)) if interval else NONE),
            ),
            compared(
                "Total",
                main.total,
                cheapest.total if cheapest else None,
                f"With {'knock-on ' * figures.penalises_knock_on}delay at {main.penalty:g} a minute"
                + ", reserves" * (delay.reserve_cost is not None)
                + _charges(figures, " and"),
            ),
        ]
        if delay.reserve_cost is not None:
            rival = cheapest.delay.reserve_cost if cheapest and cheapest.delay else None
            calls = f"{delay.misconnections:,.2f} misconnections, {delay.time_outs:,.2f} time-outs"
            cards.insert(-1, compared("Reserve cost", delay.reserve_cost, rival, calls))
    if figures.method:
        cards.append(_gap(figures))
    if figures.changes and (counts := figures.changes.pairings):
        same = sum(counts.get(status, 0) for status in ("kept", "locked", "carried in"))
        details = ", ".join(f"{count:,} {status}" for status, count in counts.items())
        cards.append(Card("Pairings unchanged", number(same), details=(details,)))
    beside = (f"Least-cost plan: {other.uncovered:,}",) if other else ()
    return [*cards, Card("Flights left out", number(figures.uncovered), details=beside)]


def _charges(figures: Summary, joint: str) -> str:
    """Name what is in the plan's objective beside its crew cost and delay, if anything is."""
    charges = {
        "flights left out": figures.uncovered,
        "what the rules price": figures.count_charge,
        "the schedule's changes": figures.change_charge,
    }
    named = " and ".join(name for name, value in charges.items() if value)
    return f"{joint} the charge for {named}" if named else ""


def _saving(baseline: BaselineSummary) -> Card:
    """In the total if there are delays, and otherwise in crew cost."""
    what = "crew cost"
    cost = baseline.crew_cost
    saving = baseline.saving
    if saving is not None and baseline.total is not None:
        what = "total"
        cost = baseline.total
        saving = baseline.total_saving
    name = baseline.name
    details = [f"{name.removeprefix('the ').capitalize()}'s {what}: {cost:,.0f}"]
    if faults := len(baseline.faults):
        details.append(f"It has {counted(faults, 'fault')} under these rules")
    if saving is None:
        return Card("Against the baseline", NONE, details=("They fly different flights", *details))
    title = f"Saving on {name}" if saving >= 0 else f"Cost above {name}"
    return Card(title, number(abs(saving)), "", change(cost - saving, cost), tuple(details))


def _gap(figures: Summary) -> Card:
    for_cost = figures.method == "cost"
    proof = figures.proof
    if proof.gap is None and figures.changes and (gap := figures.changes.gap) is not None:
        return Card("Proven gap", number(gap, ".2%"), details=("With the price of the changes",))
    if proof.gap is None:
        return Card("Proven gap", NONE, details=("No lower bound was proven",))
    to = "To the least possible cost" if for_cost else "To the best total, in-sample"
    charged = _charges(figures, ", with") * for_cost
    bound = proof.lower_bound
    details = [
        to,
        "With the look-ahead" if bound is None else f"Lower bound: {bound:,.0f}{charged}",
    ]
    if figures.on_given_schedule:
        details.append("For the chosen schedule")
    if figures.method in ("bicriteria", "flight-pair", "buffer"):
        details.append("This method bounds only cost")
    return Card("Proven gap", number(proof.gap, ".2%"), details=tuple(details))
