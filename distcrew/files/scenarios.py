"""Scenario files: a row for each scenario and flight."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distcrew.delays.scenarios import Scenarios
from distcrew.errors import InputError
from distcrew.files.table import Table
from distcrew.files.table_reader import read_table
from distcrew.files.text import FilePath
from distcrew.problem.schedule import Schedule


def read_scenarios(path: FilePath, schedule: Schedule) -> Scenarios:
    """Read own delays for the schedule's flights from CSV or Parquet. A missing row is no delay."""
    table = read_table(path, ("scenario", "flight", "delay_minutes"), ["probability"])
    if not len(table):
        raise InputError(f"{path}: it has a header but no scenarios")
    scenario, names = pd.factorize(table.text("scenario"))
    ids = [flight.id for flight in schedule]
    minutes = table.numbers("delay_minutes", default=0)
    flights = table.text("flight", required=False)
    flight = pd.Index(ids).get_indexer(pd.Index(flights))
    # A row with neither flight nor delay only says that its scenario exists.
    listed = (flights != "").to_numpy() | (minutes != 0)
    table.refuse(listed & (flight < 0), "flight", "is not in the schedule")
    repeated = pd.Index(scenario * (len(ids) + 1) + flight).duplicated()
    table.refuse(listed & repeated, "flight", "has a second row in this scenario")

    delays = np.zeros((len(names), len(ids)))
    delays[scenario[listed], flight[listed]] = minutes[listed]
    probability = _probability(table, scenario) if "probability" in table else None
    return Scenarios(ids, delays, probability)


def _probability(table: Table, scenario: NDArray[np.intp]) -> NDArray[np.float64]:
    """Each scenario's weight, which may stand on all of its rows or on only some."""
    by_row = table.numbers("probability", default=np.nan)
    table.refuse(by_row < 0, "probability", "is below 0")
    weights = pd.Series(by_row).groupby(scenario).first().to_numpy(np.float64)
    table.refuse(np.isnan(weights)[scenario], "probability", "is empty")
    differs = np.abs(by_row - weights[scenario]) > 1e-9 * by_row
    table.refuse(differs, "probability", "differs from an earlier row of this scenario")
    if not weights.any():
        raise table.error(0, "probability", "every scenario has probability 0")
    return weights
