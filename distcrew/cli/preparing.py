"""The commands that write a run's inputs: `import` and `rules`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

import typer

import distcrew
from distcrew.basics.wording import counted
from distcrew.cli import arguments as arg
from distcrew.cli.console import show
from distcrew.cli.reading import ReadingFlags, TurnsHistory

_MOST_AIRPORTS_NAMED = 5


def import_(
    files: Annotated[
        list[Path], typer.Argument(help="Tables, SSIM files, US DOT records or a GERAD folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="SCHEDULE.csv", help="Where to write the schedule.")],
    reading: ReadingFlags,
    history: TurnsHistory = None,
) -> None:
    """Turn a spreadsheet, SSIM file, US DOT records or a GERAD folder into a clean schedule.

    Example: distcrew import summer.ssim --from 2025-06-02 --to 2025-06-08 --fleet 320
    --out week.csv
    """
    sources = [reading.schedule(path, history) for path in files]
    schedule = distcrew.import_schedule(sources, out=out)
    days = [flight.departure.date() for flight in schedule]
    blocks = [flight.block_minutes for flight in schedule]
    busiest = Counter(flight.origin for flight in schedule).most_common(_MOST_AIRPORTS_NAMED)
    aircraft = Counter(flight.aircraft for flight in schedule if not flight.deadhead_only)
    without = aircraft.pop("", 0)
    flights = counted(len(schedule), "flight")
    show(f"Wrote {out}: {flights} from {min(days)} to {max(days)}.")
    show(f"Block times: {min(blocks)} to {max(blocks)} minutes")
    show(f"Most departures: {', '.join(f'{airport} {count:,}' for airport, count in busiest)}")
    turns = sum(bool(flight.next_flight) for flight in schedule)
    if aircraft or not turns:
        show(f"Aircraft: {len(aircraft):,}")
    if turns:
        show(f"Turns given by next_flight: {turns:,}")
    elif without:
        show(f"Flights with no aircraft: {without:,} (--infer-rotations would give them one)")
    if ridden := sum(flight.deadhead_only for flight in schedule):
        show(f"Flights for deadheading only: {ridden:,}")


def rules(
    schedule: arg.Schedule,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The rules file to write.")],
    *,
    regulation: Annotated[
        Literal["far117", "easa"] | None, typer.Option(help="Start from this regulation's preset.")
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Write the limits, bases and standards that it keeps."),
    ] = None,
    rules: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --like: the pay, and all else a plan can't show."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it is there.")
    ] = False,
    reading: ReadingFlags,
) -> None:
    """Write a commented rules file for a schedule, with its likely bases or like a plan.

    Example: distcrew rules week.csv --out rules.toml --regulation far117
    """
    drafted = distcrew.draft_rules(
        reading.schedule(schedule),
        regulation=regulation,
        like=like and reading.table(like),
        rules=rules,
        out=out,
        overwrite=overwrite,
    )
    if like:
        show(f"The plan's bases: {', '.join(drafted.bases)}.")
        show(f"Wrote {out}, with the plan's limits, counts and staffing. Check it through.")
        if all(count.of != "pattern" for count in drafted.counts.values()):
            show("Patterns are left free, as the plan is not regular.")
        show("The file's heading lists all that is left free.")
        if not rules:
            show("Its pay, and its report and release times, are examples: --rules gives your own.")
        return
    show(f"Likely bases: {', '.join(drafted.bases)}.")
    show(f"Wrote {out}. Check it through, and set period_days if the schedule repeats.")
