"""A plan as an Excel workbook, which `read_plan` reads back.

XlsxWriter lays the workbook out, but is slow to write cells. So the rows are put in afterwards, as
SpreadsheetML (ECMA-376), and each distinct value of a column becomes XML only once. For a month of
44,000 legs that takes 0.9 seconds where XlsxWriter takes 6.4, while all workers wait.
tests/files/test_workbook.py opens the result with another library.
"""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZipFile

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from distcrew.files.duties import DutyRow, duty_rows
from distcrew.files.plans import FORMAT_VERSION, LEG_COLUMNS, leg_rows
from distcrew.files.text import FilePath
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
_STRINGS = "xl/sharedStrings.xml"
_SAMPLE_ROW = re.compile(r'<row r="2".*?</row>')
_DAY_ZERO, _MOST_CHARACTERS = datetime(1899, 12, 30), 32_767
# What XML can't hold is written as _xHHHH_, and so is the start of any text that looks like that.
_TO_ENCODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


class _SheetRows(NamedTuple):
    """What goes under a sheet's header."""

    values: Sequence[Sequence[object]]
    money_columns: Sequence[bool]


class _Styles(NamedTuple):
    text: str
    time: str
    money: str


def write_workbook(
    path: FilePath,
    problem: Problem,
    plan: Plan,
    reasons: Mapping[str, str] | None = None,
    duties: Sequence[DutyRow] | None = None,
) -> None:
    """Write the plan's legs, its pairings, the flights left out with any `reasons`, and its duties.

    Excel's times have no zone, so each is on its airport's clock.
    """
    costed = [cost_pairing(problem, pairing) for pairing in plan.pairings]
    operated = {leg.flight for each in plan.pairings for leg in each.legs if not leg.deadhead}
    left_out = [
        (f.id, f.origin, f.destination, f.departure, f.arrival, f.aircraft)
        + ((reasons.get(f.id, ""),) if reasons else ())
        for f in problem.needing_crews
        if f.id not in operated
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
            _add_sheet(book, "Duties", DutyRow._fields, duties or duty_rows(problem, plan)),
        ]
    write_bytes(path, _with_rows(layout.getvalue(), sheets))


def _pairing_row(problem: Problem, costed: CostedPairing) -> Iterator[object]:
    legs = costed.pairing.legs
    schedule = problem.schedule
    first = schedule[legs[0].flight]
    last = schedule[legs[-1].flight]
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
) -> _SheetRows:
    """Lay a sheet out for these rows, as `_with_rows` wants it."""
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
    return _SheetRows(rows, [title.endswith("cost") for title in header])


def _with_rows(layout: bytes, sheets: Sequence[_SheetRows]) -> bytes:
    """The workbook with these rows in its sheets. Times lose their zones, as Excel has none.

    In `layout` each sheet has its header, and then three blank cells, with the formats for text,
    times and money. The rows take their place.
    """
    content = io.BytesIO()
    with ZipFile(io.BytesIO(layout)) as old, ZipFile(content, "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        known = parts[_STRINGS].count("<si>")
        strings = dict[str, int]()

        def number_of(text: str) -> int:
            return strings.setdefault(text, known + len(strings))

        for number, rows in enumerate(sheets, 1):
            name = f"xl/worksheets/sheet{number}.xml"
            parts[name] = _sheet(parts[name], rows, number_of)
        # The counts are optional, and would be wrong.
        table = re.sub(r' (?:count|uniqueCount)="\d+"', "", parts[_STRINGS], count=2)
        parts[_STRINGS] = table.replace("</sst>", "".join(map(_string, strings)) + "</sst>")
        for entry in old.infolist():
            new.writestr(entry, parts[entry.filename], compresslevel=2)
    return content.getvalue()


def _sheet(layout: str, rows: _SheetRows, number_of: Callable[[str], int]) -> str:
    [sample] = _SAMPLE_ROW.findall(layout)
    styles = _Styles(*re.findall(r' s="\d+"', sample))
    labels = list(map(str, range(2, len(rows.values) + 2)))
    columns = []
    for place, values in enumerate(zip(*rows.values, strict=True)):
        cell = _cell_writer(styles, rows.money_columns[place], number_of)
        start = f'<c r="{xl_col_to_name(place)}'
        # Equal instants may be on different clocks, so they can't share a cell.
        if isinstance(values[0], datetime):
            cells = map(cell, values)
        else:
            cells = map(lru_cache(None, typed=True)(cell), values)
        columns.append([c and f"{start}{at}{c}" for at, c in zip(labels, cells, strict=True)])
    lines = (
        f'<row r="{at}">{"".join(row)}</row>' for at, *row in zip(labels, *columns, strict=True)
    )
    corner = f"{xl_col_to_name(len(rows.money_columns) - 1)}{len(labels) + 1}"
    layout = re.sub(r'(?<=<dimension ref="A1:)\w+', corner, layout, count=1)
    return layout.replace(sample, "".join(lines))


def _cell_writer(
    styles: _Styles, is_money: bool, number_of: Callable[[str], int]
) -> Callable[[object], str]:
    def cell(value: object) -> str:
        """What follows the cell's address, or nothing if it is empty."""
        if isinstance(value, str):
            return value and f'"{styles.text} t="s"><v>{number_of(value)}</v></c>'
        if isinstance(value, bool):
            return f'" t="b"><v>{value:d}</v></c>'
        if isinstance(value, datetime):
            days = (value.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1)
            return f'"{styles.time}><v>{days:.16G}</v></c>'
        return f'"{styles.money * is_money}><v>{value:.16G}</v></c>'

    return cell


def _string(text: str) -> str:
    text = _TO_ENCODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_CHARACTERS])
    return f'<si><t xml:space="preserve">{escape(text)}</t></si>'
