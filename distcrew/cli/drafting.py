"""The command that writes a first rules file: `rules`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import distcrew
from distcrew.cli import arguments as arg
from distcrew.cli.console import show
from distcrew.cli.reading import ReadingFlags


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
        if not rules:
            show("Its pay, and its report and release times, are examples: --rules gives your own.")
        return
    show(f"Likely bases: {', '.join(drafted.bases)}.")
    show(f"Wrote {out}. Check it through, and set period_days if the schedule repeats.")
