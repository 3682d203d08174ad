"""On-time records of a tiny airline, for backtests that take a second."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

RULES = "[bases.BOS]\n[cost]\nuncovered_flight = 20000\n"
_ZONE = ZoneInfo("America/New_York")
# Two aircraft meet at the base, so that a crew can stay with its own or change.
_ROTATIONS = {
    "N1": [("BOS", "JFK", 7.0), ("JFK", "BOS", 8.6), ("BOS", "PHL", 14.0), ("PHL", "BOS", 15.6)],
    "N2": [("BOS", "DCA", 10.2), ("DCA", "BOS", 11.8)],
}


def records(first=date(2008, 2, 11), days=35, seed=0):
    """By default five whole weeks. The clocks change on the last day of the fourth."""
    random, rows = np.random.default_rng(seed), []
    for day in (first + timedelta(each) for each in range(days)):
        for tail, legs in _ROTATIONS.items():
            late = 0
            for number, (origin, destination, hour) in enumerate(legs):
                leaves = datetime.combine(day, time(), _ZONE) + timedelta(hours=hour)
                # Only every other ground time is a tight turn, with 6 minutes of slack.
                late = max(late - 6, 0) * (number % 2) + int(random.exponential(25)) - 10
                rows.append(
                    {
                        "flight": f"{tail[1]}0{number}",
                        "carrier": "ZZ",
                        "date": str(day),
                        "origin": origin,
                        "destination": destination,
                        "departure": f"{leaves:%H:%M}",
                        "arrival": f"{leaves + timedelta(hours=1):%H:%M}",
                        "aircraft": tail,
                        "arrival_delay": late,
                        "cancelled": 0,
                    }
                )
    return pd.DataFrame(rows)


def write_case(folder, table=None, rules=RULES + "[recovery]\n"):
    """The paths of a history and its rules."""
    folder.mkdir(exist_ok=True)
    (records() if table is None else table).to_csv(folder / "history.csv", index=False)
    (folder / "rules.toml").write_text(rules)
    return folder / "history.csv", folder / "rules.toml"
