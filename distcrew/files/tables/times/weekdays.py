"""Days of the week as timetables write them. Monday is 0."""

import re
from collections.abc import Sequence
from itertools import combinations

from distcrew.files.tables.header_names import WEEKDAYS, plain, unaccented

Days = frozenset[int]

EVERY_DAY: Days = frozenset(range(7))

_LANGUAGES = (
    WEEKDAYS,
    ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"),
    ("lunes", "martes", "miercoles", "jueves", "viernes", "sabado", "domingo"),
    ("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"),
    ("segunda", "terca", "quarta", "quinta", "sexta", "sabado", "domingo"),
    ("lunedi", "martedi", "mercoledi", "giovedi", "venerdi", "sabato", "domenica"),
)
_PHRASES = {
    r"daily|dly|d|every ?day|all( days)?|taglich|tgl\.?|diari[oa]|quotidien": EVERY_DAY,
    r"week ?days": frozenset(range(5)),
    r"week ?ends?": frozenset((5, 6)),
}
_EXCEPT = r"(?:(?:daily|dly|d)\W*)?(?:except|excl?|ex|x|not)[ .:]*(\w.*?)\)?"
_GAP = r"[-._ *·]"
_MONDAY_FIRST, _SUNDAY_FIRST = "mtwtfss", "smtwtfs"


def read_weekdays(cells: Sequence[str]) -> list[Days | None]:
    """The days that each cell of a column names, or None where that isn't clear.

    The column as a whole settles its language, whether its weeks start on Sunday, and whether 1
    is Monday or a row of ones and zeros that has lost its leading zeros.
    """
    texts = [re.sub("[\u2010-\u2015]", "-", unaccented(cell).lower()) for cell in cells]
    texts = [re.sub(r"(?<=^\d)\.0$|(?<=\d\d)\.0$", "", text) for text in texts]  # saved as numbers
    if any(re.fullmatch("0*1[01]*1[01]*|10+", text) and len(text) <= 7 for text in texts):
        texts = [text.zfill(7) if re.fullmatch("[01]+", text) else text for text in texts]
    from_sunday = any(
        _in_places(text, _SUNDAY_FIRST) and not _in_places(text, _MONDAY_FIRST) for text in texts
    )
    readings = [[_days(text, names, from_sunday) for text in texts] for names in _LANGUAGES]
    fewest = min(reading.count(None) for reading in readings)
    best = [reading for reading in readings if reading.count(None) == fewest]
    if best[0] is readings[0]:  # English
        return best[0]
    return [days[0] if len(set(days)) == 1 else None for days in zip(*best, strict=True)]


def weekday_places(header: Sequence[str]) -> dict[str, int]:
    """Where each day's column is, in a table that has a column a day."""
    names = [re.sub(r"^(op|ops|day|d)(?=\d|\w{3})", "", unaccented(plain(h))) for h in header]
    for start in range(len(names) - 6):
        week = names[start : start + 7]
        if "".join(week) in (_MONDAY_FIRST, _SUNDAY_FIRST, "1234567") and all(week):
            shift = week[0] == "s"
            return {WEEKDAYS[(at - shift) % 7]: start + at for at in range(7)}
    for language in _LANGUAGES:
        for words in (names, [unaccented(plain(cell)) for cell in header]):
            days = {_named_day(word, language): at for at, word in enumerate(words)}
            places = {WEEKDAYS[day]: at for day, at in days.items() if day is not None}
            if len(places) >= 5:  # a weekend without flights may have no columns
                return places
    return {}


def _days(text: str, names: Sequence[str], from_sunday: bool) -> Days | None:
    for pattern, days in _PHRASES.items():
        if re.fullmatch(pattern, text):
            return days
    if re.fullmatch(rf"([1yx]|[0n]|{_GAP}){{7}}", text) and " " not in text:
        return frozenset(day for day, mark in enumerate(text) if mark in "1yx") or None
    if excepted := re.fullmatch(_EXCEPT, text):
        others = _days(excepted[1], names, from_sunday)
        return EVERY_DAY - others if others else None
    if days := _in_places(text, _SUNDAY_FIRST if from_sunday else _MONDAY_FIRST):
        return frozenset((day - from_sunday) % 7 for day in days)
    return (
        _in_places(text.zfill(7) if text.isdigit() else text, "1234567")
        or _listed(text, names)
        or (None if from_sunday else _initials(text))
    )


def _in_places(text: str, week: str) -> Days:
    """Of seven characters, each of which is its day's own or a gap, as in M.W.F.. or 1030500."""
    if not re.fullmatch("".join(f"(?:{mark}|0|{_GAP})" for mark in week), text):
        return frozenset()
    return frozenset(day for day in range(7) if text[day] == week[day])


def _listed(text: str, names: Sequence[str]) -> Days | None:
    """Digits or names, alone or in ranges, as in 246, Mon Wed, TuTh, Mon-Fri or 1-5,7."""
    text = re.sub(r"\b(and|only|und|et)\b", " ", text)
    text = re.sub(r"\.?\s*(-|\b(to|thru|through|bis|a|au)\b)\s*", "-", text)
    days: set[int] = set()
    for item in re.findall(r"[^\s,;/&+|._*·()]+", text):
        ends = [_run_of_days(word, names) for word in item.split("-")]
        if None in ends:
            return None
        named = [day for end in ends for day in end or ()]
        if len(ends) == len(named) == 2 and all(ends):
            named = [(named[0] + step) % 7 for step in range((named[1] - named[0]) % 7 + 1)]
        days.update(named)
    return frozenset(days) or None


def _run_of_days(word: str, names: Sequence[str]) -> list[int] | None:
    if re.fullmatch("[1-7]*", word):
        return [int(digit) - 1 for digit in word] if len(set(word)) == len(word) else None
    if word in ("m", "w", "f") and names is WEEKDAYS:
        return [_MONDAY_FIRST.index(word)]
    for size in (len(word), 3, 2):
        days = [_named_day(word[at : at + size], names) for at in range(0, len(word), size)]
        if None not in days:
            return [day for day in days if day is not None]
    return None


def _named_day(word: str, names: Sequence[str]) -> int | None:
    days = [day for day, name in enumerate(names) if f"{name}s".startswith(word)]
    return days[0] if len(days) == 1 and len(word) > 1 else None


def _initials(text: str) -> Days | None:
    """As in MWF or MTWTF, where only one set of days has those letters."""
    letters = re.sub(r"[ ,/]", "", text)
    choices = combinations(range(7), len(letters))
    fits = [days for days in choices if "".join(_MONDAY_FIRST[day] for day in days) == letters]
    return frozenset(fits[0]) if len(fits) == 1 and letters else None
