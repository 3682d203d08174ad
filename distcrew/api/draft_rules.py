"""Write a first rules file for a schedule."""

from pathlib import Path
from typing import get_args

from distcrew.api.inputs import load_schedule
from distcrew.errors import InputError
from distcrew.files.commented_rules import commented_rules
from distcrew.files.text import FilePath
from distcrew.files.writing import write_bytes
from distcrew.problem.schedule import Schedule
from distcrew.rules.presets import likely_bases, preset
from distcrew.rules.registry import Rules
from distcrew.rules.regulation import Regulation

_HEADING = """\
Rules for distcrew. The bases are guessed from the schedule, and the limits and pay are examples:
put in your own. To use a key that is commented out, remove the # before it."""


def draft_rules(
    schedule: Schedule | FilePath,
    *,
    regulation: Regulation | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
) -> Rules:
    """Draft rules to start from, with the schedule's hubs as bases.

    Parameters
    ----------
    schedule : Schedule or path
        The flights.
    regulation : {"far117", "easa"}, optional
        Start from this regulation's preset.
    out : path, optional
        Write them here as TOML, with a comment on each key.
    overwrite : bool
        Whether to replace a file that is there.

    Returns
    -------
    Rules
        The drafted rules, whose limits and pay are only examples.

    Raises
    ------
    InputError
        If the schedule can't be read, the regulation is unknown, or `out` is taken.
    """
    if regulation not in (None, *get_args(Regulation)):
        known = " or ".join(get_args(Regulation))
        raise InputError(f"regulation must be {known}, not {regulation!r}")
    if out is not None and Path(out).is_dir():
        raise InputError(f"{out} is a folder; name a file, such as {Path(out) / 'rules.toml'}")
    if out is not None and Path(out).exists() and not overwrite:
        raise InputError(f"{out} is already there; name another file, or pass --overwrite")
    shares = likely_bases(load_schedule(schedule))
    rules = preset(regulation, shares)
    if out is not None:
        notes = {base: f"{share:.0%} of the departures" for base, share in shares.items()}
        write_bytes(out, commented_rules(rules, _HEADING, notes).encode())
    return rules
