"""The message for columns that weren't found, with a guess at the header of each."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher

from distcrew.files.input_file import option
from distcrew.files.tables.header_names import plain, usual_spellings
from distcrew.files.tables.times.text import date_readings, parse_time
from distcrew.problem.airports import time_zone

_LEAST_LIKENESS = 0.6


def describe_missing(
    missing: Sequence[str], spare: Mapping[str, Sequence[str]], chosen: Mapping[str, str]
) -> str:
    """`spare` has the first few cells under each header that is not in use."""
    several = len(missing) > 1
    others = f", and so {'are' if missing[2:] else 'is'} {', '.join(missing[1:])}" * several
    parts = [f"column {missing[0]}: it is missing{others}"]
    if spare:
        parts.append(f"the other headers are {', '.join(repr(h[:30]) for h in list(spare)[:20])}")
    if guesses := _guesses(missing, spare, chosen):
        flags = (f"--column {shlex.quote(f'{name}={header}')}" for name, header in guesses.items())
        parts.append(f"the best guess is {' '.join(flags)}")
    how = option("columns", f"{missing[0]}=HEADER")
    return f"{'; '.join(parts)}. Name {'each' if several else 'its'} header with {how}"


def _guesses(
    missing: Sequence[str], spare: Mapping[str, Sequence[str]], chosen: Mapping[str, str]
) -> dict[str, str]:
    """Cells of the right kind count most, then a like header, then being further left."""
    columns = [*missing, "date"] if "departure" in missing else missing
    offers = []
    for rank, column in enumerate(columns):
        names = [plain(chosen[column])] if column in chosen else usual_spellings(column)
        for place, (header, cells) in enumerate(spare.items()):
            likeness = max(SequenceMatcher(None, plain(header), name).ratio() for name in names)
            likeness *= likeness >= _LEAST_LIKENESS
            filled = [cell.strip() for cell in cells if cell.strip()]
            fits = bool(filled) and column in _KINDS and all(map(_KINDS[column], filled))
            if fits or (likeness and column in missing):
                offers.append((not fits, -likeness, rank, place, column, header))
    guesses: dict[str, str] = {}
    for *_, column, header in sorted(offers):
        if column not in guesses and header not in guesses.values():
            guesses[column] = header
    return {column: guesses[column] for column in columns if column in guesses}


def _is_flight(cell: str) -> bool:
    return bool(re.fullmatch(r"([A-Z]{2,3}|[A-Z]\d|\d[A-Z]) ?\d{1,4}[A-Z]?", cell.upper()))


def _is_airport(cell: str) -> bool:
    return time_zone(cell) is not None


def _is_time(cell: str) -> bool:
    return bool(re.search(r"\d:\d\d|^\d{4}$", cell) and parse_time(cell))


_KINDS: dict[str, Callable[[str], object]] = {
    "flight": _is_flight,
    "origin": _is_airport,
    "destination": _is_airport,
    "departure": _is_time,
    "arrival": _is_time,
    "date": date_readings,
}
