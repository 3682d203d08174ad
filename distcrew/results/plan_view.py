"""A plan as a table of legs, from which its other tables and its charts follow."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import pyarrow as pa

from distcrew.problem.schedule import Flight
from distcrew.rules.registry import Rules

if TYPE_CHECKING:  # a search imports this module, and should not wait for pandas
    import pandas as pd

# `connection` and `ground_minutes` are of the time before the leg.
CREW_COLUMNS = {
    "pairing": "string",
    "base": "string",
    "duty": "int64",
    "flight": "string",
    "deadhead": "bool",
    "connection": "string",
    "ground_minutes": "Int64",
    "pairing_credit_minutes": "float64",
    "pairing_cost": "float64",
}
_FLIGHT_COLUMNS = {
    "flight": "string",
    "origin": "string",
    "destination": "string",
    "departure_minute": "int64",
    "block_minutes": "int64",
    "departure_offset_minutes": "int64",
    "arrival_offset_minutes": "int64",
    "aircraft": "string",
    "deadhead_only": "bool",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanView:
    """All that can be shown of one plan.

    A plan's file alone gives none of the fields from `rules` on, and only its own `flights`.
    """

    flights: "pd.DataFrame"
    crews: "pd.DataFrame"  # a row for each leg, in flying order, with the `CREW_COLUMNS`
    connections: pa.Table | None
    uncovered: Mapping[str, str]
    rules: Rules | None = None
    cost_parts: Mapping[str, float] | None = None
    crews_out: "pd.DataFrame | None" = None
    counts: pa.Table | None = None
    closing_transfer_minutes: Sequence[int] | None = None  # of each pairing, before its release

    @property
    def crew_cost(self) -> float:
        return float(self.pairings["cost"].sum())

    @cached_property
    def legs(self) -> "pd.DataFrame":
        """`crews`, with each leg's flight and the link into it."""
        legs = self.crews.join(self.flights, on="flight")
        legs["from_flight"] = legs["flight"].shift().where(legs["connection"].notna())
        if self.connections is None:
            return legs.assign(slack_minutes=float("nan"), switch_delay_minutes=float("nan"))
        links = (
            self.connections.to_pandas()
            .astype({"from_flight": "string", "to_flight": "string"})
            .set_index(["from_flight", "to_flight"])
        )
        blame = links[["slack_minutes", "switch_delay_minutes"]].astype(float)
        return legs.join(blame, on=["from_flight", "flight"])

    @cached_property
    def starts(self) -> "pd.Series[int]":
        """The minute at which each leg leaves. A pairing that wraps runs into the next period."""
        legs = self.legs
        pairing, block = legs["connection"].isna().cumsum(), legs["block_minutes"]
        elapsed = (legs["ground_minutes"].fillna(0).astype(int) + block).groupby(pairing).cumsum()
        return legs["departure_minute"].groupby(pairing).transform("first") + elapsed - block

    @cached_property
    def pairings(self) -> "pd.DataFrame":
        legs = self.legs
        pairings = (
            legs.assign(flown=legs["block_minutes"].where(~legs["deadhead"], 0))
            .groupby(["pairing", "base"], sort=False)
            .agg(
                duties=("duty", "max"),
                legs=("flight", "size"),
                deadheads=("deadhead", "sum"),
                block_minutes=("flown", "sum"),
                credit_minutes=("pairing_credit_minutes", "first"),
                cost=("pairing_cost", "first"),
            )
        )
        above = pairings["credit_minutes"] - pairings["block_minutes"]
        return pairings.assign(credit_above_block_minutes=above).reset_index()

    @cached_property
    def bases(self) -> "pd.DataFrame":
        """A row for each base, with its work and its limits, which are null if none are known."""
        import pandas as pd

        by_base = self.pairings.groupby("base", sort=False)
        table = pd.DataFrame(
            {
                "pairings": by_base.size(),
                "block_hours": by_base["block_minutes"].sum() / 60,
                "credit_hours": by_base["credit_minutes"].sum() / 60,
                "cost": by_base["cost"].sum(),
            }
        )
        limits = self.rules.bases if self.rules else {}
        table = table.reindex(list(dict.fromkeys([*limits, *table.index])), fill_value=0)
        for used in ("pairings", "credit_hours"):
            least = {base: getattr(own, f"min_{used}") or None for base, own in limits.items()}
            most = {base: getattr(own, f"max_{used}") for base, own in limits.items()}
            table[f"min_{used}"] = pd.Series(least, dtype=float)
            table[f"max_{used}"] = pd.Series(most, dtype=float)
        return table.rename_axis("base").reset_index()


def flight_table(flights: Iterable[Flight]) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (
            flight.id,
            flight.origin,
            flight.destination,
            flight.departure_minute,
            flight.block_minutes,
            _offset_minutes(flight.departure),
            _offset_minutes(flight.arrival),
            flight.aircraft,
            flight.deadhead_only,
        )
        for flight in flights
    ]
    table = pd.DataFrame(rows, columns=list(_FLIGHT_COLUMNS)).astype(_FLIGHT_COLUMNS)
    return table.set_index("flight")


def _offset_minutes(time: datetime) -> int:
    offset = time.utcoffset()
    return round(offset.total_seconds() / 60) if offset else 0
