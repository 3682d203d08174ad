"""The US DOT's five-digit airport ids, which some of its records have in place of codes."""

import logging

import pandas as pd

from distcrew.files.formats.dot import is_dot
from distcrew.files.tables.table import Table
from distcrew.files.tables.times.zones import AirportClocks

AIRPORT_ID = r"1\d{4}(\d\d)?"  # with two more digits, it is the id of one state of the airport
WHAT_IDS_ARE = "a US DOT airport id, not a code"
CURE_FOR_IDS = "Put the airports' codes in place of such ids, or download ORIGIN and DEST"

_ENDS = ("origin", "destination")
_SAME_FLIGHT = ["carrier", "flight", "departure", "arrival"]
_LEAST_AGREEMENT = 0.8

_log = logging.getLogger(__name__)


def with_codes_for_ids(table: Table) -> Table:
    """Give an id the code that the same flights, at the same times, have on the file's other days.

    Kaggle's records of 2015 have ids in October alone. An id whose zone the user gave is kept.
    """
    if not is_dot(table) or "flight" not in table:
        return table
    clocks = AirportClocks(table.file)
    airports = pd.concat([table.distinct(end)[0].text(end, required=False) for end in _ENDS])
    ids = {code for code in airports[airports.str.fullmatch(AIRPORT_ID)] if not clocks.zone(code)}
    if not ids:
        return table
    flights = pd.DataFrame({n: table.text(n, required=False) for n in (*_SAME_FLIGHT, *_ENDS)})
    flights = flights.drop_duplicates()
    matches = []
    for end in _ENDS:
        own = flights[_SAME_FLIGHT].assign(code=flights[end])
        numbered = own[own["code"].isin(ids)].rename(columns={"code": "id"})
        matches.append(numbered.merge(own[own["code"].str.fullmatch("[A-Za-z]+")], on=_SAME_FLIGHT))
    votes = pd.concat(matches).groupby(["id", "code"]).size()
    agreement = votes / votes.groupby("id").transform("sum")
    clear = agreement[agreement >= _LEAST_AGREEMENT].index.to_frame(index=False)
    clear = clear.drop_duplicates("code", keep=False)
    codes: dict[str, str] = dict(zip(clear["id"], clear["code"], strict=True))
    if codes:
        _log.warning(
            "%s has US DOT airport ids in place of some codes. %d of the %d got the code that the "
            "same flights have on other days, as in %s for %s.",
            table.source,
            len(codes),
            len(ids),
            codes[min(codes)],
            min(codes),
        )
    for end in _ENDS:
        table = table.rewritten(end, lambda cell: codes.get(cell, cell))
    return table
