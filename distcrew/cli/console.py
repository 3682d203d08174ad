"""Printing: results to standard output; progress, warnings and errors to standard error."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from distcrew.cli.garbage import collect_as_usual

if TYPE_CHECKING:
    from distcrew.control import Progress

_SECONDS_BETWEEN_LINES = 5

# Without markup, a flight named like a tag is printed as it was typed.
_results = Console(markup=False, emoji=False, highlight=False)
_messages = Console(markup=False, emoji=False, highlight=False, stderr=True)


class WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def say(message: str) -> None:
    _messages.print(message, soft_wrap=True)


def show(line: str) -> None:
    _results.print(line, soft_wrap=True)


def show_folder(out: Path) -> None:
    report = out / "report.html"
    show(f"The run's folder is {out}." + f" Open {report} in a browser." * report.exists())


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(header):
        table.add_column(name, justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    _results.print(title, style="bold", soft_wrap=True)
    _results.print(table)


@contextmanager
def showing_progress() -> Iterator[Callable[["Progress"], None]]:
    """Show a live line on a terminal, or in a log a line for each phase and every few seconds."""
    seen: set[str] = set()
    printed_at = time.monotonic()

    def log(progress: "Progress") -> None:
        nonlocal printed_at
        kind = "".join(filter(str.isalpha, progress.phase))
        if kind not in seen or time.monotonic() > printed_at + _SECONDS_BETWEEN_LINES:
            say(_line(progress))
            seen.add(kind)
            printed_at = time.monotonic()

    def passing_to(display: Callable[["Progress"], None]) -> Callable[["Progress"], None]:
        def listen(progress: "Progress") -> None:
            collect_as_usual()  # the first report marks the end of starting up
            display(progress)

        return listen

    try:
        if _messages.is_terminal:
            with Live(console=_messages, transient=True, redirect_stdout=False) as live:
                yield passing_to(lambda progress: live.update(Text(_line(progress))))
        else:
            yield passing_to(log)
    except KeyboardInterrupt:
        say("Interrupted before there was a result to write.")
        raise


def number(value: float | None, pattern: str = ",.0f") -> str:
    return "-" if value is None else format(value, pattern)


def _line(progress: "Progress") -> str:
    line = f"{progress.seconds:6.1f} s  {progress.phase:<22}"
    if progress.objective is not None or progress.lower_bound is not None:
        line += f"  objective {number(progress.objective)}  bound {number(progress.lower_bound)}"
        line += f"  gap {number(progress.gap, '.2%')}"
    return line.rstrip()
