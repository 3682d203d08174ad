"""Schedule files."""

from distcrew.errors import InputError
from distcrew.files.table_reader import read_table
from distcrew.files.text import FilePath
from distcrew.files.writing import write_csv
from distcrew.problem.schedule import Flight, Schedule

_REQUIRED = ("flight", "origin", "destination", "departure", "arrival")
_OPTIONAL = ("aircraft", "deadhead_only", "delay_weight")


def read_schedule(path: FilePath) -> Schedule:
    """Read a schedule from CSV or Parquet, with a row for each flight."""
    table = read_table(path, _REQUIRED, _OPTIONAL)
    if not len(table):
        raise InputError(f"{path}: it has a header but no flights")
    ids = table.text("flight")
    table.refuse(ids.duplicated().to_numpy(), "flight", "is used twice: each flight needs its own")
    weights = table.numbers("delay_weight", default=1)
    table.refuse(weights < 0, "delay_weight", "is below 0")

    rows = zip(
        ids,
        *table.codes("origin", "destination"),
        table.times("departure"),
        table.times("arrival"),
        *table.codes("aircraft", required=False),
        table.flags("deadhead_only").tolist(),
        weights.tolist(),
        strict=True,
    )
    flights = []
    for row, fields in enumerate(rows):
        try:
            flights.append(Flight(*fields))
        except InputError as error:
            raise table.error(row, "arrival", str(error)) from error
    return Schedule(flights)


def write_schedule(path: FilePath, schedule: Schedule) -> None:
    rows = (
        (
            flight.id,
            flight.origin,
            flight.destination,
            flight.departure.isoformat(timespec="minutes"),
            flight.arrival.isoformat(timespec="minutes"),
            flight.aircraft,
            flight.deadhead_only,
            flight.delay_weight,
        )
        for flight in schedule
    )
    write_csv(path, (*_REQUIRED, *_OPTIONAL), rows)
