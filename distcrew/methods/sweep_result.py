"""What a sweep returns."""

from dataclasses import dataclass

import pyarrow as pa

from distcrew.methods.result import Result


@dataclass(frozen=True, eq=False)
class Sweep:
    """A result for each run, in order, and a table with a row for each."""

    results: tuple[Result, ...]
    table: pa.Table
