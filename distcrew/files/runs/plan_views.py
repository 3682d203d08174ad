"""A view of a plan from its file alone, for a folder without the run's schedule and rules."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa

from distcrew.files.importing.table_times import flight_times
from distcrew.files.tables.reader import read_table
from distcrew.files.tables.times.columns import read_stamps
from distcrew.problem.schedule import Flight
from distcrew.results.plan_view import CREW_COLUMNS, PlanView, flight_table

_FLIGHT_COLUMNS = ("origin", "destination", "departure", "arrival", "aircraft")


def read_plan_view(
    path: Path, connections: pa.Table | None, uncovered: Mapping[str, str]
) -> PlanView:
    table = read_table(path, (*CREW_COLUMNS, *_FLIGHT_COLUMNS))
    stamps = read_stamps(table, ("departure", "arrival"), dot_dates=False)
    table, departures, arrivals = flight_times(table, *stamps)
    rows = zip(
        table.text("flight"),
        *table.codes("origin", "destination"),
        departures,
        arrivals,
        *table.codes("aircraft", required=False),
        strict=True,
    )
    flights = {row[0]: Flight(*row) for row in rows}
    connection = table.text("connection", required=False)
    crews = pd.DataFrame(
        {
            "pairing": table.names("pairing"),
            "base": table.codes("base")[0],
            "duty": table.numbers("duty"),
            "flight": table.text("flight"),
            "deadhead": table.flags("deadhead"),
            "connection": connection.mask(connection == ""),
            "ground_minutes": table.numbers("ground_minutes", default=float("nan")),
            "pairing_credit_minutes": table.numbers("pairing_credit_minutes"),
            "pairing_cost": table.numbers("pairing_cost"),
        }
    )
    return PlanView(
        flights=flight_table(flights.values()),
        crews=crews.astype(CREW_COLUMNS).reset_index(drop=True),
        connections=connections,
        uncovered=uncovered,
    )
