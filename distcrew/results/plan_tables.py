"""The tables of one plan. Each is None if the plan's view lacks what it needs."""

from collections.abc import Callable

import pandas as pd
import pyarrow as pa

from distcrew.results.plan_view import PlanView


def legs(plan: PlanView) -> pd.DataFrame:
    table = plan.legs.drop(columns=["departure_minute", "deadhead_only", "from_flight"])
    leaves, at = plan.legs["departure_minute"], list(table).index("block_minutes")
    for name, minute in ("arrival", leaves + table["block_minutes"]), ("departure", leaves):
        table.insert(at, name, pd.to_datetime(60 * minute, unit="s", utc=True))
    return table


def uncovered(plan: PlanView) -> pd.DataFrame:
    return pd.DataFrame(list(plan.uncovered.items()), columns=["flight", "reason"], dtype="string")


def cost(plan: PlanView) -> pd.DataFrame | None:
    if plan.cost_parts is None:
        return None
    return pd.DataFrame(list(plan.cost_parts.items()), columns=["part", "cost"])


def hotels(plan: PlanView) -> pd.DataFrame:
    # A crew sleeps where it lands, even if it leaves from another airport of the group.
    rests = plan.legs["destination"].shift()[plan.legs["connection"] == "rest"]
    return rests.value_counts().astype(int).rename_axis("airport").reset_index(name="nights")


def riskiest(plan: PlanView, count: int) -> pd.DataFrame:
    """The legs whose links with the leg before have the most switch delay."""
    risky = plan.legs[plan.legs["switch_delay_minutes"] > 0]
    return risky.drop_duplicates(["from_flight", "flight"]).nlargest(count, "switch_delay_minutes")


PLAN_TABLES: dict[str, Callable[[PlanView], pd.DataFrame | pa.Table | None]] = {
    "legs": legs,
    "pairings": lambda plan: plan.pairings,
    "connections": lambda plan: plan.connections,
    "uncovered": uncovered,
    "cost": cost,
    "hotels": hotels,
    "bases": lambda plan: plan.bases,
    "crews_out": lambda plan: plan.crews_out,
    "counts": lambda plan: plan.counts,
}
