"""The columns `pilots` and `rest_facility`, which say how a flight is crewed."""

import logging

import numpy as np

from distcrew.errors import InputError
from distcrew.files.tables.table import Table
from distcrew.problem.schedule import PILOTS, REST_FACILITIES

CREW_COLUMNS = {"pilots": PILOTS, "rest_facility": REST_FACILITIES}

_log = logging.getLogger(__name__)


def read_crew_column(table: Table, column: str) -> list[int]:
    """Each row's value. An empty cell is the lowest that is allowed.

    A column with other values may be a planner's own, such as the pilots' names, so it is ignored
    with a warning, unless the user has named it as this column.
    """
    allowed = CREW_COLUMNS[column]
    try:
        values = table.numbers(column, default=allowed[0])
        table.refuse(~np.isin(values, allowed), column, f"is not {allowed[0]} to {allowed[-1]}")
    except InputError as error:
        if column in table.file.columns:
            raise
        _log.warning("%s, so the column is ignored and every flight gets %d.", error, allowed[0])
        return [allowed[0]] * len(table)
    return [int(value) for value in values]
