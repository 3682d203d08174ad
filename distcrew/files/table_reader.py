"""The one reader of tables: CSV as people and spreadsheets save it, and Parquet, packed or not."""

import csv
import difflib
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from distcrew.errors import InputError
from distcrew.files.archives import unpack
from distcrew.files.table import Table
from distcrew.files.text import FilePath, decode, read_bytes

_SEPARATORS = ",;\t|"
_MOST_TITLE_LINES = 30
_ROWS_PER_BATCH = 20_000  # Python's strings take several times the room of a column's


class Columns(NamedTuple):
    """The columns to read. `aliases` has the other headers that each may go by, best first."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    aliases: Mapping[str, Sequence[str]] = {}

    def spellings(self, column: str) -> list[str]:
        return [_plain(name) for name in (column, *self.aliases.get(column, ()))]


def read_table(path: FilePath, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the named columns, whatever their order, letter case and spacing, and no others."""
    table, *others = islice(read_tables(path, Columns(required, optional)), 2)
    if others:
        raise InputError(f"{path}: this zip file holds several tables: unpack the one you mean")
    return table


def read_tables(path: FilePath, columns: Columns) -> Iterator[Table]:
    """Read each table of a file. Only a zip file can hold more than one."""
    for source, content in unpack(str(path), read_bytes(path)):
        if content.startswith(b"PAR1"):
            yield _read_parquet(source, content, columns)
        else:
            yield _read_csv(source, decode(content, source), columns)


def _read_parquet(source: str, content: bytes, columns: Columns) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        header = file.schema_arrow.names
        headers = {name: header[at] for name, at in _locate(source, header, columns).items()}
        table = file.read(list(headers.values()))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: this Parquet file is damaged: {error}") from error
    cells = pd.DataFrame({name: table.column(own).to_pandas() for name, own in headers.items()})
    version = (table.schema.metadata or {}).get(b"format_version", b"")
    if version.isdigit() and "format_version" in columns.optional:
        cells["format_version"] = int(version)
    return Table(source, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), headers=headers)


def _read_csv(source: str, text: str, columns: Columns) -> Table:
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # StringIO takes 4 bytes a letter
    header_line, separator = _find_header(list(islice(lines, _MOST_TITLE_LINES)), columns)
    lines.seek(0)
    reader = csv.reader(
        islice(lines, header_line, None), delimiter=separator, skipinitialspace=True
    )
    batches = []
    rows: dict[int, list[str]] = {}
    number = header_line + 1
    try:
        header = next(reader)
        places = _locate(f"{source}, row {number}", header, columns)
        for row in reader:
            number += 1
            if "".join(row[len(header) :]).strip():
                raise csv.Error(f"it has {len(row)} cells, but the header has {len(header)}")
            if any(map(str.strip, row)) and row != header:
                row += [""] * (len(header) - len(row))
                rows[number] = [row[at] for at in places.values()]
            if len(rows) == _ROWS_PER_BATCH:
                batches.append(_cells(rows, list(places)))
                rows = {}
    except csv.Error as error:
        raise InputError(f"{source}, row {number}: {error}") from error
    cells = pd.concat([*batches, _cells(rows, list(places))])
    return Table(source, cells, separator, {name: header[at] for name, at in places.items()})


def _cells(rows: Mapping[int, list[str]], names: list[str]) -> pd.DataFrame:
    numbers = pd.Index(list(rows), dtype="int64")
    return pd.DataFrame(list(rows.values()), numbers, names, dtype="string[pyarrow]")


def _find_header(lines: Sequence[str], columns: Columns) -> tuple[int, str]:
    """The line and the separator that give the most of the required columns."""
    wanted = [columns.spellings(name) for name in columns.required]

    def columns_found(choice: tuple[int, str]) -> int:
        cells = {_plain(cell) for cell in lines[choice[0]].split(choice[1])}
        return sum(not cells.isdisjoint(spellings) for spellings in wanted)

    filled = (number for number, line in enumerate(lines) if line.strip())
    choices = [(number, separator) for number in filled for separator in _SEPARATORS]
    return max(choices, key=columns_found, default=(0, ","))


def _locate(where: str, header: Sequence[str], columns: Columns) -> dict[str, int]:
    names = [_plain(cell) for cell in header]
    places = {}
    for column in (*columns.required, *columns.optional):
        found = next((name for name in columns.spellings(column) if name in names), None)
        if found is not None:
            if names.count(found) > 1:
                raise InputError(f"{where}, column {column}: it appears {names.count(found)} times")
            places[column] = names.index(found)
    for column in columns.required:
        if column not in places:
            spare = {name: header[at] for at, name in enumerate(names) if at not in places.values()}
            raise InputError(
                f"{where}, column {column}: it is missing; {_hint(column, spare, columns)}"
            )
    return places


def _hint(column: str, spare_headers: Mapping[str, str], columns: Columns) -> str:
    if aliases := columns.aliases.get(column):
        return f"it may also be headed {' or '.join(aliases)}"
    if near := difflib.get_close_matches(_plain(column), spare_headers, n=1):
        return f"is {spare_headers[near[0]].strip()!r} meant for it?"
    return f"needed are {', '.join(columns.required)}"


def _plain(header: str) -> str:
    return re.sub(r'[\s_"\ufeff-]+', "", header.lower())
