"""The figures of the duty regulations, for an unaugmented and acclimatised crew.

Only data is here: the checker and the solver each apply it in their own way. Times are in minutes.
A table's row holds from its report time, after midnight, until the next row's.
"""

from typing import Literal

Regulation = Literal["far117", "easa"]

MIN_REST_MINUTES = 10 * 60  # 117.25(e), and ORO.FTL.235(b)
WEEK_MINUTES = 168 * 60
MAX_WEEKLY_MINUTES = 60 * 60  # of flight duty in 117.23(c), and of all duty in ORO.FTL.210(a)

FAR117_WEEKLY_REST_MINUTES = 30 * 60  # 117.25(b)
FAR117_NIGHTS_IN_A_ROW = 3  # 117.27
EASA_NIGHT_SECTORS = 4  # CS FTL.1.205(a)

# From the first minute of the night up to the first after it.
NIGHT: dict[Regulation, tuple[int, int]] = {"far117": (120, 360), "easa": (120, 300)}


def _minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def _table(text: str) -> dict[int, tuple[int, ...]]:
    rows = ([_minutes(cell) for cell in line.split()] for line in text.strip().splitlines())
    return {report: tuple(limits) for report, *limits in rows}


# Part 117, Table A: the most flight time.
FAR117_FLIGHT_TIME = {_minutes("00:00"): 480, _minutes("05:00"): 540, _minutes("20:00"): 480}

# The longest flight duty period, for 1, 2, 3 and more sectors. The last column holds for any more.
FLIGHT_DUTY: dict[Regulation, dict[int, tuple[int, ...]]] = {
    # Part 117, Table B.
    "far117": _table("""
        00:00    9:00  9:00  9:00  9:00  9:00  9:00  9:00
        04:00   10:00 10:00 10:00 10:00  9:00  9:00  9:00
        05:00   12:00 12:00 12:00 12:00 11:30 11:00 10:30
        06:00   13:00 13:00 12:00 12:00 11:30 11:00 10:30
        07:00   14:00 14:00 13:00 13:00 12:30 12:00 11:30
        12:00   13:00 13:00 13:00 13:00 12:30 12:00 11:30
        13:00   12:00 12:00 12:00 12:00 11:30 11:00 10:30
        17:00   12:00 12:00 11:00 11:00 10:00  9:00  9:00
        22:00   11:00 11:00 10:00 10:00  9:00  9:00  9:00
        23:00   10:00 10:00 10:00  9:00  9:00  9:00  9:00
    """),
    # ORO.FTL.205(b), Table 2, which allows no more than 10 sectors.
    "easa": _table("""
        00:00   11:00 11:00 10:30 10:00  9:30  9:00  9:00  9:00  9:00  9:00  0:00
        05:00   12:00 12:00 11:30 11:00 10:30 10:00  9:30  9:00  9:00  9:00  0:00
        05:15   12:15 12:15 11:45 11:15 10:45 10:15  9:45  9:15  9:00  9:00  0:00
        05:30   12:30 12:30 12:00 11:30 11:00 10:30 10:00  9:30  9:00  9:00  0:00
        05:45   12:45 12:45 12:15 11:45 11:15 10:45 10:15  9:45  9:15  9:00  0:00
        06:00   13:00 13:00 12:30 12:00 11:30 11:00 10:30 10:00  9:30  9:00  0:00
        13:30   12:45 12:45 12:15 11:45 11:15 10:45 10:15  9:45  9:15  9:00  0:00
        14:00   12:30 12:30 12:00 11:30 11:00 10:30 10:00  9:30  9:00  9:00  0:00
        14:30   12:15 12:15 11:45 11:15 10:45 10:15  9:45  9:15  9:00  9:00  0:00
        15:00   12:00 12:00 11:30 11:00 10:30 10:00  9:30  9:00  9:00  9:00  0:00
        15:30   11:45 11:45 11:15 10:45 10:15  9:45  9:15  9:00  9:00  9:00  0:00
        16:00   11:30 11:30 11:00 10:30 10:00  9:30  9:00  9:00  9:00  9:00  0:00
        16:30   11:15 11:15 10:45 10:15  9:45  9:15  9:00  9:00  9:00  9:00  0:00
        17:00   11:00 11:00 10:30 10:00  9:30  9:00  9:00  9:00  9:00  9:00  0:00
    """),
}
