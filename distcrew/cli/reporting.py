"""The command `report`."""

from pathlib import Path
from typing import Annotated

import typer

import distcrew
from distcrew.cli.console import show


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, which may still be going.")
    ],
) -> None:
    """Write a run's report.html again: one file that opens in a browser, offline.

    Example: distcrew report run
    """
    show(f"Wrote {distcrew.write_report(folder)}.")
