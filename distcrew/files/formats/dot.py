"""What is peculiar to the US DOT's on-time records, as a history or as a schedule."""

from dataclasses import replace

import pandas as pd

from distcrew.files.input_file import EVERY_AIRPORT, codes_in
from distcrew.files.tables.header_names import plain
from distcrew.files.tables.table import Table

MISSING = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "-")
_UNKNOWN_TAIL = r"0+|UNKNOWN?"


def is_dot(table: Table) -> bool:
    departure = plain(table.headers["departure"])
    kaggle = departure == "scheduleddeparture" and "year" in table and "day" in table
    return departure == "crsdeptime" or kaggle


def on_local_clocks(table: Table) -> Table:
    """The DOT's times are local, whatever a command's flags say of its other files."""
    if not is_dot(table):
        return table
    given = {} if isinstance(table.file.time_zone, str) else table.file.time_zone
    zones = {airport: zone for airport, zone in given.items() if airport != EVERY_AIRPORT}
    return replace(table, file=replace(table.file, utc=False, time_zone=zones))


def known_tails(table: Table, tails: "pd.Series[str]") -> "pd.Series[str]":
    """`tails` without the user's words for an unknown aircraft, or else without the DOT's."""
    words, upper = codes_in(table.file.no_tail), tails.str.upper()
    return tails.mask(upper.isin(words) if words else upper.str.fullmatch(_UNKNOWN_TAIL), "")
