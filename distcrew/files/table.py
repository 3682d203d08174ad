"""A table of cells that turn into checked values, or into an error that points at the cell."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distcrew.errors import InputError

_TRUE = {"true", "yes", "y", "t", "wahr", "vrai", "verdadero"}
_FALSE = {"false", "no", "n", "f", "falsch", "faux", "falso", ""}

# A spreadsheet would run text that starts like this, so it is written behind an apostrophe.
FORMULA_START = r"'*[=+\-@\t\r]"


@dataclass(frozen=True)
class Table:
    """`cells` is indexed by the row numbers that the user sees in the file."""

    source: str
    cells: pd.DataFrame
    separator: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)  # each column's name in the file

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def row_number(self, row: int) -> int:
        return int(self.cells.index[row])

    def error(self, row: int, column: str, cause: str) -> InputError:
        header = self.headers.get(column, column).strip()
        return InputError(f"{self.source}, row {self.row_number(row)}, column {header}: {cause}")

    def select(self, rows: NDArray[np.bool_]) -> "Table":
        return replace(self, cells=self.cells[rows])

    def distinct(self, column: str) -> tuple["Table", NDArray[np.intp]]:
        """The first row with each of the column's values, and every row's place among those.

        Long files repeat a few values, and parsing each of them once is many times faster.
        """
        cells = self.cells[column] if self._is_numeric(column) else self._strings(column)
        place = pd.factorize(cells, use_na_sentinel=False)[0]
        return self.select(~pd.Index(place).duplicated()), place

    def emptying(self, placeholders: Collection[str]) -> "Table":
        """The table with these words for a missing value turned into empty cells."""
        cells = self.cells.copy()
        for column in map(str, cells):
            if pd.api.types.is_string_dtype(cells[column]):
                cells[column] = cells[column].mask(self._strings(column).isin(placeholders), "")
        return replace(self, cells=cells)

    def refuse(self, bad: NDArray[np.bool_], column: str, cause: str) -> None:
        """Raise for the first row marked `bad`. The message is that cell, followed by `cause`."""
        if bad.any():
            row = int(bad.argmax())
            cell = self._strings(column).iloc[row]
            raise self.error(row, column, f"{cell!r} {cause}" if cell else "is empty")

    def text(self, column: str, *, required: bool = True) -> "pd.Series[str]":
        strings = self._strings(column)
        if required:
            self.refuse((strings == "").to_numpy(), column, "is empty")
        return strings.mask(strings.str.match(f"'{FORMULA_START}"), strings.str[1:])

    def codes(self, *columns: str, required: bool = True) -> list["pd.Series[str]"]:
        """Columns of codes. Spellings that differ only in case become the commonest of them."""
        texts = [self.text(column, required=required) for column in columns]
        spelling: dict[str, str] = {}
        counts = (
            pd.concat(texts).value_counts(sort=False).sort_values(ascending=False, kind="stable")
        )
        usual = {
            code: spelling.setdefault(unicodedata.normalize("NFC", code).casefold(), code)
            for code in counts.index
        }
        return [text.map(usual) for text in texts]

    def numbers(self, column: str, *, default: float | None = None) -> NDArray[np.float64]:
        """The column as finite numbers, with `default` for empty cells if there is one."""
        if self._is_numeric(column):
            values = self.cells[column].to_numpy(np.float64, na_value=np.nan, copy=True)
            empty = np.isnan(values)
        else:
            firsts, place = self.distinct(column)
            strings = firsts._with_decimal_points(column)
            empty = (strings == "").to_numpy()[place]
            parsed = pd.to_numeric(strings, errors="coerce")
            values = parsed.to_numpy(np.float64, na_value=np.nan)[place]
        if default is None:
            self.refuse(~np.isfinite(values), column, "is not a number")
        else:
            self.refuse(~np.isfinite(values) & ~empty, column, "is not a number")
            values[empty] = default
        return values

    def flags(self, column: str) -> NDArray[np.bool_]:
        words = self._strings(column).str.lower()
        true = words.isin(_TRUE) | words.str.fullmatch(r"1([.,]0+)?")
        false = words.isin(_FALSE) | words.str.fullmatch(r"0([.,]0+)?")
        self.refuse(~(true | false).to_numpy(bool), column, "is neither true nor false")
        return true.to_numpy(bool)

    def times(self, column: str) -> list[datetime]:
        times = []
        for row, cell in enumerate(self.text(column)):
            times.append(self.time(row, column, cell))
            if times[-1].tzinfo is None:
                cause = f"{cell!r} has no UTC offset: add the airport's, such as -04:00, or Z"
                raise self.error(row, column, cause)
        return times

    def time(self, row: int, column: str, cell: str) -> datetime:
        """The date and time in a cell, with or without a UTC offset."""
        try:
            if len(cell) <= len("2025-04-14"):
                raise ValueError("a date alone would pass for midnight")
            # The midnight that ends a day may be written 24:00.
            start_of_day, midnights = re.subn(r"(?<=[T ])24:00", "00:00", cell.upper())
            return datetime.fromisoformat(start_of_day) + timedelta(days=midnights)
        except (ValueError, OverflowError):
            cause = f"{cell!r} is not an ISO 8601 time such as 2025-04-14T06:00-04:00"
            raise self.error(row, column, cause) from None

    def _is_numeric(self, column: str) -> bool:
        return column in self and pd.api.types.is_numeric_dtype(self.cells[column])

    def _strings(self, column: str) -> "pd.Series[str]":
        if column not in self:
            return pd.Series("", index=self.cells.index, dtype="string[pyarrow]")
        return self.cells[column].astype("string").fillna("").str.strip()

    def _with_decimal_points(self, column: str) -> "pd.Series[str]":
        strings = self._strings(column).str.replace("\N{MINUS SIGN}", "-")
        # Files with semicolons come from places where the comma is the decimal mark.
        mark = r"\." if self.separator == ";" else ","
        doubtful = strings.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}{mark}\d{{3}}").to_numpy(bool)
        decimal = strings.str.fullmatch(rf"[+-]?(0{mark}\d+|\d+{mark}(\d{{1,2}}|\d{{4,}}))")
        if not decimal.any():
            cause = "could be thousands or a decimal: write it without a thousands separator"
            self.refuse(doubtful, column, cause)
        return strings.str.replace(",", ".")
