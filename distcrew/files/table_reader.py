"""The one reader of tables: CSV as people and spreadsheets save it, and Parquet."""

import csv
import difflib
import io
import re
from collections.abc import Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from distcrew.errors import InputError
from distcrew.files.table import Table
from distcrew.files.text import FilePath, decode, read_bytes

_SEPARATORS = ",;\t|"
_MOST_TITLE_LINES = 30


def read_table(path: FilePath, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the named columns, whatever their order, letter case and spacing, and no others."""
    content = read_bytes(path)
    if content.startswith(b"PAR1"):
        return _read_parquet(str(path), content, required, optional)
    return _read_csv(str(path), decode(content, path), required, optional)


def _read_parquet(
    source: str, content: bytes, required: Sequence[str], optional: Sequence[str]
) -> Table:
    try:
        table = pq.ParquetFile(pa.BufferReader(content)).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: this Parquet file is damaged: {error}") from error
    places = _locate(source, table.column_names, required, optional)
    cells = pd.DataFrame({name: table.column(at).to_pandas() for name, at in places.items()})
    return Table(source, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _read_csv(source: str, text: str, required: Sequence[str], optional: Sequence[str]) -> Table:
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    header_line, separator = _find_header(text, required)
    stream = io.StringIO(text)
    for _ in range(header_line):
        stream.readline()
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    rows: dict[int, list[str]] = {}
    number = header_line + 1
    try:
        header = next(reader)
        places = _locate(f"{source}, row {number}", header, required, optional)
        for row in reader:
            number += 1
            if "".join(row[len(header) :]).strip():
                raise csv.Error(f"it has {len(row)} cells, but the header has {len(header)}")
            if "".join(row).strip() and row != header:
                row += [""] * (len(header) - len(row))
                rows[number] = [row[at] for at in places.values()]
    except csv.Error as error:
        raise InputError(f"{source}, row {number}: {error}") from error
    cells = pd.DataFrame(list(rows.values()), list(rows), list(places), dtype="string")
    return Table(source, cells, separator)


def _find_header(text: str, required: Sequence[str]) -> tuple[int, str]:
    """The line and the separator that give the most of the required columns."""
    lines = text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES]

    def columns_found(choice: tuple[int, str]) -> int:
        return len({_plain(cell) for cell in lines[choice[0]].split(choice[1])} & set(required))

    filled = (number for number, line in enumerate(lines) if line.strip())
    choices = [(number, separator) for number in filled for separator in _SEPARATORS]
    return max(choices, key=columns_found, default=(0, ","))


def _locate(
    where: str, header: Sequence[str], required: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    names = [_plain(cell) for cell in header]
    for name in (*required, *optional):
        if names.count(name) > 1:
            raise InputError(f"{where}, column {name}: it appears {names.count(name)} times")
        if name in required and name not in names:
            near = difflib.get_close_matches(name, set(names) - {*required, *optional}, n=1)
            hint = f"is {near[0]!r} meant for it?" if near else f"needed are {', '.join(required)}"
            raise InputError(f"{where}, column {name}: it is missing; {hint}")
    return {name: names.index(name) for name in (*required, *optional) if name in names}


def _plain(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.replace("\ufeff", "").strip().strip('"').strip().lower())
