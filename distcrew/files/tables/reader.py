"""The one reader of tables: CSV as people save it, workbooks and Parquet, packed or not."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from distcrew.errors import InputError
from distcrew.files.input_file import InputFile, as_input_file
from distcrew.files.tables.archives import is_workbook, unpack
from distcrew.files.tables.headers import Columns, locate
from distcrew.files.tables.table import MOST_TITLE_ROWS, Table
from distcrew.files.text import FilePath, decode, read_bytes

_SEPARATORS = ",;\t|"
_ROWS_PER_BATCH = 20_000  # Python's strings take several times the room of a column's


def read_table(path: FilePath, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the named columns, whatever their order and usual header, and no others."""
    table, *others = islice(read_tables(path, Columns(required, optional)), 2)
    if others:
        raise InputError(f"{table.source} and {others[0].source} both fit: give just one table")
    return table


def read_tables(path: FilePath, columns: Columns) -> Iterator[Table]:
    """Read each table of a file. A zip file or a workbook can hold more than one."""
    for source, content in unpack(str(path), read_bytes(path)):
        yield from parse_tables(source, content, as_input_file(path), columns)


def parse_tables(source: str, content: bytes, file: InputFile, columns: Columns) -> Iterator[Table]:
    columns = columns.choosing(file.columns)
    if content.startswith(b"PAR1"):
        yield _read_parquet(source, content, file, columns)
    elif is_workbook(content):
        from distcrew.files.tables.sheets import read_sheets

        yield from read_sheets(source, content, file, columns)
    else:
        yield _read_csv(source, decode(content, source, file.encoding), file, columns)


def _read_parquet(source: str, content: bytes, file: InputFile, columns: Columns) -> Table:
    try:
        parquet = pq.ParquetFile(pa.BufferReader(content))
        header = parquet.schema_arrow.names
        headers = {name: header[at] for name, at in locate(source, header, columns).items()}
        table = parquet.read(list(headers.values()))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: this Parquet file is damaged: {error}") from error
    cells = pd.DataFrame({name: table.column(own).to_pandas() for name, own in headers.items()})
    version = (table.schema.metadata or {}).get(b"format_version", b"")
    if version.isdigit() and "format_version" in columns.optional:
        cells["format_version"] = int(version)
    cells = cells.set_axis(pd.RangeIndex(1, len(cells) + 1))
    # Ours hold text as it is. Anyone else's may have been converted from our CSV.
    return Table(source, cells, file, headers, escaped=not version, all_headers=header)


def _read_csv(source: str, text: str, file: InputFile, columns: Columns) -> Table:
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # StringIO takes 4 bytes a letter
    top = list(islice(lines, MOST_TITLE_ROWS))
    header_line, separator = _find_header(top, columns)
    lines.seek(0)
    reader = csv.reader(
        islice(lines, header_line, None), delimiter=separator, skipinitialspace=True
    )
    batches = []
    rows: dict[int, list[str]] = {}
    number = header_line + 1
    try:
        header = next(reader)
        places = locate(
            f"{source}, row {number}", header, columns, lambda: list(islice(reader, 20))
        )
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
    headers = {name: header[at] for name, at in places.items()}
    title = "".join(top[:header_line])
    return Table(source, cells, file, headers, separator, title, all_headers=header)


def _cells(rows: Mapping[int, list[str]], names: list[str]) -> pd.DataFrame:
    numbers = pd.Index(list(rows), dtype="int64")
    return pd.DataFrame(list(rows.values()), numbers, names, dtype="string[pyarrow]")


def _find_header(lines: Sequence[str], columns: Columns) -> tuple[int, str]:
    """The line and the separator that give the most of the required columns."""
    filled = (number for number, line in enumerate(lines) if line.strip())
    choices = [(number, separator) for number in filled for separator in _SEPARATORS]

    def merit(choice: tuple[int, str]) -> tuple[int, int]:
        cells = lines[choice[0]].split(choice[1])
        found = columns.count_in(cells)
        return found, 0 if found else len(cells)  # an error can then list the headers

    return max(choices, key=merit, default=(0, ","))
