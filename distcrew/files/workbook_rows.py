"""Put rows into a workbook that XlsxWriter has laid out.

XlsxWriter takes 20 microseconds a cell, which is ten seconds for a month's plan. Here each distinct
value of a column becomes XML once. The markup is SpreadsheetML, of ECMA-376.
"""

import io
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZipFile

from xlsxwriter.utility import xl_col_to_name

_STRINGS = "xl/sharedStrings.xml"
_SAMPLE_ROW = re.compile(r'<row r="2".*?</row>')
_DAY_ZERO, _MOST_CHARACTERS = datetime(1899, 12, 30), 32_767
# What XML can't hold is written as _xHHHH_, and so is the start of any text that looks like that.
_TO_ENCODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


class Rows(NamedTuple):
    """What goes under a sheet's header."""

    values: Sequence[Sequence[object]]
    money_columns: Sequence[bool]


class _Styles(NamedTuple):
    text: str
    time: str
    money: str


def with_rows(layout: bytes, sheets: Sequence[Rows]) -> bytes:
    """The workbook with these rows in its sheets. Times lose their zones, as Excel has none.

    In `layout` each sheet has its header, and then three blank cells, with the formats for text,
    times and money. The rows take their place.
    """
    content = io.BytesIO()
    with ZipFile(io.BytesIO(layout)) as old, ZipFile(content, "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        known, strings = parts[_STRINGS].count("<si>"), dict[str, int]()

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


def _sheet(layout: str, rows: Rows, number_of: Callable[[str], int]) -> str:
    [sample] = _SAMPLE_ROW.findall(layout)
    styles = _Styles(*re.findall(r' s="\d+"', sample))
    labels, columns = list(map(str, range(2, len(rows.values) + 2))), []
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
