"""A plan as an Excel workbook, which `read_plan` reads back."""

import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import xlsxwriter

from distcrew.files.plans import FORMAT_VERSION, LEG_COLUMNS, leg_rows
from distcrew.files.text import FilePath
from distcrew.files.workbook_rows import Rows, with_rows
from distcrew.files.writing import write_bytes
from distcrew.problem.plan import Plan
from distcrew.rules.costing import CostedPairing, Duty, cost_pairing
from distcrew.rules.problem import Problem

_PAIRING_COLUMNS = (
    *("pairing", "base", "route", "report", "release", "duties", "legs", "deadheads"),
    *("block_minutes", "credit_minutes", "away_minutes", "cost"),
)
_LEFT_OUT_COLUMNS = ("flight", "origin", "destination", "departure", "arrival", "aircraft")
_CREATED = datetime(2000, 1, 1)  # so that the same plan gives the same bytes
_ROWS_THAT_SET_WIDTHS, _WIDEST = 200, 60


def write_workbook(
    path: FilePath, problem: Problem, plan: Plan, reasons: Mapping[str, str] | None = None
) -> None:
    """Write the plan's legs, its pairings, and the flights left out with any `reasons` for that.

    Excel's times have no zone, so each is on its airport's clock.
    """
    costed = [cost_pairing(problem, pairing) for pairing in plan.pairings]
    operated = {leg.flight for each in plan.pairings for leg in each.legs if not leg.deadhead}
    left_out = [
        (f.id, f.origin, f.destination, f.departure, f.arrival, f.aircraft)
        + ((reasons.get(f.id, ""),) if reasons else ())
        for f in problem.schedule
        if not f.deadhead_only and f.id not in operated
    ]
    legs = [row for each in costed for row in leg_rows(problem, each)]
    pairings = [tuple(_pairing_row(problem, each)) for each in costed]
    layout = io.BytesIO()
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        book.set_properties({"title": "Crew pairings", "created": _CREATED})
        book.set_custom_property("format_version", FORMAT_VERSION)
        sheets = [
            _add_sheet(book, "Legs", LEG_COLUMNS, legs),
            _add_sheet(book, "Pairings", _PAIRING_COLUMNS, pairings),
            _add_sheet(book, "Left out", _LEFT_OUT_COLUMNS + ("reason",) * bool(reasons), left_out),
        ]
    write_bytes(path, with_rows(layout.getvalue(), sheets))


def _pairing_row(problem: Problem, costed: CostedPairing) -> Iterator[object]:
    legs, schedule = costed.pairing.legs, problem.schedule
    first, last = schedule[legs[0].flight], schedule[legs[-1].flight]
    report = first.departure - timedelta(minutes=problem.rules.duty.report_minutes)
    # Counted from the report, since in a repeating schedule the last leg may be dated before it.
    release = (report + timedelta(minutes=costed.away_minutes)).astimezone(last.arrival.tzinfo)
    yield from (costed.pairing.name, costed.pairing.base, " / ".join(map(_route, costed.duties)))
    yield from (report, release, len(costed.duties), len(legs), sum(leg.deadhead for leg in legs))
    yield sum(duty.block_minutes for duty in costed.duties)
    yield from (round(costed.credit_minutes, 2), costed.away_minutes, round(costed.cost, 2))


def _route(duty: Duty) -> str:
    """Its airports, as in BOS-JFK~LGA-ORD, where the crew goes from JFK to LGA by road."""
    route = here = duty.flights[0].origin
    for flight in duty.flights:
        route += f"~{flight.origin}" * (flight.origin != here) + f"-{flight.destination}"
        here = flight.destination
    return route


def _add_sheet(
    book: Any, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]
) -> Rows:
    """Lay a sheet out for these rows, as `with_rows` wants it."""
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, header, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A:Z"})
    # Formatted as text, a cell doesn't turn into a formula or a number even when it is edited.
    for column, pattern in enumerate(("@", "yyyy-mm-dd hh:mm", "#,##0.00")):
        sheet.write_blank(1, column, None, book.add_format({"num_format": pattern}))
    for column, title in enumerate(header):
        cells = (row[column] for row in rows[:_ROWS_THAT_SET_WIDTHS])
        shown = (16 if isinstance(cell, datetime) else len(str(cell)) for cell in cells)
        sheet.set_column(column, column, min(max([len(title) + 1, *shown]) + 2, _WIDEST))
    return Rows(rows, [title.endswith("cost") for title in header])
